"""A file with `simulate(p, rng)`."""

import json
import random

import numpy as np
import pytest
import xarray as xr

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load
from niche_pipeline.models.user import trial


@pytest.fixture
def model(tmp_path):
    def write(result, parameters="{'mean': 1, 'count': 3}", more="", name="m.py"):
        lines = ["import random, numpy as np", f"parameters = {parameters}"]
        lines += ["def simulate(p, rng):", f"    return {result}", more]
        (tmp_path / name).write_text("\n".join(lines))
        return str(tmp_path / name)

    return write


def test_runs_are_independent_and_do_not_depend_on_the_grid(model):
    path = model("{'x': rng.normal(p.mean), 'y': np.random.normal(), 'z': random.gauss(0, 1)}")
    before = random.getstate()
    data = sweep({"model": path, "sweep": {"mean": [0, 0.5]}, "replicates": 1000})
    assert random.getstate() == before
    draws = np.concatenate([data.x - data["mean"], data.y, data.z])
    np.testing.assert_allclose(draws.mean(axis=1), 0, atol=4 / 1000**0.5)
    np.testing.assert_allclose(np.cov(draws), np.eye(6), atol=0.18)
    alone = evaluate(path, mean=0.5, replicates=3)
    xr.testing.assert_equal(alone, data.sel(mean=0.5, drop=True).isel(replicate=slice(3)))


def test_arrays_words_flags_and_gaps(model):
    result = (
        "{'n': [1, p.mean], 'winner': 'a b' if p.mean > 1 else 'c', 'fate': 'lost', "
        "'big': p.mean > 1, 'late': None if p.mean < 2 else 7, 'path': np.zeros(500)}"
    )
    path = model(result, more="species = ['a b', 'c']\ncategories = {'fate': ['kept', 'lost']}")
    data = sweep({"model": path, "sweep": {"mean": [1, 2]}}).squeeze("replicate")
    assert data.n.sel(species="c").values.tolist() == [1, 2]
    assert data.winner.values.tolist() == ["c", "a_b"]
    assert data.fate.values.tolist() == ["lost", "lost"]
    assert data.big.values.tolist() == [0, 1]
    np.testing.assert_equal(data.late.values, [np.nan, 7])
    assert "path" not in data
    assert evaluate(path).path.size == 500


def test_an_array_of_varying_length_does_not_fail_the_other_results(model):
    result = "{'n': p.count, 'events': np.ones(rng.poisson(20)), 't': np.arange(0, p.end, 0.1)}"
    path = model(result, "{'end': 2.0, 'count': 3}")
    data = evaluate(path, end=9, replicates=20)
    assert list(data) == ["n", "status"]
    assert data.status == 0
    assert evaluate(path, end=1, outputs=["t"]).t.count() == 10


def test_a_whole_parameter_may_set_the_length_of_a_result(model):
    path = model("{'steps': np.arange(p.count + 1), 'loop': sum(1 for _ in range(p.mean))}")
    data = sweep({"model": path, "sweep": {"count": [1, 5], "mean": [2, 4]}}).squeeze("replicate")
    assert data.steps.count("steps_index").values.tolist() == [[2, 2], [6, 6]]
    assert data.loop.values.tolist() == [[2, 4], [2, 4]]


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("{'x': 1 / (2 - p.mean)}", "ZeroDivisionError in m.py, line 4"),
        ("{'x': 1} if p.mean < 2 else {'y': 1}", "m.py, line 4: .*Return it from every run"),
        ("{'x': [1] * (5 if p.mean == 2 else 2)}", r"shape \(5,\), and has room for \(2,\)"),
        ("{'x': 1 if p.mean < 2 else exit()}", "exit"),
    ],
)
def test_a_run_that_goes_wrong_fails_its_own_point_only(model, result, cause):
    with pytest.warns(RuntimeWarning, match=cause):
        data = sweep({"model": model(result, "{'mean': 1.0}"), "sweep": {"mean": [1, 2]}})
    assert data.status.values.tolist() == [0, 1]
    assert (data.x[0] == 1).all()
    assert list(json.loads(data.status.causes)) == ["1"]


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("3", "line 4: simulate returns 3. Return a dict"),
        ("{'a/b': 1}", "line 4: simulate returns the key 'a/b'"),
        ("{'status': 1}", "none of: status"),
        ("{'x': [[1], [1, 2]]}", "Give a number, an array"),
        ("{'x': np.array([1j])}", "Give a number, an array"),
        ("{'x': 'won'}", r"categories = \{'x': \['won', ...\]\}"),
        ("{'x': p.meen}", "line 4: AttributeError.*Did you mean 'mean'"),
    ],
)
def test_a_bad_result_is_refused_before_any_job(model, result, message):
    with pytest.raises(InputError, match=message):
        load({"model": model(result)})


def test_randomness_that_ignores_the_seed_is_pointed_out(model):
    with pytest.warns(RuntimeWarning, match="cannot be repeated"):
        evaluate(model("{'x': np.random.default_rng().random()}"))


def test_a_slow_trial_is_not_repeated(model, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(trial, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(trial, "cache_root", lambda: tmp_path)
    for name in ("first.py", "copy.py"):
        assert "x" in load({"model": model("{'x': print('tried')}", name=name)}).study.outputs
    assert capsys.readouterr().out == "tried\n"
