"""The dynamics in a user's file, checked, with their derivatives.

A state is a species in a patch, numbered species after species. Without patches, it is a species.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.errors import unknown_name
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import apply, in_order, substitute, variables_in
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.function import TIME, TracedFunction, variables
from niche_pipeline.system.labels import read_labels
from niche_pipeline.system.parameters import FileParameters, Options

#: Beyond this many operations, compiling takes longer than it is likely to save.
MAX_OPERATIONS = 8000


class Linear(NamedTuple):
    """The dynamics near some densities: arrays of numbers, or of formulas in n[k], p[j] and t."""

    factors: Any  #: (..., factor)
    growth: Any  #: (..., state): per capita, without migration.
    sensitivity: Any  #: (..., state, factor): -∂r/∂I.
    impact: Any  #: (..., state, factor): ∂I/∂n. It may be infinite or NaN where n = 0.


class System:
    """A file's functions at one choice of options. Methods take the table of parameters as `p`."""

    def __init__(self, file: ModelFile, file_parameters: FileParameters, options: Options) -> None:
        self._file, self._context = file, (file, file_parameters, options)
        self.species = read_labels(file, "species")
        self.patches = read_labels(file, "patches") if has(file, "patches") else []
        shape = (len(self.species), len(self.patches))[: 2 if self.patches else 1]
        self.states = math.prod(shape)
        initial = file_parameters.defaults()["initial_density"][0]
        typical = typical_density(initial).repeat(self.states // shape[0])

        self.regulation = self._rule("regulation", "n", typical.reshape(shape))
        self.growth = self._rule("growth", "factors", self.regulation.at_defaults)
        each = "each species in each patch" if self.patches else "each species"
        self._check_shape(self.growth, [shape, *[()] * (self.states == 1)], f"a rate for {each}")
        self.factors = self._factor_labels()
        self._period, self._migration, self._noise = map(self._optional, _OPTIONAL)
        self._check_optional_shapes()

    @property
    def obstacle(self) -> str:
        """Why the dynamics run as plain Python, or nothing if they are compiled."""
        if obstacle := self.regulation.obstacle or self.growth.obstacle:
            return obstacle
        return "" if self.formulas else f"it has over {MAX_OPERATIONS:,} operations to compile"

    @property
    def may_depend_on_time(self) -> bool:
        return self.formulas is None or TIME.value in variables_in(self.formulas.growth)

    @cached_property
    def formulas(self) -> Linear | None:
        """The dynamics as arrays of expressions, if they can be compiled."""
        regulation, growth = self.regulation, self.growth
        if regulation.formulas is None or growth.formulas is None:
            return None
        if len(in_order([*regulation.formulas, *growth.formulas])) > MAX_OPERATIONS:
            return None

        def at(formulas: Any, x: list[Any]) -> Any:
            replacements = dict(zip(variables("x", len(x)), x, strict=True))
            flat = substitute(np.ravel(formulas), replacements)
            return np.array(flat, object).reshape(np.shape(formulas))

        n = variables("n", self.states)
        factors = at(regulation.formulas, n)
        sensitivity = np.frompyfunc(lambda each: apply("negative", each), 1, 1)(
            growth.slope_formulas.T
        )
        linear = Linear(
            factors,
            at(growth.formulas, list(factors)),
            at(sensitivity, list(factors)),
            at(regulation.slope_formulas, n),
        )
        size = len(in_order(each for array in linear for each in array.flat))
        return linear if size <= MAX_OPERATIONS else None

    def rates(self, n: Floats, p: Floats, t: Any) -> Floats:
        """Return per-capita growth (..., state) from n (..., state), p (..., column), t (...)."""
        return self.growth(self.regulation(n, p, t), p, t)

    def linearised(self, n: Floats, p: Floats, t: Any) -> Linear:
        factors = self.regulation(n, p, t)
        sensitivity = -self.growth.slopes(factors, p, t).mT
        return Linear(
            factors, self.growth(factors, p, t), sensitivity, self.regulation.slopes(n, p, t)
        )

    def period(self, p: Floats) -> Floats:
        """Return each row's period, which is NaN in a constant environment."""
        return self._period.of_parameters(p) if self._period else np.full(len(p), np.nan)

    def migration(self, p: Floats) -> Floats:
        """Return (row, species, to, from), with what leaves a patch negative on the diagonal."""
        species, patches = len(self.species), len(self.patches) or 1
        rates = self._migration.of_parameters(p) if self._migration else np.zeros(len(p))
        if rates.ndim < 3:
            rates = rates.reshape(len(p), -1, 1, 1)
        elif rates.ndim == 3:
            rates = rates[:, None]
        between = np.broadcast_to(rates, (len(p), species, patches, patches)) * (
            1 - np.eye(patches)
        )
        return between - np.eye(patches) * between.sum(axis=2, keepdims=True)

    def noise(self, p: Floats) -> Floats:
        """Return (row, state, source): what each independent white noise adds to growth rates."""
        assert self._noise
        strengths, species = self._noise.of_parameters(p), len(self.species)
        if strengths.ndim == 1:
            strengths = strengths[:, None].repeat(species, axis=1)
        if strengths.ndim < 4:
            return strengths.reshape(len(p), species, -1).repeat(self.states // species, axis=1)
        return strengths.reshape(len(p), self.states, -1)

    def _rule(self, name: str, argument: str, typical: Floats) -> TracedFunction:
        return TracedFunction(
            *self._context, name, self._file.function(name, argument, "p", "t"), typical
        )

    def _optional(self, name: str) -> TracedFunction | None:
        if not has(self._file, name):
            return None
        given, known = self._file.names[name], self._context[1].columns
        if isinstance(given, str) and given not in known:
            raise self._file.fault(name, unknown_name("parameter", given, known))
        function: Callable[[Any], Any] = lambda p: p[given] if isinstance(given, str) else given  # noqa: E731
        return TracedFunction(
            *self._context, name, self._file.function(name, "p") if callable(given) else function
        )

    def _check_optional_shapes(self) -> None:
        species, patches = len(self.species), len(self.patches)
        if bool(self._migration) != bool(patches):
            self._file.require("patches", "patches = 2")
            self._file.require("migration", "def migration(p): return p.migration_rate")
            raise self._file.fault("patches", "patches and migration go together. Give both.")
        if self._period:
            self._check_shape(self._period, [()], "one number")
        if self._migration:
            shapes = [(), (species,), (patches, patches), (species, patches, patches)]
            wanted = "a rate, a rate for each species, a matrix [to, from] or one for each species"
            self._check_shape(self._migration, shapes, wanted)
        if self._noise:
            sources = self._noise.shape[-1:]
            shapes = [
                (),
                (species,),
                (species, *sources),
                *[(species, patches, *sources)] * bool(patches),
            ]
            wanted = "an intensity for each species, or a matrix [species, source]"
            self._check_shape(self._noise, shapes, wanted)

    def _check_shape(
        self, rule: TracedFunction, shapes: list[tuple[int, ...]], wanted: str
    ) -> None:
        if rule.shape not in shapes:
            allowed = " or ".join(map(str, dict.fromkeys(shapes)))
            message = f"{rule.name} gives the shape {rule.shape}. Give {wanted}: {allowed}."
            raise self._file.fault(rule.name, message, in_result=True)

    def _factor_labels(self) -> list[Any]:
        count = self.regulation.at_defaults.size
        labels = read_labels(self._file, "factors") if has(self._file, "factors") else None
        if labels and len(labels) != count:
            message = f"there are {len(labels)} names, but regulation returns {count} factors."
            raise self._file.fault("factors", f"{message} Give one name for each.")
        return labels or list(range(1, count + 1))


_OPTIONAL = ("period", "migration", "noise")


def typical_density(initial: Floats) -> Floats:
    """Give a species that starts with no density that of the commonest, so that it takes part."""
    largest = initial.max(axis=-1, keepdims=True)
    return np.where(initial > 0, initial, np.where(largest > 0, largest, 1))


def has(file: ModelFile, name: str) -> bool:
    return file.names.get(name) is not None
