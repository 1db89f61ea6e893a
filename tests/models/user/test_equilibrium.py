"""A user's model in a constant environment, against the built-in model and exact results."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import niche_pipeline
from niche_pipeline import evaluate, sweep

TWO_PATCH = str(Path(niche_pipeline.__file__).parent / "models/two_patch/equations.py")
TILMAN = str(Path(niche_pipeline.__file__).parent / "examples/tilman.py")
INF = np.inf


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    def write(growth, species, regulation="n", more="", **parameters):
        path = tmp_path_factory.mktemp("model") / "m.py"
        path.write_text(
            f"import numpy as np\nparameters = {parameters}\nspecies = {species}\n{more}\n"
            f"def regulation(n, p, t):\n    return {regulation}\n"
            f"def growth(x, p, t):\n    return {growth}\n"
        )
        return str(path)

    return write


@pytest.fixture(scope="module")
def pair(model):
    return model("p.r - x", 2, "p.a @ n", r=[1.0, 1.0], a=[[1.0, 0.5], [0.5, 1.0]])


@pytest.fixture(scope="module")
def predation(model):
    """Rosenzweig-MacArthur. The prey's equilibrium is 1, and the Hopf point is at k = 3."""
    return model("[1 - x[0] / p.k - x[1] / (1 + x[0]), x[0] / (1 + x[0]) - 0.5]", 2, k=2.0)


def status(data):
    names = data.status.attrs["flag_meanings"].split()
    return dict(zip(data.status.attrs["flag_values"], names, strict=True))[int(data.status)]


def limits(data):
    return np.stack([data.mortality_min, data.mortality_max], axis=-1)


@pytest.mark.parametrize("second", [[0.02, 0.036], [0.035, 0.012], [-0.01, 0.05], [0.01, 0.005]])
def test_two_patch_agrees_with_the_built_in_model(second):
    rates = [0, 1e-8, 1e-5, 1e-3, 0.003, 0.01, 0.02, 0.05, 0.1, 1, 100]
    study = {"parameters": {"tolerance_2": second}, "sweep": {"migration_rate": rates}}
    ours, theirs = (sweep({"model": name, **study}) for name in (TWO_PATCH, "two_patch"))
    assert not ours.status.any()
    names = "density species_count regulation_strength sensitivity_volume impact_volume"
    for name in [*names.split(), "invasion_rate", "leading_eigenvalue"]:
        assert_allclose(ours[name], theirs[name], rtol=1e-6, atol=1e-15, err_msg=name)
    both = theirs.species_count.values == 2
    defined = both | (np.array(rates) > 0)
    for name in ("sensitivity", "impact"):
        assert_allclose(ours[name][defined], theirs[name][defined], 1e-6, 1e-15, err_msg=name)
    assert_allclose(limits(ours)[both, 0], limits(theirs)[both], rtol=1e-6)


def test_tilman_gives_the_niche_vectors_of_box_2_1():
    data = evaluate(TILMAN)
    # Each species holds its limiting resource at R* = K m / (f_max - m) = 2.
    assert_allclose(data.factors, [8, 8])
    assert_allclose(data.density, [8 / 0.6, 8 / 0.6])
    assert_allclose(data.impact, np.array([[0.2, 0.1], [0.1, 0.2]]) / 0.5)
    assert_allclose(data.sensitivity, np.eye(2) * 6 / (6 + 2) ** 2)
    assert_allclose(data.regulation_strength, data.sensitivity_volume * data.impact_volume)
    # Alone, b leaves 6 of nitrogen. And b is lost where a takes nitrogen down to b's R* of 2/3.
    assert_allclose(data.invasion_rate, 6 / 12 - 0.25)
    assert_allclose(data.mortality_max, 6 / 12 - 0.25)
    assert_allclose(data.mortality_min, 0.1 - 0.25, rtol=1e-6)


def test_tilman_gives_the_zones_of_the_supply_plane():
    levels = np.arange(0, 20.5, 0.5)
    data = sweep(
        {"model": TILMAN, "sweep": {"nitrogen_supply": levels, "phosphorus_supply": levels}}
    )
    x, y = np.meshgrid(levels, levels, indexing="ij")
    has_a = (x > 2) & (y > 2 / 3) & ((y <= 2) | (y - 2 < 2 * (x - 2)))
    assert not data.status.any()
    assert np.array_equal(data.density[..., 0] > 0, has_a)
    assert np.array_equal(data.density[..., 1] > 0, has_a.T)


