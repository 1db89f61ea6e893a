"""`sweep` on several cores."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import xarray as xr
from support.commands import Background, run, wait_until
from threadpoolctl import threadpool_info

from niche_pipeline import InputError, sweep
from niche_pipeline.execution import local, pool


@pytest.fixture
def only_workers(monkeypatch):
    """Make sure that workers compute, however slow they are to start."""

    def take_back(self):
        self.start()

    monkeypatch.setattr(pool.WorkerPool, "take_back", take_back)
    before = psutil.Process().children()
    yield
    assert psutil.Process().children() == before


def test_workers_give_the_numbers_of_one_core(request):
    study = {
        "model": "relative_nonlinearity",
        "parameters": {"max_time": 20},
        "sweep": {"noise_1": [0.1, 0.2, 0.3]},
        "replicates": 40,
    }
    expected = sweep(study)
    request.getfixturevalue("only_workers")
    xr.testing.assert_identical(sweep(study, cores=3), expected)


def test_a_worker_has_one_thread_a_budget_and_failures_of_its_own(only_workers):
    def simulate(p, rng):
        time.sleep(600 * (p.x == 2))
        threads = max(each["num_threads"] for each in threadpool_info())
        return {"y": 1 / (p.x - 3), "threads": threads, "process": os.getpid()}

    simulate.parameters = {"x": 1.0}
    with pytest.warns(RuntimeWarning, match=r"(?s)(?=.*ZeroDivisionError)(?=.*after 1 s)"):
        study = {"model": simulate, "sweep": {"x": [1, 2, 3, 4]}, "budget_seconds": 1}
        data = sweep(study, cores=2).squeeze()
    np.testing.assert_equal(data.y.values, [-0.5, np.nan, np.nan, 1])
    assert data.threads[0] == 1
    assert os.getpid() not in data.process


@pytest.mark.parametrize("cores", [1, 2])
def test_a_budget_does_not_hide_what_the_caller_has_set_in_memory(tmp_path, monkeypatch, cores):
    monkeypatch.setattr(np, "SET_BY_THE_CALLER", 10, raising=False)
    (file := tmp_path / "m.py").write_text(
        "import numpy as np\nparameters = {'x': 0.0}\n"
        "def simulate(p, rng): return {'y': p.x * getattr(np, 'SET_BY_THE_CALLER', 1)}"
    )
    data = sweep({"model": file, "sweep": {"x": [1, 2]}, "budget_seconds": 60}, cores=cores)
    assert data.y.values.ravel().tolist() == [10, 20]


def test_one_worker_serves_every_round_of_a_refined_study(only_workers):
    def simulate(p, rng):
        return {"above": p.x > 0.3, "process": os.getpid()}

    simulate.parameters = {"x": 1.0}
    axes, refine = {"x": {"from": 0, "to": 1, "points": 3}}, {"output": "above", "levels": 5}
    data = sweep({"model": simulate, "sweep": axes, "refine": refine}, cores=2)
    assert data.process.count() >= 3 + 5
    assert data.process.min() == data.process.max() != os.getpid()


def test_a_point_that_kills_its_worker_fails_alone(only_workers):
    def simulate(p, rng):
        if p.x == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return {"y": 1}

    simulate.parameters = {"x": 1.0}
    with pytest.warns(RuntimeWarning, match="x = 2.0: the process ended .signal 9.*lack of memory"):
        data = sweep({"model": simulate, "sweep": {"x": [1, 2, 3]}}, cores=2)
    assert data.status.values.tolist() == [0, 1, 0]


@pytest.mark.parametrize("can_be_sent", [True, False])
def test_a_budget_holds_on_one_core_and_in_any_thread(can_be_sent):
    lock = None if can_be_sent else threading.Lock()

    def simulate(p, rng):
        time.sleep(600 * (p.x == 2))
        return {"y": lock is None}

    simulate.parameters = {"x": 1.0}
    study = {"model": simulate, "sweep": {"x": [1, 2, 3]}, "budget_seconds": 0.5}
    with pytest.warns(RuntimeWarning, match="over_budget"), ThreadPoolExecutor(1) as thread:
        data = thread.submit(sweep, study).result()
    assert data.status.values.tolist() == [0, 2, 0]


def test_a_small_study_starts_no_worker(monkeypatch):
    def simulate(p, rng):
        return {"y": p.x}

    simulate.parameters = {"x": 1.0}
    monkeypatch.setattr(pool.WorkerPool, "start", lambda _: pytest.fail("it started workers"))
    monkeypatch.setattr(local, "time", type("Clock", (), {"monotonic": lambda: 0.0}))
    data = sweep({"model": simulate, "sweep": {"x": range(5)}}, cores=4)
    assert data.y.values.ravel().tolist() == list(range(5))


@pytest.mark.parametrize("cores", [0, -1, 1.5, "2", True, 10**9])
def test_bad_cores(cores):
    with pytest.raises(InputError, match="cores"):
        sweep({"model": "two_patch"}, cores=cores)


def test_a_model_that_cannot_be_sent_needs_one_core():
    lock = threading.Lock()

    def simulate(p, rng):
        with lock:
            return {"y": 1}

    simulate.parameters = {}
    assert sweep({"model": simulate}).y.item() == 1
    with pytest.raises(InputError, match=r"cannot be sent.*lock"):
        sweep({"model": simulate}, cores=2)


SCRIPT = """
import functools, os, pathlib, sys, time
import niche_pipeline, helpers

helpers.SCALE = 5
pathlib.Path("helpers.py").write_text("raise SystemExit")
parent = os.getpid()

@functools.cache
def offset():
    return 1

def simulate(p, rng):
    if os.getpid() != parent and p.x:
        pathlib.Path("joined").touch()
    while p.x > 1 and (WAITS or not os.path.exists("joined")):
        time.sleep(0.02)
    time.sleep(1.6 * (p.x == 1))
    return {"y": helpers.Scaler().of(p.x) + offset(), "process": os.getpid()}

WAITS = len(sys.argv) > 1
simulate.parameters = {"x": 0.0}
data = niche_pipeline.sweep({"model": simulate, "sweep": {"x": range(1, 9)}}, cores=2)
assert data.y.values.ravel().tolist() == [5 * x + 1 for x in range(1, 9)]
assert "mpi4py" not in sys.modules
print("processes:", len(set(data.process.values.ravel())))
"""


@pytest.fixture
def script(tmp_path):
    helpers = "SCALE = 2\nclass Scaler:\n    def of(self, x):\n        return SCALE * x\n"
    (tmp_path / "helpers.py").write_text(helpers)
    (tmp_path / "script.py").write_text(SCRIPT)
    return tmp_path


def test_a_script_needs_no_guard_and_workers_get_its_modules_as_they_are_in_memory(script):
    said = run(sys.executable, "script.py", cwd=script)
    assert said.count("processes: 2") == 1
    names = {each.name for each in script.iterdir()} - {"__pycache__"}
    assert names == {"script.py", "helpers.py", "joined"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_its_caller(script, number):
    with Background(sys.executable, "-c", SCRIPT, "waits", cwd=script) as caller:
        caller.wait_until((script / "joined").exists)
        assert len(caller.living()) == 2
        caller.interrupt(whole_group=False) if number == signal.SIGINT else caller.kill_top()
        caller.finish(expect=-number)
        wait_until(lambda: not caller.living())
