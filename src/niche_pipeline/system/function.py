"""One function of a user's file: as formulas if it can be traced, and else run as it is."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.errors import shorten
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.differences import directional_slopes
from niche_pipeline.numerics.symbolic.derivatives import jacobian
from niche_pipeline.numerics.symbolic.expressions import Expression, evaluate, variable
from niche_pipeline.numerics.symbolic.symbols import Untraceable, symbols
from niche_pipeline.numerics.symbolic.tracing import trace
from niche_pipeline.processes import NoAnswer, renew_time_limit
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.parameters import FileParameters, Options

TIME = variable("t")
_PROBES = 6


def variables(name: str, count: int) -> list[Expression]:
    return [variable(f"{name}[{index}]") for index in range(count)]


def values_of(t: Any, **vectors: Floats) -> dict[str, Any]:
    """Name the entries along each array's last axis as `variables` does."""
    named = {
        f"{name}[{index}]": vector[..., index].copy()
        for name, vector in vectors.items()
        for index in range(vector.shape[-1])
    }
    return named | {
        "t": np.broadcast_to(
            t, np.broadcast_shapes(np.shape(t), *(each.shape[:-1] for each in vectors.values()))
        )
    }


class TracedFunction:
    """`function(x, p, t)` or `function(p)`, with x and the result flattened along a last axis."""

    def __init__(
        self,
        file: ModelFile,
        file_parameters: FileParameters,
        options: Options,
        name: str,
        function: Callable[..., Any],
        typical: Floats | None = None,
    ) -> None:
        """Try the function at the defaults, with x = `typical`, and then trace it."""
        self.name = name
        self._file, self._file_parameters, self._options = file, file_parameters, options
        self._function = function
        self._input_shape = None if typical is None else typical.shape
        self._typical = np.empty(0) if typical is None else typical.ravel()
        self._defaults = file_parameters.table(file_parameters.defaults())[0]
        self.at_defaults = self._checked_result()
        self.shape = self.at_defaults.shape
        #: Why the function is run as it is, or nothing.
        self.obstacle = ""
        #: The result in the variables x[i], p[j] and t, or None.
        self.formulas = self._traced()

    def __call__(self, x: Floats, p: Floats, t: Any) -> Floats:
        """Compute (..., result) from x (..., input), p (..., column) and t (...)."""
        if self.formulas is not None:
            return evaluate(self.formulas, values_of(t, x=x, p=p))
        return _each(self.plain, x, p, t, (math.prod(self.shape),))

    def of_parameters(self, p: Floats) -> Floats:
        """Compute a `function(p)` as (row, *shape)."""
        return self(np.empty((len(p), 0)), p, 0.0).reshape(len(p), *self.shape)

    def slopes(self, x: Floats, p: Floats, t: Any) -> Floats:
        """Differentiate by x, as (..., input, result)."""
        shape = (len(self._typical), math.prod(self.shape))
        if self.formulas is None:
            return _each(self.plain_slopes, x, p, t, shape)
        slopes = evaluate(self.slope_formulas.flat, values_of(t, x=x, p=p))
        return slopes.reshape(*slopes.shape[:-1], *shape)

    @cached_property
    def slope_formulas(self) -> NDArray[Any]:
        inputs = variables("x", len(self._typical))
        return np.array(jacobian(self.formulas or [], inputs), dtype=object)

    def plain(self, x: Floats, p: Floats, t: float) -> Floats:
        """Run the user's own code once."""
        with np.errstate(all="ignore"):
            return np.asarray(self._call(x.copy(), p, t), float).reshape(math.prod(self.shape))

    def plain_slopes(self, x: Floats, p: Floats, t: float) -> Floats:
        """Differentiate the user's own code numerically, without taking any x across zero."""
        least = 1e-3 * (np.abs(x).max() or np.abs(self._typical).max() or 1)
        function = partial(self.plain, p=p, t=t)
        return directional_slopes(function, x, np.eye(len(x)), np.full(len(x), least)).T

    def _call(self, x: Any, p: Any, t: Any) -> Any:
        renew_time_limit()
        values = self._file_parameters.values(p, self._options)
        t = int(t) if self.name == "step" and isinstance(t, float) else t  # It may be an index.
        if self._input_shape is None:
            return self._function(values)
        return self._function(x.reshape(self._input_shape)[()], values, t)

    def _checked_result(self) -> Floats:
        with self._file.blaming(), np.errstate(all="ignore"):
            first, second = (self._call(self._typical.copy(), self._defaults, 0.0) for _ in "12")
        try:
            result = np.array(first)
        except ValueError:
            result = np.array(None)
        if result.dtype.kind not in "biuf" or not result.size:
            complaint = f"returns {shorten(first)}. Return a number, or an array of real numbers."
        elif not np.array_equal(result, second, equal_nan=True):
            complaint = (
                "gives two results for the same input. Draw only from a fourth argument `rng` of "
                "`step` or `pulse`, or define `noise(p)` or `simulate(p, rng)`."
            )
        else:
            return result.astype(float)
        raise self._file.fault(self.name, f"{self.name} {complaint}", in_result=True)

    def _traced(self) -> list[Expression] | None:
        def call() -> Any:
            x, p = variables("x", len(self._typical)), variables("p", len(self._defaults))
            return self._call(
                symbols(np.array(x, object)), symbols(np.array(p, object)), symbols(TIME)
            )

        try:
            formulas = self._trace(call)
            self._compare(formulas)
        except Exception as error:
            place = self._file.last_line(error)
            cause = f": {error}" if isinstance(error, Untraceable) else ""
            self.obstacle = f"{self.name} cannot be compiled" + (
                f" (line {place[1]}{cause})" if place else cause
            )
            return None
        return formulas

    def _trace(self, call: Callable[[], Any]) -> list[Expression]:
        return trace(call, self._file.namespaces, try_first=self._try_in_fork)

    def _try_in_fork(self, follow_branches: Callable[[], object]) -> None:
        """A branch that only some points take must not crash or hold up the whole study."""

        def follow() -> None:
            with suppress(Exception):  # It is raised again when they are followed in earnest.
                follow_branches()

        try:
            if self._file.is_stored:  # A model in memory gets no fork, and would be traced twice.
                self._file.trials.call(follow)
        except NoAnswer:
            raise Untraceable("one of its branches crashes or does not return") from None

    def _compare(self, formulas: list[Expression]) -> None:
        """Formulas are trusted only if they give what the code gives, at scattered inputs."""
        scatter = np.random.default_rng(0)
        for probe in range(_PROBES):
            x = self._typical * scatter.lognormal(0, 0.1 + probe / 2, self._typical.shape)
            p = self._defaults + (probe > 1) * scatter.uniform(0, 0.1, self._defaults.shape) * (
                np.abs(self._defaults) + 0.01
            )
            t = float(probe * scatter.random())
            t = math.floor(t) if self.name == "step" else t
            try:
                plain = self.plain(x, p, t)
            except Exception:  # An input that the model does not allow proves nothing.
                continue
            traced, usable = evaluate(formulas, values_of(t, x=x, p=p)), np.isfinite(plain)
            slack = 1e-9 * np.abs(plain[usable]).max(initial=0) + 1e-13
            if traced.shape != plain.shape or not np.allclose(
                traced[usable], plain[usable], 0, slack
            ):
                raise Untraceable("it treats numbers and formulas differently")


def _each(
    function: Callable[[Floats, Floats, float], Floats],
    x: Floats,
    p: Floats,
    t: Any,
    shape: tuple[int, ...],
) -> Floats:
    leading = np.broadcast_shapes(x.shape[:-1], p.shape[:-1], np.shape(t))
    x, p = (np.broadcast_to(each, (*leading, each.shape[-1])) for each in (x, p))
    t, results = np.broadcast_to(t, leading), np.full((*leading, *shape), np.nan)
    for index in np.ndindex(leading):
        if not np.isnan(x[index]).any():  # NaN marks a row without a solution.
            results[index] = function(x[index], p[index], float(t[index]))
    return results
