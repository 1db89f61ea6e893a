"""A checked study: a model, its points, and what to keep."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.analyses.response import with_response
from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import TALLY, Batch, Dimension, Model, Output, Stage
from niche_pipeline.interface.parameters import recorded
from niche_pipeline.models.catalog import model_as_checked
from niche_pipeline.numerics.arrays import Floats, Ints, Words
from niche_pipeline.results.fits import Fit
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.keys import Keys
from niche_pipeline.study.names import renamed_in
from niche_pipeline.study.refinement import Refinement

_SECONDS_TO_STORE_A_ROW = 5e-7
MAX_LABELS = 100_000_000  # Along one dimension. Their labels alone then take nearly 1 GB.


@dataclass(frozen=True)
class Study:
    """All that decides a study's numbers."""

    model_name: str  #: For a user's model, the full path of its file.
    code_hash: str
    grid: Grid
    replicates: int
    seed: int
    common_random_numbers: bool
    outputs: frozenset[str]  #: All that are kept.
    has_replicate_dimension: bool
    fits: tuple[Fit, ...]
    budget_seconds: float | None
    response_to: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()  #: The outputs that get Sobol indices.
    refinement: Refinement | None = None  #: With it, `grid` is the finest one.
    has_only: bool = False  #: Whether `outputs` may lack some of the usual ones.
    variant: str = ""  #: Of the model.

    @property
    def model(self) -> Model:
        # Found again by name, so that a study can be pickled and sent to its jobs.
        model = model_as_checked(self.model_name, self.code_hash)
        model = model.variants.get(self.variant, model)
        return with_response(model, self.response_to) if self.response_to else model

    @cached_property
    def keys(self) -> Keys:
        return Keys(self.grid, self.seed, self.common_random_numbers)

    @cached_property
    def estimate_keys(self) -> dict[str, Keys]:
        """Those from which each estimate takes its random numbers."""
        return {
            name: Keys(self.grid, self.seed, self.common_random_numbers, stage.ignores)
            for name, stage in self.model.estimates.items()
        }

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The outputs and dimensions that have other names in the results."""
        return renamed_in(self.model, self.grid)

    @property
    def parts(self) -> list["Part"]:
        """The stages that have something to compute."""
        parts = [Part(self, name) for name in self.model.stages]
        return [part for part in parts if part.size and part.outputs]

    @property
    def result_bytes(self) -> int:
        return sum(part.size * part.row_bytes for part in self.parts)

    @cached_property
    def labels(self) -> dict[str, NDArray[Any]]:
        """The labels of the kept outputs' own dimensions, gathered from all the points."""
        gathered: dict[str, NDArray[Any]] = {}
        for _, batch in self.grid.distinct_batches():
            for name, labels in self.labels_of(batch).items():
                gathered[name] = _united(gathered.get(name, labels[:0]), labels)
        return gathered

    def labels_of(self, batch: Batch) -> dict[str, NDArray[Any]]:
        """The labels of the kept outputs' own dimensions in one batch."""
        return {
            each.name: _labels_of(each, batch)
            for each in self.model.dimensions
            if each.name in self._dimension_names
        }

    @cached_property
    def _dimension_names(self) -> set[str]:
        outputs = self.model.outputs
        return {dimension for name in self.outputs for dimension in outputs[name].dimensions}

    def record(self) -> dict[str, Any]:
        """The study with every default filled in, as a study file would give it."""
        outputs = self.model.outputs
        design: dict[str, Any] = {} if self.grid.axes else {"sweep": {}}
        for axis in self.grid.axes:
            design[axis.design] = design.get(axis.design, {}) | axis.record()
        return {
            "model": self.model.name,
            "parameters": recorded({**self.grid.fixed, **self.grid.bases}),
            **recorded(design),
            **({"derived": dict(self.grid.formulas)} if self.grid.formulas else {}),
            **({"refine": self.refinement.record()} if self.refinement else {}),
            **({"indices": list(self.indices)} if self.indices else {}),
            **({"replicates": self.replicates} if self.has_replicate_dimension else {}),
            "seed": self.seed,
            "common_random_numbers": self.common_random_numbers,
            "budget_seconds": self.budget_seconds,
            "outputs": sorted(name for name in self.outputs if outputs[name].weight != "light"),
            **({"only": sorted(self.outputs)} if self.has_only else {}),
            **({"response_to": list(self.response_to)} if self.response_to else {}),
            "fits": [fit.model_dump(by_alias=True, exclude_none=True) for fit in self.fits],
        }


