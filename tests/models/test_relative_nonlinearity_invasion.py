"""The exact invasion rates and threshold exponents under white noise."""

import math

import numpy as np
import pytest
from models.plain_relative_nonlinearity import batch_of, plain_exponent
from pytest import approx

from niche_pipeline import evaluate
from niche_pipeline.analyses.estimates import INVASION_UNSURE, estimate_stages
from niche_pipeline.interface.process import RandomModel
from niche_pipeline.models.relative_nonlinearity import MODEL
from niche_pipeline.models.relative_nonlinearity.cost import seconds_a_step
from niche_pipeline.models.relative_nonlinearity.process import ForcedPair

BOTH_NOISY = {"quadratic_2": 0.02, "noise_2": 0.05, "capacity_2": 0.293}
GENERAL = estimate_stages(RandomModel(2, MODEL.simulate, ForcedPair, seconds_a_step))


def exponents(**point):
    return MODEL.estimates["exponent"].compute(batch_of([point]))["threshold_exponent"][0]


def test_a_study_gets_exact_values_with_no_error():
    asked = ["stochastic_invasion_rate", "threshold_exponent"]
    data = evaluate("relative_nonlinearity", replicates=0, outputs=asked, **BOTH_NOISY)
    np.testing.assert_array_equal(data.stochastic_invasion_rate, data.invasion_rate)
    np.testing.assert_array_equal(data.threshold_exponent, exponents(**BOTH_NOISY))
    assert not any(data[f"{name}_error"].any() for name in asked)


@pytest.mark.parametrize(
    ("capacity", "expected"), [(0.29, [0.1980, 0.0780]), (0.293, [0.1390, 0.1393])]
)
def test_reference_exponents(capacity, expected):
    """To one unit of the last decimal. The next test checks θ₂ more finely."""
    assert exponents(capacity_2=capacity) == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("point", "invader"),
    [
        ({}, 1),
        ({"capacity_2": 0.2861}, 1),
        ({"capacity_2": 0.4}, 1),
        (BOTH_NOISY, 0),
        (BOTH_NOISY, 1),
        ({"capacity_2": 0.2, "noise_2": 0.15, "noise_1": 0.02}, 0),
        ({"capacity_2": 0.2, "noise_2": 0.15}, 0),  # It falls while the resident is far above K.
    ],
)
def test_exponents_match_the_eigenvalue_of_a_matrix(point, invader):
    found = exponents(**point)[invader]
    plain = plain_exponent(batch_of([point]), invader, (found / 2, found * 1.2))
    assert found == approx(plain, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("noise", [1e-5, 1e-3, 0.1, 1.0])
def test_two_linear_species_have_a_closed_form(noise):
    """With σ₂ = 0, ln n₂ - ln n₁ is Brownian motion, unless n₁ sinks too and so frees n₂."""
    for capacity in (0.3001, 0.35, 0.55):
        found = exponents(quadratic_1=0, noise_1=noise, capacity_2=capacity)
        assert found == approx([0, 2 * 0.1 * (capacity - 0.3) / noise**2], rel=1e-5)


def test_a_species_may_fall_together_with_a_resident_that_feels_the_same_noise():
    # Species 2 always gains on species 1, so its way down leads through an empty habitat.
    found = exponents(quadratic_1=0, noise_2=0.1, capacity_2=0.35)
    assert found == approx([0, 2 * 0.1 * 0.35 / 0.1**2])


def test_exponents_without_noise_and_without_a_resident():
    assert list(exponents(dissimilarity=0)) == [math.inf, 0]
    assert list(exponents(dissimilarity=0, capacity_2=0.3)) == [0, 0]
    # With K > a/b species 1 cannot persist, and species 2 grows at a₂K₂.
    assert exponents(capacity_1=1.5, noise_2=0.2)[1] == approx(2 * 0.029 / 0.2**2)
    assert exponents(capacity_1=1.5)[1] == math.inf


def test_noise_too_weak_to_resolve_is_flagged():
    found = MODEL.estimates["exponent"].compute(batch_of([{"noise_1": 1e-40, "capacity_2": 0.4}]))
    assert np.isnan(found["threshold_exponent"][0, 1])
    assert found["status"] == [INVASION_UNSURE.code]


@pytest.mark.parametrize("stage", ["invasion", "exponent"])
def test_only_white_noise_is_planned_as_cheap(stage):
    red, white = (batch_of([BOTH_NOISY | {"forcing": each}]) for each in ("red", "white"))
    assert MODEL.estimates[stage].cost(red) == GENERAL[stage].cost(red)
    assert MODEL.estimates[stage].cost(white) < 0.01


def test_sine_forcing_is_left_to_the_general_estimate():
    batch = batch_of([{"forcing": "sine", "frequency": 0.1}])
    found = MODEL.estimates["invasion"].compute(batch)["stochastic_invasion_rate"]
    np.testing.assert_array_equal(
        found, GENERAL["invasion"].compute(batch)["stochastic_invasion_rate"]
    )
    assert found[0, 0] == approx(0.00099, rel=1e-3)  # Species 2 is steady under any forcing.


@pytest.mark.parametrize(
    "stage", ["invasion", pytest.param("exponent", marks=pytest.mark.exhaustive)]
)
def test_the_general_estimate_agrees_where_both_species_are_noisy(stage):
    batch, (name, error) = batch_of([BOTH_NOISY]), (each.name for each in GENERAL[stage].outputs)
    estimated, exact = GENERAL[stage].compute(batch), MODEL.estimates[stage].compute(batch)
    assert (abs(estimated[name] - exact[name]) < 4 * estimated[error]).all()
    assert (estimated[error] < 0.02 * exact[name]).all()
