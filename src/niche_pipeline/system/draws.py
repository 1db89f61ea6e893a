"""The `rng` that `step` and `pulse` get when they run as plain Python."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from niche_pipeline.errors import nearest_name
from niche_pipeline.numerics.samplers import PROBABILITY_SLACK

_METHODS = {name for name in dir(np.random.Generator) if name[0] != "_"} - {"bit_generator"}
_OLD_NAMES = {
    **{"rand": "random", "random_sample": "random", "randn": "standard_normal"},
    **{"randint": "integers", "gauss": "normal", "bernoulli": "binomial"},
}


class UnknownDraw(AttributeError):
    """The code asks `rng` for a method that NumPy's Generator does not have."""

    def __init__(self, name: str) -> None:
        near = _OLD_NAMES.get(name) or nearest_name(name, sorted(_METHODS))
        remedy = f"Did you mean {near!r}?" if near else "Use those of numpy.random.Generator."
        super().__init__(f"rng has no method {name!r}. {remedy}")


class InvalidDraw(ValueError):
    """A draw was given parameters that its distribution does not have."""


class PlainGenerator(np.random.Generator):
    """NumPy's Generator, made to accept what the compiled draws do: densities are floats."""

    def __init__(self, seed: Any) -> None:
        super().__init__(np.random.PCG64(seed))
        #: The parameters of each draw of a count so far.
        self.counted: list[Any] = []

    def __getattribute__(self, name: str) -> Any:
        found = super().__getattribute__(name)
        return partial(_checked, name, found) if name in _METHODS else found

    def __getattr__(self, name: str) -> Any:
        raise UnknownDraw(name)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        self.counted.append((lam, size))
        return super().poisson(lam, size)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        self.counted.append((n, p, size))
        p = np.asarray(p, float)
        p = np.where(abs(p - 0.5) <= 0.5 + PROBABILITY_SLACK, p.clip(0, 1), p)
        shape = np.broadcast_shapes(np.shape(n), p.shape) if size is None else size
        return super().binomial(self._whole(n, shape), p, size)

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        self.counted.append((n, p, size))
        is_none = np.equal(n, 0)
        return super().negative_binomial(np.where(is_none, 1, n), p, size) * ~is_none

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        self.counted.append((n, pvals, size))
        shape = np.broadcast_shapes(np.shape(n), np.shape(pvals)[:-1]) if size is None else size
        return super().multinomial(self._whole(n, shape), pvals, size)

    def multivariate_normal(self, mean: Any, cov: Any, size: Any = None, **options: Any) -> Any:  # type: ignore[override]
        options["check_valid"] = "raise"
        return super().multivariate_normal(mean, cov, size, **options)

    def _whole(self, trials: Any, shape: Any) -> Any:
        """Let a fraction of a trial take place with that probability."""
        whole = np.floor(trials)
        if not (whole >= 0).all():
            raise ValueError("n < 0 or n is NaN")
        if (whole != trials).any():
            whole = whole + (self.random(shape) < trials - whole)
        return whole.astype(np.int64)


def _checked(name: str, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        drawn = method(*arguments, **options)
    except ValueError as error:
        raise InvalidDraw(f"rng.{name}: {error}") from None
    if np.asarray(drawn).dtype.kind == "f" and np.isnan(drawn).any():
        raise InvalidDraw(f"rng.{name} was given NaN")
    return drawn
