"""One chain of habitats and its equilibria, in units of the peak growth rate and with α = 1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from niche_pipeline.models.habitat_chain.newton import (
    GROWTH,
    LAYERS,
    MODE,
    STRUCTURE,
    find_equilibria,
)
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.stacks import determinant
from niche_pipeline.theory.patches import Patches

_MAX_RESIDUAL = 1e-11
#: J is in proportion to the weakest link within a species' range. It is negligible, and lost to
#: rounding, if that link or its product with μ is below these.
_BROKEN_LINK, _BROKEN_FLOW = 1e-8, 1e-12


class Equilibria(NamedTuple):
    """The equilibrium at each of many relative abundances. Matrices are (row, species, patch)."""

    solved: Bools
    split: Bools  #: Whether some species holds two ranges that migration barely links.
    total: Floats  #: N, over all species and patches.
    extra_mortality: Floats
    structure: Floats
    mode: Floats  #: The square root of the sensitivity.
    #: ∂(x - N Σ w p, -ΣΔ)/∂(x, N), whose leading square is 1 + H.
    derivative: Floats

    def strength_and_volume(self) -> tuple[Floats, Floats]:
        """Return J, and the volume of extra mortalities per volume of relative abundances.

        The latter is |J| N^(L-1) / |∂ΣΔ/∂N|, as in Eq. 2.21 but on the plane ΣΔ = 0. Both are 0
        where a range is split, and else NaN where the solver failed.
        """
        uncorrected = determinant(self.mode**2) * determinant(self.structure)
        strength = uncorrected / determinant(self.derivative[:, :-1, :-1])
        volume = uncorrected / determinant(self.derivative)
        volume *= self.total ** (self.mode.shape[-1] - 1)
        blank = np.where(self.split, 0, np.nan)
        usable = self.solved & ~self.split
        return np.where(usable, strength, blank), np.where(usable, volume, blank)


@dataclass(frozen=True)
class Chain:
    """Growth rates r₀ of shape (species, patch), the migration rate μ and its bias c."""

    tolerance: Floats
    migration: float
    bias: float

    @classmethod
    def gaussian(cls, patches: int, width: float, migration: float, bias: float) -> "Chain":
        """Species i grows best in patch i (Szilágyi 2010, Eq. 4.3)."""
        distance = np.subtract.outer(np.arange(patches), np.arange(patches))
        return cls(np.exp(-0.5 * (distance / width) ** 2), migration, bias)

    @property
    def size(self) -> int:
        return len(self.tolerance)

    @property
    def drift(self) -> Floats:
        """The factor cʲ between a species' mode and its structure."""
        return float(self.bias) ** np.arange(self.size, dtype=float)

    def with_mortality(self, extra_mortality: Floats) -> Patches:
        """Describe the chain to the general theory (Eq. 4.1)."""
        moves = self.bias * np.eye(self.size, k=-1) + np.eye(self.size, k=1) / self.bias
        migration = self.migration * (moves - np.diag(moves.sum(axis=0)))
        return Patches(self.tolerance - extra_mortality[:, None], migration, np.array(1.0))

    def equilibria(self, shares: Floats) -> Equilibria:
        """Solve at each row of relative abundances, with extra mortalities that sum to 0."""
        rows, size = shares.shape
        states = np.full((rows, size + 1), 0.5)
        states[:, -1] *= size
        species = np.empty((rows, LAYERS, size, size))
        species[:, MODE] = self.drift
        systems, residuals = np.empty((rows, size + 1, size + 2)), np.empty(rows)
        chain = (
            self.tolerance,
            float(self.migration),
            float(self.bias),
            np.ascontiguousarray(shares),
        )
        find_equilibria(*chain, states, species, systems, np.empty((size, size, size)), residuals)
        return Equilibria(
            solved=residuals <= _MAX_RESIDUAL,
            split=self._has_split_range(species[:, MODE]),
            total=states[:, -1],
            extra_mortality=species[:, GROWTH, :, 0],
            structure=species[:, STRUCTURE],
            mode=species[:, MODE],
            derivative=systems[..., :-1],
        )

    def _has_split_range(self, mode: Floats) -> Bools:
        before = np.cumsum(mode**2, axis=-1)[..., :-1]
        after = np.cumsum(mode[..., ::-1] ** 2, axis=-1)[..., -2::-1]
        weakest = max(_BROKEN_LINK, _BROKEN_FLOW / self.migration)
        weak = mode[..., :-1] * mode[..., 1:] < weakest * before * after
        return np.asarray(weak.any(axis=(-2, -1)))
