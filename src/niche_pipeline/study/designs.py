"""From a study's `sweep`, `points`, `sample` and `derived` to its grid."""

from collections.abc import Collection, Mapping
from itertools import chain, combinations
from pathlib import Path
from typing import Any

from niche_pipeline.errors import InputError, shorten, under
from niche_pipeline.interface.model import RESULT_NAME, Model
from niche_pipeline.study.axes import Axis, read_axis, read_values
from niche_pipeline.study.derived import Definitions
from niche_pipeline.study.grid import Grid
from niche_pipeline.study.names import RESERVED, check_not_reserved
from niche_pipeline.study.points import read_points
from niche_pipeline.study.sample import read_sample
from niche_pipeline.study.schema import MAX_POINTS, StudySchema
from niche_pipeline.study.spreads import is_spread, read_spread, with_spreads

MAX_AXES = 16


class Design:
    """A study's points, and what a smaller grid of the same study needs to know."""

    def __init__(self, model: Model, given: StudySchema, folder: Path) -> None:
        self._own, self._parameters = model, model.parameters
        with under("derived"):
            self._definitions = Definitions(model, given.derived)
        #: With the names that only `derived` uses among its parameters.
        self.model = self._definitions.model
        with under("parameters"):
            chosen = read_values(self.model, given.parameters)
        self.fixed = {each.name: each.read(each.default) for each in self.model.parameters} | chosen
        axes = self._read_scattered(given, folder)
        with under("sweep"):
            halvings = given.refine.levels if given.refine else 0
            axes += self.read_axes(given.sweep, self.fixed, halvings, axes)
        self._check_names(axes, chosen)
        self.grid = self.make_grid(axes, self.fixed)

    def read_axes(
        self, sweep: Mapping[str, Any], fixed: Mapping[str, Any], halvings: int, others: list[Axis]
    ) -> list[Axis]:
        """Read a `sweep`, which is to be crossed with the `others`."""
        if len(sweep) > MAX_AXES:
            raise InputError(f"there are more than {MAX_AXES} axes. Fix some values.")
        axes: dict[str, list[Axis]] = {name: [] for name in sweep}
        spreading = []
        for name, given in sweep.items():
            with under(name):
                if is_spread(self.model, name, given):
                    spreading.append(name)
                    continue
                axes[name] = [read_axis(self.model, name, given, fixed, halvings)]
                if axes[name][0].is_cases:
                    self._check_name_of_cases(name)
                check_together([*others, *chain(*axes.values())])
        for name in spreading:  # Last, since they depend on the tables that the others name.
            with under(name):
                known = [*others, *chain(*axes.values())]
                axes[name] = read_spread(self.model, name, sweep[name], fixed, known)
                check_together([*known, *axes[name]])
        return list(chain(*axes.values()))

    def make_grid(
        self, axes: list[Axis], fixed: Mapping[str, Any], overridden: Collection[str] = ()
    ) -> Grid:
        """Cross the axes, and derive all parameters but the `overridden`."""
        swept = {name for axis in axes for name in axis.columns}
        unswept = {
            each.name: fixed[each.name] for each in self._parameters if each.name not in swept
        }
        with under("derived"):
            grid = with_spreads(Grid(self._parameters, unswept, tuple(axes)))
            return self._definitions.added_to(grid, fixed, but={*overridden, *swept})

    def _read_scattered(self, given: StudySchema, folder: Path) -> list[Axis]:
        if given.sample and given.points is not None:
            raise InputError("the study also has `points`. Keep one of the two.", ("sample",))
        if given.sample:
            with under("sample"):
                return [read_sample(self.model, given.sample, given.seed)]
        with under("points"):
            return [] if given.points is None else [read_points(self.model, given.points, folder)]

    def _check_names(self, axes: list[Axis], chosen: Collection[str]) -> None:
        derived = self._definitions.names
        for name in derived:
            setters = [f"`{axis.design}`" for axis in axes if name in axis.columns]
            if setters := setters + ["`parameters`"] * (name in chosen):
                message = f"{name} is also under {setters[0]}. Remove it from one of the two."
                raise InputError(message, ("derived", name))
        with under("derived"):
            check_not_reserved(
                self._own, [each.name for each in self._parameters if each.name in derived]
            )
        varied = {name for axis in axes for name in axis.columns}
        for axis in axes:
            with under(axis.design):
                check_not_reserved(self._own, axis.columns)
                if axis.is_cases and (axis.name in varied or axis.name in derived):
                    message = f"the study also varies {axis.name}. Rename this set of cases."
                    raise InputError(message, (axis.name,))
                # Named cases fall back on `parameters`. Elsewhere one value would be ignored.
                if not axis.is_cases and (twice := sorted(axis.columns.keys() & chosen)):
                    raise InputError(
                        f"{twice[0]} is also under `parameters`. Remove it from one of the two.",
                        (axis.name,) if axis.design == "sweep" else (),
                    )

    def _check_name_of_cases(self, name: str) -> None:
        if name in RESERVED:
            raise InputError(
                f"the results already use the name {name!r}. Rename this set of cases."
            )
        if not RESULT_NAME.fullmatch(name):
            raise InputError(
                f"{shorten(name)} cannot name a dimension. Use up to 60 letters, digits and _."
            )


def check_together(axes: list[Axis]) -> None:
    for earlier, axis in combinations(axes, 2):
        if shared := sorted(earlier.columns.keys() & {axis.name, *axis.columns}):
            other = (
                f"the axis {earlier.name}" if earlier.design == "sweep" else f"`{earlier.design}`"
            )
            raise InputError(f"{other} sets {shared[0]} too. Set it in one place.")
    if Grid((), {}, tuple(axes)).size > MAX_POINTS:
        levels = ", or refine by fewer `levels`" * any(axis.halvings for axis in axes)
        raise InputError(f"the grid has more than {MAX_POINTS:,} points. Use fewer values{levels}.")
