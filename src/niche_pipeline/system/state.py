"""What a model's state is made of, and the `s` that `change`, `step` and `pulse` get.

The state is one vector: the densities by species, stage and patch, and then the variables.
"""

import keyword
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from niche_pipeline.errors import shorten, unknown_name
from niche_pipeline.interface.model import RESULT_NAME
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.form import Form
from niche_pipeline.system.labels import read_labels

MAX_STATE_SIZE = 1000


class State:
    """The state at one moment, read as `s.n` and `s.name`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(unknown_name("part of the state", name, vars(self)))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)


@dataclass(frozen=True)
class StateLayout:
    species: list[Any]
    stages: list[Any]
    patches: list[Any]
    variables: dict[str, Floats]  #: Each with its start.

    @classmethod
    def read(cls, file: ModelFile, form: Form) -> "StateLayout":
        is_open = form.rule != "growth"
        layout = cls(
            read_labels(file, "species"),
            read_labels(file, "stages") if is_open and file.has("stages") else [],
            read_labels(file, "patches") if file.has("patches") else [],
            _read_variables(file) if is_open and file.has("variables") else {},
        )
        if is_open and layout.size > MAX_STATE_SIZE:
            limit = f"and the limit is {MAX_STATE_SIZE:,}. Use fewer species, stages or patches."
            raise file.fault("species", f"the state has {layout.size:,} numbers, {limit}")
        return layout

    @property
    def dimensions(self) -> dict[str, list[Any]]:
        """Those of `s.n`, with their labels."""
        named = {"species": self.species, "stage": self.stages, "patch": self.patches}
        return {name: labels for name, labels in named.items() if labels}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.dimensions.values()))

    @property
    def classes(self) -> int:
        """How many densities a species has: one for each stage in each patch."""
        return math.prod(self.shape[1:])

    @property
    def densities(self) -> int:
        return math.prod(self.shape)

    @property
    def size(self) -> int:
        return self.densities + sum(each.size for each in self.variables.values())

    def order_with(self, first: Sequence[int]) -> list[int]:
        """List the places in the state, with some variables moved ahead of the others."""
        return list(dict.fromkeys([*range(self.densities), *first, *range(self.size)]))

    def labels(self) -> list[str]:
        """Name each number of the state."""
        own = list(self.dimensions.values())
        names = [
            " ".join(str(labels[i]) for labels, i in zip(own, index, strict=True))
            for index in np.ndindex(self.shape)
        ]
        for name, start in self.variables.items():
            names += [" ".join([name, *(str(i + 1) for i in at)]) for at in np.ndindex(start.shape)]
        return [name + "′" * names[:place].count(name) for place, name in enumerate(names)]

    def split(self, vector: Any) -> dict[str, Any]:
        """Cut the last axis into `n` and the variables, each in its own shape."""
        shapes = {"n": self.shape} | {name: each.shape for name, each in self.variables.items()}
        parts, start = {}, 0
        for name, shape in shapes.items():
            part = vector[..., start : (start := start + math.prod(shape))]
            parts[name] = part.reshape((*vector.shape[:-1], *shape))[()]
        return parts

    def on_vectors(self, file: ModelFile, name: str, *more: str) -> Callable[..., Any]:
        """Turn the file's `change`, `step` or `pulse` into a function from vector to vector."""
        function = file.function(name, "s", "p", "t", *more)

        def flattened(vector: Any, p: Any, t: Any, *rng: Any) -> Any:
            returned = function(State(self.split(vector.copy())), p, t, *rng)
            given = returned if isinstance(returned, Mapping) else {"n": returned}
            parts, entries = self.split(vector), []
            for key in given.keys() - parts.keys():
                raise file.fault(
                    name, unknown_name("part of the state", key, parts), in_result=True
                )
            for key, before in parts.items():
                value = given.get(key, 0.0 if name == "change" else before)
                entries += _entries(file, name, key, value, np.shape(before))
            return entries

        return flattened


def _entries(file: ModelFile, name: str, key: str, value: Any, shape: tuple[int, ...]) -> list[Any]:
    array = np.array(value, dtype=object)
    is_same_but_for_ones = array.squeeze().shape == tuple(size for size in shape if size > 1)
    if value is not None and (is_same_but_for_ones or not array.ndim):
        return list(array.flat) * (math.prod(shape) // array.size)
    found = "None" if value is None else f"the shape {array.shape}"
    advice = ", with a row for each species" if key == "n" and len(shape) > 1 else ""
    message = f"{name} gives {key} {found}. Give it the shape of s.{key}, {shape}{advice}."
    raise file.fault(name, message, in_result=True)


def _read_variables(file: ModelFile) -> dict[str, Floats]:
    given = file.names["variables"]
    if not isinstance(given, Mapping):
        raise file.fault("variables", 'it must be a dict of starts, such as {"nutrient": 1.0}.')
    variables = {}
    for name, start in given.items():
        is_name = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
        if not is_name or name in ("n", "density") or not RESULT_NAME.fullmatch(f"mean_{name}"):
            message = f"{shorten(name)} cannot be a variable. Use another short name."
            raise file.fault("variables", message)
        try:
            variables[name] = value = np.array(start, float)
        except (TypeError, ValueError):
            value = np.array(np.nan)
        if not np.isfinite(value).all() or not value.size or value.ndim > 2:
            message = f"{name} starts at {shorten(start)}. Give a number, a list or a matrix."
            raise file.fault("variables", message)
    return variables
