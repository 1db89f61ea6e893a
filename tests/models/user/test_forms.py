"""`change`, `step`, `pulse`, `stages` and `variables`, against published and exact values."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load

INF = np.inf
GOOD, NEUTRAL, SEVERAL, OSCILLATING, UNBOUNDED, UNSURE = 0, 10, 11, 12, 13, 16
RANGE = ["mortality_min", "mortality_max"]
THEORY = ["density", "invasion_rate", "regulation_strength", "leading_eigenvalue", *RANGE]

ARMSTRONG_MCGEHEE = """
parameters = {"d2": 0.11}
species, variables = ["saturating", "linear"], {"resource": 300.0}
def change(s, p, t):
    R = s.resource
    eaten = np.array([0.5 * R / (50 + R), 0.003 * R]) * s.n
    gains = np.array([0.3, 0.33]) * eaten - np.array([0.1, p.d2]) * s.n
    return {"n": gains, "resource": 0.1 * R * (1 - R / 300) - eaten.sum()}
"""
FOOD_CHAIN = """
parameters, species = {"K": 0.8}, ["R", "C", "P"]
def regulation(n, p, t): return n
def growth(n, p, t):
    R, C, P = n
    low, high = 0.4 * 2.009 / (R + 0.16129), 0.08 * 2.876 / (C + 0.5)
    return [1 - R / p.K - low * C, low * R - 0.4 - high * P, high * C - 0.08]
"""
RICKER = """
parameters, species = {"r": 2.8, "alpha": 0.5}, 2
def step(s, p, t):
    return s.n * np.exp(p.r * (1 - s.n - p.alpha * s.n[::-1]))
"""
STAGES = """
parameters = {"birth": [2.0, 1.5], "mature": [0.5, 0.8], "alpha": 0.5}
species, stages = 2, ["juvenile", "adult"]
def change(s, p, t):
    J, A = s.n.T
    crowding = A + p.alpha * A[::-1]
    return np.array([p.birth * A - (p.mature + 0.1 + crowding) * J, p.mature * J - 0.2 * A]).T
"""
STAGES_AS_PATCHES = """
parameters = {"birth": [2.0, 1.5], "mature": [0.5, 0.8], "alpha": 0.5}
species, patches = 2, 2
def migration(p): return [[[0, p.birth[i]], [p.mature[i], 0]] for i in range(2)]
def regulation(n, p, t): return n[:, 1] + p.alpha * n[::-1, 1]
def growth(f, p, t): return np.array([-0.1 - f, p.birth - 0.2]).T
"""
TRANSFER = """
parameters = {"mu": [0.8, 0.6], "half": [0.5, 0.15], "initial_density": 0.05}
species, variables, period = ["fast", "thrifty"], {"nutrient": 1.0}, 24
def change(s, p, t):
    rate = p.mu * s.nutrient / (p.half + s.nutrient)
    return {"n": rate * s.n, "nutrient": -rate @ s.n}
def pulse(s, p, t):
    return {"n": 0.1 * s.n, "nutrient": 0.1 * s.nutrient + 0.9}
"""
YEASTS = """
parameters, species, period = {"initial_density": 100.0}, 2, 96
MU = np.array([[0.1741, 0.1469], [0.1219, 0.1409]])
K = np.array([[0.0058, 0.0047], [0.0365, 0.0084]])
def regulation(n, p, t): return np.array([0.0009, 0.0011]) @ n
def growth(bound, p, t):
    if t % 48 > 48 - 1e-6:
        return np.ones(2) * np.log(0.2) / 1e-6
    R, i = max(2.683 - bound, 0), 0 if t % 96 < 48 else 1
    return MU[i] * R / (K[i] + R)
"""
DILUTED = """
parameters = {"width": 0.01, "r": [0.3, 0.25], "initial_density": 0.1}
species, period = 2, 24
def regulation(n, p, t): return n + 0.5 * n[::-1]
def growth(f, p, t):
    peak = np.exp(-0.5 * ((t % 24 - 11.3) / p.width) ** 2) / (p.width * np.sqrt(2 * np.pi))
    return p.r * (1 - f) + np.log(0.1) * peak
