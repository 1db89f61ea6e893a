"""Finding the user's own code, and the values, that some functions in memory can reach."""

import dis
import inspect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from niche_pipeline.sources import is_library

_PLAIN = (bool, int, float, complex, str, bytes, type(None))


class Reach:
    """Follows globals, closures, defaults, attributes and wrappers, and stops at libraries."""

    def __init__(self, roots: Iterable[Any], folder: Path) -> None:
        roots, self._folder = list(roots), folder
        # A model may itself be part of an installed package.
        homes = (inspect.unwrap(each) for each in roots if callable(each))
        self._homes = {
            "__main__",
            *(each.__module__ for each in homes if hasattr(each, "__code__")),
        }
        #: All that was reached, each after the things that it uses.
        self.values: list[Any] = []
        self.functions: list[FunctionType] = []
        self._seen: dict[int, Any] = {}
        for root in roots:
            self._visit(root)

    def is_own(self, value: Any) -> bool:
        """Tell whether a function, class or module is the user's."""
        if isinstance(value, FunctionType):
            home, file = value.__globals__.get("__name__"), value.__code__.co_filename
        else:
            module = value if isinstance(value, ModuleType) else inspect.getmodule(value)
            names = vars(module) if module else {"__name__": "__main__"}
            home, file = names.get("__name__"), names.get("__file__") or ""
            if isinstance(value, ModuleType) and not names.get("__spec__") and not file:
                return True  # It was made in memory.
            if not file.endswith(".py"):
                return home == "__main__"
        return home in self._homes or not is_library(file, self._folder)

    def _visit(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self.values.append(value)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            for part in list(self._parts(value)):
                self._visit(part)
            self.values.append(value)

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType):
            if self.is_own(value):
                self.functions.append(value)
                known = value.__globals__
                yield from (known[name] for name in global_names(value) if name in known)
                yield from (value.__defaults__, value.__kwdefaults__, vars(value))
                yield from closure_of(value).values()
            else:  # A library's decorator may hold a function of the user's.
                yield from filter(callable, closure_of(value).values())
        elif isinstance(value, dict):
            yield from (each for pair in value.items() for each in pair)
        elif isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, type | ModuleType):
            if self.is_own(value):
                own = vars(value).items()
                yield from (each for name, each in own if callable(each) or name[:2] != "__")
                yield from value.__bases__ if isinstance(value, type) else ()
        elif isinstance(value, staticmethod | classmethod):
            yield value.__func__
        elif attributes := getattr(value, "__dict__", None):
            if self.is_own(type(value)) or type(value).__name__ == "SimpleNamespace":
                yield from (type(value), attributes)
            else:
                yield from (attributes.get(name) for name in ("__wrapped__", "pyfunc", "func"))


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """Give a function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def instructions(function: FunctionType) -> Iterator[dis.Instruction]:
    for code in codes_in(function.__code__):
        yield from dis.get_instructions(code)


def global_names(function: FunctionType) -> list[str]:
    read = (each for each in instructions(function) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    return sorted({each.argval for each in read})


def cells_of(function: FunctionType) -> dict[str, CellType]:
    """Give the variables of enclosing functions that have a value."""
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            cell.cell_contents  # noqa: B018
            cells[name] = cell
    return cells


def closure_of(function: FunctionType) -> dict[str, Any]:
    return {name: cell.cell_contents for name, cell in cells_of(function).items()}
