"""One equilibrium for each row, and the verdict on whether its species can be counted."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from niche_pipeline.interface.batches import each_row
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.models.species_packing.active_set import (
    EXACT_TOLERANCE,
    MAX_ROUNDS,
    MAX_SURVIVORS,
    exact_equilibrium,
)
from niche_pipeline.models.species_packing.census import Census
from niche_pipeline.models.species_packing.euler import EULER_TOLERANCE, Ending, EulerRun
from niche_pipeline.models.species_packing.growth import growth_rates, residual
from niche_pipeline.models.species_packing.landscape import (
    carrying_capacity,
    competition_by_offset,
    is_continuous,
    traits,
)
from niche_pipeline.numerics.arrays import Floats

CONTINUOUS = Status(
    10,
    "continuous",
    "A continuum of phenotypes coexists (Eqs. 5 and 11), so there are no species to count. "
    "Rounding and the ends of the axis decide which phenotypes hold the density: use its "
    "cumulative sum.",
    failed=False,
)
BEYOND_PRECISION = Status(
    11,
    "beyond_precision",
    "The growth rates between two survivors are too near zero to tell one species from two, so "
    "species_count is NaN. The spacing is kept if the species near the first peak are clear. "
    "Raise epsilon or competition_width, or use fewer phenotypes.",
    failed=False,
)
GRID_TOO_COARSE = Status(
    12,
    "grid_too_coarse",
    "Neighbouring species merge on this grid. Use more phenotypes.",
    failed=False,
)
TOO_MANY_SPECIES = Status(
    13,
    "too_many_species",
    f"The equilibrium needs over {MAX_SURVIVORS} surviving phenotypes or "
    f"{MAX_ROUNDS:,} rounds. Raise competition_width, or use fewer phenotypes.",
)
DIVERGED = Status(
    14,
    "diverged",
    "An Euler step made a density negative. Shorten time_step, or use the exact method.",
)
NOT_CONVERGED = Status(
    15,
    "not_converged",
    "The Euler run was still changing at max_steps. The outputs describe its last step, with NaN "
    "for species that have not yet separated. "
    "Raise max_steps, shorten time_step if it oscillates, or use the exact method.",
    failed=False,
)
INVADABLE = Status(
    16,
    "invadable",
    "The Euler run settled, but a phenotype that it lost could invade; the counts are those of "
    "the run. Lower extinction_threshold, or use the exact method.",
    failed=False,
)
STATUSES = (
    CONTINUOUS,
    BEYOND_PRECISION,
    GRID_TOO_COARSE,
    TOO_MANY_SPECIES,
    DIVERGED,
    NOT_CONVERGED,
    INVADABLE,
)
#: A growth rate is told from zero if it is this many times the method's tolerance.
MARGIN = 50
_SCALARS = ("species_count", "species_count_spacing", "spacing", "total_density", "residual")
_PROFILES = ("density", "carrying_capacity")


def is_random(batch: Batch) -> bool:
    return bool(batch["perturbation"] == "fractal")


def simulate(batch: Batch) -> dict[str, Floats]:
    results = {name: np.full(batch.size, np.nan) for name in _SCALARS}
    for name in batch.outputs.intersection(_PROFILES):
        results[name] = np.full((batch.size, batch["phenotypes"]), np.nan)
    results["status"] = np.zeros(batch.size, int)
    for row in each_row(batch, results):
        report = partial(batch.report, row / batch.size)
        if not _repeats_last_row(batch, row):
            found = _equilibrium(batch, row, report)
        for name in found.keys() & results.keys():
            results[name][row] = found[name]
        report()
    return results


def cost(batch: Batch) -> Floats:
    phenotypes, width = batch["phenotypes"], batch["competition_width"]
    survivors = np.minimum(1 + 3.5 / width, min(phenotypes, MAX_SURVIVORS))
    reach = phenotypes * np.minimum(1, 12 * width)
    if batch["method"] == "euler":
        # By way of resources, a phenotype costs as much as a reach of about 150.
        return batch["max_steps"] * (2e-7 + 1e-10 * phenotypes * np.minimum(reach, 150))
    fractal = is_random(batch) * (1e-3 + 1.5e-6 * phenotypes)
    return 3e-4 + fractal + 1.2e-9 * survivors**2 * (reach + 3 * survivors)


def _repeats_last_row(batch: Batch, row: int) -> bool:
    """Spot the replicates of a point that is not random, in a study where others are."""
    columns = (value for value in batch.values.values() if isinstance(value, np.ndarray))
    return row > 0 and not is_random(batch) and all(c[row] == c[row - 1] for c in columns)


def _equilibrium(batch: Batch, row: int, report: Callable[[], None]) -> dict[str, Any]:
    capacity = carrying_capacity(batch, row)
    width = batch["competition_width"][row]
    competition = competition_by_offset(batch["phenotypes"], width)
    if batch["method"] == "exact":
        density = exact_equilibrium(capacity, competition, report)
        if density is None:
            return {"status": TOO_MANY_SPECIES.code}
        finished, noise = True, MARGIN * EXACT_TOLERANCE * max(capacity.max(), 0)
    else:
        settings = batch["time_step"][row], batch["extinction_threshold"][row], batch["max_steps"]
        density, ending = EulerRun(*settings)(capacity, competition, report)
        if ending == Ending.DIVERGED:
            return {"status": DIVERGED.code}
        finished, noise = ending == Ending.CONVERGED, MARGIN * EULER_TOLERANCE

    growth = growth_rates(capacity, competition, density)
    found = _counts(batch, row, density, growth, noise) | {
        "density": density,
        "carrying_capacity": capacity,
        "total_density": density.sum(),
        "residual": residual(density, growth),
    }
    return found if finished else found | {"status": NOT_CONVERGED.code}


def _counts(
    batch: Batch, row: int, density: Floats, growth: Floats, noise: float
) -> dict[str, Any]:
    """Give the status, and each count that the densities settle."""
    if is_continuous(batch, row):
        return {"status": CONTINUOUS.code}
    census, peak = Census.of(traits(batch["phenotypes"]), density), batch["peaks"][0]
    widest = _widest_species(batch, row)

    def doubt(species: Census) -> int:
        if species.weakest_exclusion(growth) < noise:
            return BEYOND_PRECISION.code
        return GRID_TOO_COARSE.code if species.widest > widest else 0

    found: dict[str, Any] = {"status": doubt(census)}
    if not found["status"]:
        found["species_count"] = len(census.positions)
        found["status"] = INVADABLE.code if growth.max() > noise else 0
    elif found["status"] == GRID_TOO_COARSE.code and batch["method"] == "exact":
        return found
    # A perturbation fades with distance, so the species near it may be clear when others are not.
    if not doubt(census.around(peak, 2)):
        spacing = census.around(peak, 1).spacing
        found |= {"spacing": spacing, "species_count_spacing": 2 / spacing}
    return found


def _widest_species(batch: Batch, row: int) -> float:
    """Give the most adjacent phenotypes that can pass for one species."""
    per_width = batch["competition_width"][row] * (batch["phenotypes"] - 1) / 2
    if per_width <= 1:
        return 1
    # An Euler run takes almost for ever to lose a survivor's closest rivals.
    return 2 if batch["method"] == "exact" else max(2, per_width / 2)