"""
TRAIT = """
parameters, species, variables = {"optimum": -0.5}, 1, {"trait": 1.0}
def change(s, p, t):
    gap = s.trait - p.optimum
    return {"n": s.n * (1 - gap**2 - s.n), "trait": -0.2 * gap}
"""
PREDATION = """
parameters, species = {"K": 2.0}, ["prey", "predator"]
def change(s, p, t):
    x, y = s.n
    return [x * (1 - x / p.K) - x * y / (1 + x), x * y / (1 + x) - 0.5 * y]
"""
MAY_LEONARD = """
parameters, species = {"alpha": 0.8, "beta": 1.3, "initial_density": [0.5, 0.3, 0.2]}, 3
def change(s, p, t):
    return s.n * (1 - s.n - p.alpha * np.roll(s.n, 1) - p.beta * np.roll(s.n, 2))
"""
CHEMOSTAT = """
parameters = {"supply": 10.0, "D": 0.25, "half": [2.0, 6.0]}
species, variables = 2, {"R": 0.0}
def change(s, p, t):
    rate = s.R / (p.half + s.R)
    return {"n": (rate - p.D) * s.n, "R": p.D * (p.supply - s.R) - rate @ s.n}
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")

    def write(source):
        path = folder / f"m{abs(hash(source))}.py"
        if not path.exists():
            path.write_text("import numpy as np" + source)
        return str(path)

    return write


def test_armstrong_and_mcgehees_cycle(model):
    data = evaluate(model(ARMSTRONG_MCGEHEE))
    assert (data.status, data.attractor, data.species_count) == (OSCILLATING, "cycle", 2)
    assert_allclose(data.cycle_period, 124.27232, 1e-6)
    assert_allclose(
        [data.mean_resource, *data.mean_density], [111.11111, 16.102328, 3.096178], 1e-6
    )
    assert_allclose(
        [data.density_min, data.density_max], [[10.7451, 0.70277], [22.6641, 7.35608]], 1e-5
    )
    assert_allclose(data.invasion_rate, [0.00344828, 0.0242667], 1e-5)
    assert data.density.isnull().all()
    alone = evaluate(model(ARMSTRONG_MCGEHEE), d2=0.2)
    assert alone.present.values.tolist() == [1, 0]
    assert_allclose([alone.cycle_period, alone.invasion_rate[1]], [163.37632, -0.0657333], 1e-6)


@pytest.mark.parametrize("capacity", [0.74, 0.78, 0.8])
def test_the_food_chain_loses_its_predator_beside_a_stable_equilibrium(model, capacity):
    data = evaluate(model(FOOD_CHAIN), K=capacity)
    assert (data.status, data.attractor, data.attractor_count) == (SEVERAL, "cycle", 2)
    assert data.present.values.tolist() == [1, 1, 0]
    assert -0.0165 < data.invasion_rate[2] < -0.0135
    assert_allclose(data.attractor_density[1, 1], 0.5 / (2.876 - 1))
    started_there = evaluate(
        model(FOOD_CHAIN), K=capacity, initial_density=data.attractor_density[1].values * 1.01
    )
    assert (started_there.attractor, started_there.species_count) == ("equilibrium", 3)


def test_ricker_chaos(model):
    data = evaluate(model(RICKER))
    assert data.attractor == "irregular"
    assert (abs(data.mean_density - 2 / 3) < 3 * data.mean_density_error).all()
    assert (abs(data.invasion_rate - 1.4) < 3 * data.invasion_rate_error).all()
    highest = np.exp(1.8) / 2.8
    assert_allclose(data.density_max, highest / 1.5, 1e-5)
    assert_allclose(data.density_min, highest * np.exp(2.8 * (1 - highest)) / 1.5, 1e-4)


@pytest.mark.parametrize(("r", "period"), [(1.5, np.nan), (2.3, 2), (2.6, 4), (3.12, 3)])
def test_ricker_cycles(model, r, period):
    data = evaluate(model(RICKER.replace("0.5}, 2", "0.0}, 1")), r=r, initial_density=0.3)
    assert_allclose([data.cycle_period, *data.mean_density], [period, 1])


