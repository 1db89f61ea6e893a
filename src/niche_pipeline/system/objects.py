"""A model that is a module, a class or a function in memory, seen as if it were a file.

Whatever it reads may be redefined at any time, so it is read anew for every study.
"""

import dis
import hashlib
import inspect
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.extending import is_jitted

from niche_pipeline.errors import InputError, RunError, shorten
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.forked_trials import ForkedTrials
from niche_pipeline.system.form import MODEL_NAMES
from niche_pipeline.system.live_names import live_names
from niche_pipeline.system.reach import Reach, closure_of, codes_in, global_names, instructions
from niche_pipeline.system.watch import Watch

_CELL = re.compile(r"ipykernel_\d+|<ipython-input|__marimo__")

#: For each of the user's numba functions, a hash of what it read when it was last compiled here.
_compiled_with: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


class ModelObject(ModelFile):
    """Its `path` is only a name."""

    files = ()
    is_stored = False
    may_use_global_generators = True  # The source that would tell may be missing.

    def __init__(self, model: Any) -> None:
        name = getattr(model, "__name__", type(model).__name__)
        self.path = Path(re.sub(r"[^\w.]", "", name).strip(".") or "model")
        everything = _names_of(model)
        self.names = {name: everything[name] for name in MODEL_NAMES if name in everything}
        self._is_bare = self.names.get("simulate") is model
        self._attach()
        _refresh_helpers(self._reach)
        self.content_hash = self.exact_hash = _hash_of(self._reach)[0]
        self.source = self.all_source = _source_of(model, self._reach.functions)
        self._globals_read = {
            name for each in self._reach.functions for name in _names_read(each, model)
        }
        # A module's top level may read a name too.
        if isinstance(model, ModuleType):
            with suppress(OSError, TypeError, SyntaxError):
                top = compile(inspect.getsource(model), "model", "exec")
                loads = (each for each in dis.get_instructions(top) if each.opname == "LOAD_NAME")
                self._globals_read |= {each.argval for each in loads}
        self._defined = [
            name
            for name, value in everything.items()
            if not isinstance(value, type | ModuleType)
            and (not callable(value) or (inspect.isfunction(value) and self._reach.is_own(value)))
        ]
        # Other names are needed only for hints, and another process gets none of them.
        self.names = everything | self.names

    def _attach(self) -> None:
        # An object is tried anew for each call of `evaluate`, which forks would slow down.
        self.watch, self.trials = Watch(Path.cwd()), ForkedTrials(uses_forks=False)
        self._reach = Reach(self.names.values(), self.watch.folder)

    def __getstate__(self) -> dict[str, Any]:
        names = {name: self.names[name] for name in MODEL_NAMES if name in self.names}
        attached = ("watch", "trials", "_reach")
        state = {key: each for key, each in vars(self).items() if key not in attached}
        return state | {"names": names, "_defined": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach()

    def is_own(self, value: Any) -> bool:
        """Tell whether a function, class or module is the user's, and no library's."""
        return self._reach.is_own(value)

    @property
    def namespaces(self) -> list[dict[str, Any]]:
        return [*live_names(self._reach), *map(vars, self.watch.modules())]

    def libraries(self) -> tuple[str, ...]:
        used = (each for each in self._reach.values if inspect.ismodule(each) or callable(each))
        homes = (
            each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", None)
            for each in used
        )
        names = {home.partition(".")[0] for home in homes if isinstance(home, str)}
        return tuple(sorted(names - sys.stdlib_module_names - {"__main__"}))

    def untracked(self) -> list[str]:
        return sorted(self.watch.untracked)

    def track_named_files(self) -> None:
        """No rows are stored, so none can go stale."""

    def description(self) -> dict[str, Any]:
        name = self.path.name
        summary = "A model of your own."
        return {"name": name, "summary": summary, "citation": name, "source": self.source}

    def reads_parameter(self, name: str) -> bool:
        codes = (code for each in self._reach.functions for code in codes_in(each.__code__))
        return any(name in (*code.co_names, *code.co_consts) for code in codes)

    def unused_names(self) -> list[str]:
        return [name for name in self._defined if not name.startswith("_") and not self.uses(name)]

    def require(self, name: str, example: str) -> Any:
        return super().require(name, f"{self.path}.{example}" if self._is_bare else example)

    def fault(self, name: str, message: str, *, in_result: bool = False) -> InputError:
        value: Any = self.names.get(name)
        code = getattr(inspect.unwrap(value), "__code__", None)
        if code is None:
            return InputError(f"{self.path}.{name}: {message}")
        returns = [
            each.positions.lineno
            for each in dis.get_instructions(code)
            if each.opname.startswith("RETURN_") and each.positions and each.positions.lineno
        ]
        line = max(returns) if returns and in_result else code.co_firstlineno
        return InputError(f"{_place(code, line)}: {message}")

    def last_line(self, error: BaseException) -> tuple[str, int] | None:
        found = self._last_frame(error)
        return (found[0].co_filename, found[1]) if found else None

    def _last_frame(self, error: BaseException) -> tuple[CodeType, int] | None:
        own = {id(code) for each in self._reach.functions for code in codes_in(each.__code__)}
        frames = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        return next((each for each in reversed(frames) if id(each[0]) in own), None)

    def _place_of(self, error: BaseException) -> tuple[str, str]:
        if not (found := self._last_frame(error)):
            return str(self.path), ""
        return _place(*found), linecache.getline(found[0].co_filename, found[1])

    @contextmanager
    def computing(self) -> Iterator[None]:
        """Name the function in a failed point's cause, since a cell's file name tells nothing."""
        try:
            with self.watch.running():
                yield
        except (InputError, RunError):
            raise
        except Exception as error:
            is_stop = not isinstance(error.__cause__, Exception | None)  # Wrapped by numba.
            if is_stop or not (found := self._last_frame(error)):
                raise
            cause = f"{type(error).__name__} in {_place(*found)}: {str(error)[:500]}"
            raise InputError(cause) from None


def _names_of(model: Any) -> dict[str, Any]:
    if isinstance(model, ModuleType):
        return dict(vars(model))
    names = {name: getattr(model, name) for name in MODEL_NAMES if hasattr(model, name)}
    if isinstance(model, type):
        for name, value in names.items():
            if inspect.isfunction(value) and value.__code__.co_varnames[:1] == ("self",):
                raise InputError(
                    f"{_place(value.__code__, value.__code__.co_firstlineno)}: {name} takes "
                    f"`self`. Remove that, or give an instance: {model.__name__}()."
                )
        return {name: getattr(model, name, None) for name in dir(model) if name[0] != "_"}
    if callable(model) and not any(map(callable, names.values())):
        return names | {"simulate": model}
    if "parameters" not in names:
        raise InputError(
            f"{shorten(model)} is no model. Give a model's name or file, "
            "or a module, class or function that has `parameters`."
        )
    return getattr(model, "__dict__", {}) | names


def _names_read(function: FunctionType, model: Any) -> Iterator[str]:
    """Give the names that a function reads bare, or as attributes of the model."""
    yield from (*global_names(function), *function.__code__.co_freevars)
    known = function.__globals__ | closure_of(function)
    for before, each in pairwise(instructions(function)):
        if each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            # Newer Pythons load two variables in one instruction.
            owner = before.argval[-1] if "FAST_LOAD_FAST" in before.opname else before.argval
            if isinstance(owner, str) and (owner in ("self", "cls") or known.get(owner) is model):
                yield each.argval


def _place(code: CodeType, line: int) -> str:
    file, name = code.co_filename, code.co_qualname.rpartition("<locals>.")[2]
    name = code.co_qualname.partition(".<locals>")[0] if name.startswith("<") else name
    if _CELL.search(file):
        return f"{name}, line {line} of its cell"
    return f"{name}, line {line}" + ("" if file.startswith("<") else f" of {Path(file).name}")


def _source_of(model: Any, functions: list[FunctionType]) -> str:
    """Gather what text can be found, for the record."""
    texts: list[str] = []
    is_whole = inspect.isclass(model) or (inspect.ismodule(model) and model.__name__ != "__main__")
    for each in [model] * is_whole + [function.__code__ for function in functions]:
        with suppress(Exception):
            text = inspect.getsource(each)
            texts += [] if any(text in earlier for earlier in texts) else [text]
    return "\n".join(texts)


def _hash_of(reach: Reach) -> tuple[str, bool]:
    """Hash code, numbers, text and arrays, and tell whether there was nothing else."""
    digest, is_complete = hashlib.sha256(), True
    for code in (code for each in reach.functions for code in codes_in(each.__code__)):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        digest.update(code.co_code + ascii((code.co_names, constants)).encode())
    for value in reach.values:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            digest.update(f"{value.shape}{value.dtype}".encode() + value.tobytes())
        elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
            digest.update(f"{value!a},".encode())
        elif isinstance(value, list | tuple | dict):
            digest.update(f"[{len(value)}]".encode())
        elif callable(value) or inspect.ismodule(value):
            digest.update(ascii(getattr(value, "__name__", "")).encode())
        else:
            is_complete = False
    return digest.hexdigest(), is_complete


def _refresh_helpers(reach: Reach) -> None:
    """Make the helpers that remember results, or that froze their globals, see today's values."""
    for value in reach.values:
        if is_jitted(value):
            found, is_complete = _hash_of(Reach([value], Path.cwd()))
            is_stale = _compiled_with.get(value) != found or not is_complete
            if is_stale and reach.is_own(value.py_func):
                value.recompile()
            _compiled_with[value] = found
        elif is_memoised(value) and reach.is_own(inspect.unwrap(value)):
            value.cache_clear()


def is_memoised(value: Any) -> bool:
    """Recognise what `functools.cache` and `lru_cache` return."""
    return type(value).__name__ == "_lru_cache_wrapper"
