"""The study key `derived`: parameters that follow from the axes and from other parameters."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, shorten, under, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.interface.parameters import (
    Integer,
    Matrix,
    Numbers,
    Parameter,
    Real,
    Vector,
    is_list,
)
from niche_pipeline.study.axes import Column, find_parameter
from niche_pipeline.study.formulas import Formula, Operand
from niche_pipeline.study.grid import Grid, Varying

MAX_VALUES = 20_000_000  # For each name: every job is sent them all.

_CONSTANTS = {"pi": math.pi, "π": math.pi}
_NUMERIC = (Real, Integer, Vector, Matrix, Numbers)


class Definitions:
    """The entries of `derived`, in an order in which they can be computed.

    `model` is the study's model with a parameter added for each name that only the formulas
    know, so that an axis can set it.
    """

    def __init__(self, model: Model, given: Mapping[str, Any]) -> None:
        self._own = model
        self._entries: dict[str, Any] = {}  # A formula, or lists of them.
        for written, entry in given.items():
            with under(written):
                if (name := self._spelling(written)) in self._entries:
                    raise InputError(f"{name} is given twice. Keep one of them.")
                self._entries[name] = _parsed(entry)
        self._reads = {
            name: [self._spelling(each) for formula in _flat(entry) for each in formula.names]
            for name, entry in self._entries.items()
        }
        read = dict.fromkeys(each for names in self._reads.values() for each in names)
        parameters = {parameter.name: parameter for parameter in model.parameters}
        for name in self._entries:
            if name not in parameters and name not in read:
                raise InputError(unknown_name(f"{model.name} parameter", name, parameters), (name,))
            if name in parameters and not isinstance(parameters[name], _NUMERIC):
                raise InputError(f"{name} is no number. Set it with named cases.", (name,))
        known = {*parameters, *_CONSTANTS} - (self._entries.keys() - parameters.keys())
        inputs = tuple(Real(name, None, name) for name in read if name not in known)
        self.model = replace(model, parameters=model.parameters + inputs)
        try:
            order = TopologicalSorter(self._reads).static_order()
            self.names = [name for name in order if name in self._entries]
        except CycleError as error:
            circle = error.args[1][::-1]
            message = f"{' needs '.join(circle)}, which is a circle. Give one of them a value."
            raise InputError(message, (circle[0],)) from None

    def added_to(self, grid: Grid, fixed: Mapping[str, Any], but: Collection[str] = ()) -> Grid:
        """Compute the entries at every point of a grid, except those in `but`."""
        own = {parameter.name: parameter for parameter in self._own.parameters}
        names = self._needed([name for name in own if name in self._entries], but)
        operands: dict[str, Operand] = {}
        derived, record = [], {}
        for name in names:
            with under(name):
                for each in self._reads[name]:
                    if each not in operands:
                        operands[each] = self._operand(each, grid, fixed)
                        if each not in own and fixed.get(each) is not None:
                            record[each] = repr(fixed[each])
                operands[name] = self._evaluate(name, operands, grid)
                if name in own:
                    derived.append(_checked(own[name], operands[name], grid))
                    operands[name] = _shaped(own[name], operands[name])
            record[name] = _as_written(self._entries[name])
        swept = {name for axis in grid.axes for name in axis.columns}
        record = {name: entry for name, entry in record.items() if name not in swept}
        left = {name: value for name, value in grid.fixed.items() if name not in names}
        return replace(grid, fixed=left, derived=tuple(derived), formulas=record)

    def _spelling(self, written: str) -> str:
        with suppress(InputError):
            return find_parameter(self._own, written).name
        return written

    def _needed(self, wanted: list[str], but: Collection[str]) -> list[str]:
        needed = set(wanted)
        for name in reversed(self.names):
            if name in needed and name not in but:
                needed.update(self._reads[name])
        return [name for name in self.names if name in needed and name not in but]

    def _operand(self, name: str, grid: Grid, fixed: Mapping[str, Any]) -> Operand:
        parameters = {parameter.name: parameter for parameter in self.model.parameters}
        if name not in parameters:
            return Operand(np.array([_CONSTANTS[name]]), ())
        if not isinstance(parameter := parameters[name], _NUMERIC):
            raise InputError(f"{name} is no number, so a formula cannot use it. Use named cases.")
        along = [len(axis) if name in axis.columns else 1 for axis in grid.axes]
        columns = [axis.columns[name] for axis in grid.axes if name in axis.columns]
        if not columns and fixed[name] is None and parameter not in self._own.parameters:
            known = [each.name for each in self._own.parameters if isinstance(each, _NUMERIC)]
            known += [*self.names, *(each for axis in grid.axes for each in axis.columns)]
            raise InputError(unknown_name("name", name, known) + " Or make it an axis.")
        column = columns[0] if columns else Column.of(parameter, [fixed[name]])
        if len({np.shape(level) for level in column.levels}) > 1:
            raise InputError(f"the lists of {name} differ in length. Use named cases.")
        values = np.array(column.levels, float)[column.entries] if column.levels else column.entries
        if np.isnan(values).any():
            raise InputError(f"{name} has no value at some points. Give it one.")
        return _shaped(parameter, Operand(values.reshape(*along, -1), values.shape[1:]))

    def _evaluate(self, name: str, operands: Mapping[str, Operand], grid: Grid) -> Operand:
        entry, ones = self._entries[name], (1,) * len(grid.axes)
        shapes = [operands[each].values.shape[:-1] for each in self._reads[name]]
        along = np.broadcast_shapes(ones, *shapes)
        if math.prod(along) * len(formulas := list(_flat(entry))) > MAX_VALUES:
            raise InputError(f"this has over {MAX_VALUES:,} values. Make its axes shorter.")
        results = [
            formula.evaluate({each: operands[self._spelling(each)] for each in formula.names})
            for formula in formulas
        ]
        if is_list(entry) and any(result.shape for result in results):
            raise InputError("an entry of the list is itself a list. Pick a number, as in a[1].")
        values = [np.broadcast_to(each, (*along, each.shape[-1])) for each, _ in results]
        shape = np.shape(np.array(entry, object)) if is_list(entry) else results[0].shape
        return Operand(np.concatenate(values, axis=-1), shape)


def _parsed(entry: Any, depth: int = 0) -> Any:
    if not is_list(entry):
        return Formula.parse(entry)
    items: list[Any] = []
    for item in entry:  # Within [ ], YAML splits `max(a, b)` at its comma.
        if items and isinstance(items[-1], str) and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f", {item}"
        else:
            items.append(item)
    if not items or depth > 1 or len({len(each) if is_list(each) else 0 for each in items}) > 1:
        raise InputError(f"{shorten(entry)} has no shape. Give a list, or rows of equal length.")
    return [_parsed(item, depth + 1) for item in items]


def _flat(entry: Any) -> Iterator[Formula]:
    for item in entry if is_list(entry) else ():
        yield from _flat(item)
    if not is_list(entry):
        yield entry


def _as_written(entry: Any) -> Any:
    return list(map(_as_written, entry)) if is_list(entry) else entry.text


def _shaped(parameter: Parameter, operand: Operand) -> Operand:
    """Give a list or matrix all its entries, also where one number stands for them."""
    if not isinstance(parameter, Vector | Matrix):
        return operand
    shape = np.shape(parameter.default)
    full = (*operand.values.shape[:-1], math.prod(shape))
    return Operand(np.broadcast_to(operand.values, full), shape)


def _checked(parameter: Parameter, operand: Operand, grid: Grid) -> Varying:
    """Hold the values to the parameter's shape and range, as if the user had typed them."""
    assert isinstance(parameter, _NUMERIC)
    along = operand.values.shape[:-1]
    rows = operand.values.reshape(math.prod(along), -1)

    def read(row: int) -> Any:
        try:
            if not np.isfinite(rows[row]).all():
                raise InputError("the formula has no finite value. Keep the axes in its domain.")
            return parameter.read(rows[row].reshape(operand.shape).tolist())
        except InputError as error:
            positions = zip(grid.axes, np.unravel_index(row, along or (1,)), along, strict=False)
            at = [f"{axis.name} = {axis.labels[i]}" for axis, i, length in positions if length > 1]
            raise InputError(f"at {', '.join(at)}: {error}" if at else str(error)) from None

    if parameter.per_row:
        read(int((np.isfinite(rows) & parameter.contains(rows)).all(axis=1).argmin()))
        entries = _shaped(parameter, operand).values.reshape(len(rows), -1).copy()
        column = Column(entries[:, 0] if isinstance(parameter, Real) else entries)
    else:
        _, first, levels = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        column = Column(levels.ravel(), tuple(map(read, first.tolist())))
    return Varying(parameter.name, tuple(i for i, size in enumerate(along) if size > 1), column)
