"""A refined map against python-adaptive's Learner2D, at an equal share of misclassified cells."""

from typing import Any

import adaptive
import numpy as np
import xarray as xr
from adaptive.learner.learner2D import areas, default_loss
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

from benchmarks.measure import Result
from benchmarks.peers.race import cpu_seconds
from niche_pipeline import sweep
from niche_pipeline.numerics.arrays import Floats

MAPS = {
    "two_patch": {"migration_rate": (0, 0.1), "extra_mortality_1": (-0.03, 0.03)},
    "seasonal": {"phase_difference": (0, np.pi), "capacity_1": (0.9997, 1.0003)},
}
FIRST_SIDE, LEVELS = 17, 5
SIDE = ((FIRST_SIDE - 1) << LEVELS) + 1
#: At the finest level we make no error on this grid, which scattered points can only approach.
COMPARED_LEVELS = 3
GROWTH = 1.1
MOST_POINTS = 15_000
CELLS = np.stack(np.meshgrid(*[np.linspace(0, 1, SIDE)] * 2, indexing="ij"), axis=-1)


def run() -> list[Result]:
    return [result for model in MAPS for result in compare(model)]


def compare(model: str) -> list[Result]:
    full = counts_in(sweep(study(model, SIDE)))
    finest, all_points, _ = refined(model, LEVELS)
    coarser, points, seconds = refined(model, COMPARED_LEVELS)
    error = np.mean(coarser != full)
    tries = [learn(model, loss, full, error) for loss in (default_loss, border_loss)]
    their_points, their_seconds, their_error = min(tries)
    detail = (
        f"{points:.0f} points in {seconds:.2f} s for {error:.3%} of the cells wrong, against "
        f"{their_points} in {their_seconds:.1f} s for {their_error:.3%}; "
        f"its default loss took {tries[0][0]} for {tries[0][2]:.3%}"
    )
    return [
        Result(f"{model}, cells unlike the full grid's", np.sum(finest != full), "", at_most=0),
        Result("  points computed", 100 * all_points / SIDE**2, "%", at_most=5),
        Result("  their points over ours", their_points / points, "", detail=detail),
        Result("  their time over ours", their_seconds / seconds, ""),
    ]


def study(model: str, side: int) -> dict[str, Any]:
    axes = {name: {"from": a, "to": b, "points": side} for name, (a, b) in MAPS[model].items()}
    return {"model": model, "sweep": axes, "only": ["species_count"]}


def refined(model: str, levels: int) -> tuple[Floats, float, float]:
    """Give the map on the finest grid, and the points and the time that it took."""
    start = cpu_seconds()
    data = sweep(study(model, FIRST_SIDE) | {"refine": {"levels": levels}})
    seconds, computed = cpu_seconds() - start, data.computed.values == 1
    places = np.argwhere(computed) / (len(computed) - 1)
    return nearest(places, counts_in(data)[computed]), computed.sum(), seconds


def counts_in(data: xr.Dataset) -> Floats:
    return data.species_count.fillna(0).values  # A neutral pair has no count.


def nearest(places: Floats, counts: Floats) -> Floats:
    return NearestNDInterpolator(places, counts)(CELLS)


def border_loss(interpolator: LinearNDInterpolator) -> Floats:
    """Split the largest triangle whose corners differ."""
    corners = interpolator.values[interpolator.tri.simplices, 0]
    return areas(interpolator) * (1e-6 + (np.ptp(corners, axis=1) > 0))


def learn(model: str, loss: Any, full: Floats, wanted: float) -> tuple[int, float, float]:
    """Start from our first grid, and add batches until the better of two fillings is as good."""
    learner = adaptive.Learner2D(None, [(0, 1), (0, 1)], loss_per_triangle=loss)
    places, seconds = CELLS[:: 2**LEVELS, :: 2**LEVELS].reshape(-1, 2).tolist(), 0.0
    while True:
        start = cpu_seconds()
        if learner.npoints:
            places, _ = learner.ask(int((GROWTH - 1) * learner.npoints))
        shares = zip(MAPS[model].items(), np.transpose(places), strict=True)
        points = {name: a + (b - a) * np.clip(share, 0, 1) for (name, (a, b)), share in shares}
        counts = counts_in(sweep({"model": model, "points": points, "only": ["species_count"]}))
        learner.tell_many(list(map(tuple, places)), counts.tolist())
        seconds += cpu_seconds() - start
        known, values = np.array(list(learner.data)), np.array(list(learner.data.values()))
        maps = nearest(known, values), np.rint(LinearNDInterpolator(known, values)(CELLS))
        error = min(np.mean(each != full) for each in maps)
        if error <= wanted or learner.npoints > MOST_POINTS:
            return learner.npoints, seconds, error
