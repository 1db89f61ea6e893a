"""Refusing fractions for a parameter that the user's code can take only as an int.

A whole default does not tell, as in `"K": 10`. So the code is tried with the float that is nearest
to a whole value: if only that fails, the type is to blame and not the value.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch, Constraint
from niche_pipeline.interface.parameters import Real
from niche_pipeline.processes import NoAnswer
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.parameters import FileParameters, Options
from niche_pipeline.system.system import System

#: Runs the user's code on a batch of one row, and raises InputError if it fails.
Attempt = Callable[[Batch], Any]


def whole_numbers(parameters: FileParameters, attempt: Attempt, *, is_cheap: bool) -> Constraint:
    """Unless an attempt `is_cheap` at any point, it is made near the defaults."""
    reals = (each.name for each in parameters.own if isinstance(each, Real))
    names = tuple(name for name in reals if name in parameters.whole_defaults)
    passed: set[tuple[Options, tuple[str, ...]]] = set()

    def holds(batch: Batch) -> bool:
        rows = {name: np.flatnonzero(batch[name] % 1 > 0) for name in names}
        fractions = {name: float(batch[name][own[0]]) for name, own in rows.items() if len(own)}
        key = parameters.options(batch), tuple(fractions)
        if fractions and key not in passed:
            base = dict(parameters.defaults().values) | dict(key[0])
            # At 0, the code that uses a count is often skipped.
            base |= {name: np.where(base[name], base[name], 1) for name in fractions}
            bases = [base]
            for row in {int(rows[name][end]) for name in fractions for end in (0, -1) if is_cheap}:
                own = {name: batch[name][[row]] for name in parameters.columns}
                bases.append(base | own | {name: np.ceil(own[name]) for name in names})
            for each in bases:
                with suppress(NoAnswer):  # A crash or a hang tells nothing about the type.
                    _try_floats(attempt, each, fractions)
            passed.add(key)
        return True

    return Constraint(names, holds)


def _try_floats(attempt: Attempt, whole: dict[str, Any], fractions: Mapping[str, float]) -> None:
    def failure(*names: str) -> InputError | None:
        floats = {name: np.nextafter(whole[name], fractions[name]) for name in names}
        try:
            attempt(Batch(1, whole | floats))
        except InputError as error:
            return error
        return None

    if not failure(*fractions) or failure():
        return
    for name, value in fractions.items():
        if error := failure(name):
            raise InputError(
                f"{name} gets {value:.15g}, and the model needs a whole number. Add `whole: true` "
                f"to its range, or give whole numbers. With a fraction, it stops at {error}",
                (name,),
            )


def try_dynamics(description: ModelDescription, row: Batch) -> None:
    """A system tries each of the file's functions as it is made."""
    parameters = _WithDefaults(description.file_parameters, row)
    typical = description.start(row)[0]
    options = parameters.options(row)
    System(description.file, parameters, options, description.form, description.layout, typical)


class _WithDefaults(FileParameters):
    def __init__(self, parameters: FileParameters, row: Batch) -> None:
        vars(self).update(vars(parameters))
        self._row = row

    def defaults(self) -> Batch:
        return self._row