@dataclass(frozen=True)
class Part:
    """One stage of a study, seen as a table with a row for each point, run or piece."""

    study: Study
    name: str

    @cached_property
    def stage(self) -> Stage:
        return self.study.model.stages[self.name]

    @property
    def by_replicate(self) -> bool:
        return self.name == "simulate"

    @property
    def is_estimate(self) -> bool:
        return self.name in self.study.model.estimates

    @property
    def rows_per_point(self) -> int:
        if self.stage.pieces:
            return self.stage.pieces.count
        return self.study.replicates if self.by_replicate else 1

    @property
    def size(self) -> int:
        return self.study.grid.size * self.rows_per_point

    @cached_property
    def outputs(self) -> list[Output]:
        return [output for output in self.stage.outputs if output.name in self.study.outputs]

    @property
    def row_bytes(self) -> int:
        return 8 * sum(map(math.prod, self.shapes(self.study.labels).values()))

    @property
    def columns(self) -> list[str]:
        """Name the arrays that a row holds."""
        return [TALLY] if self.stage.pieces else [output.name for output in self.outputs]

    def shapes(self, labels: Mapping[str, Sized]) -> dict[str, tuple[int, ...]]:
        """Give the shape of each, in a row whose dimensions have these labels."""
        if self.stage.pieces:
            return {TALLY: (self.stage.pieces.tally_size,)}
        return {
            output.name: tuple(len(labels[name]) for name in output.dimensions)
            for output in self.outputs
        }

    def points(self, rows: Ints) -> Ints:
        return rows if (count := self.rows_per_point) == 1 else rows // count

    def rows(self, points: Ints) -> Ints:
        return (points[:, None] * self.rows_per_point + np.arange(self.rows_per_point)).ravel()

    def keys(self, rows: Ints) -> Words:
        """Name rows by what decides their numbers, the model's code apart."""
        if self.by_replicate or self.is_estimate:
            return self.study.keys.of_runs(*np.divmod(rows, self.rows_per_point))
        if self.name == "response":
            return self.study.keys.of_responses(rows, self.study.response_to)
        return self.study.keys.of_points(rows)

    def batch(self, rows: Ints) -> Batch:
        """Make a batch of rows whose points are in one of the grid's groups."""
        points, streams = self.points(rows), np.empty((len(rows), 0), np.uint64)
        if self.by_replicate:
            streams = self.study.keys.of_streams(points, rows % self.rows_per_point)
        elif self.is_estimate:
            keys = self.study.estimate_keys[self.name]
            streams = keys.of_estimates(points, rows % self.rows_per_point, self.name)
        outputs = frozenset(output.name for output in self.outputs)
        state = np.zeros((len(rows), self.stage.state_size))
        return Batch(len(rows), self.study.grid.values(points), outputs, streams, state)

    def common_cost(self) -> float | None:
        """Estimate the seconds of every row, if the estimate reads nothing that varies."""
        values = self.study.grid.values(np.zeros(1, np.int64))
        cost = self.stage.cost(Batch(1, values, self.study.outputs))
        return _with_storing(cost).item() if values.read_only_fixed else None

    def costs(self, rows: Ints) -> Floats:
        """Estimate the seconds that each row takes."""
        grid, (points, inverse) = self.study.grid, np.unique(self.points(rows), return_inverse=True)
        costs = np.empty(len(points))
        for group in grid.groups(points):
            batch = Batch(len(group), grid.values(points[group]), self.study.outputs)
            costs[group] = self.stage.cost(batch)
        return _with_storing(costs)[inverse]


def _labels_of(dimension: Dimension, batch: Batch) -> NDArray[Any]:
    labels: Any = dimension.labels(batch) if callable(dimension.labels) else dimension.labels
    if not isinstance(labels, range):
        return np.asarray(labels)
    if labels.stop - labels.start > MAX_LABELS:
        raise InputError(
            f"an output would have {labels.stop - labels.start:,} entries along {dimension.name}, "
            f"and the limit is {MAX_LABELS:,}. Return a summary of it, or leave it out with `only`."
        )
    return np.arange(labels.start, labels.stop, labels.step)


def _united(known: NDArray[Any], labels: NDArray[Any]) -> NDArray[Any]:
    """Words keep the order in which they come, and numbers rise."""
    if labels.dtype.kind not in "iuf" or known.dtype.kind not in "iuf":
        united = np.array(list(dict.fromkeys([*known.tolist(), *labels.tolist()])))
        return united if united.dtype.kind == "U" else np.sort(united)
    # The indices of a long output only grow, and a union would need several copies of them.
    shorter, longer = sorted((known, labels), key=len)
    is_rising = (longer[1:] > longer[:-1]).all()
    if is_rising and np.array_equal(shorter, longer[: len(shorter)]):
        return longer
    return np.union1d(known, labels)


def _with_storing(costs: Any) -> Floats:
    return np.nan_to_num(np.atleast_1d(costs).astype(float), posinf=1e12) + _SECONDS_TO_STORE_A_ROW
