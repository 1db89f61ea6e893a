"""Finding the drawings of published figures, and what each needs from a study.

Checking a study must not pay for importing matplotlib, so needs are read from the source text.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

PAPERS = Path(__file__).parent / "papers"

Function = TypeVar("Function", bound=Callable[..., object])


@dataclass(frozen=True, kw_only=True)
class Needs:
    """Marks a function in `papers/` as a drawing. Write the names out as plain literals."""

    outputs: tuple[str, ...]
    #: The study must sweep exactly `axes`, which hold numbers, and `cases`, which hold names.
    axes: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    #: In their place: the drawing copes with whatever is swept.
    any_axes: bool = False

    def __call__(self, function: Function) -> Function:
        return function


@cache
def known_drawings() -> dict[str, Needs]:
    """Map each `module.function` in `papers/` to its needs."""
    found = {}
    for file in sorted(PAPERS.glob("*.py")):
        module = ast.parse(file.read_bytes())
        for function in (node for node in module.body if isinstance(node, ast.FunctionDef)):
            for call in function.decorator_list:
                if isinstance(call, ast.Call) and ast.unparse(call.func) == Needs.__name__:
                    needs = {str(key.arg): ast.literal_eval(key.value) for key in call.keywords}
                    found[f"{file.stem}.{function.name}"] = Needs(**needs)
    return found
