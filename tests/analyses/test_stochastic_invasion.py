"""Invasion rates and threshold exponents of users' random models, against exact results."""

import numpy as np
import pytest
from models.plain_relative_nonlinearity import batch_of
from pytest import approx
from scipy import optimize, stats
from support.exact_extinction import file_of

from niche_pipeline import evaluate
from niche_pipeline.analyses.estimates import INVASION_UNSURE, estimate_stages
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.models.relative_nonlinearity import MODEL
from niche_pipeline.models.relative_nonlinearity.cost import seconds_a_step
from niche_pipeline.models.relative_nonlinearity.process import ForcedPair
from niche_pipeline.sources import PACKAGE

RATE, EXPONENT = "stochastic_invasion_rate", "threshold_exponent"
# The second species gains from the variance that the first one makes.
CONVEX = """
import numpy as np
parameters = {"sigma": 0.6}
species = ["linear", "convex"]
def regulation(n, p, t):
    return n.sum()
def growth(total, p, t):
    return np.array([1 - total, np.exp(1 - total) - 1.02])
def noise(p):
    return np.array([p.sigma, 0.0])
"""


def test_noise_lets_a_convex_species_invade_that_could_not_without(tmp_path):
    (tmp_path / "convex.py").write_text(CONVEX)
    data = evaluate(tmp_path / "convex.py", replicates=0, outputs=RATE)
    # The linear resident's density has a gamma distribution.
    exact = [np.log(1.02), np.e * 1.18 ** (-1 / 0.18) - 1.02]
    assert (abs(data[RATE] - exact) < 3 * data[f"{RATE}_error"] + 1e-6).all()
    assert (data[f"{RATE}_error"] < 0.01 * data[RATE]).all()
    assert data.invasion_rate[1] == approx(-0.02)
    assert data.invasion_rate.long_name.startswith("noise-free")


@pytest.mark.parametrize(
    ("model", "point", "exact"),
    [
        ("lone", {"rate": 0.1, "sigma": 0.5}, 0.8),
        ("lone", {"rate": 1, "sigma": 0.1}, 200),
        ("lone", {"rate": 1, "predation": 2}, 0),
        ("lone", {"sigma": 0}, np.inf),
        ("ricker", {"rate": 1, "sigma": 0.3}, 2 / 0.09),
    ],
)
def test_a_lone_species_has_twice_its_rate_over_its_variance(model, point, exact, tmp_path):
    data = evaluate(file_of(model, tmp_path), replicates=0, outputs=EXPONENT, **point)
    assert data.status < INVASION_UNSURE.code
    assert data[EXPONENT].item() == approx(exact, rel=0.01)


@pytest.mark.exhaustive
def test_the_lottery_has_the_exponents_of_its_yearly_factors():
    def exact(advantage):
        def excess(theta):
            ratio = stats.norm(advantage, 0.8 * 2**0.5)
            return ratio.expect(lambda z: (0.8 + 0.2 * np.exp(z)) ** -theta, lb=-20, ub=20) - 1

        return optimize.brentq(excess, 0.1, 50)

    data = evaluate(PACKAGE / "examples/storage_effect.py", replicates=0, outputs=EXPONENT)
    assert data[EXPONENT].values == approx([exact(0.1), exact(-0.1)], rel=0.01)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("capacity", "exact"), [(0.29, [0.1980, 0.0780]), (0.293, [0.1390, 0.1393])]
)
def test_the_thesis_model_as_a_file_has_its_exponents(capacity, exact):
    file = PACKAGE / "models/relative_nonlinearity/equations.py"
    data = evaluate(file, replicates=0, outputs=EXPONENT, capacity_2=capacity)
    assert data[EXPONENT].values == approx(exact, rel=0.01)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "point",
    [{"noise_2": 0.15, "capacity_2": 0.2}, {"noise_1": 0.05, "noise_2": 0.1, "capacity_2": 0.1}],
)
def test_an_exponent_set_by_huge_booms_of_the_resident_is_right_or_flagged(point):
    general = estimate_stages(RandomModel(2, MODEL.simulate, ForcedPair, seconds_a_step))
    found, exact = (
        each["exponent"].compute(batch_of([point])) for each in (general, MODEL.estimates)
    )
    is_right = found[EXPONENT][0, 0] == approx(exact[EXPONENT][0, 0], rel=0.02)
    assert is_right or found["status"] == INVASION_UNSURE.code
