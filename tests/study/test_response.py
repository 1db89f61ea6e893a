"""The key `response_to`, against exact derivatives."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp
from support.in_process import Project

from niche_pipeline import evaluate, sweep
from niche_pipeline.analyses.response import with_response
from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch, Dimension, Model, Output, Stage
from niche_pipeline.interface.outputs import ATTRACTOR, PRESENT
from niche_pipeline.interface.parameters import Real
from niche_pipeline.loading import load
from niche_pipeline.sources import PACKAGE
from niche_pipeline.theory.fixed_point import community_matrix, density_response


def slopes(density, values, attractor=lambda x: 0 * x, **bounds):
    """Differentiate a made-up model of one species."""

    def solve(batch):
        mean = density(batch["x"])
        return {"mean_density": mean, "present": mean > 0, "attractor": attractor(batch["x"])}

    model = Model(
        **dict.fromkeys(["name", "summary", "citation"], ""),
        parameters=(Real("x", 1.0, "x", **bounds),),
        headline=(),
        example_sweep={},
        dimensions=(Dimension("species", "species", (1,)),),
        solve=Stage(solve, np.ones, (Output("mean_density", "", ("species",)), PRESENT, ATTRACTOR)),
    )
    batch = Batch(len(values), {"x": np.array(values, float)})
    return with_response(model, ("x",)).response.compute(batch)["response"].ravel()


def test_steps_suit_any_scale():
    values = 10.0 ** np.arange(-12, 13, 3)
    np.testing.assert_allclose(slopes(np.sqrt, values, above=0), 0.5 / values**0.5, 1e-6)
    np.testing.assert_allclose(slopes(np.exp, [0, 1e-17, -1e-9]), 1, 1e-6)
    np.testing.assert_allclose(slopes(lambda x: 2 + np.tanh(1e6 * (x - 3)), [3]), 1e6, 1e-6)
    np.testing.assert_allclose(slopes(lambda x: 2 + np.sin(x), [512 * np.pi]), 1, 1e-6)
    assert slopes(np.ones_like, [0, 1e-5, 7]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(("noise", "least_found"), [(1e-9, 0.98), (1e-7, 0), (1e-4, 0)])
def test_a_solvers_error_gives_nan_and_never_a_wrong_number(noise, least_found):
    rng = np.random.default_rng(0)
    values = rng.uniform(0.1, 5, 2000)
    found = slopes(lambda x: (1 + rng.uniform(-noise, noise, len(x))) / x, values)
    assert np.isfinite(found).mean() >= least_found
    assert not (np.abs(found * values**2 + 1) > 1e-5).any()


def test_a_bound_or_an_error_leaves_one_side():
    def fragile(x):
        if (x < 0).any():
            raise ValueError
        return np.exp(x)

    np.testing.assert_allclose(slopes(fragile, [0, 1e-14, 1]), np.exp([0, 0, 1]), 1e-6)
    bounded = slopes(lambda x: np.exp(x.clip(0, 1)), [0, 1], at_least=0, at_most=1)
    np.testing.assert_allclose(bounded, np.exp([0, 1]), 1e-6)


def test_there_is_no_response_at_a_corner_a_jump_or_an_extinction():
    values = [0.9, 1 - 1e-5, 1, 1 + 1e-5, 1.1]
    np.testing.assert_allclose(slopes(lambda x: (x - 1).clip(0), values), [0, 0, np.nan, 1, 1])
    np.testing.assert_allclose(slopes(lambda x: x.clip(1), values), [0, 0, np.nan, 1, 1])
    np.testing.assert_allclose(slopes(lambda x: x + (x > 1), values), [1, 1, np.nan, 1, 1])


def test_only_equilibria_and_cycles_respond():
    found = slopes(lambda x: x, [0.5, 1.5, 2.5, 3.5, 4.5], np.floor, above=0)
    np.testing.assert_allclose(found, [1, 1, np.nan, np.nan, np.nan])


def test_two_patch_follows_eq_2_16():
    rng = np.random.default_rng(1)
    points = {"migration_rate": rng.uniform(0, 0.02, 30), "extra_mortality_1": np.zeros(30)}
    points["extra_mortality_1"][1:] = rng.uniform(-0.004, 0.002, 29)
    names = ["extra_mortality_1", "regulation"]
    data = sweep({"model": "two_patch", "points": points, "response_to": names})
    assert (data.species_count == 2).all()
    matrix = community_matrix(data.sensitivity.values, data.impact.values)
    exact = density_response(matrix, np.array([[-1.0], [0]]))[..., 0]
    np.testing.assert_allclose(data.response[:, 0], exact, 1e-6)
    np.testing.assert_allclose(data.response[:, 1], -data.density.sum("patch") / 0.008, 1e-6)
    alone = evaluate("two_patch", response_to=names[::-1], **{k: v[7] for k, v in points.items()})
    np.testing.assert_array_equal(alone.response[::-1], data.response[7])


def test_two_patch_at_the_edge_of_coexistence():
    edge = evaluate("two_patch").mortality_max.item()
    mortalities = {"extra_mortality_1": [edge * (1 - 1e-5), edge, edge * (1 + 1e-5)]}
    study = {"model": "two_patch", "sweep": mortalities, "response_to": "extra_mortality_1"}
    inside, at, outside = sweep(study).response.values[:, 0]
    assert inside[0] < 0 < inside[1]
    assert np.isnan(at).all()
    assert outside.tolist() == [0, 0]


def seasonal_response(point, phase):
    """The mean densities' response to Δ₁, by the variational equations and by Eqs. 19 and 24."""

    def slope(t, y):
        season = np.cos(2 * np.pi * t + np.array([0, phase]))
        rate, density, derivative = 80 * (1 + 0.04 * season), np.exp(y[:2]), y[2:8].reshape(2, 3)
        sensitivity = rate / (np.array([1.0001, 1]) * (1 + 0.02 * season))
        jacobian = -np.outer(sensitivity, density)
        change = jacobian @ derivative - [[0, 0, 1], [0, 0, 0]]
        parts = rate - sensitivity * density.sum(), change, density[:, None] * derivative
        return np.concatenate([part.ravel() for part in parts])

    start = np.concatenate([np.log(point.density[0]), np.eye(2, 3).ravel(), np.zeros(6)])
    end = solve_ivp(slope, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    flow, of_mean = end[2:14].reshape(2, 2, 3)
    shift = np.linalg.solve(np.eye(2) - flow[:, :2], flow[:, 2])
    exact = of_mean @ [*shift, 1]
    by_eq_19 = np.linalg.solve(np.eye(2) - flow[:, :2], [-1, 0]) * point.mean_density.values
    return exact, by_eq_19


@pytest.mark.parametrize("phase", [np.pi, 0.5 * np.pi, 0.32 * np.pi])
def test_seasonal_follows_the_variational_equations(phase):
    names = ["extra_mortality_1", "capacity_1", "capacity_2"]
    point = evaluate("seasonal", phase_difference=phase, response_to=names)
    exact, by_eq_19 = seasonal_response(point, phase)
    np.testing.assert_allclose(point.response[0], exact, 1e-6)
    # The paper leaves out how a change spreads within the period, so it comes only close.
    np.testing.assert_allclose(point.response[0], by_eq_19, 0.2)
    # Densities are proportional to the two capacities together.
    both = 1.0001 * point.response[1] + point.response[2]
    np.testing.assert_allclose(both, point.mean_density, atol=1e-6 * abs(point.response[1]).max())


@pytest.mark.parametrize(
    ("model", "names"),
    [("two_patch", ["tolerance_1", "migration_rate"]), ("seasonal", ["capacity_1"])],
)
def test_a_users_file_responds_as_the_built_in_model(model, names):
    own = evaluate(PACKAGE / "models" / model / "equations.py", response_to=names).response
    built_in = evaluate(model, response_to=names).response
    assert own.parameter.values.tolist() == built_in.parameter.values.tolist()
    np.testing.assert_allclose(own, built_in, 3e-6, equal_nan=False)


def test_a_matrix_has_a_label_for_each_entry_and_a_parameter_may_be_named_response_to(tmp_path):
    (file := tmp_path / "model.py").write_text(
        'parameters = {"a": [[1, 0.5], [0.2, 1]], "response_to": 1.0}\nspecies = 2\n'
        "def regulation(n, p, t):\n    return n\n"
        "def growth(n, p, t):\n    return p.response_to - p.a @ n\n"
    )
    inverse = np.linalg.inv([[1, 0.5], [0.2, 1]])
    np.testing.assert_allclose(evaluate(file, response_to=2).density, 2 * inverse.sum(axis=1))
    found = sweep({"model": str(file), "response_to": ["a"]}).response
    assert found.parameter.values.tolist() == ["a[1][1]", "a[1][2]", "a[2][1]", "a[2][2]"]
    exact = -np.einsum("ki,j->ijk", inverse, inverse.sum(axis=1)).reshape(4, 2)
    np.testing.assert_allclose(found, exact, 1e-6)


def test_community_responds_by_the_inverse_among_its_survivors():
    rng = np.random.default_rng(2)
    for _ in range(5):
        matrix = np.where(np.eye(5), 1, rng.uniform(0, 0.6, (5, 5))) * 10 ** rng.uniform(-3, 3, 5)
        given = {"interactions": matrix, "growth_rates": rng.uniform(0.3, 1, 5)}
        point = evaluate("community", response_to=["growth_rates", "interspecific_scale"], **given)
        block, exact = np.ix_(*[point.density.values > 0] * 2), np.zeros((5, 5))
        exact[block] = np.linalg.inv(matrix[block]).T
        np.testing.assert_allclose(point.response[:5], exact, 1e-9)
        scales = {"interspecific_scale": [1 - 1e-6, 1 + 1e-6]}
        near = sweep({"model": "community", "parameters": given, "sweep": scales}).density.values
        np.testing.assert_allclose(point.response[5], (near[1] - near[0]) / 2e-6, 1e-6, 1e-7)
    assert point.parameter.values.tolist()[4:] == ["growth_rates[5]", "interspecific_scale"]


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 0.5], [1, 1]]])
def test_community_has_no_response_with_two_states_or_a_tie(matrix):
    point = evaluate("community", interactions=matrix, growth_rates=1, response_to="growth_rates")
    assert point.response.isnull().all()


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("two_patch", {"response_to": ["migraton_rate"]}, "Did you mean 'migration_rate'"),
        ("two_patch", {"response_to": ["tolerance_angle"]}, "tolerance_angle has no value"),
        ("two_patch", {"outputs": ["response"]}, "response needs `response_to`"),
        ("habitat_chain", {"response_to": ["migration_rate"]}, "has no mean density"),
        ("species_packing", {"response_to": ["epsilon"]}, "has no mean density"),
        ("community", {"response_to": ["interspecific_scale"]}, "needs growth_rates"),
        (
            "community",
            {"response_to": ["missing"], "parameters": {"growth_rates": 1}},
            "Choose from: growth_rates, interspecific_scale",
        ),
    ],
)
def test_what_cannot_respond_is_refused(model, keys, message):
    with pytest.raises(InputError, match=message):
        load({"model": model} | keys)


def test_the_key_is_recorded_only_when_set_and_changes_no_other_key():
    study = load({"model": "two_patch", "response_to": ["REGULATION"]}).study
    plain = replace(study, response_to=(), outputs=study.outputs - {"response"})
    assert "response_to" not in plain.record()
    assert study.record() == plain.record() | {"response_to": ["regulation"]}
    assert load(study.record()).study.record() == study.record()


def test_a_run_gives_what_sweep_does_and_computes_only_the_response_anew(tmp_path):
    project = Project(tmp_path)
    study = {"model": "two_patch", "sweep": {"migration_rate": [0, 0.01, 0.1]}, "figures": []}
    figure = {"x": "migration_rate", "y": "response", "hue": "species", "column": "parameter"}
    for keys, rows in [
        ({}, 3),
        ({"response_to": ["regulation"]}, 3),
        ({"response_to": ["migration_rate", "tolerance_1"], "figures": [figure]}, 3),
        ({"response_to": ["regulation"]}, 0),
    ]:
        project.write(project.study, json.dumps(study | keys))
        assert project.run() == rows
        xr.testing.assert_equal(project.data(), sweep(study | keys))
        assert bool([*project.folder.glob("figures/*.png")]) == ("figures" in keys)
