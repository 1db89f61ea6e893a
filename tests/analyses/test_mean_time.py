"""`mean_extinction_time` against exact results, and through the pipeline."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from support.commands import BIN, Background, results_of, run
from support.exact_extinction import CASES, coverage, estimate, file_of, individuals, lone, ricker
from support.in_process import Project, rows_left

from niche_pipeline import evaluate, sweep
from niche_pipeline.analyses.extinction import mean_time
from niche_pipeline.analyses.extinction.mean_time import NEVER_LOST, TIME_UNSURE
from niche_pipeline.analyses.extinction.splitting import piece
from niche_pipeline.analyses.mixing import forget_start
from niche_pipeline.errors import InputError
from niche_pipeline.loading import load
from niche_pipeline.study.study import Part

TIME = "mean_extinction_time"
QUICK = {
    "model": "relative_nonlinearity",
    "parameters": {"capacity_2": 0.25, "extinction_threshold": 1e-3},
    "replicates": 0,
    "outputs": [TIME],
    "figures": [],
}
MAP = "import numpy as np\nparameters = {}\nspecies = 1\ndef step(s, p, t, rng):\n    return "


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


def test_the_exact_solutions_give_the_published_values():
    names = "logistic", "logistic_deep", "individuals_10", "individuals_60"
    published = [3444.6, 1.3918e17, 116.90, 3.6414e9]
    assert [CASES[name].exact for name in names] == approx(published, rel=5e-5)


@pytest.mark.parametrize(
    "case",
    [
        CASES["logistic"],
        CASES["allee_low_start"],
        CASES["three_species"],
        slow(CASES["individuals_10"]),
        individuals(20),
        ricker(1e-10, rate=1, sigma=0.8),  # It is lost in the crash after a boom.
        *(slow(CASES[name]) for name in ("logistic_deep", "allee", "ricker", "individuals_60")),
        slow(ricker(1e-10, rate=0.3, sigma=0.4)),
        slow(lone(0.3, rate=1, sigma=0.15)),
    ],
    ids=lambda case: f"{case.model}-{case.exact:.2g}",
)
def test_exact_times_lie_within_three_errors(case, folder):
    mean, error, status = estimate(case, folder)
    assert status < TIME_UNSURE.code
    assert abs(mean - case.exact) < 3 * error < 3 * 0.05 * mean


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", [name for name in CASES if name != "ricker"])
def test_two_errors_cover_the_truth_and_there_is_no_bias(name, folder):
    found = coverage(CASES[name], folder, seeds=200)
    assert found.covered >= 0.9
    assert abs(found.bias) < 3 * found.bias_error


@pytest.mark.parametrize(
    ("threshold", "reference", "reference_error"),
    [(1e-20, 5.28e6, 0.011), slow(1e-40, 3.23e9, 0.021), slow(1e-100, 7.1e17, 0.046)],
)
def test_the_thesis_model_agrees_with_an_independent_program(threshold, reference, reference_error):
    data = sweep(QUICK | {"parameters": {"capacity_2": 0.293, "extinction_threshold": threshold}})
    error = np.hypot(data[f"{TIME}_error"], reference * reference_error)
    assert data.status == 0
    assert abs(data[TIME] - reference) < 3 * error


def test_copies_that_mix_long_after_the_losses_settle_still_give_the_time(folder, monkeypatch):
    def slowly(copies, advance, levels, not_before):
        forget_start(copies, advance, levels, max(not_before, 2000))

    monkeypatch.setattr(piece, "forget_start", slowly)
    mean, error, status = estimate(CASES["three_species"], folder)
    assert status < TIME_UNSURE.code
    assert abs(mean - CASES["three_species"].exact) < 3 * error


PREDATOR_AND_PREY = """
import numpy as np
parameters = {"initial_density": [1, 0.6], "extinction_threshold": 0.003}
species = ["prey", "predator"]
def change(s, p, t):
    eaten = 2 * s.n[0] / (1 + s.n[0])
    return [s.n[0] * (1 - s.n[0] / 2.5) - eaten * s.n[1], 0.5 * (eaten - 1) * s.n[1]]
def noise(p):
    return 0.17 * np.eye(2)
"""
SPELLS_OF_BAD_YEARS = """
import numpy as np
parameters = {"extinction_threshold": 0.01}
species, variables = 1, {"weather": 0.0}
def step(s, p, t, rng):
    n = s.n * np.exp(s.weather) * 1.2 / (1 + 0.2 * s.n)
    return {"n": n, "weather": 0.9 * s.weather + rng.normal(0, 0.05)}
