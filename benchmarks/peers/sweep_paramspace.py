"""The cost of sweeping against a plain Snakemake workflow with a job for each point."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Result
from benchmarks.peers.race import agreement, race, speed
from benchmarks.peers.sweep import HERE, ROUNDING, our_command, python
from niche_pipeline.numerics.arrays import Floats

OPTIONS = ("--cores=1", "--scheduler=greedy", "--quiet=all", "--drop-metadata", "--nolock")


def their_command(side: int) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        workflow = ("--snakefile", HERE / "paramspace.smk", "--config", f"side={side}")
        python("-m", "snakemake", *workflow, *OPTIONS, folder=folder)
        return np.loadtxt(Path(folder, "resource.txt")).reshape(side, side)


def run() -> Iterator[Result]:
    for side, repeats in ((3, 2), (40, 1)):
        rivals = partial(our_command, side), partial(their_command, side)
        ours, theirs = race(*rivals, repeats=repeats, clock=time.perf_counter)
        yield speed(f"run against Paramspace, {side**2} points", ours, theirs)
        yield agreement(ours, theirs, ROUNDING)
