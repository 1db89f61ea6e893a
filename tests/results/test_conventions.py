"""data.nc claims the CF conventions only if it keeps them."""

import pytest

from niche_pipeline import sweep
from niche_pipeline.results.conventions import conventions_of
from niche_pipeline.results.layout import Layout, Variable

OUR_OWN = "niche-pipeline-1"


@pytest.mark.parametrize(
    ("axes", "conventions"),
    [
        ({}, "CF-1.11"),
        ({"rate": [1, 2, 3]}, "CF-1.11"),
        ({"rate": [3, 2, 1], "patches": [2]}, "CF-1.11"),
        ({"rate": [1, 3, 2]}, OUR_OWN),
        ({"rate": [1, 2], "direction": ["down", "up"]}, OUR_OWN),
        ({"speed": {"cases": {"fast": {"rate": 2}, "slow": {"rate": 1}}}}, OUR_OWN),
    ],
)
def test_cf_needs_numbers_in_order_along_every_dimension(axes, conventions):
    assert sweep({"model": "toy", "sweep": axes}).attrs["Conventions"] == conventions


@pytest.mark.parametrize(
    ("name", "units", "conventions"),
    [("angle", "rad", "CF-1.11"), ("my angle", "rad", OUR_OWN), ("seeds", "per plant", OUR_OWN)],
)
def test_cf_needs_plain_names_and_known_units(name, units, conventions):
    layout = Layout((), {}, {name: Variable((), {"units": units})})
    assert conventions_of(layout) == conventions
