"""Verdicts on permanence, from tables of invasion rates."""

import numpy as np
import pytest

from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch
from niche_pipeline.interface.permanence import permanence_dimensions
from niche_pipeline.theory.permanence import (
    NOT_PERMANENT,
    PERMANENT,
    UNDECIDED,
    invasion_graph,
    permanence,
    subset_members,
)

NAN = np.nan


def table_of(matrix, growth):
    """The invasion rates of every proper subset of a Lotka-Volterra community."""
    matrix, growth = np.array(matrix, float), np.array(growth, float)
    rows = []
    for members in subset_members(len(growth))[:-1]:
        density = np.linalg.solve(matrix[np.ix_(members, members)], growth[members])
        rates = np.where(members, 0, growth - matrix[:, members] @ density)
        rows.append(rates if (density > 0).all() else rates * NAN)
    return np.array(rows)


def verdict(table, error=1e-12, is_linear=True):
    table = np.array(table, float)
    kept = ~np.isnan(table).all(axis=1)
    members, rates = subset_members(table.shape[1])[:-1][kept], table[kept]
    return permanence(members, rates, np.full(rates.shape, error), is_linear=is_linear)


def may_leonard(alpha, beta):
    return np.array([np.roll([1, alpha, beta], shift) for shift in range(3)])


@pytest.mark.parametrize(
    ("rate_of_2", "rate_of_1", "expected"),
    [
        (0.3, 0.2, PERMANENT),
        (-0.3, 0.2, NOT_PERMANENT),
        (-0.3, -0.2, NOT_PERMANENT),
        (1e-13, 0.2, UNDECIDED),
        (-1e-13, 0.2, UNDECIDED),
        (NAN, 0.2, UNDECIDED),
        (NAN, -0.2, NOT_PERMANENT),
    ],
)
def test_two_competitors_need_mutual_invasion(rate_of_2, rate_of_1, expected):
    assert verdict([[1, 1], [0, rate_of_2], [rate_of_1, 0]]) == expected


@pytest.mark.parametrize("starving", [-1, NAN, -np.inf])
def test_a_predators_rate_without_prey_does_not_matter(starving):
    assert verdict([[1, starving], [0, 0.5], [NAN, NAN]]) == PERMANENT


@pytest.mark.parametrize("is_linear", [True, False])
def test_may_and_leonards_cycle_repels_just_below_a_sum_of_2(is_linear):
    for alpha, excess in np.random.default_rng(0).uniform([0.1, -0.09], [0.9, 0.09], (20, 2)):
        table = table_of(may_leonard(alpha, 2 - alpha + excess), np.ones(3))
        assert verdict(table, is_linear=is_linear) == (PERMANENT if excess < 0 else NOT_PERMANENT)
    assert verdict(table_of(may_leonard(0.5, 1.5), np.ones(3)), is_linear=is_linear) == UNDECIDED
    assert verdict(table_of(may_leonard(0.5, 1.51), np.ones(3)), 0.01, is_linear) == UNDECIDED


def test_a_cycle_that_a_fourth_species_cannot_invade_on_average_attracts():
    matrix = np.eye(4)
    matrix[:3, :3], matrix[3, :3] = may_leonard(0.8, 1.6), [0.9, 1.3, 1.3]
    assert verdict(table_of(matrix, np.ones(4))) == NOT_PERMANENT


def test_a_repelling_cycle_is_not_taken_to_attract_because_an_outsider_declines_on_it():
    matrix = np.eye(4)
    # The fourth species fails against each one alone, and invades the three together.
    matrix[:3, :3], matrix[3, :3] = may_leonard(0.5, 1.2), 1.1
    table = table_of(matrix, np.ones(4))
    table[7, 3] = 0.1
    assert verdict(table, is_linear=False) == PERMANENT


def test_every_measure_of_a_subcommunity_must_be_invaded():
    members = np.array([[0, 0], [1, 0], [1, 0], [0, 1]], bool)
    for second, expected in [(0.1, PERMANENT), (-0.1, NOT_PERMANENT), (NAN, UNDECIDED)]:
        rates = np.array([[1, 1], [0, 0.5], [0, second], [0.5, 0]])
        assert permanence(members, rates, np.zeros((4, 2)), is_linear=False) == expected


def test_a_verdict_does_not_depend_on_the_species_order_or_time_scale():
    rng = np.random.default_rng(1)
    for _ in range(40):
        matrix = np.where(np.eye(4), 1, rng.uniform(0, 1.3, (4, 4)))
        order = rng.permutation(4)
        shuffled = table_of(matrix[np.ix_(order, order)], np.full(4, 1e-6))
        assert verdict(table_of(matrix, np.ones(4))) == verdict(shuffled, 1e-18)


def test_the_graph_of_rock_paper_scissors():
    edges = invasion_graph(table_of(may_leonard(0.5, 1.2), np.ones(3)))
    assert edges.shape == (7, 8)
    from_nothing = [[0, 1], [0, 2], [0, 4], [0, 7]]
    assert np.argwhere(edges).tolist() == [*from_nothing, [1, 4], [2, 1], [4, 2]]


def test_subsets_have_distinct_labels_and_a_limit():
    def labels(species):
        return [each.labels(Batch(1, {})) for each in permanence_dimensions(lambda _: species)]

    assert labels(["a", "b"]) == [["none", "a", "b"], ["none", "a", "b", "a + b"]]
    assert len(set(labels(["a", "b", "a + b", "none", "'none'"])[1])) == 32
    with pytest.raises(InputError, match="limited to 8 species, and there are 9"):
        labels(range(9))
