"""Runs a batch of communities, and estimates how long that takes."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from niche_pipeline.interface.batches import each_row
from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.models.niche_flexibility.densities import Densities
from niche_pipeline.models.niche_flexibility.environment import fluctuations
from niche_pipeline.models.niche_flexibility.individuals import MAX_INDIVIDUALS, run_individuals
from niche_pipeline.models.niche_flexibility.rules import (
    LAST_POSITION,
    PRESENCE,
    Setting,
    competition_kernel,
    niche_offsets,
)
from niche_pipeline.numerics.arrays import Floats, Ints

TOO_MANY_INDIVIDUALS = Status(
    10,
    "too_many_individuals",
    f"The community passed {MAX_INDIVIDUALS:,} individuals. Raise intraspecific and "
    "interspecific, or follow densities with inheritance: sexual_exact.",
)

_DYNAMICS = (
    "truncation",
    "intraspecific",
    "interspecific",
    "growth_rate",
    "initial_density",
    "allele_loss",
    "swapped_share",
)
_NOISE = ("shared_variance", "local_variance", "niche_correlation")


def simulate(batch: Batch) -> dict[str, Floats | Ints]:
    species, width = batch["initial_species"], batch["niche_width"]
    count, total = np.empty((2, batch.size))
    results: dict[str, Floats | Ints] = {"species_count": count, "total_density": total}
    if "position" in batch.outputs:
        results["position"] = np.empty((batch.size, species))
    if "density" in batch.outputs:
        results["density"] = np.zeros((batch.size, species, LAST_POSITION + width))
    results["status"], runs = np.zeros(batch.size, int), _runs(batch)
    for row in each_row(batch, results):
        positions, density = next(runs)
        by_species = density.sum(axis=1)
        count[row], total[row] = np.count_nonzero(by_species > PRESENCE), by_species.sum()
        results["status"][row] = TOO_MANY_INDIVIDUALS.code if np.isnan(total[row]) else 0
        if "position" in results:
            results["position"][row] = positions
        if "density" in results:
            cells = np.arange(species)[:, None], positions[:, None] + niche_offsets(width)
            np.add.at(results["density"][row], cells, density)
    return results


def _runs(batch: Batch) -> Iterator[tuple[Ints, Floats]]:
    """Yield each row's positions and final density[species, phenotype]."""
    dynamics = np.column_stack([batch[name] for name in _DYNAMICS]).tolist()
    noise = np.column_stack([batch[name] for name in _NOISE]).tolist()
    for values, rows in groupby(range(batch.size), dynamics.__getitem__):
        setting = _setting(batch, **dict(zip(_DYNAMICS, values, strict=True)))
        densities = Densities(setting)
        for row in rows:
            rng = np.random.default_rng(batch.streams[row])
            positions = rng.integers(LAST_POSITION + 1, size=setting.species)
            if batch["positions"] is not None:
                positions[:] = batch["positions"]
            environment = fluctuations(rng, batch["steps"], setting.niches, *noise[row])
            if setting.inheritance == "individual":
                yield positions, run_individuals(setting, positions, environment, rng)
            else:
                yield positions, densities.run(positions, environment)


def _setting(batch: Batch, truncation: float, **rates: float) -> Setting:
    peak, background = competition_kernel(batch["kernel"], truncation)
    return Setting(
        species=batch["initial_species"],
        width=batch["niche_width"],
        inheritance=batch["inheritance"],
        closed=batch["niche_axis"] == "closed",
        peak=peak,
        background=background,
        **rates,
    )


def is_random(batch: Batch) -> bool:
    noisy = batch["shared_variance"].any() or batch["local_variance"].any()
    return bool(noisy) or batch["positions"] is None or batch["inheritance"] == "individual"


def cost(batch: Batch) -> Floats:
    species, width = batch["initial_species"], batch["niche_width"]
    if batch["inheritance"] == "individual":
        niches = min(LAST_POSITION + width, species * (width + 5))
        individuals = niches * np.abs(batch["growth_rate"]) / batch["intraspecific"]
        step = 6e-5 + 1e-7 * np.minimum(individuals, MAX_INDIVIDUALS)
    else:
        step = (
            3e-7 + 2e-8 * species + 6e-9 * (LAST_POSITION + width) * (batch["local_variance"] > 0)
        )
    return 3e-5 + batch["steps"] * step
