"""The axes of a sweep: lists of values, ranges and named cases."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.interface.parameters import (
    Content,
    Integer,
    Parameter,
    Spread,
    is_list,
)
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.results.layout import POINT, REPLICATE, STATUS
from niche_pipeline.study.ranges import range_record, range_values
from niche_pipeline.study.schema import Cases, Range


@dataclass(frozen=True)
class Column:
    """A parameter's value at each position of an axis.

    A per-row parameter has an array of numbers. Any other has a position in `levels`, its few
    distinct values, so that points can be grouped by it without a Python loop.
    """

    entries: NDArray[Any]
    levels: tuple[Any, ...] = ()
    scale: Literal["linear", "log"] = "linear"
    is_label: bool = False  #: Then it sets nothing, and its entries may be text.

    @classmethod
    def of(cls, parameter: Parameter, values: Sequence[Any] | NDArray[Any]) -> "Column":
        if parameter.per_row:
            return cls(np.array(values, dtype=float))
        levels = {value: level for level, value in enumerate(dict.fromkeys(values))}
        return cls(np.array([levels[value] for value in values]), tuple(levels))

    def values(self) -> list[Any]:
        """The values as a study file would give them."""
        if self.levels:
            return [self.levels[level] for level in self.entries]
        if self.is_label:
            return list(self.entries.tolist())
        values = self.entries.astype(object)
        values[np.isnan(self.entries)] = None
        return list(values.tolist())

    def labels(self) -> NDArray[Any]:
        """One number or text for each position, as a coordinate needs."""
        if not self.levels and self.entries.ndim == 1:
            return self.entries
        if not self.levels:
            return np.array([_label(tuple(row)) for row in self.entries.tolist()])
        return np.array([_label(level) for level in self.levels])[self.entries]


@dataclass(frozen=True)
class Axis:
    """One dimension of a sweep, and the parameters that vary along it."""

    name: str
    labels: NDArray[Any]
    columns: Mapping[str, Column]
    given: Any  #: The axis as a study file would give it, unless it is a table of points.
    design: Literal["sweep", "points", "sample"] = "sweep"
    #: How often `refine` may halve the range's steps. The labels are those of the finest grid.
    halvings: int = 0
    #: If the parameter `spreads` made this axis, and perhaps others, it has no columns but this.
    spread: Spread | None = None
    spreads: str = ""

    @classmethod
    def of_points(cls, columns: Mapping[str, Column]) -> "Axis":
        count = len(next(iter(columns.values())).entries)
        return cls(POINT, np.arange(count), columns, None, "points")

    @property
    def is_cases(self) -> bool:
        return isinstance(self.given, dict) and "cases" in self.given

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, positions: Ints) -> "Axis":
        if self.spread:
            spread = self.spread._replace(parts=[self.spread.parts[i] for i in positions])
            return replace(self, labels=self.labels[positions], spread=spread)
        columns = {
            name: replace(column, entries=column.entries[positions])
            for name, column in self.columns.items()
        }
        if self.design != "sweep":
            return Axis.of_points(columns)
        given = columns[self.name].values()
        return replace(
            self, labels=self.labels[positions], columns=columns, given=given, halvings=0
        )

    def record(self) -> Any:
        """What a study file would give under the key that `design` names."""
        if self.design == "points":
            return {name: column.values() for name, column in self.columns.items()}
        return {self.spreads or self.name: self.given} if self.design == "sweep" else self.given


def find_parameter(model: Model, name: str) -> Parameter:
    """Look a parameter up by name, in any letter case if that is unambiguous."""
    parameters = {parameter.name: parameter for parameter in model.parameters}
    alike = [known for known in parameters if known.lower() == str(name).lower()]
    if name not in parameters and len(alike) != 1:
        raise InputError(unknown_name(f"{model.name} parameter", name, parameters))
    return parameters[name if name in parameters else alike[0]]


def find_parameters(model: Model, names: Iterable[str]) -> dict[str, Parameter]:
    """Map names, as the user wrote them, to distinct parameters."""
    found: dict[str, Parameter] = {}
    for name in names:
        with under(name):
            parameter = find_parameter(model, name)
            if any(parameter is earlier for earlier in found.values()):
                raise InputError(f"{parameter.name} is given twice. Keep one of them.")
        found[name] = parameter
    return found


def read_values(model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
    """Read `parameter: value` pairs."""
    values = {}
    for name, parameter in find_parameters(model, given).items():
        with under(name):
            values[parameter.name] = parameter.read(given[name])
    return values


def names_in_results(model: Model) -> set[str]:
    """Give the names that a column of labels may not keep."""
    return {POINT, REPLICATE, STATUS, *model.outputs, *(each.name for each in model.dimensions)}


def has_cases(given: Any) -> bool:
    return isinstance(given, Mapping) and "cases" in (str(key).lower() for key in given)


def read_axis(
    model: Model, name: str, given: Any, fixed: Mapping[str, Any], halvings: int = 0
) -> Axis:
    """Read one entry of `sweep`. A case that leaves a parameter out gets its `fixed` value."""
    if has_cases(given):
        return _read_cases(model, name, Cases.read(given), fixed)
    parameter = find_parameter(model, name)
    if isinstance(given, Mapping):
        return _distinct(_read_range(parameter, Range.read(given), halvings))
    return read_list(parameter, list(given) if is_list(given) else [given])


def read_list(parameter: Parameter, given: list[Any]) -> Axis:
    if not given:
        raise InputError("the list is empty. Give at least one value.")
    values = []
    try:
        for value in given:
            values.append(parameter.read(value))
    except InputError:
        with under(len(values)):
            raise
    column = Column.of(parameter, values)
    return _distinct(Axis(parameter.name, column.labels(), {parameter.name: column}, values))


def _read_range(parameter: Parameter, span: Range, halvings: int) -> Axis:
    values, halvings = range_values(parameter, span, halvings)
    column = Column.of(
        parameter, list(map(int, values)) if isinstance(parameter, Integer) else values
    )
    columns = {parameter.name: replace(column, scale=span.scale)}
    return Axis(parameter.name, column.labels(), columns, range_record(span), halvings=halvings)


def _distinct(axis: Axis) -> Axis:
    labels, counts = np.unique(axis.labels, return_counts=True)
    if counts.max() > 1:
        repeated = shorten(labels[counts.argmax()].item())
        raise InputError(f"the value {repeated} comes more than once. Give distinct values.")
    return axis


def _read_cases(model: Model, name: str, given: Cases, fixed: Mapping[str, Any]) -> Axis:
    cases = {}
    for case, values in given.cases.items():
        with under("cases", case):
            cases[str(case)] = read_values(model, values or {})
    columns = {
        key: Column.of(
            find_parameter(model, key), [values.get(key, fixed[key]) for values in cases.values()]
        )
        for key in dict.fromkeys(key for values in cases.values() for key in values)
    }
    return Axis(name, np.array(list(cases)), columns, {"cases": cases})


def _label(value: Any) -> Any:
    if isinstance(value, Content):
        return value.label
    if isinstance(value, tuple):
        return "[" + ", ".join(repr(number).removesuffix(".0") for number in value) + "]"
    if isinstance(value, bool):  # netCDF has no such type.
        return str(value).lower()
    return np.nan if value is None else value
