"""A run that needs one core goes without Snakemake, and nothing else about it differs."""

import pytest
import xarray as xr
from support.commands import BIN, results_of, run
from support.in_process import Project, published

from niche_pipeline import sweep
from niche_pipeline.workflow.serial import Pace

RUN = (BIN / "niche-pipeline", "run", "s.yaml")
TWO_FIGURES = "figures: [{x: x, y: y, name: y}, {x: x, y: y, name: z, title: Another}]"
MODEL = """
import os, signal, sys, time
from concurrent.futures import ThreadPoolExecutor
parameters = {{"x": 0.0}}
{}
def simulate(p, rng):
    if p.x:
        {}
    return {{"y": p.x + rng.random()}}
"""


def project_that(tmp_path, does, begins="", points=(1, 2)):
    project = Project(tmp_path)
    project.write("model.py", MODEL.format(begins, does))
    project.sweep(x=list(points))
    return project


def used_snakemake(results):
    return (results / ".snakemake/log").exists()


def test_both_routes_write_the_same_files_and_logs(tmp_path):
    project = project_that(tmp_path, "print('hello'); os.chdir('/')")
    project.write("s.yaml", "model: ./model.py\nsweep: {x: [1, 2, 3]}\n" + TWO_FIGURES)
    assert "hello" not in run(*RUN, "--out", "a", "--cores", 2, cwd=tmp_path)
    assert "Job stats" in run(*RUN, "--out", "b", "--verbose", cwd=tmp_path)
    a, b = tmp_path / "a", tmp_path / "b"
    assert not used_snakemake(a)
    assert used_snakemake(b)
    assert published(a / "s") == published(b / "s")
    assert {"data.nc", "data.csv", "y.png", "y.pdf"} <= published(a / "s").keys()
    for name in ("report.html", ".report.json", "s/.stamp.json", "s/figures/.stamp.json"):
        assert (a / name).read_bytes() == (b / name).read_bytes()
    for results in (a, b):
        logs = {log.stem: log for log in results.glob(".snakemake/job_logs/**/*.log")}
        assert logs.keys() == {"job-0", "aggregate", "figures", "report"}
        assert logs["job-0"].read_text().count("hello") == 3


def test_a_step_that_crashes_spares_the_other_studies(tmp_path):
    project = project_that(tmp_path, "print('last words', flush=True); os.kill(os.getppid(), 9)")
    project.write("u.py", MODEL.format("", "pass"))
    project.write("t.yaml", "model: ./u.py\nfigures: []")
    said = run(*RUN, "t.yaml", "--cores", 1, cwd=tmp_path, expect=1)
    assert "last words\n" in said
    assert "The step `simulate` failed (signal 9, Killed)." in said
    assert said.endswith("Run the same command again to go on from there.\n")
    assert not (project.folder / "data.nc").exists()
    assert (project.results / "t/data.nc").exists()


def test_a_model_that_ends_its_process_as_if_done_gives_no_numbers(tmp_path):
    project = project_that(tmp_path, "os._exit(0)")
    assert "the process ended (exit status 0)" in run(*RUN, cwd=tmp_path, expect=1)
    assert (results_of(project.folder).status == 1).all()


def test_a_model_keeps_the_threads_that_it_starts_as_it_loads(tmp_path):
    pool = "pool = ThreadPoolExecutor(1); pool.submit(int).result()"
    project = project_that(tmp_path, "pool.submit(int).result(20)", pool)
    assert "2 points (2 good)" in run(*RUN, cwd=tmp_path)
    assert not used_snakemake(project.results)


def test_a_run_that_proves_long_goes_on_with_all_cores_and_what_it_saved(tmp_path):
    # Slow in one process alone, and never at the defaults, from which the estimate comes.
    slow = "time.sleep(0.1 * (sys.argv[1:2] == ['simulate'] and '--ranks' not in sys.argv))"
    project = project_that(tmp_path, slow, points=range(1, 1001))
    said = run(*RUN, "--cores", 2, "--recompute", cwd=tmp_path)
    first, notice, second, *_ = (line for line in said.splitlines() if "% done" not in line)
    assert first == "s: computing 1,000 runs in one process"
    assert "goes on with all cores" in notice
    assert "on 2 MPI ranks, reusing" in second
    xr.testing.assert_identical(results_of(project.folder), sweep(project.study))


@pytest.mark.parametrize(
    ("progress", "is_slow"),
    [
        ({1: 0.01, 2: 0.02, 3: 0.03}, True),
        ({1: 0.2, 2: 0.4, 3: 0.6}, False),
        ({1: 0, 60: 0, 61: 0.01, 62: 0.4, 63: 0.8}, False),
        ({1: 0.01, 60: 0.02, 61: 0.5}, False),
    ],
)
def test_compiling_is_not_taken_for_a_slow_pace(progress, is_slow):
    pace = Pace()
    assert any(pace.is_slow(now, share) for now, share in progress.items()) == is_slow


def test_what_a_fork_fails_at_is_done_by_its_parent():
    script = """
import os
from niche_pipeline.workflow.process import map_in_forks
parent = os.getpid()
def is_in_a_fork(item):
    assert item != 2 or os.getpid() == parent
    return os.getpid() != parent
print(map_in_forks(is_in_a_fork, range(5), 3))"""
    assert run(BIN / "python", "-c", script) == "[False, True, False, False, True]\n"


def test_a_run_with_nothing_to_do_loads_no_library_for_results(tmp_path):
    project_that(tmp_path, "pass").run()
    run(*RUN, cwd=tmp_path)
    said = run(*RUN, cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Nothing to be done" in said
    loaded = {line.rpartition("|")[2].strip() for line in said.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"snakemake", "pandas", "polars", "xarray", "matplotlib", "scipy.optimize"}
