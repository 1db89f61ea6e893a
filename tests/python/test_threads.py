"""Calls from several threads give the numbers that they give one after another."""

import gc
import shutil
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr
from support.commands import run
from threadpoolctl import threadpool_info

from niche_pipeline import evaluate, sweep
from niche_pipeline.starting import EXAMPLES
from niche_pipeline.system.system import System

READS_A_FILE = """
import random, time
from helper import SCALE
parameters = {"x": 0.0}
def simulate(p, rng):
    time.sleep(0.001)
    return {"y": p.x * SCALE + float(open("data.txt").read()) + random.random()}
"""


@pytest.fixture(autouse=True)
def frequent_switches():
    interval, pools = sys.getswitchinterval(), threadpool_info()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)
    assert all(each in threadpool_info() for each in pools)


def assert_same_in_threads(call, arguments):
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(call, arguments))
    for data, each in zip(together, arguments, strict=True):
        xr.testing.assert_equal(data, call(each))


def test_one_model_file_at_many_points(tmp_path):
    file = tmp_path / "model.py"
    file.write_text(
        'parameters = {"r": 1.0}\nspecies = 2\n'
        "def change(s, p, t):\n    return s.n * (p.r - s.n - 0.5 * s.n[::-1])"
    )
    assert_same_in_threads(lambda r: evaluate(file, r=r), range(1, 25))


def test_random_runs_of_one_model_file(tmp_path):
    file = shutil.copy(EXAMPLES / "noisy.py", tmp_path)
    assert_same_in_threads(lambda seed: evaluate(file, seed=seed, max_time=20), range(8))


def test_models_in_different_folders_by_relative_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, folder in enumerate(map(Path, "abc")):
        folder.mkdir()
        (folder / "model.py").write_text(READS_A_FILE)
        (folder / "helper.py").write_text(f"SCALE = {number}")
        (folder / "data.txt").write_text(str(100 * number))
    studies = [{"model": f"./{name}/model.py", "sweep": {"x": [1, 2, 3]}} for name in "abc" * 4]
    assert_same_in_threads(sweep, studies)
    assert Path.cwd() == tmp_path


@pytest.mark.parametrize(
    ("model", "name"), [("two_patch", "migration_rate"), ("seasonal", "phase_difference")]
)
def test_a_built_in_model(model, name):
    assert_same_in_threads(lambda value: evaluate(model, **{name: value}), [0.1, 0.2, 0.3, 0.4] * 2)


def test_a_model_may_wait_for_threads_of_its_own_that_call_evaluate(tmp_path):
    script = """
from concurrent.futures import ThreadPoolExecutor
from niche_pipeline import evaluate, sweep
pool = ThreadPoolExecutor(2)
def inner(p, rng): return {"y": 2 * p.x}
def outer(p, rng): return {"y": sum(pool.map(lambda x: evaluate(inner, x=x).y.item(), [p.x, 1]))}
inner.parameters = outer.parameters = {"x": 0.0}
for budget in (None, 60):
    data = sweep({"model": outer, "sweep": {"x": [1, 2]}, "budget_seconds": budget})
    assert data.y.values.ravel().tolist() == [4, 6]
"""
    assert "no budget can be kept" in run(sys.executable, "-c", script, cwd=tmp_path)


def test_nothing_keeps_a_model_that_is_no_longer_used(monkeypatch):
    systems = []
    monkeypatch.setattr(
        System, "_check_optional_shapes", lambda system: systems.append(weakref.ref(system))
    )

    class Logistic:
        parameters, species = {"r": 1.0}, 1

        def change(s, p, t):
            return s.n * (p.r - s.n)

    evaluate(Logistic)
    gc.collect()
    assert [each() for each in systems] == [None]
