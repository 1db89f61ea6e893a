"""Guessing the period of a path from where it comes back to its last point."""

import numpy as np

from niche_pipeline.analyses.long_run.dynamics import Dynamics, Path
from niche_pipeline.analyses.long_run.orbits import Orbit, distance, relevant
from niche_pipeline.numerics.arrays import Floats

_CLOSE = 0.03
_MOST_RETURNS, _MOST_GUESSES = 1024, 3


def period_guesses(dynamics: Dynamics, path: Path, target: Floats) -> list[tuple[float, int]]:
    """List ever nearer returns to `target`, the path's end: the time, and the laps since then."""
    if dynamics.is_autonomous:
        times, gaps = _crossings(dynamics, path, target, path.slopes[-1])
        most = _MOST_RETURNS // 32
    else:
        earlier = path.points[-2::-1][: 2 * _MOST_RETURNS]
        gaps, most = distance(dynamics, earlier, target), _MOST_RETURNS
        times = dynamics.period * np.arange(1.0, len(gaps) + 1, dtype=np.float64)
    best = np.minimum.accumulate(np.concatenate([[2 * _CLOSE], gaps[:most]]))
    guesses = []
    for i in np.flatnonzero(gaps[:most] < best[:-1] / 2):
        # Chaos comes close by chance, but seldom twice running.
        if i < 2 or (2 * i + 1 < len(gaps) and gaps[2 * i + 1] < 10 * gaps[i] + 1e-3):
            guesses.append((float(times[i]), int(i) + 1))
    return guesses[:_MOST_GUESSES]


def is_bound_for(dynamics: Dynamics, path: Path, orbit: Orbit) -> bool:
    """Tell whether the path's gaps from a cycle, lap by lap, are small and shrink towards 0."""
    d = dynamics
    if d.is_autonomous:
        times, gaps = _crossings(d, path, orbit.point, d.slopes(orbit.point).end)
        if not len(times):
            return False
        laps = (times - times[gaps[:8].argmin()]) / orbit.duration
        gaps = gaps[(np.abs(laps - laps.round()) < 0.1) & (laps > -0.1)][:4]
    else:
        recent = path.points[::-1][: round(orbit.duration / d.period)]
        phase = int(distance(d, recent, orbit.point).argmin())
        gaps = distance(d, path.points[::-1][phase :: len(recent)][:4], orbit.point)
    if len(gaps) < 4 or not gaps[0] < 0.2:
        return bool(len(gaps) > 1 and gaps[:2].max() < 1e-3)
    ratios = gaps[:-1] / gaps[1:]
    # Heading for anything else, the gaps would shrink ever more slowly.
    is_geometric = ratios.max() < 1 and np.ptp(ratios) < 0.1 * (1 - ratios.max()) and gaps[0] < 0.2
    return bool(gaps.max() < 1e-2 or is_geometric)


def _crossings(d: Dynamics, path: Path, target: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """Find, latest first, where the path crossed the plane through `target` in `direction`.

    Gaps are relative to the path's range, if that is small.
    """
    counted = relevant(d, target)
    scale = d.scale(target)[counted]
    points = (path.points[-4096:, counted] - target[counted]) / scale
    slopes, times = path.slopes[-4096:, counted] / scale, path.times[-4096:]
    normal = direction[counted] / scale
    height = points @ normal
    before = np.flatnonzero((height[:-2] < 0) & (height[1:-1] >= 0))[::-1]
    if not len(before):
        return np.empty(0), np.empty(0)
    length = (times[before + 1] - times[before])[:, None]
    start, rise = points[before], points[before + 1] - points[before]
    first, last = slopes[before] * length, slopes[before + 1] * length
    # Hermite's cubic between the two points.
    powers = np.stack([start, first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    a, b, c, e = powers @ normal
    share = a / (a - height[before + 1])
    for _ in range(3):
        value, slope = (
            a + share * (b + share * (c + share * e)),
            b + share * (2 * c + 3 * share * e),
        )
        share = (share - value / slope).clip(0, 1)
    gaps = np.abs(sum(powers[k] * share[:, None] ** k for k in range(4))).max(axis=1)
    extent = np.abs(points[before[0] :]).max()
    if extent < 1e-6:
        return np.empty(0), np.empty(0)
    return times[-1] - times[before] - share * length[:, 0], np.nan_to_num(
        gaps / min(extent, 1), nan=9
    )
