"""After SIGKILL at any moment, the same command goes on to the same bytes."""

import os
import random
import shutil
import time
from importlib import import_module
from typing import NamedTuple
from unittest.mock import patch

import psutil
import pytest
import xarray as xr
from support.commands import BIN, Background, results_of, run, wait_until
from support.in_process import published, rows_left, run_steps

from niche_pipeline import sweep

STUDY = """\
model: toy
parameters: {delay: 0.05}
sweep: {rate: [1, 2, 3, 4]}
replicates: 40
figures: [{x: rate, y: draw}]
"""
LONG_RUNS = """\
model: relative_nonlinearity
parameters: {extinction_threshold: 1e-200, max_time: 2e7}
replicates: 8
figures: []
"""
#: The seconds that each step roughly takes, and the files that it surely writes.
STEPS = {"simulate": (4, 2), "aggregate": (1, 4), "draw": (1.5, 4)}


class Moment(NamedTuple):
    step: str
    write: int  #: The kill comes during this write of the step's. With 0, `seconds` into the step.
    seconds: float
    cores: int
    orphans: bool  #: Whether only the top process is killed.

    def __str__(self):
        when = f"write{self.write}" if self.write else f"{self.seconds:.2f}s"
        return f"{self.step}-{when}-{self.cores}cores-{'top' if self.orphans else 'tree'}"


def moments():
    """As many as KILLS says, of which the first two are tried on every change."""
    seeded = random.Random(5)
    yield Moment("simulate", 2, 0, cores=2, orphans=False)
    yield Moment("aggregate", 3, 0, cores=1, orphans=True)
    for number in range(2, int(os.environ.get("KILLS", 20))):
        step = seeded.choice(["simulate", "simulate", "aggregate", "draw"])
        seconds, writes = STEPS[step]
        when = (seeded.randint(1, writes), 0) if number % 2 else (0, seeded.uniform(0, seconds))
        yield pytest.param(
            Moment(step, *when, cores=1 + number // 2 % 2, orphans=number % 3 == 0),
            marks=pytest.mark.exhaustive,
        )


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "s.yaml").write_text(STUDY)
    return published(run_steps(folder / "s.yaml", folder))


@pytest.mark.parametrize("moment", list(moments()), ids=str)
def test_a_killed_run_goes_on_to_the_same_bytes(checkout, undisturbed, moment):
    root, folder = checkout.root, checkout.root / "results/s"
    checkout.write("s.yaml", STUDY)
    checkout.write("hold", f"{moment.step} {moment.write}")
    command = ("niche-pipeline", "run", "s.yaml", "--cores", moment.cores)
    with checkout.start(*command) as first:
        first.wait_until((root / ("held" if moment.write else "began")).exists)
        time.sleep(moment.seconds)
        first.kill_top() if moment.orphans else first.kill()
        half_written = list(folder.rglob("*.partial"))
        assert half_written or not moment.write
        assert bool(first.living()) == moment.orphans
        assert published(folder).items() <= undisturbed.items()
        if not moment.orphans:
            for file in half_written:  # As when a node dies before its cache reaches the disk.
                os.truncate(file, file.stat().st_size // 2)
        left = rows_left(root / "s.yaml", root / "results")["simulate"]
        checkout.computed()
        shards = set(folder.glob("shards/*/*/*.nc"))

        (root / "hold").unlink()
        said = first.said() + checkout.run(*command)
        wait_until(lambda: not first.living())

    assert ("on 2 MPI ranks" in said) == (moment.cores == 2)
    assert published(folder) == undisturbed
    assert all(map(os.path.exists, shards))
    assert not list(folder.rglob("*.partial"))
    if not moment.orphans:  # Orphans may compute beside the new run until their next save.
        assert checkout.runs_computed() == left


def test_a_refinement_on_two_ranks_goes_on_after_a_kill(checkout):
    study = "model: toy\nsweep: {rate: {from: 1, to: 2, points: 9}}\nreplicates: 3\nfigures: []\n"
    study += "refine: {output: draw, at: 0.5, levels: 4}\nparameters: {delay: 0.06}"
    checkout.write("s.yaml", study)
    checkout.write("hold", "simulate 3")
    command = ("niche-pipeline", "run", "s.yaml", "--cores", 2)
    with checkout.start(*command) as first:
        first.wait_until((checkout.root / "held").exists)
    left = rows_left(checkout.root / "s.yaml", checkout.root / "results")["simulate"]
    assert "refining may add more" in checkout.run("niche-pipeline", "status")
    checkout.computed()
    (checkout.root / "hold").unlink()
    assert "on 2 MPI ranks" in checkout.run(*command, "--", "--config", "rank_seconds=0")

    data = results_of(checkout.root / "results/s")
    assert (
        0
        < checkout.runs_computed()
        == left - 3 * (data.computed == 0).sum()
        < 3 * data.computed.sum()
    )
    with patch("time.sleep"):
        xr.testing.assert_identical(data, sweep(checkout.root / "s.yaml"))


@pytest.mark.exhaustive
def test_long_runs_go_on_from_the_middle(tmp_path):
    study, results = tmp_path / "s.yaml", tmp_path / "results"
    study.write_text(LONG_RUNS)
    expected, all_slices = run_counting_slices(study, tmp_path / "undisturbed")

    command = (BIN / "niche-pipeline", "run", study, "--out", results, "--cores", 1)
    with Background(*command) as first:
        first.wait_until(lambda: "computing" in first.said())

        def has_saved_after_a_burst():
            # Running in short bursts makes these runs long by the clock, on any machine.
            first.send(psutil.Process.suspend)
            time.sleep(0.7)
            first.send(psutil.Process.resume)
            return any(results.rglob("unfinished/*.nc"))

        first.wait_until(has_saved_after_a_burst)
        first.kill()
    assert rows_left(study, results)["simulate"] == 8
    copy = shutil.copytree(results, tmp_path / "copy")

    assert "going on from 8 checkpoints" in run(*command)
    assert published(results / "s") == expected
    resumed, slices = run_counting_slices(study, copy)
    assert resumed == expected
    assert 0 < slices < all_slices


def run_counting_slices(study, results):
    module = import_module("niche_pipeline.models.relative_nonlinearity.simulate")
    with (
        patch("niche_pipeline.analyses.extinction.scheduler.SLICE_SECONDS", 0),  # Equal slices.
        patch.object(module, "_advance", wraps=module._advance) as advance,
    ):
        return published(run_steps(study, results)), advance.call_count
