"""No point can stop a study: not by a crash, a hang or its slowness."""

import json
import re
import signal
import threading
import tracemalloc
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pytest
import xarray as xr
from support.commands import BIN, Background, is_alive, results_of, run, wait_until
from support.in_process import Project, rows_left, run_steps, simulate

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.execution import saving, supervisor
from niche_pipeline.loading import load
from niche_pipeline.system import forked_trials

HELPERS = """
import ctypes, os, pathlib, time
import numba, numpy as np

@numba.njit
def spin(x):
    while x > 0:
        x = 1.5 * x + 1
    return x

def wait_for(name):
    while not os.path.exists(name):
        time.sleep(0.02)

parameters = {"x": 0.0}
"""
SIMULATE = "def simulate(p, rng):\n    {}\n    return {{'y': p.x + rng.random()}}"
LOGISTIC = "species = 1\ndef change(s, p, t):\n    {}\n    return s.n * (1 + p.x - s.n)"
GROWTH = (
    "species = 1\nregulation = lambda n, p, t: n\ndef growth(f, p, t):\n    {}\n    return p.x - f"
)
SEGFAULT = "ctypes.string_at(0)"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(supervisor, "_SECONDS_TO_STOP", 0.3)
    monkeypatch.setattr(saving, "_SHORTEST_PAUSE", 0.1)
    monkeypatch.setattr(saving, "_LONGEST_PAUSE", 0.1)


def project_with(folder, does, form=SIMULATE, points=range(1, 7), **keys):
    project = Project(folder)
    project.write("model.py", HELPERS + form.format(does))
    study = {"model": "./model.py", "sweep": {"x": list(points)}, "figures": []}
    project.write("s.yaml", json.dumps(study | keys))
    return project


def supervised(project, say=print):
    return results_of(run_steps(project.study, project.results, partial(simulate, say=say)))


def causes(data):
    return {data.x.values[int(i)]: text for i, text in json.loads(data.status.causes).items()}


@pytest.mark.parametrize(
    ("does", "cause"),
    [
        (SEGFAULT, r"ended in model.py, line 17 \(signal 11, Segmentation fault\)"),
        ("os.abort()", r"ended in model.py, line 17 \(signal 6"),
        ("os._exit(0)", r"ended \(exit status 0\)"),
        ("os.kill(os.getpid(), 9)", "perhaps for lack of memory"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt in model.py, line 17"),
    ],
)
def test_a_point_that_crashes_fails_alone(tmp_path, does, cause):
    data = supervised(project_with(tmp_path / "a", f"if p.x in (3, 4): {does}", replicates=2))
    assert data.status.values.tolist() == [0, 0, 1, 1, 0, 0]
    assert causes(data).keys() == {3, 4}
    assert re.search(cause, causes(data)[3])
    expected = sweep(project_with(tmp_path / "b", "pass", replicates=2).study)
    xr.testing.assert_equal(data.y, expected.y.where(data.status == 0))


def test_a_point_is_not_blamed_for_a_kill_from_outside_or_for_the_damage_of_another(tmp_path):
    once = "if p.x == 2 and not os.path.exists('k'): open('k', 'w'); os.kill(os.getpid(), 9)"
    damage = "if p.x == 4: parameters['broken'] = True\n    "
    damage += "if p.x == 5 and 'broken' in parameters: os.abort()"
    assert not supervised(project_with(tmp_path, f"{once}\n    {damage}")).status.any()


@pytest.mark.parametrize(
    "does",
    [
        "spin(1.0)",
        "time.sleep(600)",
        "os.system('sleep 600')",
        "\n        try: time.sleep(600)\n        except BaseException: pass",
    ],
)
def test_a_point_that_hangs_is_stopped_at_its_budget(tmp_path, does):
    data = supervised(project_with(tmp_path, f"if p.x == 3: {does}", budget_seconds=0.5))
    assert data.status.values.tolist() == [0, 0, 2, 0, 0, 0]
    assert causes(data) == {3: "stopped after 0.5 s"}


def test_the_budget_is_each_rows_own(tmp_path):
    slow = "time.sleep(0.3 * (p.x > 1))"  # The first row is quick, so the others share a batch.
    project = project_with(tmp_path, slow, points=range(1, 9), budget_seconds=1.5)
    assert not supervised(project).status.any()


def test_set_up_does_not_count_against_the_budget(tmp_path, monkeypatch):
    from niche_pipeline.analyses.equilibrium import field

    def slowly(*arguments, original=field.compile_formulas):
        threading.Event().wait(2)
        return original(*arguments)

    monkeypatch.setattr(field, "compile_formulas", slowly)
    growth = "species = 1\nregulation = lambda n, p, t: n\ngrowth = lambda f, p, t: p.x - f"
    project = project_with(tmp_path, "", growth, points=[1, 2], budget_seconds=1)
    np.testing.assert_allclose(supervised(project).density.values.ravel(), [1, 2])


@pytest.mark.exhaustive
def test_fifty_patches_keep_a_budget_of_five_seconds(tmp_path):
    growth = """species, patches = 2, 50
regulation = lambda n, p, t: n.sum(axis=0)
growth = lambda f, p, t: np.array([np.linspace(1, 2, 50), np.linspace(2, 1, 50)]) - f
migration = lambda p: p.x / 50"""
    project = project_with(tmp_path, "", growth, points=[0.01, 0.02], budget_seconds=5)
    assert not supervised(project).status.any()


@pytest.mark.parametrize("form", [SIMULATE, LOGISTIC, GROWTH])
def test_finished_points_are_stored_and_the_slow_one_is_named(tmp_path, monkeypatch, form):
    monkeypatch.setattr(supervisor, "_UNUSUAL_SECONDS", 1.5)
    monkeypatch.setattr(supervisor, "_UNUSUAL_RATIO", 0)
    project, seen = project_with(tmp_path, "if float(p.x) == 5: wait_for('go')", form), []
    monkeypatch.setattr(forked_trials, "_LEAST_PATIENCE_SECONDS", 1)

    def say(line):
        if "x = 5.0" in line:
            seen.append((line, sum(rows_left(project.study, project.results).values())))
            project.write("go", "")

    assert not supervised(project, say).status.any()
    assert re.match(r"model.py: the point with x = 5.0 has been running for \d+ s", seen[0][0])
    assert seen[0][1] == 2


def test_a_slow_row_among_rows_that_are_computed_together_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "_UNUSUAL_SECONDS", 0.5)
    monkeypatch.setattr(supervisor, "_UNUSUAL_RATIO", 0)
    project = Project(tmp_path)
    project.write("s.yaml", "model: toy\nsweep: {delay: [600, 0, 1e-9, 2e-9]}\nfigures: []")
    monkeypatch.setattr(
        "niche_pipeline.execution.chunks.row_costs", lambda _, rows: 0 * rows + 1e-6
    )
    monkeypatch.setitem(vars(load(project.study).study.model.simulate), "min_rows", 4)

    def say(line):
        raise InterruptedError(line)

    with pytest.raises(InterruptedError, match=r"the point with delay = 600.0 has been running"):
        supervised(project, say)