"""


@pytest.mark.parametrize(
    ("source", "point"),
    [
        (None, {"forcing": "red", "correlation_time": 20, "extinction_threshold": 1e-6}),
        (SPELLS_OF_BAD_YEARS, {}),
        slow(PREDATOR_AND_PREY, {}),
    ],
    ids=["red", "spells", "cycles"],
)
def test_models_with_memory_agree_with_plain_runs(source, point, tmp_path, monkeypatch):
    monkeypatch.setattr(mean_time, "estimate_if_short", lambda *_: None)
    model = "relative_nonlinearity"
    if source:
        (model := tmp_path / "model.py").write_text(source)
    study = {"model": str(model), "parameters": point | {"max_time": 1e9}, "replicates": 600}
    data = sweep(QUICK | study)
    error = np.hypot(data[f"{TIME}_error"], data.extinction_time.std() / 600**0.5)
    assert data.status < TIME_UNSURE.code
    assert abs(data[TIME] - data.extinction_time.mean()) < 3 * error


def test_a_decline_without_noise_is_timed_exactly():
    data = evaluate("relative_nonlinearity", noise_1=0, outputs=TIME)
    assert data[TIME].item() == approx(data.extinction_time.item(), rel=1e-3)
    assert data[f"{TIME}_error"] < 1e-6


@pytest.mark.parametrize(
    ("rule", "status"),
    [
        ("s.n / (0.5 + 0.5 * s.n) + 0 * rng.normal()", NEVER_LOST),
        # From 1, a run goes to 0.5 or to 2, and stays there for ages.
        slow("(s.n > 0) * np.where(s.n * rng.lognormal(0, 0.01) > 1, 2, 0.5)", TIME_UNSURE),
    ],
)
def test_what_cannot_be_estimated_is_blank_and_flagged(rule, status, tmp_path):
    (tmp_path / "map.py").write_text(MAP + rule)
    data = evaluate(tmp_path / "map.py", replicates=0, outputs=TIME)
    assert data.status >= status.code
    assert data[TIME].isnull()


def test_a_step_that_fails_plain_runs_fails_the_estimate():
    with pytest.warns(RuntimeWarning, match="step_too_long"):
        data = evaluate("relative_nonlinearity", replicates=0, outputs=TIME, time_step=50)
    assert data[TIME].isnull()


def test_the_precision_is_the_users_and_max_time_plays_no_part():
    axes = {"extinction_precision": [0.05, 0.01], "max_time": [10, 1e9]}
    data = sweep(QUICK | {"sweep": axes})
    assert (data[TIME].isel(max_time=0) == data[TIME].isel(max_time=1)).all()
    shares = data[f"{TIME}_error"] / data[TIME] / data.extinction_precision
    assert ((shares > 0.3) & (shares < 1)).all()
    assert sweep(QUICK)[TIME] == data[TIME][0, 0] != sweep(QUICK | {"seed": 1})[TIME]
    with pytest.raises(InputError, match="out of range"):
        evaluate("relative_nonlinearity", extinction_precision=0)


def test_pieces_go_on_from_any_checkpoint_in_any_company():
    study = QUICK | {"parameters": QUICK["parameters"] | {"extinction_precision": 0.012}}
    part = Part(load(study).study, "mean_time")
    batch, states = part.batch(np.arange(3)), []
    whole = part.stage.compute(replace(batch, report=lambda _: states.append(batch.state.copy())))
    begun = next(state for state in states if state[1, 0] == 1)
    resumed = part.stage.compute(replace(part.batch(np.array([2, 1])), state=begun[[2, 1]]))
    np.testing.assert_array_equal(resumed["tally"], whole["tally"][[2, 1]])


def test_stored_pieces_are_reused_and_an_unfinished_point_is_blank(tmp_path):
    project = Project(tmp_path)
    project.write("s.yaml", json.dumps(QUICK))
    assert project.run() == 1 + 8  # The exact results, and the pieces.
    wider = QUICK | {"sweep": {"noise_1": [0.1, 0.15]}}
    project.write("s.yaml", json.dumps(wider))
    project.orders().begin()
    assert "1 done, 0 failed, 1 left" in project.status()
    assert project.run() == 1 + 8  # The exact results, and the pieces.
    xr.testing.assert_equal(project.data(), sweep(wider))


@pytest.mark.exhaustive
def test_a_point_on_two_ranks_survives_a_kill(tmp_path):
    study, results = tmp_path / "s.yaml", tmp_path / "results"
    parameters = {"extinction_threshold": 1e-20, "extinction_precision": 0.008}
    file_of("lone", tmp_path)
    study.write_text(json.dumps(QUICK | {"model": "./lone.py", "parameters": parameters}))
    command = (BIN / "niche-pipeline", "run", study, "--out", results, "--cores", 2)
    with Background(*command) as first:
        first.wait_until(lambda: len([*results.rglob("unfinished/*.nc")]) == 2)
        first.wait_until(lambda: any(results.rglob("mean_time/*.nc")))
        first.kill()
    assert 0 < rows_left(study, results)["mean_time"] < 8
    assert "on 2 MPI ranks" in run(*command)
    xr.testing.assert_equal(results_of(results / "s"), sweep(study))
