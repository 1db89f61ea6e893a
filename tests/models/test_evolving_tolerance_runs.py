"""Evolution, mutation by mutation, in `evolving_tolerance`."""

import numpy as np
import pytest
from models.plain_evolving_tolerance import integrated, leading_rate
from scipy import stats

from niche_pipeline import evaluate, sweep
from niche_pipeline.models.evolving_tolerance.simulate import after_invasion

NAME = "evolving_tolerance"
RANDOM = np.random.default_rng(5)
POINTS = list(zip(RANDOM.uniform(0.5, 3, 24), 10 ** RANDOM.uniform(-2, 0, 24), strict=True))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def runs(output="final_strategy", **parameters):
    return evaluate(NAME, outputs=[output], **parameters)


def test_each_invasion_ends_where_long_integration_does():
    random, outcomes = np.random.default_rng(6), set()
    for _ in range(12):
        d, mu = random.uniform(1, 3), 10 ** random.uniform(-2, -0.5)
        residents = [random.uniform(-2, 2)]
        loads = integrated(residents, d, mu)[0]
        now = (residents[0], np.nan, 1.0, *loads)
        for mutant in random.uniform(-2, 2, 10):
            if leading_rate(mutant, loads, d, mu) <= 0:
                continue
            now = after_invasion(now, mutant, d / 2, mu)
            types = np.array([mutant, *residents])
            density = integrated(types, d, mu)
            survivors, loads = types[density.sum(axis=1) > 1e-12].tolist(), density.sum(axis=0)
            assert [x for x in now[:2] if not np.isnan(x)] == survivors
            np.testing.assert_allclose(now[2:], [density[0].sum() / loads.sum(), *loads], 1e-6)
            outcomes.add((len(residents), len(survivors)))
            residents = survivors
    assert outcomes >= {(1, 1), (1, 2), (2, 2)}


@pytest.mark.parametrize(("d", "mu"), [(1.5, 0.1), (1.5, 0.3), (1.5, 0), (0, 0.1), *POINTS])
def test_runs_end_at_the_strategy_that_the_kinds_predict(d, mu):
    settings = {"initial_strategy": 2, "mutation_size": 0.005, "mutations": 30_000}
    point = runs(patch_difference=d, migration_rate=mu, replicates=4, **settings)
    if point.central_strategy == "ess":
        expected = [0, 0]
    elif point.monomorphic_kind == "ess":
        expected = [point.monomorphic_strategy.item()] * 2
    else:
        expected = point.dimorphic_strategy.item() * np.array([-1, 1])
    # An ESS may be approached by two types, one from each side.
    ends = np.transpose([point.final_strategy.min("type"), point.final_strategy.max("type")])
    np.testing.assert_allclose(ends, [expected] * 4, atol=1e-4)
    np.testing.assert_allclose(point.divergence, np.ptp(expected), atol=2e-4)


def test_default_runs_branch_into_the_dimorphic_strategy():
    point = runs("trajectory", replicates=50)
    np.testing.assert_allclose(point.final_strategy, [[-0.689587, 0.689587]] * 50, atol=2e-3)
    np.testing.assert_array_equal(point.trajectory[:, 0], [[0, np.nan]] * 50)
    np.testing.assert_array_equal(point.trajectory[:, -1], point.final_strategy)
    np.testing.assert_array_equal(runs(replicates=50).final_strategy, point.final_strategy)
    assert len(np.unique(point.final_strategy[:, 0])) == 50


def test_on_a_slope_the_uphill_half_of_normal_mutations_is_kept():
    path = runs("trajectory", initial_strategy=-4, mutation_size=1e-4, mutations=20_000).trajectory
    steps = np.diff(path[0, :, 0]) / 1e-4
    assert stats.binomtest(np.count_nonzero(steps), len(steps)).pvalue > 1e-3
    assert stats.kstest(steps[steps != 0], "halfnorm").pvalue > 1e-3


def test_runs_survive_extreme_parameters():
    axes = {
        "patch_difference": [0, 1e-3, 1, 2, 6, 30, 70],
        "migration_rate": [0, 1e-300, 1e-12, 1e-3, 1, 1e6],
        "mutation_size": [1e-4, 0.02, 10],
    }
    data = sweep({"model": NAME, "sweep": axes, "replicates": 4, "outputs": ["divergence"]})
    assert not data.status.any()
    assert (data.divergence >= 0).all()


def test_a_start_without_growth_says_so_and_keeps_the_exact_outputs():
    point = runs("trajectory", patch_difference=100)
    assert point.status == 11
    assert point.trajectory.isnull().all()
    assert point.divergence.isnull().all()
    assert point.dimorphic_strategy == 50