def test_a_maps_equilibrium_has_its_theory_in_logarithms_of_factors(model):
    data = evaluate(model(RICKER), r=1.5)
    assert_allclose(data.sensitivity, 1.5 * np.array([[1, 0.5], [0.5, 1]]))
    assert_allclose(data.impact, np.eye(2))
    assert_allclose(data.regulation_strength, 1.5**2 * 0.75)
    assert_allclose(data.leading_eigenvalue, np.log(0.5))
    assert_allclose(data.mortality_max, 0.75, 1e-6)


@pytest.mark.parametrize("alpha", [1.16, 2, 3])
@pytest.mark.parametrize("source", [STAGES, STAGES_AS_PATCHES], ids=["stages", "patches"])
def test_founder_control_with_stages(model, source, alpha):
    data = evaluate(model(source), alpha=alpha)
    assert (data.status, data.attractor_count) == (SEVERAL, 2)
    assert_allclose(np.sort(data.attractor_density[:2].sum("species")), [6.16, 6.375])
    assert_allclose(
        data.mean_density.sum("species"), [1.275, 5.1] if data.present[1] else [1.76, 4.4]
    )


def test_stages_agree_with_the_specialised_solver(model):
    """The same dynamics as patches get the thesis's corrected impacts from other code."""
    ours, theirs = evaluate(model(STAGES)), evaluate(model(STAGES_AS_PATCHES))
    assert_allclose(ours.invasion_rate, [0.107028, 0.167278], 1e-5)
    for name in THEORY:
        assert_allclose(ours[name], theirs[name], 1e-6, err_msg=name)
    assert_allclose(
        ours.sensitivity.values @ ours.impact.values.T,
        theirs.sensitivity.values @ theirs.impact.values.T,
        1e-9,
    )
    named = evaluate(
        model(STAGES + "def regulation(n, p, t): return n[:, 1] + p.alpha * n[::-1, 1]")
    )
    assert_allclose(
        [named.sensitivity, named.impact], [theirs.sensitivity, theirs.impact], atol=1e-10
    )


def test_serial_transfer(model):
    data = evaluate(model(TRANSFER))
    assert (data.status, data.attractor, data.cycle_period) == (GOOD, "cycle", 24)
    assert data.present.values.tolist() == [0, 1]
    assert_allclose(data.invasion_rate, [-0.01121, 0.01642], atol=5e-6)
    assert_allclose([data.density_min[1], data.density_max[1]], [0.1, 1], 1e-6)
    assert_allclose(data.mean_nutrient + data.mean_density.sum(), 1)


def test_two_yeasts_with_a_slow_approach(model):
    data = sweep({"model": model(YEASTS)})
    assert_allclose(data.invasion_rate, [0.00027465, 0.00092133], atol=1e-8)


@pytest.mark.parametrize("width", [1, 0.1, 0.01, 1e-5])
def test_a_pulse_of_any_width_is_seen(model, width):
    data = sweep({"model": model(DILUTED), "parameters": {"width": width}})
    assert data.status == GOOD
    assert_allclose(data.mean_density, [0.496105, 0.368183], atol=1e-6)


def test_a_pulse_goes_with_growth_and_has_the_theory_of_the_same_brief_season(model):
    source = DILUTED.replace(" + np.log(0.1) * peak", "") + "def pulse(s, p, t): return 0.1 * s.n"
    pulsed, smooth = evaluate(model(source)), evaluate(model(DILUTED), width=1e-5)
    names = (
        "mean_density invasion_rate regulation_strength stroboscopic_strength floquet_multiplier"
    )
    for name in [*names.split(), "sensitivity_volume", "impact_volume", *RANGE]:
        assert_allclose(pulsed[name], smooth[name], 1e-4, err_msg=name)
    assert_allclose(pulsed.mortality_max, pulsed.invasion_rate, 1e-5)


def test_change_under_forcing_agrees_with_growth(model):
    head = '\nparameters, species, period = {"a": 0.5}, 2, 2\n'
    head += "def regulation(n, p, t): return n + p.a * n[::-1]\n"
    rate = "(1 + 0.6 * np.cos(np.pi * t + np.array([0, 2]))) * (1 - {})"
    theirs = evaluate(model(f"{head}def growth(f, p, t): return {rate.format('f')}"))
    ours = evaluate(
        model(f"{head}def change(s, p, t): return s.n * {rate.format('regulation(s.n, p, t)')}")
    )
    xr.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)


