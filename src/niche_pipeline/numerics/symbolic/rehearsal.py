"""Draws that follow from their turns alone, so that code and its formulas can be compared."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from niche_pipeline.numerics.symbolic.expressions import (
    DRAWS,
    ONE,
    Expression,
    apply,
    constant,
    rewrite,
)
from niche_pipeline.numerics.symbolic.generator import SymbolicGenerator, mean_of, normals_in
from niche_pipeline.numerics.symbolic.symbols import expression_of


def rehearsed(expressions: Iterable[Expression], seed: int) -> list[Expression]:
    """Put in place of each draw a value that it could have."""
    expressions = list(expressions)
    normals = set(normals_in(expressions))

    def fixed(node: Expression, *arguments: Expression) -> Expression | None:
        if node in normals:
            return constant(_generator(node, seed).standard_normal())
        if node.operation not in DRAWS:
            return None
        share = _generator(arguments[-1], seed).random()
        if node.operation in ("uniform", "beta"):
            return constant(share)
        if node.operation == "binomial":
            trials, chance = arguments[:2]
            mean = apply("multiply", trials, apply("power", chance, 0.5 + share))
        else:
            mean = apply("multiply", mean_of(node.operation, *arguments), 0.5 + share)
        return mean if node.operation == "gamma" else apply("floor", apply("add", mean, share))

    return rewrite(expressions, fixed)


def _generator(turn: Expression, seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(turn.value.encode())])


class Rehearsal(SymbolicGenerator):
    """Gives as plain numbers the draws that `rehearsed` puts into formulas."""

    def __init__(self, name: str, seed: int) -> None:
        super().__init__(name)
        self._seed = seed

    def _result(self, values: Any, kind: type = float) -> Any:
        drawn = map(expression_of, np.ravel(values))
        *fixed, is_valid = rehearsed([*drawn, self.is_valid], self._seed)
        if is_valid is not ONE:
            raise ValueError("a draw has invalid parameters")
        numbers: Any = np.array([each.value for each in fixed], kind).reshape(np.shape(values))
        return numbers if numbers.ndim else numbers.item()
