"""The shape of a study's results, known before anything is computed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

FORMAT_VERSION = 1
POINT = "point"  #: The dimension of a study whose points form no grid.
REPLICATE = "replicate"
STATUS = "status"
COMPUTED = "computed"  #: In a refined study, it is 1 at the points that were.
ERROR_SUFFIX = "_error"  #: After an output's name, it names the output that holds its error.
RENAMED = "renamed"  #: The global attribute that holds `Layout.renamed`, if there are any.
MAIN_TABLE = "data.csv"
_MOST_COLUMNS_AN_OUTPUT = 100


@dataclass(frozen=True)
class Coordinate:
    """Labels along a dimension: its own, or a parameter's value at each position."""

    dimension: str | tuple[str, ...]  #: A derived parameter may have none, or several.
    values: NDArray[Any]
    attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """An output. With `categories` it holds words, and an empty one where others hold NaN."""

    dimensions: tuple[str, ...]
    attrs: dict[str, Any] = field(default_factory=dict)
    categories: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """Everything in data.nc but the computed values."""

    axes: tuple[str, ...]
    coordinates: dict[str, Coordinate]
    variables: dict[str, Variable]
    #: The outputs to plot if the study names no figures.
    headline: tuple[str, ...] = ()
    #: The outputs that the model has and this study does not keep.
    not_kept: tuple[str, ...] = ()
    #: The model's own drawings, for a study that names no figures.
    drawings: tuple[str, ...] = ()
    #: The names here of the outputs and dimensions whose own names the study has taken.
    renamed: Mapping[str, str] = field(default_factory=dict)

    def name_of(self, declared: str) -> str:
        return self.renamed.get(declared, declared)

    def shape(self, dimensions: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(len(self.coordinates[name].values) for name in dimensions)

    def file_names(self) -> set[str]:
        """Name the files that will hold the results."""
        names = {"data.nc", MAIN_TABLE}
        for name, each in self.variables.items():
            sizes = dict(zip(each.dimensions, self.shape(each.dimensions), strict=True))
            names.add(table_of(name, sizes, self.axes, each.attrs))
        return names


def table_of(
    output: str, sizes: Mapping[Any, int], axes: Collection[str], attrs: Mapping[Any, Any]
) -> str:
    """Name an output's CSV file. One that is too wide for data.csv gets its own."""
    width = math.prod(size for dim, size in sizes.items() if dim not in (*axes, REPLICATE))
    by_width = MAIN_TABLE if width <= _MOST_COLUMNS_AN_OUTPUT else f"data_{output}.csv"
    return str(attrs.get("table", by_width))


def is_refined(data: Any) -> bool:
    """Tell a refined study's dataset, even from one whose model has an output `computed`."""
    return COMPUTED in data and "refined_axes" in data[COMPUTED].attrs