def test_niche_vectors_along_an_orbit_with_stages_give_the_regulation_strength(model):
    source = STAGES.replace("p.birth * A", "p.birth * (1 + 0.5 * np.sin(t + np.arange(2))) * A")
    data = evaluate(model(source + "period = 2 * np.pi"))
    matrix = np.einsum("tif,tjf->ij", data.sensitivity[:-1], data.impact[:-1]) * 2 * np.pi / 128
    assert_allclose(np.linalg.det(matrix), data.regulation_strength, 1e-3)


def test_a_trait_goes_below_zero(model):
    data = evaluate(model(TRAIT))
    assert_allclose([*data.density, data.mean_trait, data.status], [1, -0.5, GOOD])
    assert_allclose(evaluate(model(TRAIT), optimum=0, initial_trait=-0.3).mean_trait, 0, atol=1e-12)


def test_the_lower_r_star_wins_in_a_chemostat(model):
    data = evaluate(model(CHEMOSTAT))
    assert_allclose([data.mean_R, *data.density], [2 / 3, 10 - 2 / 3, 0])
    assert_allclose(data.invasion_rate, [2 / 4 - 0.25, 0.1 - 0.25])
    assert_allclose(data.mortality_max, [0.25, np.nan], 1e-6)
    assert evaluate(model(CHEMOSTAT), half=[2, 2]).status == NEUTRAL
    assert evaluate(model(CHEMOSTAT), supply=0.1).species_count == 0


def test_a_hopf_point_is_an_isolated_equilibrium(model):
    data = evaluate(model(PREDATION), K=3, initial_density=0.5)
    assert (data.status, data.attractor) == (GOOD, "equilibrium")
    assert_allclose(data.regulation_strength, 0.125)
    assert_allclose(evaluate(model(PREDATION)).mortality_min[1], 1 / 3 - 0.5, 1e-6)


def test_a_cycle_keeps_its_accuracy_far_below_any_threshold(model):
    data = evaluate(model(PREDATION), K=150)

    def slopes(_, x):
        prey, predator = np.exp(x)
        return [1 - prey / 150 - predator / (1 + prey), prey / (1 + prey) - 0.5]

    end = 6 * float(data.cycle_period)
    path = solve_ivp(
        slopes, (0, end), [0, 0], "DOP853", rtol=1e-12, atol=1e-12, events=lambda *a: slopes(*a)[0]
    )
    lowest = path.y_events[0][-4:, 0].min()
    assert lowest < -200
    assert_allclose(np.log(data.density_min[0]), lowest, atol=1e-5)


@pytest.mark.parametrize("escape", ["np.exp(-P)", "(1 + P / 0.5) ** -0.5"])
@pytest.mark.parametrize("start", [1, 1e-300])
def test_a_rare_parasitoid_is_not_rounded_away(model, escape, start):
    source = f"""
parameters, species = {{}}, ["host", "parasitoid"]
def step(s, p, t):
    H, P = s.n
    return [H * np.exp(0.5 * (1 - H / 2)) * {escape}, H - H * {escape}]
"""
    data = evaluate(model(source), initial_density=[1, start])
    assert data.present.all()
    assert_allclose(data.invasion_rate, [0.5, np.log(2)], 1e-12)


@pytest.mark.parametrize(
    ("beta", "kind", "verdict"),
    [
        (1.1, "equilibrium", "permanent"),
        (1.3, "heteroclinic", "not_permanent"),
        (3, "heteroclinic", "not_permanent"),
    ],
)
def test_may_and_leonard(model, beta, kind, verdict):
    data = evaluate(model(MAY_LEONARD), beta=beta, outputs=["permanence"])
    assert (data.attractor, data.permanence, data.species_count) == (kind, verdict, 3)
    assert data.mean_density.isnull().all() == (kind == "heteroclinic")
    assert_allclose(data.subcommunity_invasion_rate.sel(subcommunity="1"), [0, 0.2, 1 - beta])


