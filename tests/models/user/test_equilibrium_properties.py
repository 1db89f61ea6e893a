"""Random communities, against long integration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from niche_pipeline import evaluate
from niche_pipeline.numerics.lu import perron_root, stability

SEEDS, SIZES = st.integers(0, 2**32), st.sampled_from([1, 2, 3, 4, 5, 8])
SOURCE = """import numpy as np
species = {species}
parameters = {{"r": np.ones({shape}).tolist(), "a": np.eye(species).tolist(), "m": 0.0}}
def regulation(n, p, t): return p.a @ n
def growth(x, p, t): return p.r - x
"""


@pytest.fixture(scope="module")
def lotka_volterra(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")

    def write(species, patches):
        path = folder / f"m_{species}_{patches}.py"
        text = SOURCE.format(species=species, shape=(species, patches) if patches > 1 else species)
        path.write_text(text + f"patches = {patches}\nmigration = 'm'" * (patches > 1))
        return str(path)

    return write


def integrate(r, a, m, start, duration=1e7):
    """Follow log densities, with a trickle of immigrants that lets a lost species return."""

    def change(time, logs):
        n = np.exp(np.clip(logs, -200, 50)).reshape(r.shape)
        inflow = m * (n.sum(axis=1, keepdims=True) - r.shape[1] * n) + 1e-18
        return (r - a @ n + inflow / n).ravel()

    logs = np.log(np.maximum(start, 1e-9)).ravel()
    path = solve_ivp(change, (0, duration), logs, method="LSODA", rtol=1e-8, atol=1e-8)
    return np.exp(path.y[:, -1]).reshape(r.shape)


def check_against_integration(path, species, patches, seed):
    rng = np.random.default_rng(seed)
    r, m = rng.uniform(0.2, 1, (species, patches)), 10 ** rng.uniform(-2, 0)
    a = rng.uniform(0, min(0.7, 1.5 / species**0.5), (species, species))
    np.fill_diagonal(a, 1)
    data = evaluate(path, r=r.squeeze().tolist(), a=a.tolist(), m=m)
    assert data.status == 0
    density = data.density.values.reshape(r.shape)
    assert_allclose(density, integrate(r, a, m, rng.uniform(0.1, 2, r.shape)), 1e-6, 1e-9)
    present = density.any(axis=1)
    focal = rng.choice(np.flatnonzero(present))
    for limit in (float(data.mortality_min[focal]), float(data.mortality_max[focal])):
        trials = {0.998 * limit: True, 1.002 * limit: False} if np.isfinite(limit) else {-9: True}
        for mortality, persists in trials.items():
            end = integrate(r - mortality * np.eye(species)[:, [focal]], a, m, density)
            assert (end[present].sum(axis=1) > 1e-9).all() == persists


@pytest.mark.parametrize(("species", "patches"), [(4, 1), (2, 3)])
@settings(max_examples=6)
@given(seed=SEEDS)
def test_small_communities(lotka_volterra, species, patches, seed):
    check_against_integration(lotka_volterra(species, patches), species, patches, seed)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("species", "patches"), [(4, 1), (3, 3), (10, 1), (20, 1)])
@settings(max_examples=20)
@given(seed=SEEDS)
def test_many_and_large_communities(lotka_volterra, species, patches, seed):
    check_against_integration(lotka_volterra(species, patches), species, patches, seed)


@settings(max_examples=100)
@given(seed=SEEDS, size=SIZES, margin=st.sampled_from([-1, -1e-8, 0, 1e-8, 1]))
def test_stability_and_the_perron_root_agree_with_lapack(seed, size, margin):
    rng = np.random.default_rng(seed)
    matrix, room = rng.normal(size=(size, size)), np.empty((2, size, size))
    root = np.linalg.eigvals(abs(matrix)).real.max()
    assert_allclose(perron_root(abs(matrix), size, room[0]), root, rtol=1e-12)
    matrix -= (np.linalg.eigvals(matrix).real.max() - margin) * np.eye(size)
    matrix *= 10 ** rng.uniform(-9, 9)
    assert stability(matrix, size, np.empty(size, np.int64), *room) == np.sign(margin)
