"""Axes that a parameter makes from the data, as with `where: {each: year}`."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import RESULT_NAME, Model
from niche_pipeline.interface.parameters import Structured
from niche_pipeline.study.axes import Axis, Column, find_parameter, has_cases, names_in_results
from niche_pipeline.study.grid import Grid, Varying
from niche_pipeline.study.labels import label_name

MAX_COMBINATIONS = 1_000_000


def is_spread(model: Model, name: str, given: Any) -> bool:
    is_mapping = isinstance(given, Mapping) and not has_cases(given)
    return is_mapping and isinstance(find_parameter(model, name), Structured)


def read_spread(
    model: Model, name: str, given: Any, fixed: Mapping[str, Any], others: Collection[Axis]
) -> list[Axis]:
    """Make the axes, with the other parameters as they are fixed or as the `others` set them."""
    parameter = find_parameter(model, name)
    assert isinstance(parameter, Structured)
    if any(parameter.name in (*axis.columns, axis.spreads) for axis in others):
        raise InputError(f"another axis sets {parameter.name} too. Set it in one place.")
    spreads = parameter.spread(given, Grid(model.parameters, fixed, tuple(others)).candidates)
    if math.prod(len(each.labels) for each in spreads) > MAX_COMBINATIONS:
        raise InputError(f"that makes over {MAX_COMBINATIONS:,} combinations. Name fewer columns.")
    taken = names_in_results(model) | {each.name for each in model.parameters}
    taken |= {name for axis in others for name in (axis.name, *axis.columns)}
    axes = []
    for each in spreads:
        is_usable = RESULT_NAME.fullmatch(each.name) and each.name not in taken
        own = (
            each.name if is_usable or each.name == parameter.name else label_name(each.name, taken)
        )
        taken.add(own)
        axes.append(Axis(own, each.labels, {}, dict(given), spread=each, spreads=parameter.name))
    return axes


def with_spreads(grid: Grid) -> Grid:
    """Join the parts along such axes into the values of their parameters."""
    joined, bases = [], {}
    for parameter in grid.parameters:
        own = {i: axis.spread for i, axis in enumerate(grid.axes) if axis.spreads == parameter.name}
        if own and isinstance(parameter, Structured):
            base = bases[parameter.name] = grid.fixed[parameter.name]
            combinations = product(*(spread.parts for spread in own.values() if spread))
            levels = tuple(parameter.joined(base, parts) for parts in combinations)
            column = Column(np.arange(len(levels)), levels)
            joined.append(Varying(parameter.name, tuple(own), column))
    fixed = {name: value for name, value in grid.fixed.items() if name not in bases}
    return replace(grid, fixed=fixed, spread=tuple(joined), bases=bases)
