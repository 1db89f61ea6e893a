"""A run's random stream depends on the seed, its index and the non-default values, and no more."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from niche_pipeline import evaluate, sweep

rates = st.lists(st.floats(0.1, 10) | st.just(1.0), min_size=1, max_size=4, unique=True)


@given(rates, st.permutations(["rate", "direction", "pair"]), st.integers(0, 2**64 - 1))
def test_a_sweep_gives_what_evaluate_gives(rates, order, seed):
    axes = {"rate": rates, "direction": ["down", "up"], "pair": [[0, 0], [1, 2]]}
    study = {"model": "toy", "sweep": {name: axes[name] for name in order}}
    swept = sweep(study | {"replicates": 3, "seed": seed}).draw.sel(rate=rates[-1])
    for where, values in (
        ({"direction": "up", "pair": "[0, 0]"}, {}),
        ({"direction": "down", "pair": "[1, 2]"}, {"direction": "down", "pair": (1, 2)}),
    ):
        alone = evaluate("toy", rate=rates[-1], replicates=5, seed=seed, **values).draw
        assert swept.sel(where).values.tolist() == alone.values[:3].tolist()


def test_every_ingredient_changes_the_stream():
    changes = [{}, {"seed": 1}, {"rate": 2}, {"limit": 2}, {"pair": [1, 2]}, {"pair": [2, 1]}]
    changes += [{"peaks": [0, 0]}, {"patches": 3}, {"direction": "down"}, {"rate": 1 + 2**-52}]
    changes += [{"rate": 2, "limit": 3}]
    draws = [evaluate("toy", replicates=2, **change).draw.values for change in changes]
    assert len(np.unique(draws)) == 2 * len(changes)


def test_stating_a_default_changes_nothing():
    stated = evaluate("toy", rate=1, limit=None, pair=[-0.0, 0], peaks=0, direction="UP")
    assert stated.draw == evaluate("toy").draw


def test_common_random_numbers_drop_the_parameters():
    study = {"model": "toy", "sweep": {"rate": [2, 3]}, "replicates": 2}
    draws = sweep(study | {"common_random_numbers": True}).draw.values
    assert draws[0].tolist() == draws[1].tolist()
    assert draws[0, 0] != draws[0, 1]


def test_streams_of_neighbouring_points_and_replicates_are_unrelated():
    study = {"model": "toy", "sweep": {"rate": {"from": 1, "to": 2, "points": 300}}}
    draws = sweep(study | {"replicates": 300}).draw.values
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 1e-3
    for one, other in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 4 / 300
