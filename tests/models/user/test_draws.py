"""The compiled `rng` draws what NumPy's does."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support.rng_models import RngModel, untraceable

from niche_pipeline.numerics.samplers import _log_poisson

DRAWS = """
parameters = {{"a": 1.0, "b": 0.5, "c": [0.2, 0.5, 0.3]}}
species, variables = 1, {{"x": np.zeros({size})}}
def step(s, p, t, rng):
    return {{"x": np.ravel({draw})}}
"""
SIGNIFICANT = 1e-4


def drawing(folder, draw, size=1):
    model = RngModel(folder, DRAWS.format(draw=draw, size=size))
    assert not model.obstacle
    return model


@pytest.fixture(scope="module")
def samplers(tmp_path_factory):
    draws = {"poisson": "p.a", "binomial": "p.a, p.b", "gamma": "p.a", "beta": "p.a, p.b"}
    folder = tmp_path_factory.mktemp("draws")
    return {name: drawing(folder, f"rng.{name}({given})") for name, given in draws.items()}


def fit(values, law):
    """Return the p-value of a χ² test whose classes reach far into both tails."""
    tail = np.geomspace(20 / len(values), 0.02, 8)
    edges = np.unique(law.ppf([*tail, *np.linspace(0.04, 0.96, 47), *(1 - tail)]))
    edges = edges[(law.cdf(edges) < 1 - tail[0] / 2) & (law.cdf(edges) > 0)]
    counts = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    return stats.chisquare(counts, len(values) * np.diff([0, *law.cdf(edges), 1])).pvalue


LAWS = [
    *(("poisson", a, 0, stats.poisson(a)) for a in (0.003, 1, 9.99, 10, 37.5, 1e4, 1e9)),
    *(
        ("binomial", n, p, stats.binom(n, p))
        for n, p in [
            (1, 0.3),
            (19, 0.5),
            (20, 0.5),
            (50, 0.97),
            (400, 0.7),
            (1e12, 2e-12),
            (1e9, 0.1),
        ]
    ),
    *(("gamma", a, 0, stats.gamma(a)) for a in (0.05, 0.9, 1, 7.5, 1e4)),
    *(("beta", a, b, stats.beta(a, b)) for a, b in [(0.1, 0.7), (2, 5), (1e6, 3)]),
    # These are normal to within any sample's reach. SciPy's own gamma is wrong in the far tail.
    ("gamma", 1e12, 0, stats.norm(1e12, 1e6)),
    ("poisson", 1e15, 0, stats.norm(1e15, 1e15**0.5)),
    ("binomial", 1e15, 0.5, stats.norm(5e14, 1e15**0.5 / 2)),
]


@pytest.mark.parametrize("count", [2**17, pytest.param(2**24, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize(("name", "a", "b", "law"), LAWS, ids=lambda x: str(x)[:9].strip("<"))
def test_a_sampler_has_its_distribution(samplers, name, a, b, law, count):
    assert fit(samplers[name].after(1, count, a=a, b=b)[1], law) > SIGNIFICANT


@given(st.floats(10, 1e17), st.floats(-8, 8))
def test_poisson_probabilities_keep_their_digits_at_any_mean(mean, deviations):
    count = float(max(0, math.floor(mean + deviations * mean**0.5)))
    with mpmath.workdps(50):
        k = mpmath.mpf(count)
        exact = float(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1))
    assert _log_poisson(count, mean) == pytest.approx(exact, abs=1e-9)


@given(st.floats(0, 1e6), st.floats(0, 1))
def test_a_binomial_count_is_whole_and_has_its_mean_for_any_trials(samplers, trials, chance):
    counts = samplers["binomial"].after(1, 4096, a=trials, b=chance)[1]
    assert (counts % 1 == 0).all()
    assert 0 <= counts.min() <= counts.max() <= math.ceil(trials)
    variance = trials * chance * (1 - chance) + 0.25
    assert abs(counts.mean() - trials * chance) <= 5 * math.sqrt(variance / len(counts))


@pytest.mark.parametrize(
    ("draw", "size"),
    [
        ("rng.normal(loc=p.c, scale=p.b, size=(2, 3))", 6),
        ("[rng.lognormal(p.a, sigma=p.b), rng.standard_normal(), rng.exponential(p.b)]", 3),
        ("[rng.uniform(p.b, 2), rng.random(), rng.random(), rng.gamma(2, scale=p.b)]", 4),
        ("[rng.integers(3), rng.integers(2, 4, endpoint=True), rng.choice(3, p=p.c)]", 3),
        ("rng.choice([[1.0, 5], [2, 4], [7, 0]], size=2, p=p.c)", 4),
        ("{'wet': 2, 'dry': p.a}[rng.choice(['wet', 'dry'])] * [1, 3][rng.binomial(1, 0.3)]", 1),
        ("p.c[rng.integers(3)] + int(rng.normal(0, 2)) + round(rng.poisson(3) / 2)", 1),
        ("rng.multivariate_normal(p.c, [[1, p.b, 1], [p.b, 2, p.b], [1, p.b, 1]])", 3),
        ("[*rng.multinomial(7, p.c), rng.negative_binomial(2.5, p.b)]", 4),
        ("[z := rng.normal(), rng.poisson(z) if z > 0 else rng.normal(z), rng.normal()]", 3),
    ],
)
def test_other_draws_and_their_correlations_are_numpys(tmp_path, draw, size):
    ours = drawing(tmp_path, draw, size).after(1, 2**14)[1:]
    names = {"rng": np.random.default_rng(0), "np": np}
    names["p"] = type("p", (), {"a": 1.0, "b": 0.5, "c": np.array([0.2, 0.5, 0.3])})
    code = compile(draw, "draw", "eval")
    plain = np.array([np.ravel(eval(code, names)) for _ in range(3000)], float).T
    for one, other in zip(ours, plain, strict=True):
        assert stats.ks_2samp(one, other, method="asymp").pvalue > SIGNIFICANT
    np.testing.assert_allclose(np.corrcoef(ours), np.corrcoef(plain), atol=0.08)


def test_normal_draws_are_made_of_the_callers_normals(tmp_path):
    model = drawing(tmp_path, "[rng.normal(p.a, p.b), rng.lognormal(0, 2)]", 2)
    process = model.process()
    states, (normals, streams) = process.start(np.zeros(32)), model.luck(process, 1, 32)
    process.advance(states, 0, 1, normals, streams)
    np.testing.assert_allclose(states[1:], [1 + normals[0, 0] / 2, np.exp(2 * normals[0, 1])])


@pytest.mark.parametrize("form", [str, untraceable])
@pytest.mark.parametrize(
    "draw",
    [
        "rng.poisson(p.b)",
        "rng.poisson(np.sqrt(p.b))",
        "rng.binomial(10, 1 - p.b)",
        "rng.normal(0, p.b)",
        "rng.normal(np.log(p.b))",
        "rng.gamma(p.b)",
        "rng.choice(2, p=[p.b, 1 - p.b])",
        "rng.multinomial(5, [p.b, 1 - p.b])[0]",
        "rng.multivariate_normal([0, 0], [[1, 3 * p.b - 1], [3 * p.b - 1, 1]])[0]",
    ],
)
def test_an_invalid_draw_fails_even_where_its_value_is_lost(tmp_path, draw, form):
    source = DRAWS.format(draw=f"np.where({draw} > 0, 1, 2)", size=1)
    model = RngModel(tmp_path, form(source))
    assert bool(model.obstacle) == (form is untraceable)
    results = model.runs(2, b=[0.5, -0.5], max_time=3)
    assert results["status"].tolist() == [0, 33]
    np.testing.assert_equal(results["extinction_time"], [3, np.nan])
