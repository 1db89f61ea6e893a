"""The rules that turn a measure into a verdict. docs/report.md states them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import xarray as xr

from niche_pipeline.notation import read_number
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.report.claims import Claim
from niche_pipeline.report.measures import Measured, measure

REPRODUCED, DIFFERS, INCONCLUSIVE = "reproduced", "differs", "inconclusive"
UNTESTABLE = "not testable from the text"
_ERRORS = 2
_ABOUT = 0.1
_TAIL = 0.025


class Outcome(NamedTuple):
    """What one reading gives."""

    ours: str
    verdict: str


@dataclass(frozen=True)
class Judgement:
    """A row of the replication table."""

    claim: Claim
    rule: str
    #: One for each of the claim's `variants`.
    outcomes: Sequence[Outcome]
    verdict: str
    #: Why it is inconclusive or not testable.
    reason: str = ""

    @property
    def ours(self) -> str:
        return self.outcomes[0].ours


def judge(claim: Claim, results: Mapping[str, xr.Dataset]) -> Judgement:
    values = [measure(each, results) for each in claim.variants if each.measure]
    if not (claim.rule or claim.is_bounded):
        verdict = UNTESTABLE if claim.untestable else INCONCLUSIVE
        shown = [Outcome(ours, verdict) for ours in [*map(_in_words, values)] or [""]]
        return Judgement(claim, "", shown, verdict, claim.untestable or claim.unstated)
    outcomes = [Outcome(_in_words(each), _verdict(claim, each)) for each in values]
    verdicts = {each.verdict for each in outcomes}
    if claim.unstated and not (claim.readings and verdicts == {REPRODUCED}):
        verdict, reason = INCONCLUSIVE, claim.unstated
    elif claim.preferred and outcomes[0].verdict == REPRODUCED:
        verdict, reason = REPRODUCED, ""
    elif len(verdicts) > 1:
        verdict, reason = INCONCLUSIVE, "The readings do not all give the same verdict."
    elif verdicts != {INCONCLUSIVE}:
        verdict, reason = outcomes[0].verdict, ""
    elif math.isnan(values[0].value):
        verdict, reason = INCONCLUSIVE, "Our results give no value."
    else:
        verdict, reason = INCONCLUSIVE, "The uncertainty is too wide to tell."
    return Judgement(claim, _rule_in_words(claim), outcomes, verdict, reason)


def _verdict(claim: Claim, measured: Measured) -> str:
    if math.isnan(measured.value):
        return INCONCLUSIVE
    if measured.runs is not None:
        holds, fails = _test_one_run(claim, measured.runs)
    else:
        slack = _ERRORS * math.hypot(measured.error, claim.paper_error)
        test = _test_number if claim.rule else _test_bounds
        holds, fails = test(claim, measured.value - slack, measured.value + slack)
    return DIFFERS if fails else REPRODUCED if holds else INCONCLUSIVE


def _test_bounds(claim: Claim, low: float, high: float) -> tuple[bool, bool]:
    """Tell whether all the values from `low` to `high` pass, and whether they all fail."""
    above, below = claim.above, claim.below
    holds = (above is None or low > above) and (below is None or high < below)
    fails = (above is not None and high <= above) or (below is not None and low >= below)
    return holds, fails


def _test_number(claim: Claim, low: float, high: float) -> tuple[bool, bool]:
    paper = read_number(claim.paper)
    if claim.rule == "order":
        least, most = sorted([paper / 3, paper * 3])
        return least <= low and high <= most, high < least or low > most
    rough = _ABOUT * abs(paper)
    tolerance = _rounding(claim) if claim.rule == "digits" else rough
    # No estimate can show that the last digit is right. It must allow for it, and be close.
    close = max(tolerance, rough)
    holds = paper - close <= low and high <= paper + close
    return holds, high < paper - tolerance or low > paper + tolerance


def _test_one_run(claim: Claim, runs: Floats) -> tuple[bool, bool]:
    """Test the share of our runs that are as far out as the paper's, which suits tied counts."""
    paper, slack = read_number(claim.paper), _ERRORS * claim.paper_error
    fewest = min(np.sum(runs <= paper - slack), np.sum(runs >= paper + slack))
    most = min(np.sum(runs <= paper + slack), np.sum(runs >= paper - slack))
    expected = _TAIL * len(runs)
    scatter = _ERRORS * math.sqrt(expected * (1 - _TAIL))
    return bool(fewest > expected + scatter), bool(most < expected - scatter)


def _rounding(claim: Claim) -> float:
    return 10.0 ** int(Decimal(claim.paper).as_tuple().exponent) / 2


def _rule_in_words(claim: Claim) -> str:
    match claim.rule:
        case "one_run":
            return "The paper's single run must lie among the middle 95% of ours."
        case "order":
            return "Must be within a factor of 3 of the paper's number."
        case "about":
            return f"Must be within {_ABOUT:.0%} of the paper's number."
        case "digits":
            return f"Must be within the paper's rounding of {_tidy(f'{_rounding(claim):g}')}."
    bounds = {"above": claim.above, "below": claim.below}
    words = (f"{word} {_tidy(f'{each:g}')}" for word, each in bounds.items() if each is not None)
    return f"Must be {' and '.join(words)}."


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
        low, high = np.percentile(measured.runs, [100 * _TAIL, 100 * (1 - _TAIL)])
        text += f" (95% of {len(measured.runs):,} runs: {low:.3g} to {high:.3g})"
    return _tidy(text)


def _tidy(numbers: str) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", numbers).replace("-", "−")