@pytest.mark.parametrize(
    ("source", "parameters", "verdict"),
    [
        (ARMSTRONG_MCGEHEE, {}, "not_permanent"),  # An unstable equilibrium repels one species.
        (ARMSTRONG_MCGEHEE, {"d2": 0.2}, "not_permanent"),
        (FOOD_CHAIN, {}, "not_permanent"),
        (PREDATION, {"K": 5}, "permanent"),
        (RICKER, {}, "permanent"),
        (STAGES, {"alpha": 2}, "not_permanent"),
    ],
    ids=range(6),
)
def test_permanence(model, source, parameters, verdict):
    assert evaluate(model(source), outputs=["permanence"], **parameters).permanence == verdict


def test_the_response_of_a_cycles_means(model):
    # The linear consumer holds the mean resource at d2 / 0.00099, whatever the cycle.
    data = evaluate(model(ARMSTRONG_MCGEHEE), response_to=["d2"])
    near = sweep({"model": model(ARMSTRONG_MCGEHEE), "sweep": {"d2": [0.10999, 0.11001]}})
    assert_allclose(near.mean_resource, near.d2 / 0.00099)
    assert_allclose(data.response.squeeze(), near.mean_density.diff("d2").squeeze() / 2e-5, 1e-5)


def test_stages_patches_and_years_together(model):
    source = """
parameters = {"fecundity": [[6.0, 1.0], [2.0, 5.0]], "moving": 0.1}
species, stages, patches, period = 2, ["seed", "plant"], 2, 2
def migration(p): return p.moving
def step(s, p, t):
    seeds, plants = s.n[:, 0], s.n[:, 1]
    made = [1, 0.5][t] * p.fecundity * plants / (1 + plants.sum(axis=0))
    return np.stack([made + 0.4 * seeds, 0.5 * seeds], axis=1)
"""
    with pytest.warns(RuntimeWarning, match="plain Python"):
        plain = sweep({"model": model(source)})
    traced = sweep({"model": model(source.replace("[1, 0.5][t]", "(0.5 if t else 1)"))})
    n, years = np.ones((2, 2, 2)), []
    for year in range(2000):
        made = [1, 0.5][year % 2] * np.array([[6, 1], [2, 5]]) * n[:, 1] / (1 + n[:, 1].sum(axis=0))
        n = np.stack([made + 0.4 * n[:, 0], 0.5 * n[:, 0]], axis=1) @ [[0.9, 0.1], [0.1, 0.9]]
        years.append(n)
    assert_allclose(traced.mean_density, np.mean(years[-2:], axis=0), 1e-9)
    assert_allclose(traced.density_max, np.max(years[-2:], axis=0), 1e-9)
    xr.testing.assert_allclose(plain, traced, rtol=1e-5, atol=1e-9)


def test_a_biennial_that_never_settles_its_structure_has_its_invasion_rate(model):
    source = """
parameters, species, stages = {}, 1, 2
def step(s, p, t): return [[3 * s.n[0, 1] / (1 + s.n[0, 1]), 0.6 * s.n[0, 0]]]
"""
    assert_allclose(evaluate(model(source)).invasion_rate, np.log(1.8) / 2)


def test_noise_works_with_change_as_with_growth(model):
    head = '\nparameters, species = {"max_time": 50}, 2\ndef noise(p): return [0.5, 0.1]\n'
    rate = "(1 - {0} - 0.5 * {0}[::-1])"
    growth = f"def regulation(n, p, t): return n\ndef growth(n, p, t): return {rate.format('n')}"
    change = f"def change(s, p, t): return s.n * {rate.format('s.n')}"
    theirs, ours = (evaluate(model(head + each), replicates=4) for each in (growth, change))
    assert_allclose(ours.average_density, theirs.average_density, 1e-9)
    assert "noise-free" in ours.invasion_rate.long_name


def test_a_row_does_not_depend_on_the_others_or_on_the_outputs(model):
    data = sweep({"model": model(PREDATION), "sweep": {"K": [5, 0.5, 2]}})
    for capacity in data.K.values:
        alone = evaluate(model(PREDATION), K=capacity, outputs=["permanence"])
        xr.testing.assert_equal(alone[list(data)], data.sel(K=capacity, drop=True))


