"""The rules that a file's functions must keep at every point, checked before any job."""

from contextlib import suppress
from functools import partial

import numpy as np

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch, Constraint
from niche_pipeline.numerics.arrays import Bools, Floats, Ints
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.random_function import RandomFunction
from niche_pipeline.system.system import RULE, System

_ROWS_TRIED_IN_PLAIN_PYTHON = 20
_MOMENTS = (0.1234, 0.5772, 0.8541)  # As shares of the period.
_BETTER_FORM = "List it under `variables`"


def constraints(description: ModelDescription) -> tuple[Constraint, ...]:
    names, file = tuple(description.file_parameters.columns), description.file.path.name
    timing = f"The functions in {file} change with t. Give the file a `period`."
    if description.is_forced:
        whole = "a whole number of steps " * description.form.is_discrete
        timing = (
            f"The functions in {file} do not repeat after `period`, or it is not {whole}above 0. "
            'If a parameter sets the period, name it, as in `period = "season_length"`.'
        )
    moving = f"In {file}, migration must be finite and not negative."
    if description.form.is_discrete:
        moving += " With `step` it is the share that moves, so at most 1 may leave a patch."
    return (
        Constraint(names, partial(_repeats, description), timing),
        Constraint(names, partial(_migrates, description), moving),
        Constraint(
            names,
            lambda batch: _appearing(description, batch)[0] < 0,
            f"In {file}, a species would appear where it is absent. {_BETTER_FORM}.",
        ),
    )


def check_at_defaults(description: ModelDescription) -> str:
    """Raise InputError if a species could arise from nothing. Return what the user should know."""
    batch, species = description.file_parameters.defaults(), description.layout.species
    system = description.system(batch)
    culprit, program = (int(each[0]) for each in _appearing(description, batch))
    if culprit >= 0:
        name = system.functions[program].name
        message = f"{name} lets {species[culprit]!r} change where it is absent, as no species does."
        raise description.file.fault(name, f"{message} {_BETTER_FORM}.", in_result=True)
    with suppress(Exception), np.errstate(all="ignore"):
        if system.per_capita and (culprit := _divided_by_density(description, batch)) >= 0:
            message = (
                f"the growth of {species[culprit]!r} is divided by its density, "
                "so it is no species. "
                "Write `change`, with a resource or trait under `variables` and life stages under "
                "`stages`."
            )
            return str(description.file.fault("growth", message))
    return ""


def _divided_by_density(description: ModelDescription, batch: Batch) -> int:
    system, (p, times) = description.system(batch), _samples(description, batch, np.arange(1), 64)
    own = np.array([_belongs_to(system, each) for each in range(len(system.layout.species))])[
        :, None
    ]
    states = (np.where(own, rare, 1) * system.typical for rare in (1e-30, 1e-40))
    rare, rarer = (
        np.abs(np.where(own, system.rule(each, p, times), 0)).max(axis=(1, 2)) for each in states
    )
    return int(next(iter(np.flatnonzero((rarer > 1e9 * rare) & (rare > 0))), -1))


def _appearing(description: ModelDescription, batch: Batch) -> tuple[Ints, Ints]:
    """Give each row a species that does not stay absent and the program to blame, or -1."""
    system, found = description.system(batch), np.full((2, batch.size), -1)
    for program in filter(system.may_create_species, system.functions):
        function, rows = system.functions[program], _rows_to_try(system, batch)
        p, times = _samples(description, batch, rows, 8)
        start = description.start(batch)[rows, None]
        start = np.where(start == 0, 0.7, start) * (1 + 0.3 * np.cos(np.arange(start.shape[-1])))
        for species in reversed(range(len(system.layout.species))):
            own = _belongs_to(system, species)
            with suppress(
                Exception
            ):  # Such a point fails by itself, and its status gives the cause.
                usual, absent = (
                    function(each, p, times) for each in (start, np.where(own, 0, start))
                )
                appears = np.abs(absent[..., own]) > 1e-14 * np.abs(usual[..., own]).max(
                    axis=2, keepdims=True
                )
                found[:, rows[appears.any(axis=(1, 2))]] = [[species], [program]]
    return found[0], found[1]


def _samples(
    description: ModelDescription, batch: Batch, rows: Ints, count: int
) -> tuple[Floats, Floats]:
    """Return parameters (row, 1, column) and times (row, moment) that span a period."""
    system, p = description.system(batch), description.table(batch)[rows]
    times = np.nan_to_num(system.period(p))[:, None] * np.linspace(
        0, 1 - 1e-9, count if description.is_forced else 1
    )
    return p[:, None], np.floor(times) if description.form.is_discrete else times


def _belongs_to(system: System, species: int) -> Bools:
    return np.arange(system.layout.size) // system.layout.classes == species


def sample_of_rows(batch: Batch) -> Ints:
    """Spread as many rows over a batch as are worth trying in plain Python."""
    count = min(batch.size, _ROWS_TRIED_IN_PLAIN_PYTHON)
    return np.linspace(0, batch.size - 1, count).round().astype(int)


def _rows_to_try(system: System, batch: Batch) -> Ints:
    return sample_of_rows(batch) if system.obstacle else np.arange(batch.size)


def _repeats(description: ModelDescription, batch: Batch) -> Bools:
    system, holds = description.system(batch), np.ones(batch.size, bool)
    if not description.is_forced and not system.may_depend_on_time:
        return holds
    rule = system.functions.get(RULE)
    if not description.is_forced and isinstance(rule, RandomFunction) and not rule.obstacle:
        return ~holds  # Trials could miss a t that only some draws lead to.
    rows, is_discrete = _rows_to_try(system, batch), description.form.is_discrete
    p, state = description.table(batch)[rows], description.start(batch)[rows] + 1e-3
    try:
        period = system.period(p) if description.is_forced else np.full(len(rows), 271.8281)
        # `step` only ever gets the steps of one cycle, so it may use t as an index.
        for share in () if is_discrete and description.is_forced else _MOMENTS:
            times = [(turn + share) * period for turn in (0, 1)]
            now, later = (system.rule(state, p, np.floor(t) if is_discrete else t) for t in times)
            size = np.abs(now).max(axis=1, keepdims=True)
            holds[rows] &= ~(np.abs(later - now) > 1e-8 * size + 1e-12).any(axis=1)
    except InputError:
        raise
    except Exception:  # Such a point fails by itself, and its status gives the cause.
        return holds
    holds[rows] &= (period > 0) & np.isfinite(period)
    if is_discrete and description.is_forced:
        holds[rows] &= period == np.round(period)
    return holds


def _migrates(description: ModelDescription, batch: Batch) -> Bools:
    if not description.layout.patches:
        return np.ones(batch.size, bool)
    with description.file.blaming():
        rates = description.system(batch).migration(description.table(batch))
    least = np.eye(rates.shape[-1]) * -(1 + 1e-12) if description.form.is_discrete else 0
    is_allowed = (rates >= least) | (np.eye(rates.shape[-1]) > description.form.is_discrete)
    return np.asarray((np.isfinite(rates) & is_allowed).all(axis=(1, 2, 3)))
