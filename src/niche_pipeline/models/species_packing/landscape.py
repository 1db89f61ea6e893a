"""The trait axis, with its competition kernel and carrying capacity (Eqs. 3, 7-10 and 12-15)."""

import numpy as np

from niche_pipeline.interface.model import Batch
from niche_pipeline.numerics.arrays import Floats, Words

FRACTAL_TERMS = 1001
COMB_TEETH = 1 - np.arange(1, 21) / 10
#: Weaker competition is dropped: it is far below rounding, and would cost time.
NEGLIGIBLE_COMPETITION = 1e-30


def traits(phenotypes: int) -> Floats:
    """Divide [-1, 1] evenly. One division each makes equal traits of two grids equal in bits."""
    return np.arange(1 - phenotypes, phenotypes, 2) / (phenotypes - 1)


def competition_by_offset(phenotypes: int, width: float) -> Floats:
    """Tabulate Eq. 3 by the number of grid steps between two phenotypes, as far as it matters.

    The table is symmetric, with offset 0 in its middle. It stands in for the whole matrix.
    """
    half = _bell(2 * np.arange(phenotypes) / (phenotypes - 1), width)
    half = half[half > NEGLIGIBLE_COMPETITION]
    return np.concatenate([half[:0:-1], half])


def carrying_capacity(batch: Batch, row: int) -> Floats:
    """Evaluate Eq. 7: a Gaussian plus ε times the perturbation."""
    trait = traits(batch["phenotypes"])
    smooth = _bell(trait, batch["capacity_width"][row])
    return smooth + batch["epsilon"][row] * _perturbation(batch, row, trait)


def is_continuous(batch: Batch, row: int) -> bool:
    """Tell whether Eq. 5 or Eq. 11 gives an equilibrium in which every phenotype is present."""
    width = batch["competition_width"][row]
    wide_peak = batch["perturbation"] == "gaussian" and batch["peak_width"][row] >= width
    return bool(batch["capacity_width"][row] > width and (wide_peak or batch["epsilon"][row] == 0))


def _perturbation(batch: Batch, row: int, trait: Floats) -> Floats:
    peaks = np.array(batch["peaks"])
    match batch["perturbation"]:
        case "spike":
            return _spikes(trait, peaks)
        case "comb":
            return _spikes(trait, COMB_TEETH)
        case "gaussian":
            return _bells(trait, peaks, batch["peak_width"][row])
        case _:
            envelope = _bells(trait, peaks, batch["capacity_width"][row])
            return envelope * _fractal(trait, batch["roughness"][row], batch.streams[row])


def _bell(distance: Floats, width: float) -> Floats:
    with np.errstate(under="ignore"):
        return np.exp(-0.5 * (distance / width) ** 2)


def _bells(trait: Floats, centres: Floats, width: float) -> Floats:
    return sum((_bell(trait - centre, width) for centre in centres), np.zeros_like(trait))


def _spikes(trait: Floats, positions: Floats) -> Floats:
    nearest = np.rint((positions + 1) / 2 * (len(trait) - 1)).astype(np.int64)
    return np.bincount(nearest, minlength=len(trait)).astype(float)


def _fractal(trait: Floats, roughness: float, stream: Words) -> Floats:
    """Sum the cosines of Eq. 14 as a polynomial in exp(ix), which needs no table of them."""
    phases = np.random.default_rng(stream).uniform(0, 2 * np.pi, FRACTAL_TERMS)
    terms = np.arange(1.0, FRACTAL_TERMS + 1) ** -roughness * np.exp(1j * phases)
    turn, total = np.exp(1j * trait), np.zeros(len(trait), complex)
    for term in terms[::-1]:
        total += term
        total *= turn
    return total.real