def test_a_parameter_may_have_the_name_of_a_newer_output(model):
    source = FOOD_CHAIN.replace('"K"', '"cycle_period"').replace("p.K", "p.cycle_period")
    assert sweep({"model": model(source), "sweep": {"cycle_period": [0.3]}}).status == GOOD


FAULTS = [
    (
        CHEMOSTAT.replace("* s.n, ", "* s.n + 1e-9, "),
        "line 6: change lets 1 change where it is absent.*`variables`",
    ),
    (
        CHEMOSTAT.replace('"R": p.D', '"r": p.D'),
        "line 6: unknown part of the state 'r'. Did you mean 'R'",
    ),
    (CHEMOSTAT.replace("s.R /", "s.r /"), "line 5: .*Did you mean 'R'"),
    (CHEMOSTAT.replace('"R": 0.0', '"R": "full"'), "line 3: R starts at 'full'"),
    (CHEMOSTAT.replace("def change", "def chnage"), "line 4: .*Did you mean `change`"),
    (CHEMOSTAT.replace("s, p, t", "t, s"), r"line 4: .*change\(s, p, t\)"),
    (CHEMOSTAT + "def step(s, p, t): return s.n", "line 7: give `change` .* or `step`"),
    (
        CHEMOSTAT + "def pulse(s, p, t): return s.n",
        "line 7: a pulse comes at the end of each period",
    ),
    (RICKER + "def noise(p): return 0.1", r"noise cannot be combined with `step`.*t, rng"),
    (STAGES.replace("]).T", "]).ravel()"), r"line 7: change gives n the shape \(4,\)"),
    (RICKER + "period = 2.5", "whole number of steps"),
    (RICKER.replace("p.r *", "(p.r + t % 2) *"), "change with t. Give the file a `period`"),
]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (CHEMOSTAT + "peroid = 3", "line 7: .*Did you mean `period`"),
        (CHEMOSTAT + "def niose(p): return 0.1", "line 7: .*Did you mean `noise`"),
    ],
)
def test_a_near_miss_of_a_known_name_is_warned_of_with_its_line(model, source, message):
    with pytest.warns(RuntimeWarning, match=message):
        assert evaluate(model(source)).status == 0


@pytest.mark.parametrize(("source", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_broken_rule_is_told_with_its_line(model, source, message):
    with pytest.raises(InputError, match=message):
        load({"model": model(source)})


def test_immigration_is_refused_at_the_points_that_have_it(model):
    path = model(RICKER.replace("return", "return p.inflow +").replace("{", '{"inflow": 0.0, '))
    load({"model": path})
    with pytest.raises(InputError, match="would appear where it is absent"):
        load({"model": path, "sweep": {"inflow": [0, 0.1]}})


def test_a_trait_posing_as_a_species_is_told_the_better_form(model):
    source = """
parameters, species = {"optimum": -0.5}, ["density", "trait"]
def regulation(n, p, t): return n
def growth(n, p, t): return [1 - (n[1] - p.optimum) ** 2 - n[0], -0.2 * (n[1] - p.optimum) / n[1]]
"""
    with pytest.warns(RuntimeWarning) as caught:
        data = evaluate(model(source))
    assert "line 4: the growth of 'trait' is divided by its density" in str(caught[0].message)
    assert data.status != GOOD
    assert data.mean_density.isnull().all()


def test_helpers_of_a_released_file_may_have_the_newer_names(model):
    more = "step, stages = 0.1, 3\ndef pulse(t, a, b): return step * stages\nX = pulse(1, 2, 3)"
    xr.testing.assert_equal(
        evaluate(model(FOOD_CHAIN + more), K=0.3), evaluate(model(FOOD_CHAIN), K=0.3)
    )


@pytest.mark.parametrize(("start", "expected"), [(-20, GOOD), (-1500, UNSURE)])
def test_a_survivor_that_was_all_but_lost_on_the_way_is_flagged(model, start, expected):
    improving = """
parameters, species, variables = {}, 1, {"quality": 0.0}
def change(s, p, t):
    return {"n": s.n * (s.quality - s.n), "quality": 1 - s.quality}
"""
    data = evaluate(model(improving), initial_quality=start)
    assert data.status == expected
    assert_allclose(data.mean_density, 1)
