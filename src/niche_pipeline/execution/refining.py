"""The rounds of a refined study: the rows so far decide which are computed next."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from niche_pipeline.errors import InputError
from niche_pipeline.execution.compute import Block
from niche_pipeline.execution.gathering import Gathering
from niche_pipeline.execution.shards import Shards
from niche_pipeline.interface.model import TALLY
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.subdivision import Subdivision
from niche_pipeline.study.refinement import everywhere
from niche_pipeline.study.study import Study

_POINTS_FOR_EACH_CELL_ACROSS = 1.5  # For each refined axis, along one straight border.
_MOST_FRACTIONS = 16


class Refiner:
    """Follows the refinement as far as the gathered rows allow. So a rerun finds its place."""

    def __init__(self, gathering: Gathering) -> None:
        self.gathering, study = gathering, gathering.study
        assert study.refinement
        self._refinement = study.refinement
        refined = [bool(axis.halvings) for axis in study.grid.axes]
        self._cells = Subdivision(study.grid.shape, refined, study.refinement.levels)
        self._waiting = self._cells.first_points()
        self._classes: dict[bytes, int] = {}
        self._fractions = self._classified = 0
        self._expected, self._share = expected_points(study), 0.0

    @classmethod
    def of(cls, study: Study, stores: Iterable[Shards] = ()) -> "Refiner":
        """Keep only the outputs that decide, and begin with the stored rows."""
        gathering = Gathering(study, _deciding_outputs(study))
        for store in stores:
            gathering.add(store.blocks())
        return cls(gathering)

    @property
    def is_wanted(self) -> np.ndarray:
        """Tells for each point whether the refinement so far has asked for it."""
        return self._cells.is_asked

    def next_rows(self) -> dict[str, Ints]:
        """Give the rows without which it cannot go on. There are none once it is finished."""
        while (is_ready := self.gathering.is_complete(self._waiting)).any():
            ready = self._waiting[is_ready]
            self.gathering.settle(ready)
            added = self._cells.next_points(ready, self._classify(ready))
            self._waiting = np.union1d(self._waiting[~is_ready], added)
        return self.gathering.missing(self._waiting) if len(self._waiting) else {}

    @property
    def points_left(self) -> float:
        """A guess, since nobody knows the length of the border beforehand."""
        return max(self._expected - self._classified, 2 * len(self._waiting))

    def next_shares(self) -> tuple[float, float]:
        """Guess the share of the work that is done before the next rows, and after them."""
        start = self._share
        self._share += (1 - start) * len(self._waiting) / (self.points_left + 1)
        return start, self._share

    def _classify(self, points: Ints) -> Ints:
        refinement, values = self._refinement, self.gathering.values
        runs = values[refinement.output][points]
        has_words = self.gathering.study.model.outputs[refinement.output].categories
        marks = (_commonest(runs) if has_words else _mean_of_runs(runs)).reshape(len(points), -1)
        if refinement.at:
            sides = np.searchsorted(refinement.at, marks, side="right")
            marks = np.where(np.isnan(marks), np.nan, sides)
        if refinement.survivors:
            densities = values[refinement.survivors][points, 0]
            persists = (densities > 0).reshape(*densities.shape[:2], -1).any(axis=2)
            marks = np.hstack([marks, persists])
        marks = np.where(np.isnan(marks), np.nan, marks + 0.0)  # One NaN and one zero.
        kinds, inverse = np.unique(marks.view(np.uint64), axis=0, return_inverse=True)
        self._check_steps([kind for kind in kinds if kind.tobytes() not in self._classes], points)
        known = [self._classes.setdefault(kind.tobytes(), len(self._classes)) for kind in kinds]
        return np.array(known)[inverse.ravel()]

    def _check_steps(self, new_kinds: list[np.ndarray], points: Ints) -> None:
        """Stop at a smooth output with no `at`, which would take every point of the grid."""
        with np.errstate(invalid="ignore"):
            self._fractions += sum((kind.view(float) % 1 > 0).any() for kind in new_kinds)
        self._classified += len(points)
        if self._fractions > max(_MOST_FRACTIONS, self._classified / 2):
            raise InputError(everywhere(self._refinement.output))


def expected_points(study: Study) -> float:
    """Guess how many points a refined study takes, if one border runs across each slice."""
    assert study.refinement
    levels = study.refinement.levels
    cells = [(len(axis) - 1) >> levels for axis in study.grid.axes if axis.halvings]
    slices = math.prod(len(axis) for axis in study.grid.axes if not axis.halvings)
    count = len(cells)
    across = math.prod(cells) ** (1 - 1 / count)
    added = sum(across * 2 ** (level * (count - 1)) for level in range(1, levels + 1))
    first = math.prod(each + 1 for each in cells)
    return min(slices * (first + _POINTS_FOR_EACH_CELL_ACROSS * count * added), study.grid.size)


def deciding_part(study: Study, block: Block) -> Block:
    """Leave out of a block the outputs that the refinement does not look at."""
    names = {*_deciding_outputs(study), TALLY}
    return replace(block, values={name: block.values[name] for name in names & {*block.values}})


def _mean_of_runs(runs: Floats) -> Floats:
    """Average the replicates that have a value, as the figures do."""
    with np.errstate(invalid="ignore"):
        return np.nansum(runs, axis=1) / (~np.isnan(runs)).sum(axis=1)


def _commonest(runs: Floats) -> Floats:
    runs = np.nan_to_num(runs, nan=-1)
    words = np.unique(runs)
    return words[np.argmax([(runs == word).sum(axis=1) for word in words], axis=0)]


def _deciding_outputs(study: Study) -> list[str]:
    assert study.refinement
    return [study.refinement.output, study.refinement.survivors]
