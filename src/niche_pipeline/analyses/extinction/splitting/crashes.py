"""Whether a boom may lead to extinction, as under overcompensation or after a peak of predators.

An ensemble that splits only at low densities would miss that way, and overstate the time.
"""

from contextlib import suppress

import numpy as np

from niche_pipeline.analyses.copies import Copies, Diverged
from niche_pipeline.analyses.extinction.splitting.ensemble import Ensemble

_COPIES = 256
# Shallower than this, even the usual copies take every way to extinction often enough.
_LEAST_DEPTH = 6.0
_MARGIN = 8.0  # In ranks, beyond the depth.
_PUSHES = (1, 2, 4)  # Their lengths, in the ensemble's intervals.
_ADVANCES_AFTER, _STEPS_AT_ONCE = 16, 16
_FEW_STEPS = 4
_DIRECT_SHARE = 0.3


def may_crash(usual: Copies, ensemble: Ensemble) -> bool:
    """Push `usual` copies with luck about as rare as the losses that `ensemble` has found."""
    sees_booms = ensemble.horizon and not usual.process.has_fixed_step
    if ensemble.depth < _LEAST_DEPTH or sees_booms:
        return False
    step, steps = usual.plan(ensemble.interval)
    if not usual.process.normals_per_step:  # Nothing can push, so any quick dynamics are suspect.
        return steps <= _FEW_STEPS and ensemble.mixing > 0
    steps = min(steps, _STEPS_AT_ONCE)  # A longer push makes a decline, and not a boom.
    for length in _PUSHES:
        with suppress(Diverged):
            if _is_lost_indirectly(usual.branch(), step, steps, length, ensemble.depth + _MARGIN):
                return True
    return False


def _is_lost_indirectly(copies: Copies, step: float, steps: int, length: int, rank: float) -> bool:
    """Tell whether a push loses a species other than by pressing it down from the start."""
    copies.select(np.arange(_COPIES) % len(copies))
    pushes = copies.rng.standard_normal((copies.process.normals_per_step, _COPIES))
    ranks = copies.rng.uniform(rank / 2, rank, _COPIES)
    pushes *= np.sqrt(2 * ranks / (steps * length)) / np.linalg.norm(pushes, axis=0)
    before = copies.process.log_totals(copies.states).copy()
    is_direct = np.zeros(before.shape, bool)
    for advance in range(length + _ADVANCES_AFTER):
        if advance < length:
            lost = copies.push(step, steps, pushes) > 0.5
        else:
            lost = copies.push(copies.plan(np.inf)[0], _STEPS_AT_ONCE, 0 * pushes) > 0.5
        if advance == 0:
            changes = np.nan_to_num(copies.process.log_totals(copies.states) - before)
            is_direct = changes < -_DIRECT_SHARE * np.abs(changes).max(axis=0)
            # One that was already low may go by the usual way, whatever gave the last push.
            is_direct |= before < np.median(before, axis=1, keepdims=True)
        if (lost & ~is_direct).any():
            return True
        if not len(
            left := np.flatnonzero(~(lost.any(axis=0) | np.isnan(copies.states).any(axis=0)))
        ):
            break
        parents = np.resize(left, _COPIES)
        copies.select(parents)
        pushes, is_direct = pushes.take(parents, axis=1), is_direct[:, parents]
    return False
