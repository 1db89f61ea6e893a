"""A `step` or `pulse` that takes `rng`."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from niche_pipeline.numerics.arrays import Bools, Floats
from niche_pipeline.numerics.symbolic.expressions import DRAWS, ONE, Expression, constant, rewrite
from niche_pipeline.numerics.symbolic.generator import SymbolicGenerator, mean_of, normals_in
from niche_pipeline.numerics.symbolic.rehearsal import Rehearsal, rehearsed
from niche_pipeline.numerics.symbolic.symbols import Symbol, Untraceable
from niche_pipeline.numerics.symbolic.tracing import trace
from niche_pipeline.system.draws import PlainGenerator, UnknownDraw
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.function import TracedFunction
from niche_pipeline.system.parameters import FileParameters, Options
from niche_pipeline.system.state import StateLayout

_REHEARSALS = 3
_TRIALS = 8
# No round number, so that the checks of a file see what the noise multiplies.
_USUAL_NORMAL = 0.1234


class RandomFunction(TracedFunction):
    """Its `formulas` have a usual value for each draw, and serve only to check the file."""

    def __init__(
        self,
        file: ModelFile,
        file_parameters: FileParameters,
        options: Options,
        name: str,
        layout: StateLayout,
        typical: Floats,
    ) -> None:
        self._layout, self._on_vectors = layout, layout.on_vectors(file, name, "rng")
        self._new_generator: Callable[[], Any] = partial(PlainGenerator, 0)
        self._unknown: UnknownDraw | None = None
        #: The result with its draws, if it was traced, and whether those had valid parameters.
        self.drawn, self.is_valid = list[Expression](), ONE
        super().__init__(file, file_parameters, options, name, self._with_generator, typical)
        self._new_generator = partial(PlainGenerator, 0)
        if self._unknown:  # It may lie on a branch that is seldom taken.
            with file.blaming():
                raise self._unknown

    def sample(self, x: Floats, p: Floats, t: float, rng: PlainGenerator) -> Floats:
        """Run the user's own code once."""
        values = self._file_parameters.values(p, self._options)
        with np.errstate(all="ignore"):
            t = int(t) if self.name == "step" else t
            return np.array(self._on_vectors(x, values, t, rng), float)

    @cached_property
    def counts_individuals(self) -> bool:
        """Whether the code draws counts that depend on the state."""
        generators = PlainGenerator(0), PlainGenerator(0)
        for state, rng in zip(self._whole_states, generators, strict=False):
            with suppress(Exception):
                self.sample(state, self._defaults, 0.0, rng)
        return repr(generators[0].counted) != repr(generators[1].counted)

    @cached_property
    def keeps_whole(self) -> Bools:
        """Tell for each species whether whole numbers of it stay whole."""
        results = self._trials(self._whole_states)[:, : self._layout.densities]
        by_species = results.reshape(len(results), len(self._layout.species), self._layout.classes)
        return np.asarray((by_species % 1 == 0).all(axis=(0, 2)) & by_species.any(axis=(0, 2)))

    @cached_property
    def is_zero_sum(self) -> bool:
        """Whether some species gets the places that the others leave, as in Wright-Fisher code.

        Such a species stays absent only if the others have taken over its places.
        """
        layout, is_needed = self._layout, False
        if not self.counts_individuals or len(layout.species) < 2:
            return False
        states = self._trials(self._whole_states)
        for species in range(len(layout.species)):
            own = np.arange(layout.size) // layout.classes == species
            others = ~own & (np.arange(layout.size) < layout.densities)
            mixed = states[states[:, others].any(axis=1)]
            without = np.where(own, 0, mixed)
            is_needed |= self._appears(without, own)
            rise = mixed[:, own | others].sum(axis=1) / mixed[:, others].sum(axis=1)
            if not len(mixed) or self._appears(
                np.where(others, mixed * rise[:, None], without), own
            ):
                return False
        # Immigrants are rare enough to be missed, but they do not keep the total fixed.
        before, after = (
            x[:, : layout.densities].sum(axis=1) for x in (states, self._trials(states))
        )
        return is_needed and before.shape == after.shape and np.allclose(before, after, 1e-9, 0)

    @property
    def _whole_states(self) -> Floats:
        states = np.tile(self._typical, (_TRIALS, 1))
        densities = states[:, : self._layout.densities]
        more = np.arange(_TRIALS)[:, None] * (1 + np.arange(densities.shape[1]) % 3)
        is_counted = (densities % 1 == 0).all()
        # Frequencies must stay below 1.
        densities[:] = densities + more if is_counted else densities / (1 + more / 10)
        return states

    def _trials(self, states: Floats) -> Floats:
        """Take one step from each of the states that the code accepts."""
        results = []
        for seed, state in enumerate(states):
            with suppress(Exception):
                results.append(self.sample(state, self._defaults, 0.0, PlainGenerator(seed)))
        return np.reshape(results, (-1, self._layout.size))

    def _appears(self, states: Floats, own: Bools) -> bool:
        results = self._trials(states)
        return bool((np.abs(results[:, own]) > 1e-12 * np.abs(states).max(initial=0)).any())

    def _with_generator(self, x: Any, p: Any, t: Any) -> Any:
        rng = self._new_generator()
        entries = self._on_vectors(x, p, t, rng)
        return [*entries, Symbol(rng.is_valid)] if type(rng) is _Tracer else entries

    def _trace(self, call: Callable[[], Any]) -> list[Expression]:
        self._new_generator = partial(_Tracer, self.name)
        try:
            *self.drawn, self.is_valid = trace(
                call, self._file.namespaces, with_counts=True, try_first=self._try_in_fork
            )
        except UnknownDraw as error:
            self._unknown = error
            raise
        normals = set(normals_in(self.drawn))

        def usual(node: Expression, *arguments: Expression) -> Expression | None:
            if node.operation in DRAWS:
                return mean_of(node.operation, *arguments)
            return constant(_USUAL_NORMAL) if node in normals else None

        return rewrite(self.drawn, usual)

    def _compare(self, formulas: list[Expression]) -> None:
        for seed in range(_REHEARSALS):
            self._new_generator = partial(Rehearsal, self.name, seed)
            super()._compare(rehearsed(self.drawn, seed))


class _Tracer(SymbolicGenerator):
    def __getattr__(self, name: str) -> Any:
        if hasattr(np.random.Generator, name):
            raise Untraceable(f"rng.{name} has no formula")
        raise UnknownDraw(name)
