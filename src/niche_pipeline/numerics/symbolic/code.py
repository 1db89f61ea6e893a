"""Writing formulas as Python source, and loading such source so that numba can cache it.

The source holds only numbers and names of the caller's choice, never a user's text.
"""

import hashlib
import math
import sys
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from niche_pipeline.numerics.jit import stored_source
from niche_pipeline.numerics.symbolic.expressions import Expression, in_order

#: The source of each operation, for a module that imports `math`, `numpy as np` and all of libm.py.
SCALAR = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "power": "power({}, {})",
    "negative": "-{}",
    **{name: f"math.{name}({{}})" for name in ("sqrt", "exp", "expm1", "log", "log1p")},
    "sin": "sine({})",
    "cos": "cosine({})",
    "tanh": "math.tanh({})",
    "arctan": "math.atan({})",
    "floor": "np.floor({})",
    "less": "np.float64({} < {})",
    "less_equal": "np.float64({} <= {})",
    "equal": "np.float64({} == {})",
    "where": "{1} if {0} != 0 else {2}",
}


_HEAD = """import math
import numpy as np
from niche_pipeline.numerics.jit import kernel
from niche_pipeline.numerics.libm import cosine, power, sine
from niche_pipeline.numerics.vector_math import any_log, exp, sin_cos

@kernel
"""


def compile_formulas(
    arguments: str,
    targets: Mapping[str, Expression],
    loop: str = "",
    dialect: Mapping[str, str] = SCALAR,
) -> Any:
    """Make a kernel that assigns the formulas to their targets, within a `loop` if there is one."""
    lines = statements(targets, dialect) or ["pass"]
    lines = [loop, *(f"    {line}" for line in lines)] if loop else lines
    body = "".join(f"    {line}\n" for line in lines)
    return load_generated(f"{_HEAD}def field({arguments}):\n{body}").field


def statements(targets: Mapping[str, Expression], dialect: Mapping[str, str] = SCALAR) -> list[str]:
    """Write lines that compute every shared part once, and only then assign to the targets."""
    names: dict[Expression, str] = {}
    lines: list[str] = []
    for node in in_order(targets.values()):
        if node.operation == "constant":
            names[node] = _literal(node.value)
            continue
        names[node] = f"v{len(lines)}"
        operands = [names[each] for each in node.arguments]
        source = dialect[node.operation].format(*operands) if operands else node.value
        lines.append(f"{names[node]} = {source}")
    return lines + [f"{target} = {names[node]}" for target, node in targets.items()]


def _literal(number: float) -> str:
    if math.isfinite(number):
        return f"({number!r})"
    return "math.nan" if math.isnan(number) else f"({'-' * (number < 0)}math.inf)"


@cache
def load_generated(source: str) -> ModuleType:
    """Run source code as a module, whose functions may use `kernel` and `inline`."""
    name = "niche_pipeline_generated_" + hashlib.sha256(source.encode()).hexdigest()[:24]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(stored_source(name, source) or name)
    exec(compile(source, module.__file__, "exec"), vars(module))
    return module
