"""Forced orbits with a lost species or an abrupt season, against SciPy and closed forms."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from niche_pipeline import evaluate
from niche_pipeline.sources import PACKAGE

ALGAE, BACTERIA = PACKAGE / "examples/forced.py", PACKAGE / "examples/serial_transfer.py"
MAX_GROWTH, HALF_SATURATION, MORTALITY, YEAR = np.array([1, 2]), np.array([0.2, 1.5]), 0.25, 30
PHASES = np.linspace(0, 1, 129)
SEASONS = """
import numpy as np
parameters, species, period = {"second": 0.2}, 2, 2
def regulation(n, p, t): return n + 0.5 * n[::-1]
def rates(f, p, t): return np.array([1, p.second]) + 0.6 * np.cos(np.pi * t) - f - f**2
"""


def monod_season(log_density, duration, resource, max_growth, half_saturation, mortality):
    """Return the log densities after a season, and the integrals of Sᵢ Sⱼ and of Σ Sᵢ nᵢ."""

    def slopes(t, y):
        n = np.exp(y[:2] + log_density)
        free = max(resource(n), 0)
        sensitivity = max_growth * half_saturation / (half_saturation + free) ** 2
        growth = max_growth * free / (half_saturation + free) - mortality
        return [*growth, *np.outer(sensitivity, sensitivity).ravel(), sensitivity @ n]

    end = solve_ivp(slopes, (0, duration), np.zeros(7), "LSODA", rtol=1e-12, atol=1e-12).y[:, -1]
    return log_density + end[:2], end[2:6].reshape(2, 2), end[6]


def algal_year(density, winter_share, mortality=MORTALITY):
    with np.errstate(divide="ignore"):
        spring = np.log(density) - mortality * winter_share * YEAR
    summer = (1 - winter_share) * YEAR
    return monod_season(
        spring, summer, lambda n: 4 - n.sum(), MAX_GROWTH, HALF_SATURATION, mortality
    )


@pytest.mark.parametrize(("winter_share", "survivors"), [(0.4, 1), (0.55, 2), (0.75, 1)])
def test_the_volume_and_the_multipliers_are_those_of_the_orbit(winter_share, survivors):
    data = evaluate(ALGAE, winter_share=winter_share)
    end, products, trace = algal_year(data.density[0].values, winter_share)
    assert data.species_count == survivors
    assert_allclose(np.exp(end), data.density[0], 1e-7)
    assert_allclose(data.sensitivity_volume, np.sqrt(np.linalg.det(products)), 1e-6)
    # An absent species' multiplier is its growth in a year. The rest obey Liouville's formula.
    absent = data.invasion_rate.where(data.present == 0).sum() * YEAR
    assert_allclose(np.log(data.floquet_multiplier).sum(), absent - trace, 1e-7)


def test_the_volume_is_accurate_where_sugar_runs_out_abruptly():
    data = evaluate(BACTERIA, fresh_sugar=3.2)
    start = data.density[0].values  # Sugar and bacteria add up to the fresh sugar.
    rates = np.array([0.9, 0.5]), np.array([2.0, 0.1])
    products = monod_season(np.log(start), 24, lambda n: 3.2 - n.sum(), *rates, 0)[1]
    assert_allclose(data.sensitivity_volume, np.sqrt(np.linalg.det(products)), 1e-6)


def test_the_volume_is_accurate_where_a_sensitivity_jumps_within_a_season(tmp_path):
    """Density is 1 throughout. It holds the species back only while cos t < 0.3."""
    (tmp_path / "m.py").write_text(
        "import numpy as np\nparameters, species, period = {}, 1, 2 * np.pi\n"
        "def regulation(n, p, t): return n\n"
        "def change(s, p, t):\n"
        "    return s.n * (1 - s.n) * (s.n * np.cos(t) < 0.3 * s.n**2) * 2\n"
    )
    exact = np.sqrt(4 * (2 * np.pi - 2 * np.arccos(0.3)))
    assert_allclose(evaluate(tmp_path / "m.py").sensitivity_volume, exact, 1e-5)


def test_a_lost_species_keeps_its_sensitivity_and_has_no_impact():
    both = evaluate(ALGAE, winter_share=0.4)
    data, free = both.sel(species="opportunist").squeeze(), 4 - both.density.sum("species")
    is_summer = (PHASES > 0.4) & (PHASES < 1)
    assert_allclose(data.sensitivity, is_summer * 2 * 1.5 / (1.5 + free) ** 2, 1e-8)
    assert (data.impact == 0).all()


def test_with_no_survivor_the_impacts_are_zero():
    data = evaluate(ALGAE, winter_share=0.9)
    assert data.species_count == data.impact_volume == 0
    assert (data.impact == 0).all()


def test_change_agrees_with_growth_where_a_species_is_lost(tmp_path):
    (tmp_path / "growth.py").write_text(SEASONS + "growth = rates")
    change = "def change(s, p, t): return s.n * rates(regulation(s.n, p, t), p, t)"
    (tmp_path / "change.py").write_text(SEASONS + change)
    quick, general = evaluate(tmp_path / "growth.py"), evaluate(tmp_path / "change.py")
    assert quick.species_count == 1
    assert quick.sensitivity_volume > 0
    xr.testing.assert_allclose(general, quick, rtol=1e-6, atol=1e-9)


def test_the_range_of_mortality_ends_where_an_invader_displaces_the_species():
    """Were the opportunist kept out, the gleaner would bear an extra mortality of 0.32."""
    limit = evaluate(ALGAE, winter_share=0.4).mortality_max[0].item()
    for share, has_gleaner in [(0.999, True), (1.001, False)]:
        mortality = MORTALITY + np.array([share * limit, 0])
        density = np.array([0, 1])
        for _ in range(8):  # The opportunist alone is on its orbit within a few years.
            density = np.exp(algal_year(density, 0.4, mortality)[0])
        after = np.exp(algal_year([1e-20, density[1]], 0.4, mortality)[0])
        assert (after[0] > 1e-20) == has_gleaner


def test_no_step_leaps_over_a_corner_of_the_growth_rate():
    """The algae cannot outgrow the nutrient, so they are bounded for as long as any of them die."""
    assert_allclose(evaluate(ALGAE, winter_share=0.75).mortality_min[1], -MORTALITY, 1e-6)
    data = evaluate(ALGAE, winter_share=0.75, mortality=0.0005)
    assert data.status == 0
    assert 3.99 < data.density_max.sum() < 4
