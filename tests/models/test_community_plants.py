"""`dynamics: annual_plant`, against the yearly map itself."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from niche_pipeline import InputError, evaluate


def plants(matrix, fecundity, g, s, **keys):
    names = [str(i + 1) for i in range(len(matrix))]
    rates = pd.DataFrame({"species": names, "lambda": fecundity, "g": g, "s": s})
    return evaluate(
        "community", interactions=matrix, vital_rates=rates, dynamics="annual_plant", **keys
    )


def factors(seeds, matrix, fecundity, g, s):
    return (1 - g) * s + fecundity * g / (1 + matrix @ (g * seeds))


def settle(seeds, *community, mortality=0.0, years=3000):
    for _ in range(years):
        seeds = seeds * factors(seeds, *community) * np.exp(-mortality)
    return seeds


def random_community(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0, 0.7, (3, 3)) + np.diag(rng.uniform(0.5, 1, 3))
    return matrix, rng.uniform(10, 40, 3), rng.uniform(0.3, 1, 3), rng.uniform(0, 0.8, 3)


def test_one_species_has_its_closed_form():
    point = plants([[0.5]], 10, 0.5, 0.4)
    assert point.density.item() == pytest.approx((10 * 0.5 / 0.8 - 1) / 0.5 / 0.5)
    assert point.invasion_rate.item() == point.mortality_max.item() == pytest.approx(np.log(5.2))
    assert point.leading_eigenvalue.item() == pytest.approx(np.log(0.2 + 0.8**2 / 5))
    assert point.globally_stable == 1


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_densities_rates_and_margins_are_those_of_the_map(seed):
    point = plants(*(community := random_community(seed)))
    assume(point.status == 0 and point.leading_eigenvalue < -0.01)
    seeds = point.density.values
    np.testing.assert_allclose(seeds, settle(np.ones(3), *community), atol=1e-9)
    steps = [(x * factors(x, *community)).imag / 1e-20 for x in seeds + 1e-20j * np.eye(3)]
    assert point.leading_eigenvalue.item() == pytest.approx(
        np.log(abs(np.linalg.eigvals(steps)).max())
    )
    for own in np.eye(3):
        rate = np.log(factors(settle(1 - own, *community), *community)) @ own
        assert point.invasion_rate.values @ own == pytest.approx(rate, abs=1e-4)
    first = int(seeds.argmax())
    limit = point.mortality_max.values[first] * np.eye(3)[first]
    near = settle(seeds + 1e-6, *community, mortality=0.7 * limit)
    beyond = settle(seeds + 1e-6, *community, mortality=limit * 1.05 + 0.02 * (limit > 0))
    assert near[seeds > 0].min() > 1e-6 > beyond[seeds > 0].min()


def test_the_map_can_be_unstable_where_continuous_time_is_stable():
    cycle = np.array([[1, 0.05, 1.8], [1.8, 1, 0.05], [0.05, 1.8, 1]])
    community = cycle, np.full(3, 100.0), np.ones(3), np.zeros(3)
    assert evaluate("community", interactions=cycle, growth_rates=99).species_count == 3
    assert plants(*community).attractor_count == 0
    assert np.ptp(settle(np.array([34.7, 34.8, 34.7]), *community, years=200)) > 10
    assert plants(cycle, 100, 0.1, 0.95).species_count == 3  # A seed bank slows the map.


def test_both_winners_are_returned_as_seeds():
    point = plants([[1, 2], [2, 1]], 11, [1, 0.5], [0, 1])
    np.testing.assert_allclose(point.attractor_density[:2], [[0, 20], [10, 0]])


def test_the_response_is_that_of_the_seeds():
    community = random_community(3)
    low, high = (plants(*community, interspecific_scale=1 + x).density for x in (-1e-6, 1e-6))
    response = plants(*community, response_to="interspecific_scale").response[0]
    np.testing.assert_allclose(response, (high - low) / 2e-6, rtol=1e-6)


def test_a_column_that_the_vital_rates_lack_is_sought_among_the_interactions():
    wide = pd.DataFrame({"species": ["a", "b"], "Lambda": [10, 20], "a": [1, 0], "b": [0, 1]})
    seeds = {"species": ["b", "c", "a"], "germination": [0.5, 1, 1], "seed survival": [1, 0, 0]}
    point = evaluate("community", interactions=wide, vital_rates=seeds, dynamics="annual_plant")
    assert point.growth_rate.values.tolist() == [9, 19]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vital_rates": None}, "needs λ for each species"),
        (
            {"vital_rates": {"species": [1], "lambda": [5], "g": [22], "s": [0]}},
            "'g' is 22 for '1'",
        ),
        (
            {"vital_rates": {"species": [2], "lambda": [5], "g": [1], "s": [0]}},
            "no 'lambda' for '1'",
        ),
        ({"dynamics": "lotka_volterra"}, "Set `dynamics: annual_plant`"),
        ({"outputs": ["permanence"]}, "unknown output 'permanence'"),
    ],
    ids=range(5),
)
def test_bad_vital_rates_are_refused(keys, message):
    rates = {"species": [1], "lambda": [5], "g": [1], "s": [0]}
    with pytest.raises(InputError, match=message):
        evaluate(
            "community",
            **{"interactions": [[1]], "vital_rates": rates, "dynamics": "annual_plant"} | keys,
        )
