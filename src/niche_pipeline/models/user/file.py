"""Running a user's model file, and blaming its own lines for what goes wrong."""

import ast
import hashlib
import inspect
import linecache
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from niche_pipeline.errors import InputError, nearest_name
from niche_pipeline.reading.text import read_text

MAX_BYTES = 1_000_000

_opened: list[set[str]] = []


class ModelFile:
    """A file that has been run once, in its own folder."""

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
        with _watching(path.parent) as (neighbours, opened), self.blaming():
            # Tracebacks and `inspect` must show the text that was run, however it was encoded.
            linecache.cache[str(path)] = (0, None, self.source.splitlines(True), str(path))
            self._tree = ast.parse(self.source, str(path))
            exec(compile(self._tree, str(path), "exec"), self.names)
        #: The globals of this file, and of the modules beside it that it imports.
        self.namespaces = [self.names, *map(vars, neighbours)]
        self._code_files = {str(path), *(str(each.__file__) for each in neighbours)}
        #: The files that decide the model: its code, and the data that it read while loading.
        self.files = [Path(each) for each in sorted(self._code_files | opened)]
        self.content_hash = self._hash()

    def has_changed(self) -> bool:
        return self._hash() != self.content_hash

    def _hash(self) -> str:
        digests = []
        for file in self.files:
            with suppress(OSError), file.open("rb") as stream:
                digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
        return hashlib.sha256("".join(digests).encode()).hexdigest()

    def description(self) -> dict[str, Any]:
        """The fields of a Model that tell where it came from."""
        summary = (ast.get_docstring(self._tree) or "A model of your own.").splitlines()[0]
        name = self.path.name
        return {"name": name, "summary": summary, "citation": name, "source": self.all_source}

    @cached_property
    def all_source(self) -> str:
        """The file's text, followed by that of the modules beside it that it imports."""
        others = sorted(Path(each) for each in self._code_files - {str(self.path)})
        return self.source + "".join(
            f"\n# ---- {os.path.relpath(file, self.path.parent)} ----\n"
            + file.read_text(errors="replace")
            for file in others
            if file.suffix == ".py"
        )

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
        folder = str(self.path.parent)
        frames = traceback.extract_tb(error.__traceback__)
        own = [each for each in frames if _is_beside(each.filename, folder)]
        return (own[-1].filename, own[-1].lineno or 0) if own else None

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Turn an exception in the user's code into an InputError that shows the line."""
        try:
            yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            file, line = self.last_line(error) or (str(self.path), 0)
            place = f"{file}, line {line}" if line else file
            quoted = f"\n    {linecache.getline(file, line).strip()[:200]}".rstrip()
            raise InputError(f"{place}: {cause[:500]}{quoted}") from None


@contextmanager
def _watching(folder: Path) -> Iterator[tuple[list[ModuleType], set[str]]]:
    """Work in `folder`, and note its modules that get imported and the files that get read."""
    _install_hook()
    neighbours: list[ModuleType] = []
    read: set[str] = set()
    earlier, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    _opened.append(set())
    sys.path.insert(0, str(folder))
    sys.path_importer_cache.pop(str(folder), None)
    sys.dont_write_bytecode = True  # Stale bytecode could hide an edit.
    try:
        with chdir(folder):
            yield neighbours, read
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        sys.path.remove(str(folder))
        read |= {each for each in _opened.pop() if _is_data(each, folder)}
        for name in sorted(sys.modules.keys() - earlier):
            # Forgotten, so that an edit, or another folder's module of this name, is loaded.
            if _is_beside(getattr(sys.modules[name], "__file__", None) or "", str(folder)):
                neighbours.append(sys.modules.pop(name))


@cache
def _install_hook() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if _opened and event == "open" and isinstance(arguments[0], str | os.PathLike):
            is_read = arguments[2] & os.O_ACCMODE == os.O_RDONLY
            _opened[-1].update([str(Path(arguments[0]).absolute())] if is_read else [])

    sys.addaudithook(note)


def _is_beside(file: str, folder: str) -> bool:
    """Tell the user's own files from libraries, which a virtual environment may put close by."""
    libraries = (sys.prefix, sys.base_prefix, str(Path(__file__).parents[2]))
    path = Path(file)
    is_library = "site-packages" in path.parts or any(
        path.is_relative_to(each) and not Path(folder).is_relative_to(each) for each in libraries
    )
    return path.is_relative_to(folder) and not is_library


def _is_data(file: str, folder: Path) -> bool:
    # A path such as ../data/traits.csv counts too, since it is not normalised.
    path = Path(file)
    is_hidden = any(
        part.startswith(".") and part != ".." for part in path.parts[len(folder.parts) :]
    )
    return (
        _is_beside(file, str(folder)) and path.is_file() and not is_hidden and path.suffix != ".pyc"
    )
