"""The design `sample`: points spread evenly over a box of parameter ranges."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError, under
from niche_pipeline.interface.model import Model
from niche_pipeline.interface.parameters import Integer, Parameter, Real, is_list
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.study.axes import Axis, Column, find_parameters, read_list
from niche_pipeline.study.ranges import read_ends
from niche_pipeline.study.schema import MAX_AXIS_POINTS, Choices, Interval, Sample

FEWEST_BASE_POINTS = 8


def read_sample(model: Model, given: Sample, seed: int) -> Axis:
    """Draw the points of a sample. They follow from `seed`, whatever the order of the ranges."""
    with under("ranges"):
        parameters = find_parameters(model, given.ranges)
    order = sorted(parameter.name for parameter in parameters.values())
    shares = dict(zip(order, _unit_cube(given, seed).T, strict=True))
    columns, ranges = {}, {}
    for name, parameter in parameters.items():
        with under("ranges", name):
            drawn = _draw(parameter, given.ranges[name], shares[parameter.name])
        columns[parameter.name], ranges[parameter.name] = drawn
    record = {"method": given.method, "points": given.points, "ranges": ranges}
    return replace(Axis.of_points(columns), design="sample", given=record)


def is_saltelli(axis: Axis) -> bool:
    return axis.design == "sample" and axis.given["method"] == "saltelli"


def _unit_cube(given: Sample, seed: int) -> Floats:
    from scipy.stats import qmc  # Slow to import, and few studies need it.

    count, rng = len(given.ranges), np.random.default_rng(seed)
    if given.method == "lhs":
        return qmc.LatinHypercube(count, rng=rng).random(given.points)
    power = (given.points - 1).bit_length()
    if given.method == "sobol":
        return qmc.Sobol(count, rng=rng).random_base2(power)[: given.points]
    _check_base_points(given.points, count)
    a, b = np.split(qmc.Sobol(2 * count, rng=rng).random_base2(power)[:, None], 2, axis=2)
    # Saltelli (2002): a base point gives A, then A with each coordinate in turn from B, and then
    # the same with A and B exchanged.
    from_b = np.eye(count + 1, count, -1, dtype=bool)
    return np.where(np.vstack([from_b, ~from_b]), b, a).reshape(-1, count)


def _check_base_points(points: int, ranges: int) -> None:
    if points.bit_count() > 1 or points < FEWEST_BASE_POINTS:
        enough = max(1 << (points - 1).bit_length(), FEWEST_BASE_POINTS)
        message = f"saltelli needs a power of 2, from {FEWEST_BASE_POINTS} up. Give {enough}."
        raise InputError(message, ("points",))
    if points * (2 * ranges + 2) > MAX_AXIS_POINTS:
        raise InputError(
            f"each base point gives {2 * ranges + 2} points, which makes over {MAX_AXIS_POINTS:,}. "
            "Give fewer.",
            ("points",),
        )


def _draw(parameter: Parameter, given: Any, shares: Floats) -> tuple[Column, dict[str, Any]]:
    """Turn shares of a range into values. Also give the range as a study file would."""
    if is_list(given):
        raise InputError("a list may mean ends or choices. Write {from: , to: } or {choices: [ ]}.")
    if isinstance(given, Mapping) and "choices" in (str(key).lower() for key in given):
        choices = Choices.read(given).choices
        with under("choices"):
            listed = read_list(parameter, choices)
        column = listed.columns[parameter.name]
        entries = column.entries[(shares * len(listed)).astype(int)]
        return replace(column, entries=entries), {"choices": listed.given}
    interval = Interval.read(given)
    if not isinstance(parameter, Real | Integer):
        raise InputError(f"{parameter.name} is not a single number. List its values as `choices`.")
    start, stop = sorted(read_ends(parameter, interval))
    is_whole = interval.whole or isinstance(parameter, Integer)
    end = stop + is_whole  # So that the last whole number gets its full share.
    if interval.scale == "log":
        values = np.exp(np.log(start) + shares * (np.log(end) - np.log(start)))
    else:
        values = start + shares * (end - start)
    values = np.clip(values, start, stop)
    column = Column.of(parameter, list(map(int, np.floor(values))) if is_whole else values)
    record = {"from": start, "to": stop, "scale": interval.scale}
    return replace(column, scale=interval.scale), record | (
        {"whole": True} if interval.whole else {}
    )