def test_random_runs_that_have_ended_are_stored_while_others_go_on(tmp_path):
    study, results = tmp_path / "s.yaml", tmp_path / "results"
    study.write_text(
        "model: relative_nonlinearity\nparameters: {extinction_threshold: 1e-250}\n"
        "sweep: {max_time: [1, 1e11]}\nonly: [extinction_time]\nfigures: []"
    )
    with Background(
        BIN / "niche-pipeline", "run", study, "--out", results, "--cores", 1
    ) as command:
        command.wait_until(lambda: any(results.glob("s/shards/*/simulate/*.nc")))
        assert rows_left(study, results) == {"simulate": 1}


@pytest.mark.parametrize("does", [SEGFAULT, "spin(1.0)"])
@pytest.mark.parametrize(
    "form", [LOGISTIC, LOGISTIC + "\nnoise = lambda p: 0.1\nparameters['max_time'] = 1.0"]
)
def test_checking_dynamics_survives_a_branch_that_crashes_or_hangs(
    tmp_path, monkeypatch, form, does
):
    monkeypatch.setattr(forked_trials, "_LEAST_PATIENCE_SECONDS", 1)
    keys = {"budget_seconds": 4 if does == SEGFAULT else 2, "only": ["mean_density"]}
    project = project_with(tmp_path, f"if p.x == 2: {does}", form, points=[1, 2, 3], **keys)
    assert "one of its branches crashes or does not return" in project.check()
    if "noise" not in form:
        data = supervised(project)
        assert data.status.values.tolist() == [0, 1 if does == SEGFAULT else 2, 0]
        np.testing.assert_allclose(data.mean_density.values.ravel(), [2, np.nan, 4])


def test_a_rule_is_still_checked_when_one_point_crashes(tmp_path):
    form = LOGISTIC.replace("(1 + p.x", "(1 + p.x * t")  # At the default, t has no effect.
    with pytest.raises(InputError, match="Give the file a `period`"):
        project_with(tmp_path, f"if p.x == 2: {SEGFAULT}", form).check()


@pytest.mark.parametrize("does", [SEGFAULT, "spin(1.0)"])
def test_the_trial_survives_values_of_its_own_choosing(tmp_path, monkeypatch, does):
    monkeypatch.setattr(forked_trials, "_LEAST_PATIENCE_SECONDS", 1)
    form = "parameters['x'] = 1.0\n" + SIMULATE.replace("p.x + rng.random()", "[p.x, p.x]")
    project = project_with(tmp_path, f"if p.x > 1.35: {does}", form, points=[0.5, 1])
    assert sweep(project.study).y.values.ravel().tolist() == [0.5, 0.5, 1, 1]


@pytest.mark.parametrize("does", [SEGFAULT, "spin(1.0)"])
def test_trying_fractions_for_a_whole_default_survives(tmp_path, monkeypatch, does):
    monkeypatch.setattr(forked_trials, "_LEAST_PATIENCE_SECONDS", 1)
    form, does = "parameters['x'] = 0\n" + SIMULATE, f"if p.x > 0.9: {does}"
    project = project_with(tmp_path, does, form, points=[0.1, 0.95], budget_seconds=3)
    assert (supervised(project).status > 0).values.tolist() == [False, True]


