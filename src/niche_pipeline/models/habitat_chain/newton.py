"""Compiled equilibria of the chain at given relative abundances w (Szilágyi 2010, Eqs. 3.1, 4.2).

Rates are in units of the peak growth rate. Scaling patch j by cʲ makes a species' matrix M
symmetric, with μ beside the diagonal. Its leading unit eigenvector u, the species' *mode*, gives
the structure p ∝ cʲ u and the sensitivity u², and the eigenvalue is the extra mortality Δ.

Newton's method solves for ln u, the crowding x = α I and the total N together: each species grows
at one rate in all patches, x = N Σ wᵢ pᵢ, and Σ Δᵢ = 0. The steps in ln u are eliminated by hand,
which leaves a small system for x and N whose leading square is 1 + H (Eq. 3.17).
"""

import math

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.lu import solve_in_place

#: The layers of the array `species`, each (species, patch).
MODE, STRUCTURE, GROWTH, _EXCESS, _STEP = range(5)
LAYERS = 5

_MAX_STEPS = 60
_SLOWDOWN = 4.0
#: A species may hold two ranges with next to no migrants between them. Treating their link as no
#: weaker than this keeps Newton's system solvable.
_WEAKEST_LINK = 1e-12


@kernel
def _structure_response(species: Floats, migration: float, response: Floats, links: Floats) -> None:
    """Fill in each species' ∂ ln pⱼ/∂rₖ, which is A of Eq. 3.11 in other coordinates.

    On a chain, the response of uⱼ/uⱼ₋₁ follows from the sums of u² on either side of that link.
    """
    size = len(response)
    for i in range(size):
        before = after = 0.0
        for j in range(size - 1, 0, -1):
            after += species[MODE, i, j] * species[MODE, i, j]
            links[0, j] = after
        for j in range(1, size):
            before += species[MODE, i, j - 1] * species[MODE, i, j - 1]
            link = species[MODE, i, j - 1] * species[MODE, i, j]
            weakest = _WEAKEST_LINK * before * links[0, j]
            resistance = 1 / (migration * (link if link > weakest else weakest))
            links[0, j] *= -resistance
            links[1, j] = before * resistance
        for k in range(size):
            weight = species[MODE, i, k] * species[MODE, i, k]
            change = mean = response[i, 0, k] = 0.0
            for j in range(1, size):
                change += weight * (links[0, j] if k < j else links[1, j])
                response[i, j, k] = change
                mean += species[STRUCTURE, i, j] * change
            for j in range(size):
                response[i, j, k] -= mean


@kernel
def _grow(
    tolerance: Floats, migration: float, bias: float, state: Floats, species: Floats
) -> float:
    """Find each species' structure and mean growth. Return the summed local excess over it."""
    size, residual = len(tolerance), 0.0
    for i in range(size):
        squares, summed, drift, mean = 0.0, 0.0, 1.0, 0.0
        for j in range(size):
            mode, flow = species[MODE, i, j], 0.0
            if j > 0:
                flow += species[MODE, i, j - 1] / mode - 1 / bias
            if j < size - 1:
                flow += species[MODE, i, j + 1] / mode - bias
            species[_EXCESS, i, j] = tolerance[i, j] - state[j] + migration * flow
            species[STRUCTURE, i, j] = drift * mode
            mean += mode * mode * species[_EXCESS, i, j]
            squares += mode * mode
            summed += drift * mode
            drift *= bias
        for j in range(size):
            species[MODE, i, j] /= math.sqrt(squares)
            species[STRUCTURE, i, j] /= summed
            species[GROWTH, i, j] = mean / squares
            species[_EXCESS, i, j] -= mean / squares
            residual += abs(species[_EXCESS, i, j])
    return residual


@kernel
def _linearise(
    shares: Floats, state: Floats, species: Floats, response: Floats, system: Floats
) -> float:
    """Fill in Newton's system for x and N, and return the residual of their equations."""
    size, residual = len(shares), 0.0
    system.fill(0.0)
    for j in range(size):
        system[j, j] = 1.0
        system[size, size + 1] += species[GROWTH, j, 0]
        for i in range(size):
            share = shares[i] * species[STRUCTURE, i, j]
            system[j, size] -= share
            system[size, j] += species[MODE, i, j] * species[MODE, i, j]
            inflow = 0.0
            for k in range(size):
                system[j, k] += state[size] * share * response[i, j, k]
                inflow += response[i, j, k] * species[_EXCESS, i, k]
            system[j, size + 1] += state[size] * share * inflow
        misfit = -state[size] * system[j, size] - state[j]
        system[j, size + 1] += misfit
        residual += abs(misfit)
    return residual + abs(system[size, size + 1])


@kernel
def _advance(state: Floats, species: Floats, response: Floats, system: Floats) -> None:
    """Take a Newton step, shortened so that N stays positive and no ln(uⱼ/uⱼ₋₁) moves by over 1."""
    size = species.shape[1]
    longest = -1.5 * system[size, size + 1] / state[size]
    for i in range(size):
        for j in range(size):
            step = 0.0
            for k in range(size):
                step += response[i, j, k] * (species[_EXCESS, i, k] - system[k, size + 1])
            species[_STEP, i, j] = step
            if j > 0 and abs(step - species[_STEP, i, j - 1]) > longest:
                longest = abs(step - species[_STEP, i, j - 1])
    length = 1 / longest if longest > 1 else 1.0
    for i in range(size):
        for j in range(size):
            species[MODE, i, j] *= math.exp(length * species[_STEP, i, j])
    for j in range(size + 1):
        state[j] += length * system[j, size + 1]


@kernel
def find_equilibria(
    tolerance: Floats,
    migration: float,
    bias: float,
    shares: Floats,
    states: Floats,
    communities: Floats,
    systems: Floats,
    response: Floats,
    residuals: Floats,
) -> None:
    """Solve for each row of `shares`, from starting values that suit fast migration.

    A row of `states` holds x and then N, and one of `communities` the layers of `species`.
    """
    size = len(tolerance)
    for row in range(len(shares)):
        state, species, system = states[row], communities[row], systems[row]
        rate, steps, previous = migration if migration > 1 else 1.0, 0, math.inf
        while True:
            residual = _grow(tolerance, rate, bias, state, species)
            _structure_response(species, rate, response, system)
            residual += _linearise(shares[row], state, species, response, system)
            residual /= size * (1 + rate * (bias + 1 / bias))
            at_rounding = residual < 1e-15 or previous / 2 < residual < 1e-11
            if steps == _MAX_STEPS or (rate == migration and at_rounding):
                break
            solve_in_place(system)
            _advance(state, species, response, system)
            steps, previous = steps + 1, residual
            if rate > migration and residual < 0.05 * rate:
                rate = rate / _SLOWDOWN if rate > _SLOWDOWN * migration else migration
                steps, previous = 0, math.inf
        residuals[row] = residual if rate == migration else math.inf
