"""A file with `regulation` and `growth`, as its analyses see it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from niche_pipeline.interface.model import Batch, Constraint, Dimension, Stage, Status
from niche_pipeline.interface.parameters import Parameter, Vector
from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.labels import read_labels
from niche_pipeline.system.parameters import FileParameters, Options
from niche_pipeline.system.system import System, has

_ROWS_TRIED_IN_PLAIN_PYTHON = 20


@dataclass(frozen=True)
class Analysis:
    """What one kind of computation adds to a user's model."""

    stage: Stage
    headline: tuple[str, ...]
    dimensions: tuple[Dimension, ...] = ()  #: Besides species, patch and factor.
    statuses: tuple[Status, ...] = ()
    constraints: tuple[Constraint, ...] = ()


class ModelDescription:
    """Gives the system and the numbers of any batch."""

    def __init__(self, file: ModelFile, standard: Iterable[Parameter] = ()) -> None:
        self.file = file
        self.species = read_labels(file, "species")
        self.is_forced, self.has_patches = has(file, "period"), has(file, "patches")
        initial = Vector(
            "initial_density",
            (1.0,) * len(self.species),
            "initial density",
            at_least=0,
            note="Simulations start here, and it sets the scale of the search for attractors.",
        )
        self.file_parameters = FileParameters(file, (initial, *standard))
        self._system: dict[Options, System] = {}

    def system(self, batch: Batch) -> System:
        options = self.file_parameters.options(batch)
        if options not in self._system:
            with self.file.watch.running():
                self._system[options] = System(self.file, self.file_parameters, options)
        return self._system[options]

    def table(self, batch: Batch) -> Floats:
        """Return the `p` that the system take, as (row, column)."""
        return self.file_parameters.table(batch)

    def initial_density(self, batch: Batch) -> Floats:
        """Return (row, state). A species starts with the same density in every patch."""
        return batch["initial_density"].repeat(len(self.system(batch).patches) or 1, axis=1)

    def dimensions(self) -> tuple[Dimension, ...]:
        return (
            Dimension("species", "species", self.species),
            Dimension("patch", "patch", lambda batch: self.system(batch).patches),
            Dimension("factor", "regulating factor", lambda batch: self.system(batch).factors),
        )

    def constraints(self) -> tuple[Constraint, ...]:
        names = tuple(self.file_parameters.columns)
        name = self.file.path.name
        if self.is_forced:
            timing = (
                f"The functions in {name} do not repeat after `period`, or it is not above 0. "
                'If a parameter sets the period, name it, as in `period = "season_length"`.'
            )
        else:
            timing = f"The functions in {name} change with t. Give the file a `period`."
        return (
            Constraint(names, self._repeats, timing),
            Constraint(
                names, self._migrates, f"In {name}, migration must be finite and not negative."
            ),
        )

    def _repeats(self, batch: Batch) -> Bools:
        system, holds = self.system(batch), np.ones(batch.size, bool)
        rows = np.arange(batch.size)
        if system.obstacle and batch.size > _ROWS_TRIED_IN_PLAIN_PYTHON:
            rows = np.linspace(0, batch.size - 1, _ROWS_TRIED_IN_PLAIN_PYTHON).astype(int)
        elif not self.is_forced and not system.may_depend_on_time:
            return holds
        p, n = self.table(batch)[rows], self.initial_density(batch)[rows] + 1e-3
        try:
            period = system.period(p) if self.is_forced else np.full(len(rows), 271.8281)
            for share in (0.1234, 0.5772, 0.8541):
                now, later = (system.rates(n, p, (turn + share) * period) for turn in (0, 1))
                size = np.abs(now).max(axis=1, keepdims=True)
                holds[rows] &= ~(np.abs(later - now) > 1e-8 * size + 1e-12).any(axis=1)
        except Exception:  # Such a point fails by itself, and its status gives the cause.
            return holds
        holds[rows] &= (period > 0) & np.isfinite(period)
        return holds

    def _migrates(self, batch: Batch) -> Bools:
        if not self.has_patches:
            return np.ones(batch.size, bool)
        with self.file.blaming():
            rates = self.system(batch).migration(self.table(batch))
        between = rates * (1 - np.eye(rates.shape[-1]))
        return np.asarray((np.isfinite(rates) & (between >= 0)).all(axis=(1, 2, 3)))