@pytest.mark.parametrize("density", [1e-9, 1, 1e9])
@pytest.mark.parametrize("rates", [(1, 1), (1e-4, 1e-4), (1e3, 1e3), (1e-4, 1e3)])
def test_units_do_not_matter(pair, density, rates):
    r, units = np.array(rates), np.array([density, 1 / density])
    data = evaluate(pair, r=r, a=(r[:, None] * [[1, 0.5], [0.5, 1]] / units).tolist())
    assert_allclose(data.density, units * 2 / 3, rtol=1e-10)
    assert_allclose(data.invasion_rate, r / 2, rtol=1e-10)
    assert_allclose(limits(data), r[:, None] * [-1, 0.5], rtol=1e-7)


def test_exclusion_leaves_no_volume_and_a_range_that_goes_on_through_the_invasion(pair):
    data = evaluate(pair, r=[1, 0.2])
    assert_allclose(data.density, [1, 0])
    assert data.regulation_strength == data.impact_volume == data.sensitivity_volume == 0
    assert_allclose(data.invasion_rate, [0.9, -0.3])
    assert_allclose(data.leading_eigenvalue, -0.3)
    assert_allclose(limits(data), [[-INF, 0.9], [np.nan, np.nan]])
    assert np.isnan(data.sensitivity[1]).all()


@pytest.mark.parametrize(("r", "density"), [([1, 0.5], [1, 0]), ([-1, -2], [0, 0]), ([0, 0], 0)])
def test_extinction_and_the_very_edge_of_it(pair, r, density):
    data = evaluate(pair, r=r)
    assert data.status == 0
    assert_allclose(data.density, density)


@pytest.mark.parametrize(
    ("a", "expected", "invasion"),
    [
        ([[1, 2], [2, 1]], "several_attractors", [-1, -1]),
        ([[1, 1.001], [50, 1]], "several_attractors", [-0.001, -49]),
        ([[1, 1], [1, 1]], "neutral", [0, 0]),
        ([[1, -2], [-2, 1]], "unbounded", [3, 3]),
        ([[0, 0], [0, 1]], "unbounded", [1, np.nan]),
        ([[1e-30, 0], [0, 0]], "unbounded", [np.nan, 1]),
    ],
)
def test_no_equilibrium_is_made_up(pair, a, expected, invasion):
    data = evaluate(pair, a=a)
    assert status(data) == expected
    assert np.isnan(data.density).all()
    assert np.isnan(limits(data)).all()
    assert_allclose(data.invasion_rate, invasion, atol=1e-12)


@pytest.mark.parametrize(
    ("birth", "death", "attack", "gain"),
    [(1, 1, 0.3, 0.5), (0.36, 4.1, 1.05, 0.32), (0.51, 0.23, 1.55, 1.93)],
)
def test_a_cycle_of_lotka_and_volterra_is_that_of_its_start(pair, birth, death, attack, gain):
    data = evaluate(pair, r=[birth, -death], a=[[0, attack], [-gain, 0]])
    assert status(data) == "oscillating"
    assert_allclose(data.mean_density, [death / gain, birth / attack], 1e-6)

    def conserved(prey, predator):
        return gain * prey - death * np.log(prey) + attack * predator - birth * np.log(predator)

    assert_allclose(conserved(data.density_max[0], birth / attack), conserved(1, 1), 1e-5)


def test_both_sides_of_a_hopf_point(predation):
    k = np.array([0.5, 1, 1.5, 2.9, 2.99, 2.9999, 3.0001, 3.01, 3.1, 5, 30])
    data = sweep({"model": predation, "sweep": {"k": k}})
    assert [status(data.isel(k=i)) for i in np.flatnonzero(k > 3)] == ["oscillating"] * 5
    steady = np.stack([np.minimum(k, 1), np.maximum(2 * (1 - 1 / k), 0)], axis=1)
    assert_allclose(data.density, np.where(k[:, None] < 3, steady, np.nan))
    # The predator cannot live without its prey, which therefore invades an empty world.
    assert_allclose(data.invasion_rate, np.stack([k**0, k / (1 + k) - 0.5], axis=1), atol=1e-12)


