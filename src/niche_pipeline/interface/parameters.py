"""The kinds of parameter that a model can declare, and how each reads a user's value."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from niche_pipeline.errors import InputError, shorten, unknown_name
from niche_pipeline.notation import read_number, read_whole_number


@dataclass(frozen=True)
class Parameter(ABC):
    """Something that a study can set. With a default of None, it may be left unset."""

    name: str
    default: Any
    meaning: str  #: A few words, fit for an axis label.
    _: KW_ONLY
    symbol: str = ""
    units: str = "1"
    note: str = ""  #: What else a user must know, such as the reason for the range.

    #: Whether a batch holds an array with a value per row, or one value for all its rows.
    per_row: ClassVar[bool] = False

    def read(self, value: Any) -> Any:
        """Turn a user's value into the model's, or raise InputError."""
        if value is None and self.default is None:
            return None
        return self._read(value)

    def relative_to(self, folder: Path) -> Self:
        """The same parameter, reading any path as relative to `folder`."""
        return self

    @abstractmethod
    def _read(self, value: Any) -> Any: ...

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The allowed values, in words."""


@dataclass(frozen=True, kw_only=True)
class _Bounded(Parameter):
    above: float = -math.inf
    at_least: float = -math.inf
    below: float = math.inf
    at_most: float = math.inf

    def contains(self, value: Any) -> Any:
        """Tell whether a number, or each number of an array, is in range."""
        high_enough = (value > self.above) & (value >= self.at_least)
        return high_enough & (value < self.below) & (value <= self.at_most)

    def _in_range(self, value: Any) -> Any:
        if not self.contains(value):
            raise InputError(
                f"{shorten(value)} is out of range. Give {self.allowed}. {self.note}".strip()
            )
        return value

    def _with_bounds(self, noun: str) -> str:
        bounds = {">": self.above, "≥": self.at_least, "<": self.below, "≤": self.at_most}
        finite = [f"{sign} {bound:g}" for sign, bound in bounds.items() if math.isfinite(bound)]
        return f"{noun} {' and '.join(finite)}".strip()


@dataclass(frozen=True, kw_only=True)
class Real(_Bounded):
    """A number. A batch holds an array of shape (rows,), with NaN where it is unset."""

    per_row = True

    def _read(self, value: Any) -> float:
        return float(self._in_range(read_number(value)))

    @property
    def allowed(self) -> str:
        return self._with_bounds("a number")


@dataclass(frozen=True, kw_only=True)
class Vector(_Bounded):
    """As many numbers as the default has. A batch holds an array of shape (rows, length)."""

    per_row = True

    def _read(self, value: Any) -> tuple[float, ...]:
        items = value if is_list(value) else [value] * len(self.default)
        if len(items) != len(self.default):
            raise InputError(f"{shorten(value)} has {len(items)} entries. Give {self.allowed}.")
        return tuple(self._in_range(read_number(item)) for item in items)

    @property
    def allowed(self) -> str:
        return self._with_bounds(f"one number for all, or a list of {len(self.default)} numbers")


@dataclass(frozen=True, kw_only=True)
class Matrix(_Bounded):
    """Rows of numbers, shaped as the default is. A batch holds (rows, entries), row after row."""

    per_row = True

    def _read(self, value: Any) -> tuple[float, ...]:
        shape = np.shape(self.default)
        cells = np.array(value if is_list(value) else np.full(shape, value, object), dtype=object)
        if cells.shape not in (shape, (math.prod(shape),)):
            raise InputError(f"{shorten(value)} has another shape. Give {self.allowed}.")
        return tuple(self._in_range(read_number(cell)) for cell in cells.flat)

    @property
    def allowed(self) -> str:
        rows, columns = np.shape(self.default)
        return self._with_bounds(f"one number for all, or {rows} lists of {columns} numbers")


@dataclass(frozen=True, kw_only=True)
class Numbers(_Bounded):
    """One or more numbers. A batch holds one tuple."""

    def _read(self, value: Any) -> tuple[float, ...]:
        items = value if is_list(value) else [value]
        if len(items) == 0:
            raise InputError(f"the list is empty. Give {self.allowed}.")
        return tuple(self._in_range(read_number(item)) for item in items)

    @property
    def allowed(self) -> str:
        return self._with_bounds("a list of numbers")


@dataclass(frozen=True, kw_only=True)
class Integer(_Bounded):
    """A whole number. A batch holds one int, so it may set the size of an output."""

    def _read(self, value: Any) -> int:
        return int(self._in_range(read_whole_number(value)))

    @property
    def allowed(self) -> str:
        return self._with_bounds("a whole number")


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    """One of a few lower-case words. A batch holds one str."""

    choices: tuple[str, ...]

    def _read(self, value: Any) -> str:
        if value is None:
            raise InputError(f"the value is missing. Give {self.allowed}.")
        word = str(value).strip().lower()
        if word not in self.choices:
            raise InputError(unknown_name("choice", value, self.choices))
        return word

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.choices)


@dataclass(frozen=True, kw_only=True)
class Text(Parameter):
    """Any word. A batch holds one str."""

    def _read(self, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"{shorten(value)} is not text. Put it in quotes.")
        return value

    @property
    def allowed(self) -> str:
        return "text"


@dataclass(frozen=True, kw_only=True)
class Flag(Parameter):
    """True or false. A batch holds one bool."""

    def _read(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "1", "false", "no", "0"):
            raise InputError(f"{shorten(value)} is neither. Give {self.allowed}.")
        return word in ("true", "yes", "1")

    @property
    def allowed(self) -> str:
        return "true or false"


NOT_RECORDED = "too large to record"


class Content(dict[str, Any]):
    """A value with structure, such as a table: JSON that its parameter can read again.

    It is never changed once made. `label` stands for it along an axis, and `digest` in a key.
    """

    @property
    def label(self) -> str:
        return self.digest[:8]

    @property
    def essence(self) -> Any:
        """The part that decides the results."""
        return self

    def record(self) -> Any:
        """What the results keep of it. If that is not all, it has the key `NOT_RECORDED`."""
        return self

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.essence).encode()).hexdigest()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.digest)


#: Gives the values that a parameter takes in a study, unless it has one for each row.
Candidates = Callable[[str], Sequence[Any]]


class Spread(NamedTuple):
    """An axis that a parameter makes from the data, such as each value of a table's column."""

    name: str
    labels: np.ndarray
    parts: Sequence[Any]  #: What each position contributes to the parameter's value.
    are_draws: bool = False  #: Whether figures sum it up, as they do replicates.


@dataclass(frozen=True, kw_only=True)
class Structured(Parameter):
    """A parameter whose values may be mappings. A batch holds one Content."""

    example_axis: str  #: A list of values, to show how it is swept.

    def spread(self, given: Mapping[str, Any], candidates: Candidates) -> list[Spread]:
        """Make the axes that a mapping under `sweep` stands for."""
        raise InputError(f"an axis is a list of values. Write it like {self.example_axis}.")

    def joined(self, fixed: Any, parts: Sequence[Any]) -> Content:
        """Make the value at one position of each of those axes."""
        raise NotImplementedError


def recorded(value: Any) -> Any:
    """Put each Content among some values in the form that results keep."""
    if isinstance(value, Content):
        return value.record()
    if isinstance(value, dict):
        return {key: recorded(each) for key, each in value.items()}
    is_nested = isinstance(value, list) and any(isinstance(each, dict) for each in value[:2])
    return list(map(recorded, value)) if is_nested else value


def is_list(value: Any) -> bool:
    """Tell a list of values, as YAML or a program may give it, from a single value."""
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )
