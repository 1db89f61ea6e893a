"""The rules that turn a measure into a verdict."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import xarray as xr

from niche_pipeline.notation import read_number
from niche_pipeline.report.claims import Claim
from niche_pipeline.report.measures import Measured, measure

REPRODUCED, DIFFERS, UNTESTABLE = "reproduced", "differs", "not testable from the text"
_ERRORS = 2
_ABOUT = 0.1


@dataclass(frozen=True)
class Judgement:
    """A row of the replication table."""

    claim: Claim
    ours: str
    rule: str
    verdict: str


def judge(claim: Claim, results: Mapping[str, xr.Dataset]) -> Judgement:
    measured = measure(claim, results) if claim.measure else None
    if measured is None or claim.untestable:
        return Judgement(
            claim, _in_words(measured) if measured else "", claim.untestable, UNTESTABLE
        )
    rule, holds = _numeric(claim, measured) if claim.rule else _bounded(claim, measured)
    return Judgement(claim, _in_words(measured), rule, REPRODUCED if holds else DIFFERS)


def _numeric(claim: Claim, measured: Measured) -> tuple[str, bool]:
    paper = read_number(claim.paper)
    if claim.rule == "one_run":
        low, high = _range_of_runs(measured)
        return "The paper's single run must lie among the middle 95% of ours.", low <= paper <= high
    if claim.rule == "order":
        rule, low, high = "Must be within a factor of 3", *sorted([paper / 3, paper * 3])
    elif claim.rule == "about":
        rule, low, high = (
            f"Must be within {_ABOUT:.0%}",
            *sorted([paper * (1 - _ABOUT), paper * (1 + _ABOUT)]),
        )
    else:
        rounding = 10.0 ** int(Decimal(claim.paper).as_tuple().exponent) / 2
        rule, low, high = (
            f"Must be within the paper's rounding of {rounding:g}",
            paper - rounding,
            paper + rounding,
        )
    slack = _ERRORS * measured.error
    rule += ", plus twice our uncertainty." if slack else "."
    return rule, low - slack <= measured.value <= high + slack


def _bounded(claim: Claim, measured: Measured) -> tuple[str, bool]:
    bounds = {"above": claim.above, "below": claim.below}
    rule = " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)
    slack = _ERRORS * measured.error
    holds = (claim.above is None or measured.value - slack > claim.above) and (
        claim.below is None or measured.value + slack < claim.below
    )
    return f"Must be {rule}" + (", by over twice its uncertainty." if slack else "."), holds


def _range_of_runs(measured: Measured) -> tuple[float, float]:
    if measured.runs is None:
        return math.nan, math.nan
    low, high = np.percentile(measured.runs, [2.5, 97.5])
    return float(low), float(high)


def _in_words(measured: Measured) -> str:
    """Write a value with the digits that its uncertainty leaves it."""
    value, error = measured.value, measured.error
    if math.isnan(value):
        return f"no value ({measured.fault})" if measured.fault else "no value"
    if not 1e-9 * abs(value) < error < math.inf:
        return _tidy(f"{value:.5g}")
    last_place = math.floor(math.log10(error)) - 1
    if 1e-4 <= max(abs(value), error) < 1e7:
        both = (f"{round(each, -last_place):.{max(-last_place, 0)}f}" for each in (value, error))
        text = " ± ".join(both)
    else:
        decimals = math.floor(math.log10(abs(value) or error)) - last_place
        text = f"{value:.{max(decimals, 0)}e} ± {error:.1e}"
    if measured.runs is not None:
        text += " (runs: {:.3g} to {:.3g})".format(*_range_of_runs(measured))
    return _tidy(text)


def _tidy(numbers: str) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", numbers).replace("-", "−")
