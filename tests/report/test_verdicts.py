"""The rules of the replication table, on numbers whose verdicts are plain."""

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import InputError
from niche_pipeline.report.claims import Claim
from niche_pipeline.report.measures import measure
from niche_pipeline.report.verdicts import DIFFERS, REPRODUCED, UNTESTABLE, judge

X = np.linspace(0, 1, 11)
DRAWS = np.random.default_rng(1).normal(10, 2, 400)
DATA = xr.Dataset(
    {"line": ("x", 3 * X + 1), "draw": ("replicate", DRAWS), "lost": np.nan},
    {"x": X, "replicate": np.arange(400)},
)


def claim(formula, paper="words", **test):
    keys = {"claim": "c", "where": "w", "study": "s", "paper": paper, "quantity": "q"}
    return Claim.read(keys | {"measure": formula} | test)


@pytest.mark.parametrize(
    ("formula", "paper", "test", "verdict"),
    [
        ("0.04071", "0.041", {"rule": "digits"}, REPRODUCED),
        ("0.04071", "0.0410", {"rule": "digits"}, DIFFERS),
        ("0.0416", "0.041", {"rule": "digits"}, DIFFERS),
        ("0.0416", "0.041", {"rule": "digits", "error": "1e-4"}, REPRODUCED),
        ("-1.09", "-1", {"rule": "about"}, REPRODUCED),
        ("-1.11", "-1", {"rule": "about"}, DIFFERS),
        ("2.9e6", "1e6", {"rule": "order"}, REPRODUCED),
        ("3.2e5", "1e6", {"rule": "order"}, DIFFERS),
        ("draw", "13", {"rule": "one_run"}, REPRODUCED),
        ("draw", "15", {"rule": "one_run"}, DIFFERS),
        ("mean(draw)", "words", {"above": 9.5}, REPRODUCED),
        ("mean(draw)", "words", {"above": DRAWS.mean() - 0.1}, DIFFERS),
        ("mean(s.draw)", "words", {"above": 9, "below": 9.5}, DIFFERS),
        ("slope(line, x)", "3.000", {"rule": "digits"}, REPRODUCED),
        ("edge(line > 2)", "0.35", {"rule": "digits"}, REPRODUCED),
        ("rising(line, 'x')", "words", {"above": 0.99}, REPRODUCED),
        ("angle(xr.DataArray([[3**0.5, 1]]))", "30.000", {"rule": "digits"}, REPRODUCED),
        ("sequence(abs(x - 0.5) < 0.2) == [False, True, False]", "words", {"above": 0}, REPRODUCED),
        ("edge(line > 9)", "0.35", {"rule": "digits"}, DIFFERS),
        ("lost", "words", {"below": 1}, DIFFERS),
        ("line.sel(x=7)", "words", {"above": 0}, DIFFERS),
        ("line.max()", "words", {"untestable": "No range is given."}, UNTESTABLE),
    ],
)
def test_verdicts(formula, paper, test, verdict):
    assert judge(claim(formula, paper, **test), {"s": DATA}).verdict == verdict


def test_the_uncertainty_of_a_mean_is_its_standard_error():
    measured = measure(claim("mean(draw)", above=0), {"s": DATA})
    assert measured.value == pytest.approx(DRAWS.mean())
    assert measured.error == pytest.approx(DRAWS.std() / 20, rel=0.2)


@pytest.mark.parametrize(
    ("formula", "error", "text"),
    [
        ("1273456", "12345", "1273000 ± 12000"),
        ("-1 / 3", "", "−0.33333"),
        ("2", "0.013", "2.000 ± 0.013"),
    ],
)
def test_a_value_has_the_digits_that_its_uncertainty_leaves(formula, error, text):
    assert judge(claim(formula, above=0, error=error), {"s": DATA}).ours == text


@pytest.mark.parametrize("test", [{}, {"rule": "about", "above": 0}, {"rule": "digits"}])
def test_a_claim_needs_exactly_one_usable_test(test):
    with pytest.raises(InputError):
        claim("1", **test)
