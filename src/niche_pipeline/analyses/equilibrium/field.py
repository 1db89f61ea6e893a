"""A user's growth rates and their derivatives by density, as a function that kernels can call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from niche_pipeline.analyses.equilibrium.community import empty_community
from niche_pipeline.numerics.addresses import compiled_address, python_address
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.symbolic.code import compile_formulas
from niche_pipeline.numerics.symbolic.expressions import ZERO, apply, substitute, total
from niche_pipeline.numerics.tiers import try_interpreting
from niche_pipeline.system.caching import cached_on_owner
from niche_pipeline.system.function import TIME
from niche_pipeline.system.per_capita import PerCapitaGrowth
from niche_pipeline.system.system import System


def call_with_community(kernel: Callable[..., None], system: System, *arrays: Any) -> None:
    """Call a kernel with a fresh community, and then the arrays."""
    c = empty_community(len(system.layout.species), system.layout.classes, system.columns)
    growth = system.per_capita
    assert growth
    if growth.formulas is not None:
        if try_interpreting(kernel, c._replace(field=_field(growth)), *arrays) is NotImplemented:
            kernel(c._replace(field=_address(growth)), *arrays)
        return

    def field(n: Floats, p: Floats, local: Floats) -> None:
        if not np.isfinite(n).all():
            local.fill(np.nan)
            return
        factors = growth.regulation.plain(n, p, 0.0)
        local[0] = growth.growth.plain(factors, p, 0.0)
        with np.errstate(all="ignore"):
            by_factor = growth.growth.plain_slopes(factors, p, 0.0)
            local[1:] = (growth.regulation.plain_slopes(n, p, 0.0) @ by_factor).T

    with python_address(field, c.n, c.p, c.local) as address:
        kernel(c._replace(field=address), *arrays)


@cached_on_owner
def _address(growth: PerCapitaGrowth) -> int:
    return compiled_address(_field(growth))


@cached_on_owner
def _field(growth: PerCapitaGrowth) -> Any:
    linear = growth.formulas
    assert linear is not None
    slopes = [
        apply("negative", total(apply("multiply", *pair) for pair in zip(row, column, strict=True)))
        for row in linear.sensitivity
        for column in linear.impact
    ]
    entries = enumerate([*linear.growth, *slopes])
    targets = {f"local[{index}]": each for index, each in entries if each is not ZERO}
    timeless = dict(zip(targets, substitute(targets.values(), {TIME: ZERO}), strict=True))
    return compile_formulas("n, p, local", timeless)
