"""Niche vectors of populations whose individuals are in several states (Szilágyi 2010, ch. 3).

Each species follows dn/dt = M(I) n, where M has the shape (..., species, state, state).
"""

from typing import NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.stacks import inverse


class Population(NamedTuple):
    """A population at equilibrium."""

    structure: Floats  #: p, the share of each state.
    reproductive_value: Floats  #: v, scaled so that v · p = 1.
    structure_response: Floats  #: A, with dp = A dM p (Eq. 3.11).


class Niches(NamedTuple):
    """Niche vectors, each of shape (..., species, factor), and the community's matrix H."""

    sensitivity: Floats
    impact: Floats
    uncorrected_impact: Floats
    correction: Floats


def resident_population(dynamics: Floats, density: Floats) -> Population:
    """Analyse M at an equilibrium, whose densities are its eigenvector. NaN for absent species."""
    # Perturbing M p = r p and Σ p = 1 gives one bordered system, whose inverse holds A and v.
    # Unlike the sum over eigenvectors in Eq. 3.12, it needs only that r = 0 be a simple eigenvalue.
    states = dynamics.shape[-1]
    with np.errstate(invalid="ignore", divide="ignore"):
        structure = density / density.sum(axis=-1, keepdims=True)
    if states == 2:
        return _two_states(dynamics, structure)
    bordered = np.zeros((*dynamics.shape[:-2], states + 1, states + 1))
    bordered[..., :-1, :-1] = -dynamics
    bordered[..., :-1, -1] = structure
    bordered[..., -1, :-1] = 1
    solved = inverse(bordered)
    return Population(structure, solved[..., -1, :-1], solved[..., :-1, :-1])


def _two_states(dynamics: Floats, structure: Floats) -> Population:
    """Write out the inverse of the bordered system, which is far quicker than a call to LAPACK."""
    first, second = structure[..., 0], structure[..., 1]
    # A change of structure is a multiple of (1, -1), which -M takes to this vector.
    shift_first = dynamics[..., 0, 1] - dynamics[..., 0, 0]
    shift_second = dynamics[..., 1, 1] - dynamics[..., 1, 0]
    relaxation = shift_first * second - shift_second * first
    scale = 1 / np.where(relaxation == 0, np.nan, relaxation)
    value = np.stack([-shift_second * scale, shift_first * scale], axis=-1)
    gain, loss = second * scale, first * scale
    response = np.stack([gain, -loss, -gain, loss], axis=-1).reshape(dynamics.shape)
    return Population(structure, value, response)


def _corrected(uncorrected: Floats, correction: Floats) -> Floats:
    """Multiply each species' vector by the inverse of 1 + H (Eq. 3.18)."""
    if correction.shape[-1] != 2:
        return uncorrected @ inverse(np.eye(correction.shape[-1]) + correction).mT
    a, b, c, d = (correction[..., None, row, column] for row in (0, 1) for column in (0, 1))
    determinant = 1 + a + d + (a * d - b * c)
    scale = 1 / np.where(determinant == 0, np.nan, determinant)
    first, second = uncorrected[..., 0] * scale, uncorrected[..., 1] * scale
    return np.stack([(1 + d) * first - b * second, (1 + a) * second - c * first], axis=-1)


def structured_niches(
    population: Population, total_density: Floats, state_sensitivity: Floats, state_impact: Floats
) -> Niches:
    """Return the niche vectors of whole populations (Eqs. 3.7, 3.10, 3.17 and 3.18).

    `state_sensitivity` is T = -∂M/∂I, of shape (..., species, factor, state, state), and
    `state_impact` is F = ∂I/∂n, of shape (..., species, factor, state). Either may broadcast.
    A species whose total density is 0 leaves H alone.
    """
    structure = population.structure[..., None]
    lost_flow = (state_sensitivity @ structure[..., None, :, :])[..., 0].mT  # T p
    sensitivity = (population.reproductive_value[..., None, :] @ lost_flow)[..., 0, :]
    uncorrected = (state_impact @ structure)[..., 0]
    weight = total_density[..., None, None]
    shares = weight * (state_impact @ population.structure_response @ lost_flow)
    correction = np.where(weight == 0, 0, shares).sum(axis=-3)
    return Niches(sensitivity, _corrected(uncorrected, correction), uncorrected, correction)
