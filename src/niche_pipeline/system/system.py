"""A model file's functions, checked and traced, as one dynamical system."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from niche_pipeline.errors import unknown_name
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.expressions import (
    ZERO,
    Expression,
    apply,
    substitute,
    total,
    variables_in,
)
from niche_pipeline.numerics.symbolic.factoring import linear_parts
from niche_pipeline.numerics.symbolic.tape import Tape, record
from niche_pipeline.system.caching import cached_on_owner
from niche_pipeline.system.equations import migrants, per_head, plain_per_head, shares_of
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.form import Form
from niche_pipeline.system.function import TIME, TracedFunction, variables
from niche_pipeline.system.labels import read_labels
from niche_pipeline.system.parameters import FileParameters, Options
from niche_pipeline.system.per_capita import PerCapitaGrowth
from niche_pipeline.system.random_function import RandomFunction
from niche_pipeline.system.state import StateLayout

#: The two programs of a system.
RULE, PULSE = range(2)


class System:
    """The dynamics at one choice of options. Methods take the table of parameters as `p`."""

    def __init__(
        self,
        file: ModelFile,
        parameters: FileParameters,
        options: Options,
        form: Form,
        layout: StateLayout,
        typical: Floats,
    ) -> None:
        """The functions are tried at the `typical` state."""
        self._file, self._context = file, (file, parameters, options)
        self.form, self.layout, self.typical = form, layout, typical
        self.columns = parameters.table(parameters.defaults()).shape[1]
        #: `change` or `step`, and `pulse`, by their programs.
        self.functions: dict[int, TracedFunction] = {}
        self.regulation = self.per_capita = None
        if form.rule == "growth" or (file.has("regulation") and file.takes("regulation", 3)):
            densities = typical[: layout.densities].reshape(layout.shape)
            self.regulation = self._traced("regulation", "n", densities)
        if form.rule == "growth":
            assert self.regulation
            self.per_capita = PerCapitaGrowth(self.regulation, self._growth(self.regulation))
        else:
            self.functions[RULE] = self._of_state(form.rule)
        if form.has_pulse:
            self.functions[PULSE] = self._of_state("pulse")
        self.factors = self._factor_labels()
        self._period, self._migration, self._noise = map(self._optional, _OPTIONAL)
        self._check_optional_shapes()

    @property
    def obstacle(self) -> str:
        """Why the dynamics run as plain Python, or nothing if they were traced."""
        own = [self.per_capita.regulation, self.per_capita.growth] if self.per_capita else []
        return next(
            (each.obstacle for each in [*own, *self.functions.values()] if each.obstacle), ""
        )

    @property
    def calls_plain_python(self) -> bool:
        optional = (self._period, self._migration, self._noise)
        return bool(self.obstacle) or any(each and each.obstacle for each in optional)

    @property
    def rule_formulas(self) -> list[Expression] | None:
        """The formulas of `growth`, `change` or `step`, in which to look for t."""
        return self.per_capita.rate_formulas if self.per_capita else self.functions[RULE].formulas

    @property
    def has_migration(self) -> bool:
        return self._migration is not None

    @property
    def may_depend_on_time(self) -> bool:
        rule, formulas = self.functions.get(RULE), self.rule_formulas
        drawn = rule.drawn if isinstance(rule, RandomFunction) else []
        return formulas is None or TIME.value in variables_in([*formulas, *drawn])

    def rule(self, state: Floats, p: Floats, t: Any) -> Floats:
        """Return what `growth`, `change` or `step` gives, as (..., entry)."""
        return (self.per_capita.rates if self.per_capita else self.functions[RULE])(state, p, t)

    def inputs(self, p: Floats) -> Floats:
        """Append the rates of migration to the table. Programs take this as their parameters."""
        return np.concatenate([p, self.migration(p).reshape(len(p), -1)], axis=1)

    @cached_on_owner
    def tape(self, in_logarithms: tuple[int, ...] = ()) -> Tape | None:
        """The programs that equations.py describes, unless they run as plain Python.

        Variables, given by their places in the state, may be made to follow the species as if they
        were more of them. That needs species without stages or patches.
        """
        if self.obstacle:
            return None
        layout, rule, n = self.layout, self.rule_program(), variables("n", self.layout.size)
        order = layout.order_with(in_logarithms)
        programs = [
            [linear_parts(each[k], [n[k]])[1][0] if k in in_logarithms else each[k] for k in order]
            for each in (rule, self._per_head[PULSE][0] if self.form.has_pulse else rule)
        ]
        inputs = [
            *(n[k] for k in order),
            *variables("u", layout.densities + len(in_logarithms)),
            TIME,
        ]
        return record(programs, inputs, variables("p", self.columns) + self._migration_variables)

    def rule_program(self) -> list[Expression]:
        """Return the program of a traced `growth`, `change` or `step`, with migration."""
        layout, rule = self.layout, self._local_program()
        if self._migration:
            moving = rule[: layout.densities] if self.form.is_discrete else shares_of(layout)
            for place, moved in enumerate(migrants(layout, self._migration_variables, moving)):
                rule[place] = apply("add", rule[place], moved)
        return rule

    def plain_program(
        self, program: int, state: Floats, shares: Floats, p: Floats, t: float
    ) -> Floats:
        """Do what the tape would do. `p` is a row of `inputs`."""
        own, count = p[: self.columns], len(shares)
        if program == RULE and self.per_capita:
            result = self.per_capita.plain_rates(state, own, t) * shares
        else:
            result = plain_per_head(self.functions[program], self.layout)(state, shares, own, t)
        if program == RULE and self._migration:
            moving = result[:count] if self.form.is_discrete else shares
            result[:count] += migrants(self.layout, p[self.columns :], moving)
        return result

    def may_create_species(self, program: int) -> bool:
        """Tell whether the formulas leave open that an absent species could appear."""
        function = self.functions[program]
        if isinstance(function, RandomFunction) and function.is_zero_sum:
            return False
        if function.formulas is None:
            return True
        return any(rest is not ZERO for rest in self._per_head[program][1])

    @cached_property
    def self_reproducing(self) -> list[int]:
        """Give the places of the variables that stay at 0 once there, as a living resource does."""
        n, programs = (
            variables("n", self.layout.size),
            [each for each, _ in self._per_head.values()],
        )
        return [
            k
            for k in range(self.layout.densities, len(n))
            if not self.obstacle
            and all(linear_parts(each[k], [n[k]])[0] is ZERO for each in programs)
        ]

    @cached_property
    def log_rate_formulas(self) -> list[Expression] | None:
        """The rates of change of ln n with migration, and then those of the variables.

        An absent species has 0. An empty stage has 0 too, or infinity if something enters it.
        """
        if self.obstacle:
            return None
        layout, n = self.layout, variables("n", self.layout.densities)
        if self.per_capita:
            rates = list(self.per_capita.rate_formulas or [])
        else:
            rates = self._local_program()
        if not self.per_capita and layout.classes > 1:
            rates = substitute(rates, dict(zip(shares_of(layout), n, strict=True)))
        has_moves = len(layout.patches) > 1
        moves = migrants(layout, self._migration_variables, n) if has_moves else [ZERO] * len(n)
        for place, (own, moved) in enumerate(zip(n, moves, strict=True)):
            rate, present = rates[place], own
            if not self.per_capita and layout.classes > 1:
                rate = apply("divide", rate, own)
            rate = apply("add", rate, apply("divide", moved, own))
            if layout.stages:
                inflow = apply("where", apply("add", rates[place], moved), math.inf, 0)
                rate = apply("where", own, rate, inflow)
                present = total(n[place - place % layout.classes :][: layout.classes])
            rates[place] = apply("where", present, rate, 0)
        return rates

    def log_rates(self, state: Floats, inputs: Floats, t: Any) -> Floats:
        """Compute those rates in NumPy, as (row, entry)."""
        layout, n = self.layout, state[:, : self.layout.densities]
        rule, heads = self.rule(state, inputs[:, : self.columns], t), np.where(n == 0, 1, n)
        rates = rule[:, : layout.densities] / (1 if self.per_capita else heads)
        if len(layout.patches) > 1:
            rates += migrants(layout, inputs[:, self.columns :], n) / heads
        is_fed = np.zeros(n.shape, bool)
        if layout.stages:
            is_present = n.reshape(len(n), -1, layout.classes).any(axis=2)
            is_fed = (rates != 0) & is_present.repeat(layout.classes, axis=1)
        rates = np.where(n == 0, np.where(is_fed, np.inf, 0), rates)
        return np.hstack([rates, rule[:, layout.densities :]])

    def period(self, p: Floats) -> Floats:
        """Return each row's period, which is NaN in a constant environment."""
        return self._period.of_parameters(p) if self._period else np.full(len(p), np.nan)

    def migration(self, p: Floats) -> Floats:
        """Return (row, species, to, from), with what leaves a patch negative on the diagonal."""
        species, patches = len(self.layout.species), len(self.layout.patches) or 1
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
        """Return (row, density, source): what each independent white noise adds to growth rates."""
        assert self._noise
        strengths, species = self._noise.of_parameters(p), len(self.layout.species)
        if strengths.ndim == 1:
            strengths = strengths[:, None].repeat(species, axis=1)
        if strengths.ndim < 4:
            return strengths.reshape(len(p), species, -1).repeat(self.layout.classes, axis=1)
        return strengths.reshape(len(p), self.layout.densities, -1)

    @cached_property
    def _per_head(self) -> dict[int, tuple[list[Expression], list[Expression]]]:
        traced = {key: each for key, each in self.functions.items() if each.formulas is not None}
        return {program: per_head(function, self.layout) for program, function in traced.items()}

    def _local_program(self) -> list[Expression]:
        if not self.per_capita:
            return list(self._per_head[RULE][0])
        pairs = zip(self.per_capita.rate_formulas or [], shares_of(self.layout), strict=True)
        return [apply("multiply", *pair) for pair in pairs]

    @property
    def _migration_variables(self) -> list[Expression]:
        count = len(self.layout.species) * (len(self.layout.patches) or 1) ** 2
        return variables("p", self.columns + count)[self.columns :]

    def _traced(self, name: str, argument: str, typical: Floats) -> TracedFunction:
        function = self._file.function(name, argument, "p", "t")
        return TracedFunction(*self._context, name, function, typical)

    def _of_state(self, name: str) -> TracedFunction:
        if name in self.form.random:
            return RandomFunction(*self._context, name, self.layout, self.typical)
        function = self.layout.on_vectors(self._file, name)
        return TracedFunction(*self._context, name, function, self.typical)

    def _growth(self, regulation: TracedFunction) -> TracedFunction:
        growth, layout = self._traced("growth", "factors", regulation.at_defaults), self.layout
        each = "each species in each patch" if layout.patches else "each species"
        self._check_shape(growth, [layout.shape, *[()] * (layout.size == 1)], f"a rate for {each}")
        return growth

    def _optional(self, name: str) -> TracedFunction | None:
        if not self._file.has(name):
            return None
        given, known = self._file.names[name], self._context[1].columns
        if isinstance(given, str) and given not in known:
            raise self._file.fault(name, unknown_name("parameter", given, known))
        function: Callable[[Any], Any] = lambda p: p[given] if isinstance(given, str) else given  # noqa: E731
        return TracedFunction(
            *self._context, name, self._file.function(name, "p") if callable(given) else function
        )

    def _check_optional_shapes(self) -> None:
        species, patches = len(self.layout.species), len(self.layout.patches)
        if self._migration and not patches:
            self._file.require("patches", "patches = 2")
            raise self._file.fault("patches", "patches and migration go together. Give both.")
        if patches and self.per_capita and not self._migration:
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
            shapes = [(), (species,), (species, *sources), (*self.layout.shape, *sources)]
            wanted = "an intensity for each species, or a matrix [species, source]"
            self._check_shape(self._noise, shapes, wanted)

    def _check_shape(
        self, function: TracedFunction, shapes: list[tuple[int, ...]], wanted: str
    ) -> None:
        if function.shape not in shapes:
            allowed = " or ".join(map(str, dict.fromkeys(shapes)))
            message = f"{function.name} gives the shape {function.shape}. Give {wanted}: {allowed}."
            raise self._file.fault(function.name, message, in_result=True)

    def _factor_labels(self) -> list[Any]:
        names = self.layout.labels()
        if not self.regulation:
            return names
        count = self.regulation.at_defaults.size
        labels = read_labels(self._file, "factors") if self._file.has("factors") else None
        if labels and len(labels) != count:
            message = f"there are {len(labels)} names, but regulation returns {count} factors."
            raise self._file.fault("factors", f"{message} Give one name for each.")
        labels, others = labels or list(range(1, count + 1)), names[self.layout.densities :]
        return [*map(str, labels), *others] if others else labels


_OPTIONAL = ("period", "migration", "noise")
