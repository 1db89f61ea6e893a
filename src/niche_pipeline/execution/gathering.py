"""Putting computed rows in their places in the grid."""

from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.statuses import NOT_COMPUTED, PENDING, severity, statuses_of
from niche_pipeline.interface.model import TALLY
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.study.study import Part, Study

MOST_CAUSES = 100


class Gathering:
    """A study's rows so far. Only the `outputs` are kept, as (point, run, *own dimensions).

    With a `span`, it holds only those points, and its methods count points from the first of them.
    """

    def __init__(self, study: Study, outputs: Collection[str], span: range | None = None) -> None:
        self.study, self._span = study, range(study.grid.size) if span is None else span
        self._parts, size = {part.name: part for part in study.parts}, len(self._span)
        self.values = {
            output.name: np.full((size, _runs(part), *_shape(study, output.dimensions)), np.nan)
            for part in study.parts
            for output in part.outputs
            if output.name in outputs
        }
        self._tallies = {
            part.name: np.full((size, part.rows_per_point, part.stage.pieces.tally_size), np.nan)
            for part in study.parts
            if part.stage.pieces
        }
        self._has = {part.name: np.zeros((size, part.rows_per_point), bool) for part in study.parts}
        #: Whether points may differ in the labels of an output's own dimensions.
        self._has_own_labels = any(callable(each.labels) for each in study.model.dimensions)
        self.statuses = statuses_of(study.model, is_refined=study.refinement is not None)
        # A point takes the worst status of its rows, whatever the order in which they come.
        self._mildest_first = sorted(self.statuses, key=severity)
        self._rank_of = np.zeros(128, np.int8)
        self._rank_of[[each.code for each in self._mildest_first]] = range(len(self.statuses))
        self._worst = np.zeros(size, np.int8)
        self._causes: list[tuple[int, int, str]] = []

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            part = self._parts[block.stage]
            rows = block.rows - self._span.start * part.rows_per_point
            self._has[part.name].ravel()[together := _as_slice(rows)] = True
            if part.stage.pieces:
                _by_row(self._tallies[part.name])[rows] = block.values.get(TALLY, np.nan)
            elif self._has_own_labels:
                self._place_by_label(part, block, rows)
            else:
                for name in self.values.keys() & block.values.keys():
                    _by_row(self.values[name])[together] = block.values[name]
            flagged = np.flatnonzero(block.status)
            points, ranks = part.points(rows[flagged]), self._rank_of[block.status[flagged]]
            np.maximum.at(self._worst, points, ranks)
            if block.causes:
                self._causes += zip(points.tolist(), ranks.tolist(), block.causes, strict=True)

    def is_complete(self, points: Ints) -> Bools:
        complete = np.ones(len(points), bool)
        for has in self._has.values():
            complete &= has[points].all(axis=1)
        return complete

    def missing(self, points: Ints) -> dict[str, Ints]:
        """Give each stage's rows that these points lack."""
        return {
            name: self._parts[name].rows(points)[~has[points].ravel()]
            for name, has in self._has.items()
        }

    def counts(self, points: Ints | Bools | slice = slice(None)) -> dict[str, int]:
        """Count each stage's rows that these points have."""
        return {name: int(has[points].sum()) for name, has in self._has.items()}

    def settle(self, points: Ints | None = None) -> None:
        """Combine the pieces of estimates, and blank what failed: at some points, or at all."""
        for name, tallies in self._tallies.items():
            self._combine(self._parts[name], tallies, points)
        mildest_failure = sum(not status.failed for status in self.statuses)
        fails = self._worst[slice(None) if points is None else points] >= mildest_failure
        failed = np.flatnonzero(fails) if points is None else points[fails]
        for array in self.values.values():
            array[failed] = np.nan

    def finish(self, skipped: Bools | None) -> tuple[NDArray[np.int8], dict[int, str]]:
        """Blank the `skipped` points too. Give every status, and the first causes of failure."""
        worst, pending = self._worst, self._rank_of[PENDING.code]
        self.settle(None if skipped is None else np.flatnonzero(~skipped))
        for has in self._has.values():
            if not has.all():
                np.maximum(worst, pending, out=worst, where=~has.all(axis=1))
        if skipped is not None:  # Rows that an earlier study left must not change this one's.
            worst[skipped] = self._rank_of[NOT_COMPUTED.code]
            for array in self.values.values():
                array[skipped] = np.nan
        causes = {
            self._span.start + point: cause
            for point, rank, cause in sorted(self._causes)
            if rank == worst[point]
        }
        codes = np.array([status.code for status in self._mildest_first], np.int8).take(worst)
        return codes, dict(islice(causes.items(), MOST_CAUSES))

    def _combine(self, part: Part, tallies: Floats, among: Ints | None) -> None:
        assert part.stage.pieces
        among = np.arange(len(self._span)) if among is None else among
        for in_grid, batch in self.study.grid.batches(among + self._span.start):
            points = in_grid - self._span.start
            own = tallies[points]
            is_whole = ~np.any(np.isnan(own).all(axis=2), axis=1)
            combined, whole = part.stage.pieces.combine(batch, own), points[is_whole]
            for name in self.values.keys() & {output.name for output in part.outputs}:
                self.values[name][whole, 0] = np.asarray(combined[name])[is_whole]
            ranks = self._rank_of[np.asarray(combined["status"])[is_whole]]
            np.maximum.at(self._worst, whole, ranks)

    def _place_by_label(self, part: Part, block: Block, rows: Ints) -> None:
        study = self.study
        outputs = [output for output in part.outputs if output.name in self.values]
        for group in study.grid.groups(part.points(block.rows)) if block.values else ():
            own_labels = study.labels_of(part.batch(block.rows[group[:1]]))
            moved = {
                name: _positions(labels, study.labels[name])
                for name, labels in own_labels.items()
                if not np.array_equal(labels, study.labels[name])
            }
            for output in outputs:
                where: Any = rows[group]
                if moved.keys() & output.dimensions:
                    along = (
                        moved.get(name, range(len(own_labels[name]))) for name in output.dimensions
                    )
                    where = np.ix_(rows[group], *along)
                _by_row(self.values[output.name])[where] = block.values[output.name].take(
                    group, axis=0
                )


def _as_slice(places: Ints) -> Ints | slice:
    """A slice is copied several times as fast."""
    if len(places) and (places[1:] - places[:-1] == 1).all():
        return slice(places[0], places[-1] + 1)
    return places


def _runs(part: Part) -> int:
    return 1 if part.stage.pieces else part.rows_per_point


def _shape(study: Study, dimensions: tuple[str, ...]) -> list[int]:
    return [len(study.labels[name]) for name in dimensions]


def _by_row(array: Floats) -> Floats:
    return array.reshape(array.shape[0] * array.shape[1], *array.shape[2:])


def _positions(labels: Any, among: Any) -> Any:
    order = np.argsort(among)
    return order[np.searchsorted(among, labels, sorter=order)]
