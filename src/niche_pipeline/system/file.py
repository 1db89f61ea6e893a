"""Running a user's model file, and blaming its own lines for what goes wrong."""

import ast
import hashlib
import inspect
import linecache
import os
import symtable
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any

from niche_pipeline.errors import InputError, RunError, nearest_name
from niche_pipeline.reading.text import read_text
from niche_pipeline.sources import is_library, syntax_hash
from niche_pipeline.system.forked_trials import ForkedTrials
from niche_pipeline.system.watch import Watch

MAX_BYTES = 1_000_000

#: Libraries and functions that open files outside Python, where that cannot be seen.
_OPEN_UNSEEN = {
    *("netCDF4", "h5py", "h5netcdf", "tables", "xarray", "polars", "pyarrow", "duckdb"),
    *("rasterio", "osgeo", "fiona", "geopandas", "pyreadr", "rpy2", "cv2", "cffi"),
}
_READ_UNSEEN = {"read_parquet", "read_feather", "read_orc", "read_hdf"}
_TEST_EXISTENCE = {"exists", "isfile", "is_file"}
_LONGEST_PATH = 1000


class ModelFile:
    """A file that has been run once, in its own folder."""

    #: Whether `content_hash` covers all that the code does, so that it may key what is kept.
    is_stored = True

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.source = read_text(path, MAX_BYTES).content
        except InputError as error:
            raise InputError(f"{path} {error}") from None
        name = "user_model_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        self.names = vars(module)
        self.watch, self.trials = Watch(path.parent), ForkedTrials()
        with self.watch.running(loading=True), self.blaming():
            # Tracebacks and `inspect` must show the text that was run, however it was encoded.
            linecache.cache[str(path)] = (0, None, self.source.splitlines(True), str(path))
            self._tree = ast.parse(self.source, str(path))
            exec(compile(self._tree, str(path), "exec"), self.names)
        self._neighbours = sorted(Path(str(each.__file__)) for each in self.watch.modules())
        read = self.watch.files_read().hashes
        hashed = {name: read[name] for name in read if _is_hashed(path.parent / name, path.parent)}
        self.watch.note_loaded(hashed)
        #: This file, and the modules and data that it loads from its folder as it is run.
        self.files = tuple(sorted({path, *(path.parent / name for name in hashed)}, key=str))
        others = sorted((Path(name).name, each) for name, each in hashed.items())
        #: Changes with the meaning of `files`.
        self.content_hash = _joined([syntax_hash(self.source), *(each for _, each in others)])
        #: Changes with any byte of them.
        self.exact_hash = _joined(map(_hash_of_bytes, self.files))

    def exact_hashes_with(self, texts: Iterable[bytes]) -> Iterator[str]:
        """Give the `exact_hash` that the model would have with each of these as its own file."""
        hashes = {file: _hash_of_bytes(file) for file in self.files}
        for text in texts:
            yield _joined((hashes | {self.path: hashlib.sha256(text).hexdigest()}).values())

    @property
    def namespaces(self) -> list[dict[str, Any]]:
        """The globals of this file, and of the modules beside it that it imports."""
        return [self.names, *map(vars, self.watch.modules())]

    def has_changed(self) -> bool:
        is_edited = _joined(map(_hash_of_bytes, self.files)) != self.exact_hash
        return is_edited or bool(self.watch.files_read().changed(self.watch.working_folder))

    def libraries(self) -> tuple[str, ...]:
        """The top-level names that the code imports."""
        names = set()
        for node in self._nodes:
            if isinstance(node, ast.Import):
                names |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module:
                names.add(node.module)
        return tuple(sorted({name.partition(".")[0] for name in names} - sys.stdlib_module_names))

    def track_named_files(self) -> None:
        """If the code may read files unseen, track every file that it names."""
        calls = {node.attr for node in self._nodes if isinstance(node, ast.Attribute)}
        readers = _OPEN_UNSEEN.intersection(self.libraries()) | _READ_UNSEEN & calls
        self.watch.untracked |= {f"files that {reader} opens" for reader in readers}
        if self.watch.untracked:
            values = [node.value for node in self._nodes if isinstance(node, ast.Constant)]
            for names in self.namespaces:
                values += [each for name, each in names.items() if not name.startswith("__")]
            texts = {str(each) for each in values if isinstance(each, str | PurePath)}
            texts = {text for text in texts if len(text) < _LONGEST_PATH}
            self.watch.track_if_files(texts | {word for text in texts for word in text.split()})

    def untracked(self) -> list[str]:
        """Describe what the model may depend on, and in which no change would be noticed."""
        return sorted(self.watch.untracked | self._tests_of_existence)

    @cached_property
    def _tests_of_existence(self) -> set[str]:
        """They are not tracked, since a model may wait for a file, or look for its own cache."""
        functions = (node for node in self._nodes if isinstance(node, ast.FunctionDef))
        calls = (
            each for node in functions for each in ast.walk(node) if isinstance(each, ast.Call)
        )
        names = {getattr(call.func, "attr", getattr(call.func, "id", "")) for call in calls}
        return {"which files exist"} if names & _TEST_EXISTENCE else set()

    @cached_property
    def trees(self) -> list[ast.Module]:
        """The syntax of this file, and of the modules beside it that it imports."""
        trees = [self._tree]
        for file in self._neighbours:
            with suppress(OSError, SyntaxError, ValueError):
                trees.append(ast.parse(file.read_bytes()))
        return trees

    @cached_property
    def _nodes(self) -> list[ast.AST]:
        return [node for tree in self.trees for node in ast.walk(tree)]

    def description(self) -> dict[str, Any]:
        """The fields of a Model that tell where it came from."""
        summary = (ast.get_docstring(self._tree) or "A model of your own.").splitlines()[0]
        name = self.path.name
        return {"name": name, "summary": summary, "citation": name, "source": self.all_source}

    @cached_property
    def all_source(self) -> str:
        """The file's text, followed by that of the modules beside it that it imports."""
        return self.source + "".join(
            f"\n# ---- {os.path.relpath(file, self.path.parent)} ----\n"
            + file.read_text(errors="replace")
            for file in self._neighbours
            if file.suffix == ".py"
        )

    @cached_property
    def may_use_global_generators(self) -> bool:
        return "random" in self.all_source

    def has(self, name: str) -> bool:
        return self.names.get(name) is not None

    def takes(self, name: str, count: int) -> bool:
        """Tell whether `name` is a function that can be given so many arguments."""
        with suppress(TypeError, ValueError):
            return bool(inspect.signature(self.names[name]).bind(*range(count)))
        return False

    def uses(self, name: str) -> bool:
        """Tell whether the file's own code reads a global name."""
        return name in self._globals_read

    def reads_parameter(self, name: str) -> bool:
        """Tell whether the code names a parameter anywhere but as the key of its default."""
        keys = {key for node in self._nodes if isinstance(node, ast.Dict) for key in node.keys}
        return any(
            (isinstance(node, ast.Attribute) and node.attr == name)
            or (isinstance(node, ast.Constant) and node.value == name and node not in keys)
            for node in self._nodes
        )

    def unused_names(self) -> list[str]:
        """List what the file defines at its top level and never reads."""
        own = symtable.symtable(self.source, "model", "exec").get_symbols()
        names = [each.get_name() for each in own if each.is_assigned()]
        return [name for name in names if not name.startswith("_") and not self.uses(name)]

    @cached_property
    def _globals_read(self) -> set[str]:
        tables, names = [symtable.symtable(self.source, "model", "exec")], set[str]()
        while tables:
            table = tables.pop()
            tables += table.get_children()
            read = (each for each in table.get_symbols() if each.is_referenced())
            names.update(each.get_name() for each in read if each.is_global())
        return names

    def require(self, name: str, example: str) -> Any:
        if name not in self.names:
            own = [each for each in self.names if not each.startswith("_")]
            near = nearest_name(name, own)
            hint = f" (it has {near!r})" if near else ""
            raise InputError(f"{self.path} does not define `{name}`{hint}. Add `{example}`.")
        return self.names[name]

    def function(self, name: str, *arguments: str) -> Callable[..., Any]:
        """Return a function of the file, which must take these arguments."""
        wanted = f"def {name}({', '.join(arguments)}):"
        function = self.require(name, wanted)
        try:
            inspect.signature(function).bind(*arguments)
        except (TypeError, ValueError):
            raise self.fault(name, f"{name} must be a function that begins `{wanted}`") from None
        return function

    def fault(self, name: str, message: str, *, in_result: bool = False) -> InputError:
        """Blame the line that defines `name`, or the last line at which it returns."""
        place = str(self.path)
        for node in self._tree.body:
            stores = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
            if isinstance(node, ast.FunctionDef) and node.name == name:
                returns = [each.lineno for each in ast.walk(node) if isinstance(each, ast.Return)]
                place = (
                    f"{self.path}, line {max(returns) if returns and in_result else node.lineno}"
                )
            elif isinstance(node, ast.Assign | ast.AnnAssign) and any(
                each.id == name and isinstance(each.ctx, ast.Store) for each in stores
            ):
                place = f"{self.path}, line {node.lineno}"
        return InputError(f"{place}: {message}")

    def last_line(self, error: BaseException) -> tuple[str, int] | None:
        """The user's file and line that led to an exception."""
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            return error.filename, error.lineno
        folder = self.path.parent
        frames = traceback.extract_tb(error.__traceback__)
        beside = (each for each in frames if Path(each.filename).is_relative_to(folder))
        own = [each for each in beside if not is_library(each.filename, folder)]
        return (own[-1].filename, own[-1].lineno or 0) if own else None

    def computing(self) -> AbstractContextManager[None]:
        """The context of any of the model's computations."""
        return self.watch.running()

    def _place_of(self, error: BaseException) -> tuple[str, str]:
        """Name the line that led to an exception, and give its text."""
        file, line = self.last_line(error) or (str(self.path), 0)
        return f"{file}, line {line}" if line else file, linecache.getline(file, line)

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Turn an exception in the user's code into an InputError that shows the line."""
        try:
            yield
        except (InputError, RunError):
            raise
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            place, text = self._place_of(error)
            quoted = f"\n    {text.strip()[:200]}".rstrip()
            raise InputError(f"{place}: {cause[:500]}{quoted}") from None


def _is_hashed(file: Path, folder: Path) -> bool:
    # A path such as ../data/traits.csv counts too, since it is not normalised.
    below = file.parts[len(folder.parts) :]
    is_hidden = any(part.startswith(".") and part != ".." for part in below)
    return file.is_relative_to(folder) and file.is_file() and not is_hidden


def _hash_of_bytes(file: Path) -> str:
    with suppress(OSError), file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def _joined(hashes: Iterable[str]) -> str:
    return hashlib.sha256("".join(hashes).encode()).hexdigest()
