"""What happens at once in a model with `rng`: `step`, then migration, then any `pulse`.

Formulas are in n[i] for the state, p[j] for a row of `System.inputs`, the time t within the period,
and PERIOD. They give the next state, and then whether every draw had valid parameters.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.symbolic.expressions import (
    DRAWS,
    ONE,
    ZERO,
    Expression,
    apply,
    in_order,
    substitute,
    total,
    variable,
    variables_in,
)
from niche_pipeline.numerics.symbolic.factoring import linear_parts
from niche_pipeline.numerics.symbolic.generator import SymbolicGenerator, normals_in
from niche_pipeline.numerics.symbolic.symbols import Symbol, expression_of, symbols, where
from niche_pipeline.system.draws import PlainGenerator
from niche_pipeline.system.function import TIME, TracedFunction, variables
from niche_pipeline.system.random_function import RandomFunction
from niche_pipeline.system.rare_invader import RARE, invader_formulas, vanishing_arguments
from niche_pipeline.system.system import PULSE, RULE, System

PERIOD = variable("period")


class _Event(NamedTuple):
    formulas: list[Expression]
    is_valid: Expression
    is_whole: Bools  #: For each species.
    is_zero_sum: bool = False


class RandomStep:
    """An `invader` is a species whose entries are its densities in units of RARE, or -1."""

    def __init__(self, system: System) -> None:
        self.system, self._layout = system, system.layout
        self._step = system.functions[RULE] if system.form.is_discrete else None
        self._pulse = system.functions.get(PULSE)
        self._functions = [each for each in (self._step, self._pulse) if each]
        self.is_traced = all(each.formulas is not None for each in self._functions)
        self._n = variables("n", self._layout.size)
        self._migrates = bool(self._step and system.has_migration)

    @cached_property
    def normals(self) -> list[Expression]:
        """The variables for the standard normal numbers that the formulas may need."""
        drawn = [
            x for each in self._functions if isinstance(each, RandomFunction) for x in each.drawn
        ]
        return normals_in(drawn) if self.is_traced else []

    @property
    def counts_individuals(self) -> bool:
        random = [each for each in self._functions if isinstance(each, RandomFunction)]
        return any(each.counts_individuals or each.keeps_whole.any() for each in random)

    def formulas(self, invader: int = -1) -> list[Expression]:
        state = [*self._n, ONE]
        if self._step:
            state = self._after(state, self._event(self._step), invader)
        if self._migrates:
            state = self._after(state, self._migration(), invader)
        if self._pulse:
            pulsed = self._after(state, self._event(self._pulse), invader, PERIOD)
            is_due = apply("equal", apply("add", TIME, 1), PERIOD) if self._step else ONE
            state = [apply("where", is_due, *pair) for pair in zip(pulsed, state, strict=True)]
        return state

    def plain(
        self, state: Floats, p: Floats, t: float, period: float, rng: PlainGenerator, invader: int
    ) -> Floats:
        """Do what the formulas would, by running the user's own code."""
        own, columns = self._own(invader), self.system.columns
        if invader >= 0 and self.counts_individuals:  # Only formulas tell the mean of a draw.
            return state * math.nan

        def run(function: TracedFunction, state: Floats, t: float) -> Floats:
            if isinstance(function, RandomFunction):
                return function.sample(state, p[:columns], t, rng)
            return function.plain(state, p[:columns], t)

        state = state.copy()
        state[own] *= RARE
        if self._step:
            state = run(self._step, state, t)
        if self._migrates:
            state = np.array(self._moved(state, p[columns:], rng), float)
        if self._pulse and (not self._step or t + 1 == period):
            state = run(self._pulse, state, period)
        # An invader that leaves nothing at all may have been rounded away.
        state[own] /= RARE if state[own].any() else math.nan
        return state

    def _own(self, species: int) -> slice:
        classes = self._layout.classes
        return slice(species * classes, (species + 1) * classes) if species >= 0 else slice(0)

    def _is_whole(self, function: TracedFunction | None) -> Bools:
        if isinstance(function, RandomFunction):
            return function.keeps_whole
        return np.zeros(len(self._layout.species), bool)

    def _event(self, function: TracedFunction) -> _Event:
        formulas, is_zero_sum = [*(function.formulas or []), ONE], False
        if isinstance(function, RandomFunction):
            formulas, is_zero_sum = [*function.drawn, function.is_valid], function.is_zero_sum
        names = dict(zip(variables("x", len(self._n)), self._n, strict=True))
        *formulas, is_valid = substitute(formulas, names)
        return _Event(formulas, is_valid, self._is_whole(function), is_zero_sum)

    def _migration(self) -> _Event:
        count = len(self._layout.species) * len(self._layout.patches) ** 2
        rates = variables("p", self.system.columns + count)[self.system.columns :]
        rng = SymbolicGenerator("migration")
        state, shares = (symbols(np.array(each, object)) for each in (self._n, rates))
        moved = self._moved(state, shares, rng)
        return _Event(list(map(expression_of, moved)), rng.is_valid, self._is_whole(self._step))

    def _moved(self, state: Any, rates: Any, rng: Any) -> list[Any]:
        """Move shares of a density, and let whole individuals each choose their patch."""
        layout, patches, moved = self._layout, len(self._layout.patches), []
        shares = np.maximum(rates.reshape(-1, patches, patches) + np.eye(patches), 0)
        by_patch = state[: layout.densities].reshape(len(shares), -1, patches)
        for is_whole, stages, to in zip(self._is_whole(self._step), by_patch, shares, strict=True):
            for n in stages:
                moved += list(rng.multinomial(n, to.T).sum(axis=0) if is_whole else to @ n)
        return [*moved, *state[layout.densities :]]

    def _after(
        self, state: list[Expression], event: _Event, invader: int, time: Expression = TIME
    ) -> list[Expression]:
        after = [*self._accurate(event.formulas), event.is_valid]
        if invader >= 0:
            after = self._with_invader(after, event, invader)
        *after, is_valid = substitute(after, dict(zip(self._n, state, strict=False)) | {TIME: time})
        return [*after, apply("multiply", state[-1], is_valid)]

    def _with_invader(
        self, after: list[Expression], event: _Event, invader: int
    ) -> list[Expression]:
        own, densities = self._own(invader), self._n[: self._layout.densities]
        residents = [each for each in densities if each not in densities[own]]
        after = substitute(after, dict.fromkeys(densities[own], ZERO))
        if event.is_zero_sum:  # The places that the invader leaves go to the residents.
            share = apply("divide", total(after[own]), total(residents))
            for place, each in enumerate(densities):
                after[place] = apply("add", after[place], apply("multiply", share, each))
        after[own] = invader_formulas(
            event.formulas[own],
            densities[own],
            residents,
            is_whole=event.is_whole[invader],
            is_zero_sum=event.is_zero_sum,
        )
        return after

    def _accurate(self, formulas: list[Expression]) -> list[Expression]:
        """Write each continuous density as a multiple of its species', to be accurate if tiny."""
        draws = [node for node in in_order(formulas) if node.operation in DRAWS]
        names = dict(zip(draws, variables("d", len(draws)), strict=True))
        result, everyone = list(formulas), total(self._n[: self._layout.densities])
        for place, formula in enumerate(substitute(formulas, names)[: self._layout.densities]):
            species = self._n[self._own(place // self._layout.classes)]
            own = list(dict.fromkeys([self._n[place], *species]))
            if _is_counted(formula, own):
                # A share that is what the others leave of 1 may miss 0 by rounding.
                value = Symbol(formulas[place])
                if value.expression.operation == "subtract":
                    is_none = (value < 0) * (value > -1e-14 * Symbol(everyone))
                    result[place] = where(is_none, 0, value).expression
            elif "log" not in vanishing_arguments(formula, own):
                terms = zip(own, linear_parts(formula, own)[1], strict=True)
                result[place] = total(
                    apply("where", n, apply("multiply", n, x), 0) for n, x in terms
                )
        return substitute(result, {name: draw for draw, name in names.items()})


def _is_counted(formula: Expression, own: list[Expression]) -> bool:
    """Tell whether a species' density is rounded, or reaches the result through a draw d[k]."""
    floors = [node for node in in_order([formula]) if node.operation == "floor"]
    if variables_in(floors) & variables_in(own):
        return True
    return linear_parts(formula, own)[0] is not ZERO and any(
        name.startswith("d[") for name in variables_in([formula])
    )
