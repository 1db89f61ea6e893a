"""A model for testing the pipeline: nothing to compile, and every value easy to predict."""

import os
import time

import numpy as np

from niche_pipeline.interface.model import Constraint, Dimension, Model, Output, Stage, Status
from niche_pipeline.interface.parameters import Choice, Integer, Numbers, Real, Vector


def _record(stage, batch):
    if log := os.environ.get("TOY_LOG"):
        with open(log, "a") as stream:  # noqa: PTH123
            stream.write(f"{stage} {os.getpid()} {batch.size}\n")


def _solve(batch):
    _record("solve", batch)
    rate = batch["rate"]
    sign = 1 if batch["direction"] == "up" else -1
    return {
        "total": sign * rate + batch["pair"].sum(axis=1) + sum(batch["peaks"]),
        "density": rate[:, None] * np.arange(1, batch["patches"] + 1),
        "kind": np.where(rate > 1, 1, 0),
        "profile": rate[:, None] + np.arange(200),
        "status": np.select([rate == 13, rate == 14], [10, 11]),
    }


def _simulate(batch):
    _record("simulate", batch)
    if (batch["delay"] == 0.0666).any():
        raise ZeroDivisionError("the toy model broke")
    time.sleep(batch["delay"].sum())
    draw = (batch.streams[:, 0] >> np.uint64(11)) / 2.0**53
    return {"draw": draw, "status": np.where((batch["rate"] == 15) & (draw < 0.5), 10, 0)}


MODEL = Model(
    name="toy",
    summary="A toy",
    citation="no paper",
    parameters=(
        Real("rate", 1.0, "rate", above=0),
        Real("limit", None, "optional limit"),
        Real("delay", 0.0, "seconds that a run takes", at_least=0),
        Vector("pair", (0.0, 0.0), "two numbers"),
        Numbers("peaks", (0.0,), "some numbers"),
        Integer("patches", 2, "patches", at_least=1, at_most=50),
        Choice("direction", "up", "direction", choices=("up", "down")),
    ),
    dimensions=(
        Dimension("patch", "patch", lambda batch: np.arange(1, batch["patches"] + 1)),
        Dimension("position", "position", range(200)),
    ),
    constraints=(
        Constraint(("rate", "limit"), lambda b: ~(b["rate"] > b["limit"]), "Raise the limit."),
    ),
    statuses=(Status(10, "unlucky", "Try another rate."), Status(11, "odd", "", failed=False)),
    solve=Stage(
        _solve,
        lambda batch: 1e-6,
        (
            Output("total", "total"),
            Output("density", "density", ("patch",)),
            Output("kind", "kind", categories=("slow", "fast")),
            Output("profile", "profile", ("position",), weight="long"),
        ),
    ),
    simulate=Stage(_simulate, lambda batch: batch["delay"] + 1e-6, (Output("draw", "draw"),)),
    headline=("total",),
    example_sweep={"rate": [1, 2]},
)
