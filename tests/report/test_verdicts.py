"""The rules of the replication table, on numbers whose verdicts are plain."""

import json

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import InputError
from niche_pipeline.report.claims import Claim, read_publications
from niche_pipeline.report.measures import measure
from niche_pipeline.report.verdicts import DIFFERS, INCONCLUSIVE, REPRODUCED, UNTESTABLE, judge

X = np.linspace(0, 1, 11)
DRAWS = np.random.default_rng(1).normal(10, 2, 400)
DATA = xr.Dataset(
    {"line": ("x", 3 * X + 1), "draw": ("replicate", DRAWS), "lost": np.nan},
    {"x": X, "replicate": np.arange(400)},
)


KEYS = {"name": "n", "claim": "c", "where": "w", "study": "s", "paper": "words", "quantity": "q"}


def claim(formula, paper="words", **test):
    return Claim.read(KEYS | {"paper": paper, "measure": formula} | test)


def verdict_of(formula, paper="words", **test):
    return judge(claim(formula, paper, **test), {"s": DATA, "negated": -DATA}).verdict


@pytest.mark.parametrize(
    ("formula", "paper", "test", "verdict"),
    [
        ("0.04071", "0.041", {"rule": "digits"}, REPRODUCED),
        ("0.04071", "0.0410", {"rule": "digits"}, DIFFERS),
        ("0.0416", "0.041", {"rule": "digits"}, DIFFERS),
        ("0.0416", "0.041", {"rule": "digits", "error": "1e-4"}, REPRODUCED),
        ("0.0416", "0.041", {"rule": "digits", "paper_error": "1e-4"}, REPRODUCED),
        ("0.0416", "0.041", {"rule": "digits", "error": "2e-5"}, DIFFERS),
        ("0.041", "0.041", {"rule": "digits", "error": "0.003"}, INCONCLUSIVE),
        ("-1.09", "-1", {"rule": "about"}, REPRODUCED),
        ("-1.11", "-1", {"rule": "about"}, DIFFERS),
        ("2.9e6", "1e6", {"rule": "order"}, REPRODUCED),
        ("3.2e5", "1e6", {"rule": "order"}, DIFFERS),
        ("2.9e6", "1e6", {"rule": "order", "error": "1e5"}, INCONCLUSIVE),
        ("3.1e6", "1e6", {"rule": "order", "error": "1e5"}, INCONCLUSIVE),
        # Of 400 runs, 10 ± 3.1 are expected in a tail of 2.5%.
        ("np.arange(400)", "16", {"rule": "one_run"}, REPRODUCED),
        ("np.arange(400)", "15", {"rule": "one_run"}, INCONCLUSIVE),
        ("np.arange(400)", "3", {"rule": "one_run"}, INCONCLUSIVE),
        ("np.arange(400)", "2", {"rule": "one_run"}, DIFFERS),
        ("np.arange(400)", "397", {"rule": "one_run"}, DIFFERS),
        ("np.arange(400)", "2", {"rule": "one_run", "paper_error": 1}, INCONCLUSIVE),
        ("np.arange(400)", "16", {"rule": "one_run", "paper_error": 1}, INCONCLUSIVE),
        ("np.arange(20)", "25", {"rule": "one_run"}, INCONCLUSIVE),
        ("np.minimum(np.arange(400), 50)", "50", {"rule": "one_run"}, REPRODUCED),
        ("draw.where(draw < 15)", "30", {"rule": "one_run"}, INCONCLUSIVE),
        ("2", "words", {"above": 2}, DIFFERS),
        ("np.inf", "words", {"above": 2}, REPRODUCED),
        ("3", "words", {"above": 2, "error": "np.nan"}, INCONCLUSIVE),
        ("mean(draw)", "words", {"above": 9.5}, REPRODUCED),
        ("mean(draw)", "words", {"above": DRAWS.mean() - 0.1}, INCONCLUSIVE),
        ("mean(s.draw)", "words", {"above": 9, "below": 9.5}, DIFFERS),
        ("slope(line, x)", "3.000", {"rule": "digits"}, REPRODUCED),
        ("edge(line > 2)", "0.35", {"rule": "digits"}, REPRODUCED),
        ("rising(line, 'x')", "words", {"above": 0.99}, REPRODUCED),
        ("angle(xr.DataArray([[3**0.5, 1]]))", "30.000", {"rule": "digits"}, REPRODUCED),
        ("sequence(abs(x - 0.5) < 0.2) == [False, True, False]", "words", {"above": 0}, REPRODUCED),
        ("edge(line > 9)", "0.35", {"rule": "digits"}, INCONCLUSIVE),
        ("lost", "words", {"below": 1}, INCONCLUSIVE),
        ("line.sel(x=7)", "words", {"above": 0}, INCONCLUSIVE),
        ("line.max()", "words", {"untestable": "No range is given."}, UNTESTABLE),
        ("line.max()", "words", {"unstated": "No range is given."}, INCONCLUSIVE),
    ],
)
def test_verdicts(formula, paper, test, verdict):
    assert verdict_of(formula, paper, **test) == verdict


