"""The tuned kernel against the numba loops that one would write first."""

from collections.abc import Iterator

import numba
import numpy as np

import niche_pipeline
from benchmarks.measure import Result, best_seconds
from niche_pipeline.models.niche_flexibility import rules

SPECIES, STEPS = 50, 1000


@numba.njit(error_model="numpy")
def plain_run(
    niches: np.ndarray, chances: np.ndarray, peak: np.ndarray, intra: float, inter: float
) -> np.ndarray:
    """Return density[species, phenotype] in a constant environment.

    It already mates through a gamete pool, sums competition by niche and avoids denormals.
    """
    size, reach = niches.max() + 1, len(peak) // 2
    density = np.zeros(niches.shape)
    density[:, 6] = 1
    for _ in range(STEPS):
        crowd = np.zeros(size)
        for i in range(len(density)):
            total = density[i].sum()
            if total == 0:
                continue
            gametes = np.zeros(7)
            for k in range(7):
                for z in range(13):
                    gametes[k] += chances[k, z] * density[i, z]
            density[i] = 0
            per_capita = 1 / total
            for egg in range(7):
                for sperm in range(7):
                    density[i, egg + sperm] += per_capita * gametes[egg] * gametes[sperm]
            for z in range(13):
                crowd[niches[i, z]] += density[i, z]
        felt = np.zeros(size)
        for j in range(size):
            for other in range(max(0, j - reach), min(size, j + reach + 1)):
                felt[j] += peak[other - j + reach] * crowd[other]
        for i in range(len(density)):
            own = np.zeros(13)
            for z in range(13 if intra != inter else 0):
                for other in range(13):
                    distance = niches[i, other] - niches[i, z]
                    if abs(distance) <= reach:
                        own[z] += peak[distance + reach] * density[i, other]
            for z in range(13):
                grown = density[i, z] * (2 - inter * felt[niches[i, z]] - (intra - inter) * own[z])
                density[i, z] = grown if grown > 1e-120 else 0
    return density


def compare(name: str, width: int, inter: float) -> Iterator[Result]:
    parameters = {"niche_width": width, "interspecific": inter}
    study = {"model": "niche_flexibility", "parameters": parameters, "replicates": 200}
    sample = niche_pipeline.sweep(study | {"replicates": 20, "outputs": ["position"]})
    communities = sample.position.values.astype(int)[..., None] + rules.niche_offsets(width)
    constants = rules.gamete_chances(False), rules.competition_kernel("gaussian", 2)[0], 0.15, inter

    def plain() -> np.ndarray:
        return np.array([plain_run(niches, *constants).sum() for niches in communities])

    seconds = best_seconds(lambda: niche_pipeline.sweep(study), plain, repeats=4)
    fast, slow = 1e3 * seconds[0] / 200, 1e3 * seconds[1] / len(communities)
    detail = f"{fast:.2f} against {slow:.1f} ms a run of {SPECIES} species and {STEPS} steps"
    yield Result(f"{name}: a sweep against plain numba", slow / fast, "times", 5, detail=detail)
    gap = float(np.abs(plain() / sample.total_density.values - 1).max())
    yield Result(f"{name}: relative gap in total density", gap, "", at_most=1e-8)


def run() -> Iterator[Result]:
    yield from compare("defaults", 5, 0.15)
    yield from compare("width 9, unequal competition", 9, 0.1)
