"""A file with `regulation` and `growth`, as its analyses see it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from niche_pipeline.models.interface import Batch, Constraint, Dimension, Stage, Status
from niche_pipeline.models.parameters import Parameter, Vector
from niche_pipeline.models.user.declared import Declared, Settings
from niche_pipeline.models.user.file import ModelFile
from niche_pipeline.models.user.labels import read_labels
from niche_pipeline.models.user.rules import Rules, has
from niche_pipeline.numerics.arrays import Bools, Floats

_ROWS_TRIED_IN_PLAIN_PYTHON = 20


@dataclass(frozen=True)
class Analysis:
    """What one kind of computation adds to a user's model."""

    stage: Stage
    headline: tuple[str, ...]
    dimensions: tuple[Dimension, ...] = ()  #: Besides species, patch and factor.
    statuses: tuple[Status, ...] = ()
    constraints: tuple[Constraint, ...] = ()


class Dynamics:
    """Gives the rules and the numbers of any batch."""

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
        self.declared = Declared(file, (initial, *standard))
        self._rules: dict[Settings, Rules] = {}

    def rules(self, batch: Batch) -> Rules:
        settings = self.declared.settings(batch)
        if settings not in self._rules:
            with self.file.watch.running():
                self._rules[settings] = Rules(self.file, self.declared, settings)
        return self._rules[settings]

    def table(self, batch: Batch) -> Floats:
        """Return the `p` that the rules take, as (row, column)."""
        return self.declared.table(batch)

    def initial_density(self, batch: Batch) -> Floats:
        """Return (row, state). A species starts with the same density in every patch."""
        return batch["initial_density"].repeat(len(self.rules(batch).patches) or 1, axis=1)

    def dimensions(self) -> tuple[Dimension, ...]:
        return (
            Dimension("species", "species", self.species),
            Dimension("patch", "patch", lambda batch: self.rules(batch).patches),
            Dimension("factor", "regulating factor", lambda batch: self.rules(batch).factors),
        )

    def constraints(self) -> tuple[Constraint, ...]:
        names = tuple(self.declared.columns)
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
        rules, holds = self.rules(batch), np.ones(batch.size, bool)
        rows = np.arange(batch.size)
        if rules.obstacle and batch.size > _ROWS_TRIED_IN_PLAIN_PYTHON:
            rows = np.linspace(0, batch.size - 1, _ROWS_TRIED_IN_PLAIN_PYTHON).astype(int)
        elif not self.is_forced and not rules.may_depend_on_time:
            return holds
        p, n = self.table(batch)[rows], self.initial_density(batch)[rows] + 1e-3
        try:
            period = rules.period(p) if self.is_forced else np.full(len(rows), 271.8281)
            for share in (0.1234, 0.5772, 0.8541):
                now, later = (rules.rates(n, p, (turn + share) * period) for turn in (0, 1))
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
            rates = self.rules(batch).migration(self.table(batch))
        between = rates * (1 - np.eye(rates.shape[-1]))
        return np.asarray((np.isfinite(rates) & (between >= 0)).all(axis=(1, 2, 3)))
