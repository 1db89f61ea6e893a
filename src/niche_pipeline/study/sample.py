"""The design `sample`: points spread evenly over a box of parameter ranges."""

from dataclasses import replace

import numpy as np

from niche_pipeline.errors import under
from niche_pipeline.interface.model import Model
from niche_pipeline.interface.parameters import Integer, Parameter
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.study.axes import Axis, Column, find_parameters, read_ends
from niche_pipeline.study.schema import Interval, Sample


def read_sample(model: Model, given: Sample, seed: int) -> Axis:
    """Draw the points of a sample. They follow from `seed`, whatever the order of the ranges."""
    with under("ranges"):
        parameters = find_parameters(model, given.ranges)
    order = sorted(parameter.name for parameter in parameters.values())
    shares = dict(zip(order, _unit_cube(given, seed).T, strict=True))
    columns, ranges = {}, {}
    for name, parameter in parameters.items():
        interval = given.ranges[name]
        with under("ranges", name):
            start, stop = sorted(read_ends(parameter, interval))
        column = _column(parameter, start, stop, interval, shares[parameter.name])
        columns[parameter.name] = replace(column, scale=interval.scale)
        ranges[parameter.name] = {"from": start, "to": stop, "scale": interval.scale}
    record = {"method": given.method, "points": given.points, "ranges": ranges}
    return replace(Axis.of_points(columns), design="sample", given=record)


def _unit_cube(given: Sample, seed: int) -> Floats:
    from scipy.stats import qmc  # Slow to import, and few studies need it.

    sampler = {"sobol": qmc.Sobol, "lhs": qmc.LatinHypercube}[given.method]
    engine = sampler(len(given.ranges), rng=np.random.default_rng(seed))
    if given.method == "lhs":
        return engine.random(given.points)
    return engine.random_base2((given.points - 1).bit_length())[: given.points]


def _column(
    parameter: Parameter, start: float, stop: float, interval: Interval, shares: Floats
) -> Column:
    is_whole = isinstance(parameter, Integer)
    end = stop + is_whole  # So that the last whole number gets its full share.
    if interval.scale == "log":
        values = np.exp(np.log(start) + shares * (np.log(end) - np.log(start)))
    else:
        values = start + shares * (end - start)
    values = np.clip(values, start, stop)
    return Column.of(parameter, np.floor(values).astype(int).tolist() if is_whole else values)
