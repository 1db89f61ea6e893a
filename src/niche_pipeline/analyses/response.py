"""How mean densities respond to parameters (Barabás, Meszéna & Ostling 2012).

The model's own `solve` is called on both sides of each point, so this serves every kind of model.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from niche_pipeline.errors import RunError
from niche_pipeline.interface.batches import rows_of
from niche_pipeline.interface.model import Batch, Dimension, Model, Output, Stage
from niche_pipeline.interface.outputs import ATTRACTOR_KINDS
from niche_pipeline.interface.parameters import Matrix, Real, Vector
from niche_pipeline.numerics.arrays import Floats, Ints

PARAMETER = "parameter"
RESPONSE = Output(
    "response",
    "response of mean density",
    (PARAMETER, "species"),
    note="The derivative by the parameter. NaN where there is none, or it cannot be resolved.",
)

_ALSO_READ = ("present", "attractor", "mean_density_error")
_SMOOTH_ATTRACTORS = [ATTRACTOR_KINDS.index(kind) for kind in ("equilibrium", "cycle")]
_TOLERANCE = 3e-6  #: Between two extrapolations. The one that is kept is better than either.
# Shares of a parameter's size. The first is irregular, so that no step is a whole period.
_FIRST_STEP, _NEARBY, _AT_THE_POINT, _LAST_STEP = 0.1234567, 4e-3, 1e-7, 1e-12
# Relative changes of density: one that stands well clear of a solver's error, and one lost in it.
_CLEAR_CHANGE, _FAINT_CHANGE = 1e-4, 1e-7
_QUOTIENTS = 6
_SOLVES_A_SIDE = 9
_SIDES_AT_A_TIME = 8192

Varied = Real | Vector | Matrix


def density_output(model: Model) -> Output | None:
    """Find the mean density. `density` is one where it belongs to a count of the survivors."""
    outputs = {each.name: each for each in (model.solve.outputs if model.solve else ())}
    found = outputs.get("mean_density")
    if found is None and "species_count" in outputs:
        found = outputs.get("density")
    return found if found and found.dimensions[:1] == ("species",) else None


def differentiable(model: Model) -> list[str]:
    """Name the parameters to which a response can be asked."""
    if model.exact_response:
        return list(model.exact_response.parameters)
    return [each.name for each in model.parameters if isinstance(each, Varied)]


def with_response(model: Model, names: tuple[str, ...]) -> Model:
    """Add the stage that computes the response to the parameters `names`."""
    assert model.solve
    density = density_output(model)
    is_noise_free = density is not None and density.meaning.startswith("noise-free")
    solve_cost, exact = model.solve.cost, model.exact_response
    if exact:
        labels, respond, solves = partial(exact.labels, names), partial(exact.compute, names), 1
        dimension = Dimension(PARAMETER, "parameter", labels)
    else:
        by_name = {each.name: each for each in model.parameters if isinstance(each, Varied)}
        entries = [entry for name in names for entry in _entries(by_name[name])]
        respond, solves = partial(_responses, model, entries), 1 + 2 * _SOLVES_A_SIDE * len(entries)
        dimension = Dimension(PARAMETER, "parameter", [entry.label for entry in entries])
    stage = Stage(
        lambda batch: {RESPONSE.name: respond(batch)},
        lambda batch: solves * np.asarray(solve_cost(replace(batch, outputs=frozenset()))),
        (replace(RESPONSE, meaning="noise-free " * is_noise_free + RESPONSE.meaning),),
        revision=model.solve.revision,
    )
    return replace(model, response=stage, dimensions=(*model.dimensions, dimension))


@dataclass(frozen=True)
class _Entry:
    """One number of a parameter."""

    parameter: Varied
    column: int
    label: str

    def of(self, batch: Batch) -> Floats:
        """A view of its value in each row."""
        values: Floats = batch[self.parameter.name]
        return values if values.ndim == 1 else values[:, self.column]


def _entries(parameter: Varied) -> list[_Entry]:
    if isinstance(parameter, Real):
        return [_Entry(parameter, 0, parameter.name)]
    return [
        _Entry(parameter, column, parameter.name + "".join(f"[{i + 1}]" for i in index))
        for column, index in enumerate(np.ndindex(np.shape(parameter.default)))
    ]


def _responses(model: Model, entries: list[_Entry], batch: Batch) -> Floats:
    labels = next(each.labels for each in model.dimensions if each.name == "species")
    species = len(np.asarray(labels(batch) if callable(labels) else labels))
    result = np.full((batch.size, len(entries), species), np.nan)
    portion = max(1, _SIDES_AT_A_TIME // (2 * len(entries)))
    for first in range(0, batch.size, portion):

        def report(_: float, done: float = first / batch.size) -> None:
            batch.report(done)

        rows = np.arange(first, min(first + portion, batch.size))
        some = replace(rows_of(batch, rows), report=report)
        result[rows] = _differentiate(model, entries, some, species)
    return result


def _differentiate(model: Model, entries: list[_Entry], batch: Batch, species: int) -> Floats:
    row, entry = np.indices((batch.size, len(entries))).reshape(2, -1)
    value = np.column_stack([each.of(batch) for each in entries]).ravel()

    def solve_at(cases: Ints, values: Floats) -> tuple[Floats, Floats]:
        moved, allowed = rows_of(batch, row[cases]), np.ones(len(cases), bool)
        for position, each in enumerate(entries):
            own = entry[cases] == position
            each.of(moved)[own] = values[own]
            allowed[own] = each.parameter.contains(values[own])
        return _outcomes(model, moved, np.flatnonzero(allowed), species)

    density, kind = _outcomes(model, batch, np.arange(batch.size), species)
    slopes = _derivatives(solve_at, value, density[row], kind[row])
    return slopes.reshape(batch.size, len(entries), species)


def _derivatives(
    solve_at: Callable[[Ints, Floats], tuple[Floats, Floats]],
    value: Floats,
    density: Floats,
    kind: Floats,
) -> Floats:
    """Differentiate from below and from above. At a corner, the two disagree."""
    case = np.tile(np.arange(len(value)), 2)
    sides = _one_sided(
        lambda at, values: solve_at(case[at], values),
        value[case],
        np.repeat([-1.0, 1.0], len(value)),
        density[case],
        kind[case],
    )
    slope, slack, size, barrier, change = (each.reshape(2, len(value), -1) for each in sides)
    agree = np.abs(slope[0] - slope[1]) <= slack.sum(axis=0)
    result = np.where(agree, slope.mean(axis=0), np.nan)
    # One side stands alone if the other has little room, unless the survivors change right here.
    for own, other in ((0, 1), (1, 0)):
        has_no_room = np.isnan(slope[other]) & (barrier[other] < _NEARBY * size[own])
        alone = has_no_room & (change[other] > _AT_THE_POINT * size[own])
        result = np.where(alone, slope[own], result)
    return result + 0.0  # Adding zero turns -0.0 into 0.0.


class _Sides(NamedTuple):
    slope: Floats  #: (side, species), NaN unless it converged.
    slack: Floats  #: The tolerance that it met.
    size: Floats  #: The parameter's size, as the widest step shows it.
    barrier: Floats  #: The shortest step that gave no comparable densities.
    change: Floats  #: The shortest that gave other survivors, or another kind of attractor.


def _one_sided(
    solve_at: Callable[[Ints, Floats], tuple[Floats, Floats]],
    value: Floats,
    direction: Floats,
    density: Floats,
    kind: Floats,
) -> _Sides:
    """Widen each step until densities change clearly, then halve it until the quotients settle."""
    size, unit = np.where(value == 0, 1, np.abs(value)), np.maximum(np.abs(value), 1)
    step, widest = _FIRST_STEP * size, _FIRST_STEP * unit
    quotients = np.full((_QUOTIENTS, *density.shape), np.nan)
    slope, slack = np.full((2, *density.shape), np.nan)
    barrier, change = np.full((2, len(value)), np.inf)
    widening, faint_steps = np.ones(len(value), bool), np.zeros(len(value), int)
    at = np.flatnonzero(np.isfinite(value) & np.isfinite(density).all(axis=1))
    while len(at):
        moved = value[at] + direction[at] * step[at]
        there, kind_there = solve_at(at, moved)
        usable = np.isfinite(there).all(axis=1) & (kind_there == kind[at]).all(axis=1)
        changed = ~usable & np.isfinite(kind_there).all(axis=1)
        barrier[at[~usable]], change[at[changed]] = step[at[~usable]], step[at[changed]]

        difference = np.where(usable[:, None], there - density[at], np.nan)
        effect = (np.abs(difference) / np.where(density[at] > 0, density[at], 1)).max(axis=1)
        widening[at] &= (effect < _CLEAR_CHANGE) & (step[at] < widest[at])
        faint_steps[at] = (faint_steps[at] + 1) * ((effect < _FAINT_CHANGE) & ~widening[at])
        size[at] = np.maximum(size[at], step[at] / _FIRST_STEP)
        quotient = np.where(widening[at, None], np.nan, difference / (moved - value[at])[:, None])
        quotients[:, at] = np.concatenate([quotients[1:, at], quotient[None]])

        best, gap = _extrapolated(quotients[:, at])
        allowed = _TOLERANCE * _scale(best, density[at], unit[at])
        settled = np.isnan(slope[at]) & (gap <= allowed)
        slope[at] = np.where(settled, best, slope[at])
        slack[at] = np.where(settled, allowed, slack[at])

        narrower = step[at] / np.where(usable, 2, 8)
        step[at] = np.where(widening[at], np.minimum(32 * step[at], widest[at]), narrower)
        has_hope = (faint_steps[at] < _QUOTIENTS) & (step[at] > _LAST_STEP * size[at])
        at = at[np.isnan(slope[at]).any(axis=1) & has_hope]
    return _Sides(slope, slack, size, barrier, change)


def _extrapolated(quotients: Floats) -> tuple[Floats, Floats]:
    """Give Richardson's limit of quotients at halving steps, and how far its estimates differ.

    The last quotient only confirms the limit, since a solver's errors can cancel once by chance.
    They double with each halving.
    """
    for order in range(1, len(quotients) - 1):
        gaps = quotients[1:] - quotients[:-1]
        quotients = quotients[1:] + gaps / (2**order - 1)
    return quotients[0], np.maximum(np.abs(gaps[0]), np.abs(gaps[1]) / 2)


def _scale(slope: Floats, density: Floats, unit: Floats) -> Floats:
    """What errors are measured against. It stays positive where a species does not respond."""
    share = density / density.sum(axis=1, keepdims=True).clip(1e-300)
    largest = np.abs(slope).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(np.abs(slope), share * largest) + density / unit[:, None])


def _outcomes(model: Model, batch: Batch, rows: Ints, species: int) -> tuple[Floats, Floats]:
    """Solve `rows`, for each species' density and for the survivors and kind of attractor.

    Rows that are left out, break a constraint or fail are NaN in both.
    """
    density, kind = (
        np.full((batch.size, species), np.nan),
        np.full((batch.size, species + 1), np.nan),
    )
    waiting = [rows]
    while waiting:
        rows = waiting.pop()
        try:
            for constraint in model.constraints:
                if len(rows):
                    holds = constraint.holds(rows_of(batch, rows))
                    rows = rows[np.broadcast_to(np.asarray(holds, bool), len(rows))]
            if len(rows):
                density[rows], kind[rows] = _solved(model, rows_of(batch, rows), species)
        except RunError:
            raise
        except Exception as error:  # A user's code need not work at values that nobody asked for.
            if isinstance(error.__cause__, KeyboardInterrupt):  # Wrapped by numba.
                raise KeyboardInterrupt from None
            if error.__cause__ and not isinstance(error.__cause__, Exception):  # As is a timeout.
                raise
            waiting += np.array_split(rows, 2) if len(rows) > 1 else []
    batch.report(0)
    return density, kind


def _solved(model: Model, batch: Batch, species: int) -> tuple[Floats, Floats]:
    output = density_output(model)
    assert model.solve
    assert output
    asked = frozenset({output.name, *_ALSO_READ} & model.outputs.keys())
    state = np.zeros((batch.size, model.solve.state_size))
    with np.errstate(all="ignore"):
        results = model.solve.compute(replace(batch, outputs=asked, state=state))
    density = np.asarray(results[output.name], float).reshape(batch.size, species, -1).sum(axis=2)
    present = np.reshape(
        results["present"] if "present" in asked else np.sign(density), density.shape
    )
    attractor = np.broadcast_to(results["attractor"] if "attractor" in asked else 0, batch.size)
    failures = [status.code for status in model.statuses if status.failed]
    failed = np.broadcast_to(np.isin(results.get("status", 0), failures), batch.size)
    kind = np.where(failed[:, None], np.nan, np.column_stack([present, attractor]))
    has_mean = np.isin(attractor, _SMOOTH_ATTRACTORS) & np.isfinite(kind).all(axis=1)
    if "mean_density_error" in asked:
        error = np.reshape(results["mean_density_error"], (batch.size, -1)).sum(axis=1)
        has_mean &= ~(error > _FAINT_CHANGE * density.sum(axis=1))
    return np.where(has_mean[:, None], np.where(present == 0, 0, density), np.nan), kind
