"""The chain of habitats written out plainly: by time integration, and with 80 digits."""

from dataclasses import dataclass

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

from niche_pipeline.theory.patches import Patches


@dataclass(frozen=True)
class Plain:
    patches: int = 3
    tolerance_width: float = 1.0
    growth_scale: float = 1 / 40
    regulation: float = 1e-3
    migration_rate: float = 0.05
    migration_bias: float = 1.5

    @property
    def peak(self):
        return self.growth_scale / np.sqrt(2 * np.pi) / self.tolerance_width

    def moves(self, number=float):
        size, rate, bias = self.patches, number(self.migration_rate), number(self.migration_bias)
        matrix = np.full((size, size), number(0))
        for j in range(size - 1):
            matrix[j + 1, j], matrix[j, j + 1] = rate * bias, rate / bias
        return matrix - np.diag(matrix.sum(axis=0))

    def community(self, extra_mortality):
        distance = np.subtract.outer(range(self.patches), range(self.patches))
        growth = self.peak * np.exp(-(distance**2) / (2 * self.tolerance_width**2))
        return Patches(growth - extra_mortality[:, None], self.moves(), np.array(self.regulation))

    def integrate(self, extra_mortality, duration):
        """Return the densities after a long time, from an even start."""
        community, shape = self.community(extra_mortality), (self.patches, self.patches)
        run = solve_ivp(
            lambda _, n: community.change(n.reshape(shape)).ravel(),
            (0, duration),
            np.full(self.patches**2, self.peak / self.regulation / self.patches),
            method="LSODA",
            jac=lambda _, n: community.jacobian(n.reshape(shape)),
            rtol=1e-9,
            atol=1e-14 * self.peak / self.regulation,
        )
        assert run.success
        return run.y[:, -1].reshape(shape)

    @mpmath.workdps(80)
    def precisely(self, density, extra_mortality):
        """Polish an equilibrium at equal totals. Return J and the eigenvalue nearest to 0."""
        size, number = self.patches, np.vectorize(mpmath.mpf, otypes=[object])
        density, extra_mortality = number(density), number(extra_mortality)
        totals = np.kron(np.eye(size, dtype=int), np.ones(size, dtype=int))
        balance = np.eye(size, dtype=int)[1:] - np.eye(size, dtype=int)[:-1]
        for _ in range(3):
            change, jacobian = self._linearised(density, extra_mortality)
            by_mortality = -totals.T * density.reshape(-1, 1)
            system = np.block(
                [
                    [jacobian, by_mortality],
                    [balance @ totals, 0 * balance],
                    [0 * totals[:1], np.ones((1, size), dtype=int)],
                ]
            )
            misfit = np.r_[change.ravel(), balance @ density.sum(axis=1), extra_mortality.sum()]
            step = mpmath.lu_solve(mpmath.matrix(system.tolist()), misfit.tolist())
            step = np.array(list(step))
            density = density - step[:-size].reshape(size, size)
            extra_mortality = extra_mortality - step[-size:]
        jacobian = self._linearised(density, extra_mortality)[1]
        inverse = np.array(mpmath.inverse(mpmath.matrix(jacobian.tolist())).tolist())
        response = totals @ inverse @ (-totals.T * density.reshape(-1, 1))  # -∂ totals/∂Δ
        times = np.linalg.eigvals(inverse.astype(float))
        strength = 1 / mpmath.det(mpmath.matrix(response.tolist()))
        return float(strength), (1 / times[np.abs(times).argmax()]).real

    def _linearised(self, density, extra_mortality):
        size, width, moves = self.patches, mpmath.mpf(self.tolerance_width), self.moves(mpmath.mpf)
        bell = [mpmath.exp(-((step / width) ** 2) / 2) for step in range(size)]
        growth = np.array(
            [[self.peak * bell[abs(i - j)] for j in range(size)] for i in range(size)]
        )
        growth = growth - extra_mortality[:, None] - self.regulation * density.sum(axis=0)
        crowding = np.vstack([np.tile(np.diag(self.regulation * row), size) for row in density])
        own = np.diag(growth.ravel()) + np.kron(np.eye(size, dtype=int), moves)
        return growth * density + density @ moves.T, own - crowding
