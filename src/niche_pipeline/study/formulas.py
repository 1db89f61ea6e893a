"""The arithmetic of `derived`. A formula is parsed into a tree, and never run as code.

Every value is an array whose last dimension holds its entries: one for a single number.
"""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.notation import LOOK_ALIKES, read_number
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.study.decimals import as_typed

MAX_CHARACTERS = 500

_WORD = re.compile(
    r"(?P<number>(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?(pi\b|π)?)|(?P<name>[^\W\d]\w*)|[^-+*/(),\[\]\s]"
)
_SYMBOLS = str.maketrans({"^": "**", "×": "*", "·": "*", "÷": "/"}) | LOOK_ALIKES
_ALLOWED = "Use numbers, names, + - * / ^, brackets, and functions such as exp(x) and max(x, y)."


def _each(function: Callable[..., float]) -> Callable[..., Floats]:
    """Apply a function of `math`, since NumPy's last digit depends on the processor."""

    def or_nan(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ValueError, OverflowError):
            return math.nan

    return np.vectorize(or_nan, otypes=[float])


_OPERATORS: dict[type, Callable[..., Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: _each(math.pow),
}
_OF_ONE: dict[str, Callable[..., Floats]] = {
    **{name: _each(getattr(math, name)) for name in ("exp", "log", "log10", "log2")},
    **{name: _each(getattr(math, name)) for name in ("sin", "cos", "tan")},
    "sqrt": np.sqrt,
    "abs": np.abs,
    "round": np.rint,
    "floor": np.floor,
    "ceil": np.ceil,
}
_OF_SEVERAL = {"min": np.minimum, "max": np.maximum}


class Operand(NamedTuple):
    """What a name stands for."""

    values: Floats
    shape: tuple[int, ...]  #: Of its entries: () for a number, and (rows, columns) for a matrix.


@dataclass(frozen=True)
class Formula:
    """One expression, such as `0.5 + gap`."""

    text: str
    names: tuple[str, ...]  #: Those that it reads, as written.
    _tree: ast.expr
    _words: Mapping[str, str | float]

    @classmethod
    def parse(cls, given: Any) -> "Formula":
        text = given if isinstance(given, str) else repr(read_number(given))
        if len(text) > MAX_CHARACTERS:
            raise InputError(
                f"the formula has over {MAX_CHARACTERS} characters. Give its parts names."
            )
        words: dict[str, str | float] = {}

        # Stand-ins let a name be `lambda`, and a number `0.32pi`.
        def stand_in(match: re.Match[str]) -> str:
            if not (match["number"] or match["name"]):
                raise InputError(f"{shorten(text)} holds {match[0]!r}. {_ALLOWED}")
            words[key := f"_{len(words)}"] = match["name"] or read_number(match["number"])
            return f" {key} "

        try:
            source = " ".join(_WORD.sub(stand_in, text.translate(_SYMBOLS)).split())
            tree = ast.parse(source, mode="eval").body
            names = tuple(dict.fromkeys(_names_in(tree, words)))
        except (SyntaxError, RecursionError, MemoryError):
            raise InputError(f"{shorten(text)} is not a formula. {_ALLOWED}") from None
        return cls(text, names, tree, words)

    def evaluate(self, operands: Mapping[str, Operand]) -> Operand:
        with np.errstate(all="ignore"):
            values, shape = self._value(self._tree, operands)
        return Operand(values + 0.0, shape)  # Adding zero turns -0.0 into 0.0.

    def _value(self, node: ast.expr, operands: Mapping[str, Operand]) -> Operand:
        match node:
            case ast.Name(key):
                word = self._words[key]
                return operands[word] if isinstance(word, str) else Operand(np.array([word]), ())
            case ast.UnaryOp(sign, inner):
                values, shape = self._value(inner, operands)
                return Operand(-values if isinstance(sign, ast.USub) else values, shape)
            case ast.BinOp(left, operator, right):
                (a, b), shape = self._alike([left, right], operands)
                is_sum = isinstance(operator, ast.Add | ast.Sub)
                return Operand(as_typed(_OPERATORS[type(operator)](a, b), a, b, is_sum), shape)
            case ast.Call(ast.Name(key), arguments):
                several, shape = self._alike(arguments, operands)
                if (name := str(self._words[key])) in _OF_SEVERAL:
                    return Operand(reduce(_OF_SEVERAL[name], several), shape)
                return Operand(_OF_ONE[name](*several), shape)
            case ast.Subscript(inner, ast.Name(key)):
                return self._entry(self._value(inner, operands), float(self._words[key]))
        raise AssertionError(node)

    def _alike(
        self, nodes: list[ast.expr], operands: Mapping[str, Operand]
    ) -> tuple[list[Floats], tuple[int, ...]]:
        found = [self._value(node, operands) for node in nodes]
        if len(shapes := {each.shape for each in found} - {()}) > 1:
            raise InputError(f"{shorten(self.text)} mixes lists of unequal size. Pick entries.")
        return [each.values for each in found], shapes.pop() if shapes else ()

    def _entry(self, operand: Operand, position: float) -> Operand:
        values, shape = operand
        if not shape:
            raise InputError(f"{shorten(self.text)} picks an entry of one number. Remove the [ ].")
        if position not in range(1, shape[0] + 1):
            raise InputError(
                f"{shorten(self.text)} picks entry {position:g}. Count from 1 to {shape[0]}."
            )
        size, index = math.prod(shape[1:]), int(position) - 1
        return Operand(values[..., index * size : (index + 1) * size], shape[1:])


def _names_in(node: ast.expr, words: Mapping[str, str | float]) -> list[str]:
    """List the names that a tree reads. Raise SyntaxError for anything but arithmetic."""
    match node:
        case ast.Name(key):
            return [word] if isinstance(word := words[key], str) else []
        case ast.UnaryOp(ast.USub() | ast.UAdd(), inner):
            return _names_in(inner, words)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _names_in(left, words) + _names_in(right, words)
        case ast.Subscript(inner, ast.Name(key)) if isinstance(words[key], float):
            return _names_in(inner, words)
        case ast.Call(ast.Name(key), arguments, []) if isinstance(name := words[key], str):
            if name not in _OF_ONE | _OF_SEVERAL:
                raise InputError(unknown_name("function", name, [*_OF_ONE, *_OF_SEVERAL]))
            if not arguments or (len(arguments) == 1) != (name in _OF_ONE):
                count = "one argument" if name in _OF_ONE else "two or more arguments"
                raise InputError(f"{name} has {len(arguments)} in its brackets. Give it {count}.")
            return [each for argument in arguments for each in _names_in(argument, words)]
    raise SyntaxError