@pytest.mark.parametrize("errors", [{"error": "0.5"}, {"error": "0.3", "paper_error": 0.4}])
@pytest.mark.parametrize(
    ("margin", "verdict"),
    [(1.01, REPRODUCED), (0.99, INCONCLUSIVE), (-0.99, INCONCLUSIVE), (-1.01, DIFFERS)],
)
def test_passing_and_failing_need_the_same_margin(errors, margin, verdict):
    assert verdict_of(f"{margin}", above=0, **errors) == verdict
    assert verdict_of(f"{-margin}", below=0, **errors) == verdict
    assert verdict_of(f"{90 + margin}", "100", rule="about", **errors) == verdict
    assert verdict_of(f"{110 - margin}", "100", rule="about", **errors) == verdict


@pytest.mark.parametrize(
    ("values", "keys", "verdict"),
    [
        (["1", "1"], {}, REPRODUCED),
        (["-1", "-1"], {}, DIFFERS),
        (["-1", "-1", "1"], {}, INCONCLUSIVE),
        (["-1", "lost"], {}, INCONCLUSIVE),
        (["1", "-1"], {}, INCONCLUSIVE),
        (["1", "-1"], {"preferred": "p"}, REPRODUCED),
        (["-1", "1"], {"preferred": "p"}, INCONCLUSIVE),
        (["-1", "-1"], {"preferred": "p"}, DIFFERS),
        (["1"], {"unstated": "u"}, INCONCLUSIVE),
        (["-1", "-1"], {"unstated": "u"}, INCONCLUSIVE),
        (["1", "-1"], {"unstated": "u", "preferred": "p"}, INCONCLUSIVE),
        (["1", "1"], {"unstated": "u"}, REPRODUCED),
    ],
)
def test_a_verdict_weighs_every_reading(values, keys, verdict):
    readings = [{"reading": "r", "measure": each} for each in values[1:]]
    assert verdict_of(values[0], above=0, readings=readings, **keys) == verdict


def test_a_reading_may_have_its_own_study_and_error():
    reading = {"reading": "r", "measure": "line.max()"}
    for keys, verdict in [
        ({}, DIFFERS),
        ({"study": "negated"}, INCONCLUSIVE),
        ({"error": "3"}, INCONCLUSIVE),
    ]:
        assert verdict_of("line.max()", below=0, readings=[reading | keys]) == verdict


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([[{}], [{}]], "another claim is called 'n'"),
        ([[{"name": None}]], "'name' is missing"),
        ([[{"name": "Fig 2"}]], "does not fit"),
        ([[{"same_as": "m"}]], "counted claim"),
        ([[{}, {"name": "m", "same_as": "n"}, {"name": "k", "same_as": "m"}]], "counted claim"),
        ([[{"preferred": "p"}]], "readings"),
    ],
)
def test_faults_in_files_of_claims_are_named(tmp_path, files, message):
    for number, changes in enumerate(files):
        claims = [KEYS | {"measure": "1", "above": 0} | each for each in changes]
        (tmp_path / f"{number}.yaml").write_text(json.dumps({"publication": "p", "claims": claims}))
    with pytest.raises(InputError, match=message):
        read_publications(tmp_path)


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
