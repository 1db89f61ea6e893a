"""The stage that gives `mean_extinction_time`, from pieces that any rank may compute."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.analyses.copies import Work
from niche_pipeline.analyses.extinction.splitting.piece import Piece, estimate, estimate_if_short
from niche_pipeline.interface.batches import rows_of, status_codes
from niche_pipeline.interface.model import TALLY, Batch, Output, Pieces, Stage, Status
from niche_pipeline.interface.parameters import Real
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.numerics.arrays import Bools, Floats

PRECISION = Real(
    "extinction_precision",
    0.05,
    "precision of the mean time",
    at_least=1e-3,
    at_most=0.25,
    note="The relative standard error wanted of mean_extinction_time.",
)
_OUTPUTS = (
    Output(
        "mean_extinction_time",
        "mean time to first extinction",
        symbol="T̄",
        weight="costly",
        comes_with="mean_extinction_time_error",
        note="From the initial densities. It is never censored, and needs no replicates.",
    ),
    Output(
        "mean_extinction_time_error",
        "standard error of the mean time",
        weight="costly",
        comes_with="mean_extinction_time",
    ),
)
TIME_UNSURE = Status(
    40,
    "extinction_time_unsure",
    "mean_extinction_time is NaN, or may be off by more than its error. Runs may settle on several "
    "attractors, or lose a species in leaps too rare to sample. Try a start within one basin, a "
    "higher threshold, stronger noise or fewer individuals.",
    failed=False,
)
NEVER_LOST = Status(
    41,
    "extinction_out_of_reach",
    "No species came down to the threshold, so mean_extinction_time is NaN. Either no noise can "
    "take one there, or the time exceeds about 1e250. Raise the threshold or the noise.",
    failed=False,
)
STATUSES = (TIME_UNSURE, NEVER_LOST)

PIECES = 8
#: A finer precision is reached by repeating each piece, with a checkpoint after each repeat.
_PRECISION_OF_A_REPEAT = 0.02
# A tally holds sums over repeats. Errors of the hazard add as sides of a right triangle do.
(
    _REPEATS,
    _EARLY,
    _SURVIVAL,
    _EARLY_VARIANCE,
    _COVARIANCE,
    _SURVIVAL_VARIANCE,
    _HAZARDS,
    _RATE,
    _RATE_ERROR,
    _RISE,
    _LARGEST_LOSS,
    _DOUBTS,
    _RUN_STATUS,
    _TALLY_SIZE,
) = range(14)

# Multiples of the variance within pieces, that the variance between them may reach by chance.
_LIKELY_SCATTER, _MOST_SCATTER = 3.0, 6.0
_MOST_RISE_PER_ERROR = 9.0
_MOST_SHARE_OF_ONE_LOSS = 0.05
_MOST_ERROR_PER_PRECISION = 1.5


def mean_time_stage(model: RandomModel, plain_steps: float = 0) -> Stage:
    """A piece first tries plain runs of up to `plain_steps` in all, which is worth it if the model
    mixes slowly: there even a short time takes long to settle.
    """
    return Stage(
        partial(_compute, model, plain_steps),
        lambda batch: _steps(model, batch) * model.seconds_a_step(batch),
        _OUTPUTS,
        max_rows=1,
        state_size=_TALLY_SIZE,
        pieces=Pieces(PIECES, _TALLY_SIZE, partial(_combine, model)),
        ignores=frozenset({"max_time"}),
        revision=2,
    )


def _steps(model: RandomModel, batch: Batch) -> Floats:
    """Guess at a piece's work, which grows with the depth of the threshold."""
    depth = np.log(batch["initial_density"].max(axis=1) / batch["extinction_threshold"])
    effort = np.maximum(1, (0.03 / batch[model.precision]) ** 2)
    return np.asarray(5e6 * (1 + np.abs(depth) / 30) ** 2 * effort)


def _compute(model: RandomModel, plain_steps: float, batch: Batch) -> dict[str, ArrayLike]:
    tallies = batch.state if batch.state.size else np.zeros((batch.size, _TALLY_SIZE))
    precisions = batch[model.precision]
    repeats = np.ceil((_PRECISION_OF_A_REPEAT / precisions) ** 2 - 1e-9)

    def report(_: float = 0.0) -> None:
        batch.report(float(tallies[:, _REPEATS].sum() / repeats.sum()))

    for row, tally in enumerate(tallies):
        variance = PIECES * repeats[row] * precisions[row] ** 2
        while tally[_REPEATS] < repeats[row]:
            rng = np.random.default_rng([*batch.streams[row].tolist(), int(tally[_REPEATS])])
            point = replace(rows_of(batch, [row]), report=report)
            plain, piece = _PlainRuns(model.runs, point, rng.spawn(1)[0]), None
            process, work = model.process(point), Work(model.seconds_a_step(point), report)
            with np.errstate(all="ignore"):
                if plain_steps:
                    piece = estimate_if_short(process, plain, variance, plain_steps)
                if piece is None:
                    plain = _PlainRuns(model.runs, point, rng)
                    piece = estimate(process, plain, rng, work, precisions[row], variance)
            if math.isnan(piece.early) and not plain.status:
                plain(1, float(batch["max_time"][row]))  # Its status may give the cause.
            _add(tally, piece, plain.status)
            if not piece.is_sure:
                repeats[row] = tally[_REPEATS]
            report()
    return {TALLY: tallies.copy(), "status": tallies[:, _RUN_STATUS]}


