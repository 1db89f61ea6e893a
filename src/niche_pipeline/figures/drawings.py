"""Finding the drawings, and what each needs from a study.

Checking a study must not pay for importing matplotlib, so needs are read from the source text.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from niche_pipeline.figures.selection import is_numeric
from niche_pipeline.results.layout import Layout

PAPERS = "papers"

Function = TypeVar("Function", bound=Callable[..., object])


@dataclass(frozen=True, kw_only=True)
class Needs:
    """Marks a function as a drawing. Write the names out as plain literals."""

    outputs: tuple[str, ...]
    #: With `any_axes`: other outputs that it reads if the study has them.
    optional: tuple[str, ...] = ()
    #: The study must sweep exactly `axes`, which hold numbers, and `cases`, which hold names.
    axes: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    #: In their place: the drawing copes with whatever is swept.
    any_axes: bool = False
    #: It gives single points a panel each, and so takes only those that `refine` computed.
    single_points: bool = False
    #: What a study must sweep to get the drawing without asking, if its model lists it.
    default_with: Literal["anything", "an axis", "a numeric axis"] = "anything"
    #: With nothing swept, it says more than the figures of the headline outputs, which then go.
    replaces_headlines: bool = False

    def __call__(self, function: Function) -> Function:
        return function

    def accepts_axes(self, layout: Layout) -> bool:
        wanted = dict.fromkeys(self.axes, True) | dict.fromkeys(self.cases, False)
        swept = {axis: is_numeric(layout.coordinates[axis].values) for axis in layout.axes}
        return self.any_axes or wanted == swept


def known_drawings() -> dict[str, Needs]:
    """Map each drawing's name to its needs."""
    return {name: needs for name, (_, needs) in _drawings().items()}


def module_of(drawing: str) -> str:
    """Name the module to import for a drawing."""
    return _drawings()[drawing][0]


@cache
def _drawings() -> dict[str, tuple[str, Needs]]:
    """A drawing is `<file>.<function>` in `papers/`, and `<folder>.<function>` in other folders."""
    found = {}
    root = Path(__file__).parent
    for file in sorted(root.glob("*/**/*.py")):
        folder, tree = file.parent.name, ast.parse(file.read_bytes())
        family = file.stem if folder == PAPERS else folder
        module = ".".join(["niche_pipeline.figures", *file.relative_to(root).with_suffix("").parts])
        for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
            for call in function.decorator_list:
                if isinstance(call, ast.Call) and ast.unparse(call.func) == Needs.__name__:
                    needs = {str(key.arg): ast.literal_eval(key.value) for key in call.keywords}
                    found[f"{family}.{function.name}"] = module, Needs(**needs)
    return found