def test_a_loss_of_stability_ends_the_range(predation):
    # A hardier predator takes its prey down to (k - 1) / 2, where cycles start.
    assert_allclose(limits(evaluate(predation))[1], [1 / 3 - 0.5, 2 / 3 - 0.5], rtol=1e-7)


def test_an_allee_effect_and_its_fold(model):
    allee = model("(x - p.threshold) * (1 - x)", 1, threshold=0.2)
    for start in (1e-3, 0.5, 1e3):
        assert status(evaluate(allee, initial_density=start)) == "several_attractors"
    weak = evaluate(allee, threshold=-0.2)
    assert_allclose(limits(weak), [[-INF, 0.6**2]], rtol=1e-7)


def test_a_heteroclinic_cycle(model):
    may_leonard = model("1 - x", 3, "n + p.a * np.roll(n, 1) + p.b * np.roll(n, 2)", a=0.8, b=1.3)
    assert status(evaluate(may_leonard)) == "oscillating"
    assert status(evaluate(may_leonard, a=0.5, b=3)) == "oscillating"
    assert_allclose(evaluate(may_leonard, b=1.1).density, 1 / 2.9)


def test_a_chaotic_food_chain(model):
    attack = "np.array([5 / (1 + p.b * n[0]), 0.1 / (1 + 2 * n[1]), *n])"
    growth = "[1 - x[2] - x[0] * x[3], x[0] * x[2] - x[1] * x[4] - 0.4, x[1] * x[3] - 0.01]"
    chain = model(growth, 3, attack, b=3.0)
    assert status(evaluate(chain)) == "oscillating"
    assert_allclose(evaluate(chain, b=2).density[1], 0.125)


def test_three_patches_in_a_one_way_stream(model):
    flow = "patches = 3\ndef migration(p):\n    return p.flow * np.eye(3, k=-1)"
    stream = model("np.array([p.r]) - x", 1, "n", flow, r=[0.1, 1.5, -1.0], flow=0.5)
    data = evaluate(stream)
    assert_allclose(data.density, [[0, 1, (np.sqrt(3) - 1) / 2]])
    assert_allclose(data.invasion_rate, 1)
    assert_allclose(limits(data), [[-INF, 1]])
    assert_allclose(evaluate(stream, flow=0).density, [[0.1, 1.5, 0]])


def test_plain_python_gives_the_same_and_its_errors_fail_one_point(model, pair):
    solved = "np.linalg.solve(np.linalg.inv(p.a), n) if p.r[0] > 0 else 1 / 0"
    plain = model("p.r - x", 2, solved, r=[1.0, 1.0], a=[[1.0, 0.5], [0.5, 1.0]])
    with pytest.warns(RuntimeWarning, match="plain Python"):
        data = evaluate(plain)
    xr.testing.assert_allclose(data, evaluate(pair), rtol=1e-6, atol=1e-9)
    with pytest.warns(RuntimeWarning) as caught:
        data = sweep({"model": plain, "sweep": {"r": [[1, 1], [-1, 1]]}})
    assert "ZeroDivisionError" in str(caught[-1].message)
    assert data.status[0] == 0
    assert status(data.isel(r=1)) == "error"


def test_rates_that_are_not_finite(model):
    gompertz = model("np.log(p.k / x)", 1, k=5.0)
    data = evaluate(gompertz)
    assert_allclose(data.density, 5)
    assert_allclose(limits(data), [[-INF, INF]])
    with pytest.warns(RuntimeWarning, match="not_finite"):
        assert status(evaluate(gompertz, k=-1)) == "not_finite"


def test_a_row_does_not_depend_on_the_others_or_on_the_outputs():
    supplies = [1, 30, 3, 10, 0]
    data = sweep({"model": TILMAN, "sweep": {"nitrogen_supply": supplies}})
    for index, supply in enumerate(supplies):
        for name, values in evaluate(TILMAN, nitrogen_supply=supply).items():
            np.testing.assert_array_equal(values, data[name][index], name)
