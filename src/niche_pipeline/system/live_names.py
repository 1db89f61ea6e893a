"""Letting the tracer replace, for a while, just those names that a model in memory reads.

Given a notebook's own globals, it would copy every array there, and empty them for a moment.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any, Self

import numpy as np

from niche_pipeline.system.reach import Reach, cells_of, global_names

_TRACED_BUILT_INS = ("float", "int", "min", "max")


def live_names(reach: Reach) -> Iterator[dict[str, Any]]:
    """Give namespaces for `trace`: globals, variables of enclosing functions, and attributes."""
    homes: dict[int, tuple[dict[str, Any], set[str]]] = {}
    for function in reach.functions:
        home = homes.setdefault(id(function.__globals__), (function.__globals__, set()))
        home[1].update(global_names(function), _TRACED_BUILT_INS)
        for cell in cells_of(function).values():
            yield _View({"cell_contents": cell.cell_contents}, partial(setattr, cell))
    yield from (_Globals(*each) for each in homes.values())
    for owner in reach.values:
        if isinstance(owner, type | ModuleType) and reach.is_own(owner):
            arrays = {key: each for key, each in vars(owner).items() if type(each) is np.ndarray}
            yield _View(arrays, partial(setattr, owner))


class _View(dict[str, Any]):
    """Passes new values of its names on to `assign`."""

    def __init__(self, values: Mapping[str, Any], assign: Callable[[str, Any], None]) -> None:
        super().__init__(values)
        self._assign, self._names = assign, set(values)

    def __ior__(self, values: Mapping[str, Any]) -> Self:  # type: ignore[override, misc]
        for name in self._names & values.keys():
            self._assign(name, values[name])
        return self


class _Globals(_View):
    """It also takes the tracer's versions of built-in functions, until it is cleared."""

    def __init__(self, live: dict[str, Any], names: set[str]) -> None:
        super().__init__({name: live[name] for name in names & live.keys()}, live.__setitem__)
        self._live, self._added = live, names - live.keys()
        self._names = names

    def clear(self) -> None:
        for name in self._added.intersection(_TRACED_BUILT_INS):
            self._live.pop(name, None)
