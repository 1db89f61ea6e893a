"""The cost of sweeping against xyzpy: within one process, and from a command to a file."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xarray as xr

import niche_pipeline
from benchmarks.measure import Result
from benchmarks.peers.race import agreement, cpu_seconds, race, speed
from benchmarks.peers.sweep import HERE, ROUNDING, our_command, python, study
from benchmarks.peers.xyzpy_grid import grid
from niche_pipeline.numerics.arrays import Floats


def our_call(side: int) -> Floats:
    return niche_pipeline.sweep(study(side)).resource.values


def their_call(side: int) -> Floats:
    return grid(side).resource.values


def their_command(side: int) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        python(HERE / "xyzpy_grid.py", str(side), folder=folder)
        with xr.open_dataset(Path(folder, "data.nc")) as data:
            return data.resource.values


def run() -> Iterator[Result]:
    for name, side, repeats, rivals in (
        ("sweep against run_combos", 3, 25, (our_call, their_call)),
        ("sweep against run_combos", 1000, 2, (our_call, their_call)),
        ("run against a script", 3, 2, (our_command, their_command)),
        ("run against a script", 1000, 1, (our_command, their_command)),
    ):
        clock = time.perf_counter if our_command in rivals else cpu_seconds  # Commands also wait.
        ours, theirs = race(*(partial(each, side) for each in rivals), repeats=repeats, clock=clock)
        yield speed(f"{name}, {side**2} points", ours, theirs)
        yield agreement(ours, theirs, ROUNDING)
