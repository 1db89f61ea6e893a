"""The values of a range in a sweep."""

from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, under
from niche_pipeline.interface.parameters import Integer, Parameter, Real
from niche_pipeline.notation import read_number
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.study.schema import MAX_AXIS_POINTS, Interval, Range
from niche_pipeline.study.spacing import Steps, log_values


class Spaced(NamedTuple):
    values: Floats
    halvings: int  #: How often each of the range's own steps was halved.


def read_ends(parameter: Parameter, interval: Interval) -> tuple[float, float]:
    """Check that a parameter can run through an interval, and return its ends."""
    if not isinstance(parameter, Real | Integer):
        raise InputError(f"{parameter.name} is not a single number. List its values.")
    with under("from"):
        start = parameter.read(interval.start)
    with under("to"):
        stop = parameter.read(interval.stop)
    if interval.scale == "log" and min(start, stop) <= 0:
        raise InputError("a log scale cannot reach 0 or below. Make both ends positive.")
    if interval.whole and (start % 1 or stop % 1):
        raise InputError("the ends are not whole numbers. Round them.", ("whole",))
    return start, stop


def range_values(parameter: Parameter, span: Range, halvings: int) -> Spaced:
    """Space a range's values, with each step halved `halvings` times if there is room for it."""
    start, stop = read_ends(parameter, span)
    steps = _steps(span, start, stop)

    def spaced(halvings: int) -> Floats:
        if (steps.number << halvings) >= MAX_AXIS_POINTS:
            fewer = "a longer `step`" if span.step is not None else "fewer `points`"
            raise InputError(
                f"the axis has over {MAX_AXIS_POINTS:,} values. Give {fewer}"
                + (", or refine by fewer `levels`." if halvings else ".")
            )
        if span.scale == "log":
            return log_values(start, stop, (steps.number << halvings) + 1)
        return steps.halved(halvings).values()

    if not (span.whole or isinstance(parameter, Integer)):
        return Spaced(spaced(halvings), halvings if steps.number else 0)
    values = spaced(0)
    if span.whole:
        values = np.array(list(dict.fromkeys((np.rint(values) + 0.0).tolist())))
    elif span.scale == "linear" and (values % 1).any():
        key = "points" if span.step is None else "step"
        message = f"these steps are not whole numbers. Change `{key}`, or add `whole: true`."
        raise InputError(message, (key,))
    if not halvings or (abs(np.diff(np.rint(values))) == 1).all():
        return Spaced(np.rint(values), 0)
    if ((finest := spaced(halvings)) % 1).any():
        raise InputError(
            f"{halvings} halvings of these steps give fractions. Make each step a multiple of "
            f"{2**halvings}, or list the values to keep them as they are."
        )
    return Spaced(finest, halvings)


def range_record(span: Range) -> dict[str, Any]:
    """Write a range as a study file would."""
    ends = {"from": _plain(span.start), "to": _plain(span.stop), "scale": span.scale}
    step = span.step and _plain(span.step)
    spacing = {"points": span.points, "step": step, "whole": span.whole}
    return ends | {key: value for key, value in spacing.items() if value}


def _steps(span: Range, start: float, stop: float) -> Steps:
    if span.step is None and span.points is None and span.whole and span.scale == "linear":
        return Steps.of_length(span.start, span.stop, 1)
    if span.step is None and span.points is None:
        raise InputError("the key 'points' is missing. Add it, or give a `step`.")
    if span.step is not None and span.points is not None:
        raise InputError("the range also has `points`. Keep one of the two.", ("step",))
    if span.points is not None:
        if span.points == 1 and start != stop:
            raise InputError("one point cannot be both ends. Give 2 or more.", ("points",))
        return Steps.between(span.start, span.stop, span.points - 1)
    with under("step"):
        if span.scale == "log":
            raise InputError("a log scale has no steps of one length. Give `points` instead.")
        if (length := read_number(span.step)) == 0 or (length < 0 and start < stop):
            raise InputError(
                f"{length:g} does not lead from one end to the other. Make it positive."
            )
        if abs(length) > abs(stop - start) * (1 + 1e-9) > 0:
            raise InputError(f"{length:g} is longer than the range. Give a shorter step.")
    return Steps.of_length(span.start, span.stop, span.step)


def _plain(number: Any) -> str | float:
    return number if isinstance(number, str) else float(number)