class _PlainRuns:
    def __init__(self, runs: Stage, point: Batch, rng: np.random.Generator) -> None:
        self._runs, self._point, self._rng = runs, point, rng
        self.status = 0

    def __call__(self, count: int, max_time: float) -> tuple[Floats, Bools]:
        batch = rows_of(self._point, [0] * count)
        batch = replace(
            batch,
            values={**batch.values, "max_time": np.full(count, max_time)},
            outputs=frozenset({"extinction_time", "censored"}),
            streams=np.asarray(self._rng.bit_generator.random_raw((count, 2))),
        )
        results = self._runs.compute(batch)
        times = np.asarray(results["extinction_time"], float)
        statuses = np.broadcast_to(results["status"], count)
        failures = statuses[np.isnan(times)]
        self.status = int(failures[0] if len(failures) else self.status or statuses.max())
        return times, np.asarray(results["censored"]) == 1


def _add(tally: Floats, piece: Piece, status: int) -> None:
    tally[_REPEATS : _SURVIVAL_VARIANCE + 1] += 1, piece.early, piece.survival, *piece.covariance
    if hazard := piece.hazard:
        tally[[_HAZARDS, _RATE, _RISE]] += 1, hazard.rate, hazard.rate * hazard.rise
        tally[_RATE_ERROR] = math.hypot(tally[_RATE_ERROR], hazard.rate * hazard.variance**0.5)
        tally[_LARGEST_LOSS] = max(tally[_LARGEST_LOSS], hazard.rate * hazard.largest_share)
    tally[_DOUBTS] += not piece.is_sure
    tally[_RUN_STATUS] = status or tally[_RUN_STATUS]


@np.errstate(all="ignore")
def _combine(model: RandomModel, batch: Batch, tallies: Floats) -> dict[str, ArrayLike]:
    """Pool the hazards before inverting them, since a mean of inverses would be biased."""
    by_piece = np.moveaxis(tallies, 2, 0)
    total = by_piece.sum(axis=2)
    rates = np.where(total[_HAZARDS] > 0, total[_RATE], 1)
    left = total[_HAZARDS] / rates
    time = total[_EARLY] + total[_SURVIVAL] * left

    # From here on, times are shares of `time`, whose square could overflow.
    unit, left, late = 1 / time, left / time, total[_SURVIVAL] * left / time
    of_rate = ((by_piece[_RATE_ERROR] / rates[:, None]) ** 2).sum(axis=1)
    within = unit**2 * total[_EARLY_VARIANCE] + 2 * unit * left * total[_COVARIANCE]
    within += left**2 * total[_SURVIVAL_VARIANCE] + late**2 * of_rate
    surplus = by_piece[_RATE] / rates[:, None]
    surplus -= by_piece[_HAZARDS] / np.maximum(total[_HAZARDS], 1)[:, None]
    shares = unit[:, None] * by_piece[_EARLY] + left[:, None] * by_piece[_SURVIVAL]
    between = PIECES * np.var(shares - late[:, None] * surplus, axis=1, ddof=1)
    error = np.sqrt(np.where(between > _LIKELY_SCATTER * within, between, within))

    is_out_of_reach = (total[_HAZARDS] == total[_REPEATS]) & (total[_RATE] == 0)
    is_sure = (total[_DOUBTS] == 0) & (between <= _MOST_SCATTER * within + 1e-12)
    is_sure &= error <= _MOST_ERROR_PER_PRECISION * batch[model.precision]
    is_sure &= np.abs(total[_RISE]) / rates <= _MOST_RISE_PER_ERROR * np.sqrt(of_rate)
    is_sure &= by_piece[_LARGEST_LOSS].max(axis=1) <= _MOST_SHARE_OF_ONE_LOSS * rates
    is_sure &= ~((by_piece[_HAZARDS] > 0) & (by_piece[_RATE] == 0)).any(axis=1)
    mean = np.where(np.isfinite(time), time / total[_REPEATS], np.nan)
    return {
        "mean_extinction_time": mean,
        "mean_extinction_time_error": mean * error,
        "status": status_codes({NEVER_LOST: is_out_of_reach, TIME_UNSURE: ~is_sure}),
    }
