"""After SIGKILL or SIGTERM at any moment, the same command goes on to the same bytes."""

import os
import random
import shutil
import signal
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
    only_top: bool  #: Whether only the top process gets the signal.
    number: signal.Signals = signal.SIGKILL

    def __str__(self):
        when = f"write{self.write}" if self.write else f"{self.seconds:.2f}s"
        whom = "top" if self.only_top else "tree"
        return f"{self.number.name}-{self.step}-{when}-{self.cores}cores-{whom}"


def moments():
    """As many as KILLS says, of which the first three are tried on every change."""
    seeded = random.Random(5)
    yield Moment("simulate", 2, 0, cores=2, only_top=False)
    yield Moment("aggregate", 3, 0, cores=1, only_top=True)
    yield Moment("simulate", 0, 1, cores=2, only_top=True)
    for number in range(3, int(os.environ.get("KILLS", 20))):
        step = seeded.choice(["simulate", "simulate", "aggregate", "draw"])
        seconds, writes = STEPS[step]
        when = (seeded.randint(1, writes), 0) if number % 2 else (0, seeded.uniform(0, seconds))
        how = signal.SIGTERM if number % 5 in (0, 3) else signal.SIGKILL
        yield pytest.param(
            Moment(step, *when, cores=1 + number // 2 % 2, only_top=number % 3 == 0, number=how),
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
        if moment.number == signal.SIGTERM:
            first.interrupt(not moment.only_top, signal.SIGTERM)
            assert "Interrupted." in first.finish(expect=130)
        elif moment.only_top:
            first.kill_top()
        else:
            first.kill()
            assert list(folder.rglob("*.partial")) or not moment.write
        wait_until(lambda: not first.living())  # Though `hold` would keep the step for ever.
        assert published(folder).items() <= undisturbed.items()
        for file in folder.rglob("*.partial"):  # As when a node dies with its cache unwritten.
            os.truncate(file, file.stat().st_size // 2)
        left = rows_left(root / "s.yaml", root / "results")["simulate"]
        checkout.computed()
        shards = set(folder.glob("shards/*/*/*.nc"))

        (root / "hold").unlink()
        said = first.said() + checkout.run(*command)

    assert ("on 2 MPI ranks" in said) == (moment.cores == 2)
    assert published(folder) == undisturbed
    assert all(map(os.path.exists, shards))
    assert not list(folder.rglob("*.partial"))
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