def test_programs_that_a_crashed_point_started_end_with_it(tmp_path):
    start = "import subprocess; open('id', 'w').write(str(subprocess.Popen(['sleep', '900']).pid))"
    supervised(project_with(tmp_path, f"if p.x == 2: {start}; {SEGFAULT}", points=[2]))
    with suppress(psutil.NoSuchProcess):
        program = psutil.Process(int((tmp_path / "id").read_text()))
        wait_until(lambda: not is_alive(program))


def test_a_point_that_is_stuck_in_an_import_is_named_despite_a_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "_UNUSUAL_SET_UP_SECONDS", 1)
    project, said = project_with(tmp_path, "if p.x == 3: import slow", budget_seconds=30), []
    project.write("slow.py", "import os, time\nwhile not os.path.exists('go'): time.sleep(0.02)")

    def say(line):
        if "x = 3.0" in line:
            said.append(line)
            project.write("go", "")

    assert not supervised(project, say).status.any()
    assert "has been importing or compiling" in said[0]


@pytest.mark.parametrize(("verb", "number"), [("run", signal.SIGTERM), ("check", signal.SIGINT)])
def test_a_signal_ends_a_check_that_hangs_at_the_defaults(tmp_path, verb, number):
    project_with(tmp_path, "spin(0.0); open('stuck', 'w'); spin(1.0)")
    with Background(BIN / "niche-pipeline", verb, "s.yaml", cwd=tmp_path) as command:
        command.wait_until((tmp_path / "stuck").exists)
        command.interrupt(False, number)
        assert "The model did not return" in command.finish(expect=-signal.SIGKILL)


def test_a_model_with_threads_of_its_own_is_tried_in_this_process(tmp_path, monkeypatch):
    monkeypatch.setattr(forked_trials, "_LEAST_PATIENCE_SECONDS", 1)
    form = """from concurrent.futures import ThreadPoolExecutor
parameters["x"], pool = 2, ThreadPoolExecutor(1)
def simulate(p, rng):
    return {{"y": pool.submit(np.ones, p.x).result()}}"""
    assert sweep(project_with(tmp_path, "", form, points=[3]).study).y.size == 3


def test_files_that_a_crashed_worker_read_stay_tied_to_its_rows(tmp_path):
    does = f"if p.x == 1: p.x = float(open('data.txt').read())\n    if p.x == 3: {SEGFAULT}"
    project = project_with(tmp_path, does)
    project.write("data.txt", "10")
    assert supervised(project).y[0] // 1 == 10
    project.write("data.txt", "20")
    assert supervised(project).y[0] // 1 == 20


def test_on_two_ranks_a_crash_and_a_hang_fail_alone_and_a_rerun_is_not_blocked(tmp_path):
    does = f"if p.x == 2: {SEGFAULT}\n    if p.x == 5: spin(1.0)"
    project = project_with(tmp_path, does, budget_seconds=1)
    command = (BIN / "niche-pipeline", "run", "s.yaml", "--cores", 2)
    said = run(*command, "--", "--config", "rank_seconds=0", cwd=tmp_path, expect=1)
    assert "on 2 MPI ranks" in said
    assert "x = 2.0: the process ended in model.py, line 17 (signal 11" in said
    assert "x = 5.0: stopped after 1 s" in said
    assert project.data().status.values.tolist() == [0, 1, 0, 0, 2, 0]
    assert "computes 1 run (1 failed with an error before)" in project.check()


def test_a_stuck_point_is_named_on_the_terminal_and_ends_with_its_run(checkout):
    project = project_with(checkout.root, "if p.x == 3: spin(1.0)")
    file = checkout.root / "src/niche_pipeline/execution/supervisor.py"
    file.write_text(file.read_text() + "\n_UNUSUAL_SECONDS = 3")
    with checkout.start("niche-pipeline", "run", "s.yaml", "--cores", 1) as command:
        command.wait_until(lambda: "the point with x = 3.0 has been running" in command.said())
        command.kill_top()
        wait_until(lambda: not command.living())
    assert rows_left(project.study, project.results) == {"simulate": 4}


def test_results_that_are_too_large_are_refused_in_little_memory(tmp_path):
    form = "parameters['x'] = 3\nsimulate = lambda p, rng: {{'y': np.zeros(p.x)}}"
    project = project_with(tmp_path, "", form, points=[10, 10**7], replicates=1000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="the limit is 64 GB"):
            project.check()
        assert tracemalloc.get_traced_memory()[1] < 2 * 8 * 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("length", [10**11, 10**18])
def test_an_output_too_long_to_hold_is_refused(tmp_path, length):
    form = "parameters['x'] = 3\nsimulate = lambda p, rng: {{'y': np.zeros(p.x), 'z': 1}}"
    project = project_with(tmp_path, "", form, points=[length])
    for call in (project.check, partial(evaluate, tmp_path / "model.py", x=length)):
        with pytest.raises(InputError, match=f"{length:,} entries along y_index, and the limit"):
            call()
