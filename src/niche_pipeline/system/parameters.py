"""The `parameters` of a user's file: their kinds, and the `p` that the user's functions get."""

import keyword
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.interface.model import Batch, unused_name
from niche_pipeline.interface.parameters import Flag, Matrix, Parameter, Real, Text, Vector, is_list
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.file import ModelFile

#: The values of the parameters that hold one value a batch, such as words.
Options = tuple[tuple[str, Any], ...]
#: A file's code may read these standard parameters too. Any other gives way to the file's own.
_SHARED = re.compile(r"initial_\w+|extinction_threshold|max_time|time_step")


class PointParameters:
    """One point's parameters, read as `p.name` or `p["name"]`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(unknown_name("parameter", name, vars(self)))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __repr__(self) -> str:
        return f"PointParameters({vars(self)})"


class FileParameters:
    """A file's parameters. The numbers among them lie side by side in the rows of a table."""

    def __init__(
        self, file: ModelFile, standard: Iterable[Parameter] = (), sizes: Iterable[Parameter] = ()
    ) -> None:
        """`standard` parameters exist in any case, and the file may give them other defaults.

        `sizes` describe those of the file's own that set the lengths of results.
        """
        given = file.require("parameters", 'parameters = {"mortality": 0.1}')
        if not isinstance(given, Mapping):
            raise file.fault("parameters", 'it must be a dict, such as {"mortality": 0.1}.')
        others = {each.name: _beside_own(each, file, given) for each in standard}
        #: The name that each standard parameter has in this model.
        self.standard_names = {name: each.name for name, each in others.items()}
        others = {each.name: each for each in (*others.values(), *sizes)}
        try:
            self.own = [_parameter(*entry, others.get(entry[0])) for entry in given.items()]
        except InputError as error:
            raise file.fault("parameters", str(error)) from None
        self.parameters = (*self.own, *(each for each in others.values() if each.name not in given))
        self.whole_defaults = {
            name: int(default)
            for name, default in given.items()
            if isinstance(default, int | np.integer) and not isinstance(default, bool)
        }
        #: Each numeric parameter's columns in the table, in the shape that the user's code sees.
        self.columns: dict[str, Any] = {}
        width = 0
        for parameter in (each for each in self.own if each.per_row):
            shape = np.shape(parameter.default)
            self.columns[parameter.name] = width + np.arange(math.prod(shape)).reshape(shape)
            width += math.prod(shape)

    def explain_standard_names(self) -> list[str]:
        return [
            f"the model's own names come first, so the pipeline's parameter `{name}` is `{new}`"
            for name, new in self.standard_names.items()
            if new != name
        ]

    def defaults(self) -> Batch:
        """A batch of one row, in which every parameter has its default."""
        values = {each.name: each.read(each.default) for each in self.parameters}
        rows = {
            each.name: np.array([values[each.name]], float)
            for each in self.parameters
            if each.per_row
        }
        return Batch(1, values | rows)

    def example_sweep(self) -> dict[str, Any]:
        """Sweep the first number from half its default to one and a half times it."""
        for parameter in (each for each in self.own if isinstance(each, Real)):
            ends = sorted(float(f"{share * (parameter.default or 1):.3g}") for share in (0.5, 1.5))
            return {parameter.name: {"from": ends[0], "to": ends[1], "points": 11}}
        return {}

    def table(self, batch: Batch) -> Floats:
        """Return the numeric parameters as (row, column)."""
        columns = [batch[name].reshape(batch.size, -1) for name in self.columns]
        return np.concatenate([np.empty((batch.size, 0)), *columns], axis=1)

    def options(self, batch: Batch) -> Options:
        return tuple((each.name, batch[each.name]) for each in self.own if not each.per_row)

    def values(self, row: Any, options: Options) -> PointParameters:
        """Make the `p` for a row of the table, which may hold symbols."""
        values = {name: row[columns] for name, columns in self.columns.items()}
        for name, value in values.items():
            if isinstance(value, float):
                # A whole default stays an int while it can, for `range` and for indices.
                values[name] = (
                    int(value)
                    if name in self.whole_defaults and value.is_integer()
                    else float(value)
                )
        return PointParameters(values | dict(options))


def _beside_own(standard: Parameter, file: ModelFile, given: Mapping[Any, Any]) -> Parameter:
    """Rename a standard parameter if the file has one of that name with a meaning of its own."""
    if standard.name not in given or _SHARED.fullmatch(standard.name):
        return standard
    try:
        standard = replace(standard, default=standard.read(given[standard.name]))
    except InputError:
        is_own = True
    else:
        is_own = file.reads_parameter(standard.name)
    return replace(standard, name=unused_name(standard.name, given)) if is_own else standard


def _parameter(name: Any, default: Any, standard: Parameter | None) -> Parameter:
    is_name = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if not is_name or name.startswith("_"):
        raise InputError(f"{shorten(name)} cannot be read as p.name. Use letters, digits and _.")
    try:
        parameter = standard or _of_kind(name, default)
        read = parameter.read(default)
    except InputError as error:
        raise InputError(f"the default of {name}: {error}") from None
    if isinstance(parameter, Matrix):  # Its default keeps the shape.
        read = tuple(map(tuple, np.reshape(read, np.shape(parameter.default)).tolist()))
    return replace(parameter, default=read)


def _of_kind(name: str, default: Any) -> Parameter:
    meaning = name.replace("_", " ")
    if isinstance(default, bool | np.bool_):
        return Flag(name, bool(default), meaning)
    if isinstance(default, str):
        return Text(name, default, meaning)
    if isinstance(default, numbers.Real):
        return Real(name, default, meaning)
    if is_list(default) and len(default):
        if not is_list(default[0]):
            return Vector(name, tuple(default), meaning)
        rows = [Vector(name, tuple(default[0]), meaning).read(row) for row in default]
        return Matrix(name, tuple(rows), meaning)
    raise InputError(
        f"{shorten(default)} cannot be swept. Give a number, a list or matrix of numbers, "
        "a word, True or False."
    )
