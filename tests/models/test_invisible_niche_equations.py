"""`invisible_niche` against the general engine running its equations."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from niche_pipeline import evaluate
from niche_pipeline.models.invisible_niche import MODEL
from niche_pipeline.sources import PACKAGE

EQUATIONS = PACKAGE / "models/invisible_niche/equations.py"


def test_the_file_has_the_models_defaults():
    defaults = {each.name: each.default for each in MODEL.parameters}
    for name, default in runpy.run_path(str(EQUATIONS))["parameters"].items():
        assert_array_equal(default, defaults[name], name)


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"exponent": 1.3, "mortality_x": 1.1},
        {"exponent": 2, "efficiency_y": 0.9, "max_uptake_x": 1.7, "turnover_rate": 0.5},
        {"exponent": 1.2, "mortality_x": 0.5},  # Y is excluded.
        {"exponent": 1},  # Y is excluded.
        {"exponent": 1, "mortality_x": 1.2},  # X is excluded.
        {"mortality_x": 0.9},  # Y persists at a very low density.
        {"inflow_concentration": 2},  # Neither can grow.
    ],
    ids=str,
)
def test_the_engine_finds_the_same_steady_state(parameters):
    engine, built_in = (evaluate(model, **parameters) for model in (EQUATIONS, "invisible_niche"))
    assert engine.status == built_in.status == 0
    assert engine.attractor == "equilibrium"
    assert_array_equal(engine.present, np.isfinite(built_in.log10_density))
    assert_allclose(engine.mean_density, 10**built_in.log10_density, rtol=1e-6)
    assert_allclose(engine.mean_resource, built_in.resource, rtol=1e-6)
    assert_allclose(engine.invasion_rate, built_in.invasion_rate, rtol=1e-6)
