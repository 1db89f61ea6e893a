"""A model file with dynamics, as its analyses see it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from niche_pipeline.interface.model import Batch, Constraint, Dimension, Stage, Status
from niche_pipeline.interface.parameters import Matrix, Parameter, Real, Vector
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.form import read_form
from niche_pipeline.system.parameters import FileParameters, Options
from niche_pipeline.system.state import StateLayout
from niche_pipeline.system.system import System

_START = "Paths start here, and it sets the scale of the search for other attractors."


@dataclass(frozen=True)
class Analysis:
    """What one kind of computation adds to a user's model."""

    stage: Stage
    headline: tuple[str, ...]
    dimensions: tuple[Dimension, ...] = ()  #: Besides those of the densities, and `factor`.
    statuses: tuple[Status, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    estimates: Mapping[str, Stage] = field(default_factory=dict)


class ModelDescription:
    """Gives the system and the numbers of any batch."""

    def __init__(self, file: ModelFile, standard: Iterable[Parameter] = ()) -> None:
        self.file, self.form = file, read_form(file)
        self.layout = StateLayout.read(file, self.form)
        self.is_forced = file.has("period")
        self.file_parameters = FileParameters(file, (*self._starts(), *standard))
        self._systems: dict[Options, System] = {}

    def system(self, batch: Batch) -> System:
        parameters = self.file_parameters
        if (options := parameters.options(batch)) not in self._systems:
            typical = self.start(parameters.defaults())[0]
            with self.file.watch.running():
                system = System(self.file, parameters, options, self.form, self.layout, typical)
            self._systems[options] = system
        return self._systems[options]

    def table(self, batch: Batch) -> Floats:
        """Return the `p` that a system takes, as (row, column)."""
        return self.file_parameters.table(batch)

    def initial_density(self, batch: Batch) -> Floats:
        """Return (row, density). A species starts with the same densities in every patch."""
        given = batch["initial_density"]
        return given.repeat(self.layout.densities // given.shape[1], axis=1)

    def start(self, batch: Batch) -> Floats:
        """Return the whole state. A species without density gets the highest, to take part."""
        n = self.initial_density(batch).reshape(batch.size, -1, self.layout.classes)
        largest = n.max(axis=(1, 2), keepdims=True)
        n = np.where(n.any(axis=2, keepdims=True), n, np.where(largest > 0, largest, 1))
        parts = [n, *(batch[f"initial_{name}"] for name in self.layout.variables)]
        return np.concatenate([each.reshape(batch.size, -1) for each in parts], axis=1)

    def dimensions(self) -> tuple[Dimension, ...]:
        return (
            *(Dimension(name, name, labels) for name, labels in self.layout.dimensions.items()),
            Dimension("factor", "regulating factor", lambda batch: self.system(batch).factors),
        )

    def _starts(self) -> list[Parameter]:
        species, stages = len(self.layout.species), len(self.layout.stages)
        given = self.file.names.get("parameters")
        default = given.get("initial_density") if isinstance(given, dict) else None
        by_stage = stages and np.array(default, object).ndim == 2
        kind, ones = (
            (Matrix, ((1.0,) * stages,) * species) if by_stage else (Vector, (1.0,) * species)
        )
        starts: list[Parameter] = [
            kind("initial_density", ones, "initial density", at_least=0, note=_START)
        ]
        for name, start in self.layout.variables.items():
            meaning = f"initial {name}".replace("_", " ")
            value = tuple(start.tolist()) if start.ndim else float(start)
            starts.append((Real, Vector, Matrix)[start.ndim](f"initial_{name}", value, meaning))
        return starts
