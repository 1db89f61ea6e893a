"""Checking a model's constraints at every point, and finding the keys to blame."""

import numpy as np

from niche_pipeline.errors import InputError, KeyPath
from niche_pipeline.interface.model import Batch, Constraint, Model
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.study.grid import Grid


def check_constraints(model: Model, grid: Grid) -> None:
    """Raise InputError for the first point that breaks one."""
    for points, batch in grid.distinct_batches() if model.constraints else ():
        for constraint in model.constraints:
            try:
                holds = np.broadcast_to(constraint.holds(batch), batch.size)
            except InputError as error:
                if error.path and error.path[0] in constraint.parameters:
                    raise _fault_of_batch(error, grid, points) from None
                raise
            if not holds.all():
                raise _fault_of_row(constraint, grid, batch, int(holds.argmin()))


def _fault_of_batch(error: InputError, grid: Grid, points: Ints) -> InputError:
    # Rows of a batch differ only in numbers, so the other axes are the ones to blame.
    at = ", ".join(
        f"{axis.name} = {axis.labels[position[0]]}"
        for axis, position in grid.positions(points[:1])
        if axis.spread or any(column.levels for column in axis.columns.values())
    )
    designs: list[str] = [
        axis.design for axis in grid.axes if axis.columns.keys() & set(error.path)
    ]
    designs += ["sweep" for each in grid.spread if each.name in error.path]
    designs += ["derived" for each in grid.derived if each.name in error.path]
    path = (designs[0] if designs else "parameters", *error.path)
    return InputError(f"at {at}: {error}" if at else str(error), path)


def _fault_of_row(constraint: Constraint, grid: Grid, batch: Batch, row: int) -> InputError:
    values = {name: batch[name] for name in constraint.parameters}
    culprits = ", ".join(
        f"{name} = {value[row] if isinstance(value, np.ndarray) else value}"
        for name, value in values.items()
    )
    swept = [axis for axis in grid.axes if values.keys() & axis.columns.keys()]
    path: KeyPath = ("parameters",)
    if derived := [each.name for each in grid.derived if each.name in values]:
        path = ("derived", derived[0])
    elif swept:
        design = swept[0].design
        path = (design, swept[0].name) if design == "sweep" else (design,)
    return InputError(f"{culprits} cannot be used. {constraint.remedy}", path)
