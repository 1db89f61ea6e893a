"""A user's growth rates and their derivatives by density, as a function that kernels can call."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from niche_pipeline.analyses.equilibrium.community import Community, empty_community
from niche_pipeline.numerics.addresses import compiled_address, python_address
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.code import load_generated, statements
from niche_pipeline.numerics.symbolic.expressions import ZERO, apply, total
from niche_pipeline.system.system import System

_HEAD = """import math
import numpy as np
from niche_pipeline.numerics.jit import kernel
@kernel
def field(n, p, local):
"""


@contextmanager
def community_of(system: System, parameters: int) -> Iterator[Community]:
    """Give a fresh community. An exception in the user's code is raised on leaving the block."""
    c = empty_community(len(system.species), len(system.patches) or 1, parameters)
    if system.formulas is not None:
        yield c._replace(field=_compiled(system))
        return

    def field(n: Floats, p: Floats, local: Floats) -> None:
        if not np.isfinite(n).all():
            local.fill(np.nan)
            return
        factors = system.regulation.plain(n, p, 0.0)
        local[0] = system.growth.plain(factors, p, 0.0)
        with np.errstate(all="ignore"):
            by_factor = system.growth.plain_slopes(factors, p, 0.0)
            local[1:] = (system.regulation.plain_slopes(n, p, 0.0) @ by_factor).T

    with python_address(field, c.n, c.p, c.local) as address:
        yield c._replace(field=address)


@cache
def _compiled(system: System) -> int:
    linear = system.formulas
    assert linear is not None
    slopes = [
        apply("negative", total(apply("multiply", *pair) for pair in zip(row, column, strict=True)))
        for row in linear.sensitivity
        for column in linear.impact
    ]
    entries = enumerate([*linear.growth, *slopes])
    targets = {f"local[{index}]": each for index, each in entries if each is not ZERO}
    lines = ["t = 0.0", *statements(targets)]
    source = _HEAD + "".join(f"    {line}\n" for line in lines)
    return compiled_address(load_generated(source).field)
