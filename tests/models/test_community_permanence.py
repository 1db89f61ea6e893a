"""The permanence and alternative states of `community`, against its dynamics."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.loading import load
from niche_pipeline.models.community.permanence import permanence_of
from niche_pipeline.theory.permanence import NOT_PERMANENT, PERMANENT, UNDECIDED


def evaluate(matrix, rates=1, outputs=("permanence",)):
    given = {"interactions": matrix, "growth_rates": rates}
    return niche_pipeline.evaluate("community", outputs=outputs, **given)


def may_leonard(alpha, beta):
    return np.array([np.roll([1, alpha, beta], shift) for shift in range(3)])


@pytest.mark.parametrize(
    ("matrix", "rates", "expected"),
    [
        ([[1]], [1], "permanent"),
        ([[1]], [-1], "not_permanent"),
        ([[1, 0.5], [0.4, 1]], 1, "permanent"),
        ([[1, 0.5], [1.4, 1]], 1, "not_permanent"),
        ([[1, 1.5], [1.4, 1]], 1, "not_permanent"),
        ([[1, 0.5], [1, 1]], 1, "undecided"),
        ([[1, 1], [1, 1]], 1, "undecided"),
        ([[1, 1], [1, 1]], [1, 0.9], "not_permanent"),
        ([[1, -0.5], [-0.5, 1]], 1, "permanent"),
        ([[1, -2], [-2, 1]], 1, "not_permanent"),
        ([[1, 1], [-1, 0]], [1, -0.5], "permanent"),
        ([[1, 1, 0], [-1, 0, 1], [0, -1, 0]], [1, -0.2, -0.1], "permanent"),
        ([[0, 1], [-1, 0]], [1, -0.5], "undecided"),
        (may_leonard(0.8, 1.19), 1, "permanent"),
        (may_leonard(0.8, 1.2), 1, "undecided"),
        (may_leonard(0.8, 1.21), 1, "not_permanent"),
    ],
)
def test_known_communities(matrix, rates, expected):
    assert evaluate(matrix, rates).permanence.item() == expected


def test_the_tables_of_a_pair():
    point = evaluate({"a": {"a": 2, "b": 1}, "b": {"a": 1, "b": 4}}, {"a": 3, "b": 2})
    assert point.successor.values.tolist() == ["none", "a", "b", "a + b"]
    np.testing.assert_allclose(point.subcommunity_invasion_rate, [[3, 2], [0, 0.5], [2.5, 0]])
    assert point.invasion_graph.values.tolist() == [[0, 1, 1, 1], [0, 0, 0, 1], [0, 0, 0, 1]]


def test_a_cycle_of_three_attracts_by_the_products_of_its_rates():
    rng = np.random.default_rng(0)
    for _ in range(30):
        gain, loss, speed = rng.uniform(0.1, 0.9, (3, 3))
        matrix = 1 - np.roll(np.diag(gain), 1, axis=0) + np.roll(np.diag(loss), -1, axis=0)
        expected = PERMANENT if gain.prod() > loss.prod() else NOT_PERMANENT
        units = 10 ** rng.uniform(-9, 9, 3)
        assert permanence_of(speed[:, None] * matrix * units, speed)["permanence"] == expected


def lowest_late_log_density(matrix, rates, start):
    run = solve_ivp(
        lambda _, x: rates - matrix @ np.exp(np.minimum(x, 30)), (0, 2e4), start, "LSODA", rtol=1e-6
    )
    return run.y[:, np.searchsorted(run.t, 1e4) :].min()


def test_verdicts_agree_with_long_runs_from_the_edge():
    rng, seen = np.random.default_rng(3), []
    for _ in range(25):
        matrix = np.where(np.eye(4), 1, rng.uniform(-0.2, 0.9, (4, 4)))
        matrix[:3, :3] = may_leonard(*rng.uniform([0.2, 1.1], [0.8, 1.8]))
        seen.append(verdict := permanence_of(matrix, np.ones(4))["permanence"])
        starts = (-rng.uniform(0, 30, 4) for _ in range(2 if verdict == PERMANENT else 8))
        is_lost = any(lowest_late_log_density(matrix, 1, start) < -40 for start in starts)
        assert verdict == UNDECIDED or is_lost == (verdict == NOT_PERMANENT)
    assert min(seen.count(PERMANENT), seen.count(NOT_PERMANENT)) >= 3


def test_permanence_is_refused_before_any_job():
    study = {"model": "community", "outputs": ["permanence"]}
    with pytest.raises(InputError, match="permanence needs growth_rates"):
        load(study)
    with pytest.raises(InputError, match="limited to 8 species, and there are 9"):
        load(study | {"parameters": {"interactions": np.eye(9), "growth_rates": 1}})
    assert "permanence" not in evaluate(np.eye(70), outputs=())


def test_alternative_states_are_returned_richest_first():
    point = evaluate([[1, 2, 2], [2, 1, 0.5], [2, 0.5, 1]], outputs=())
    assert point.attractor_count == 2
    np.testing.assert_allclose(point.attractor_density[:2], [[0, 2 / 3, 2 / 3], [1, 0, 0]])
    assert point.attractor_density[2:].isnull().all()
    assert point.density.isnull().all()


def test_all_states_are_counted():
    assert evaluate(2 - np.eye(9), outputs=()).attractor_count == 9
    assert evaluate(may_leonard(0.8, 1.3), outputs=()).attractor_count == 0
    point = evaluate([[2, 1], [1, 4]], [3, 2], outputs=())
    assert point.attractor_count == 1
    np.testing.assert_array_equal(point.attractor_density[0], point.density)
