from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import plain_niche_flexibility as plain

import niche_pipeline
from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.figures.draw import draw_figure
from niche_pipeline.interface.model import Batch
from niche_pipeline.loading import load
from niche_pipeline.models.niche_flexibility import MODEL, rules
from niche_pipeline.models.niche_flexibility.environment import fluctuations
from niche_pipeline.models.niche_flexibility.individuals import offspring

STUDIES = Path(__file__).parents[2] / "config" / "studies"
SYSTEMS = ["sexual", "sexual_exact", "none"]
NOISE = ("shared_variance", "local_variance", "niche_correlation")


def evaluate(**parameters):
    return niche_pipeline.evaluate("niche_flexibility", **parameters)


def alone(**parameters):
    return evaluate(initial_species=1, positions=[50], **parameters)


def simulate(keys, **parameters):
    """Run rows directly; a real parameter may hold a value for each."""
    values = {p.name: parameters.get(p.name, p.default) for p in MODEL.parameters}
    values |= {p.name: values[p.name] + np.zeros(len(keys)) for p in MODEL.parameters if p.per_row}
    batch = Batch(len(keys), values, frozenset(MODEL.outputs), np.array(keys, np.uint64))
    return MODEL.simulate.compute(batch)


def noise(rng, steps, niches, *variances):
    return np.vstack([block.copy() for block in fluctuations(rng, steps, niches, *variances)])


@settings(max_examples=30, deadline=None)
@given(
    st.fixed_dictionaries(
        {
            "niche_width": st.sampled_from([1, 3, 5, 7, 9, 13, 25]),
            "initial_species": st.integers(1, 23),
            "inheritance": st.sampled_from(SYSTEMS),
            "kernel": st.sampled_from(["gaussian", "rectangular"]),
            "truncation": st.sampled_from([0, 2, 3, 10]),
            "intraspecific": st.sampled_from([0.1, 0.15]),
            "interspecific": st.sampled_from([0, 0.1, 0.15]),
            "growth_rate": st.floats(0.2, 1.5),
            "shared_variance": st.sampled_from([0.0, 0.02]),
            "local_variance": st.sampled_from([0.0, 0.08]),
            "niche_correlation": st.floats(-0.9, 0.9),
            "steps": st.sampled_from([1, 20, 140]),
            "niche_axis": st.sampled_from(["open", "closed"]),
            "swapped_share": st.sampled_from([0, 0.3, 1]),
            "allele_loss": st.sampled_from([0, 0.02]),
        }
    )
)
def test_the_tuned_kernel_equals_the_equations_as_printed(p):
    p["swapped_share"] *= p["interspecific"] > 0
    p["allele_loss"] *= p["inheritance"] != "none"
    tuned = simulate([[3, 4]], **p)
    rng = np.random.default_rng(np.array([3, 4], np.uint64))
    positions = rng.integers(101, size=p["initial_species"])
    phi = noise(rng, p["steps"], 100 + p["niche_width"], *(p[name] for name in NOISE))
    expected = plain.run(positions, phi, p)
    np.testing.assert_allclose(tuned["density"][0], expected, rtol=1e-7, atol=1e-10)
    assert tuned["species_count"][0] == (expected.sum(axis=1) > 1e-6).sum()


@pytest.mark.parametrize("exact", [False, True])
def test_gametes_follow_mendel(exact):
    expected = np.transpose([plain.gametes(parent, exact) for parent in range(13)])
    np.testing.assert_allclose(rules.gamete_chances(exact), expected, atol=1e-15)


@settings(max_examples=20, deadline=None)
@given(st.sampled_from(SYSTEMS), st.integers(1, 300), st.floats(1e-50, 1e-20))
def test_inheritance_conserves_density_and_the_mean_phenotype(system, steps, start):
    """With r = 0 and densities too low to compete, only inheritance is left."""
    run = alone(
        inheritance=system, steps=steps, niche_width=13, growth_rate=0, initial_density=start
    )
    assert run.total_density.item() / start == pytest.approx(1, rel=1e-12)
    assert (run.density * run.niche).sum().item() / start == pytest.approx(50, rel=1e-12)


@pytest.mark.parametrize(("kernel", "width"), [("gaussian", 1), ("rectangular", 5)])
@pytest.mark.parametrize("system", SYSTEMS)
def test_a_lone_species_reaches_the_logistic_equilibrium(system, kernel, width):
    run = alone(inheritance=system, kernel=kernel, niche_width=width, growth_rate=0.7)
    capacity = 0.7 / (0.15 * plain.competition(np.array(0), kernel, 2))
    assert run.total_density.item() == pytest.approx(capacity, rel=1e-12)


@pytest.mark.parametrize(
    ("shared", "local", "c"),
    [(0.08, 0, 0), (0, 0.08, 0), (0, 0.08, 0.7), (0, 0.08, -0.7), (0.04, 0.04, 0.99)],
)
def test_the_noise_has_the_stated_variance_and_correlation(shared, local, c):
    steps = 40_000
    phi = noise(np.random.default_rng(1), steps, 11, float(shared), float(local), float(c))
    lag = np.abs(np.subtract.outer(np.arange(11), np.arange(11)))
    error = (shared + local) * (2 / steps) ** 0.5
    np.testing.assert_allclose(phi.T @ phi / steps, shared + local * c**lag, atol=4 * error)
    assert np.abs(phi.mean(axis=0)).max() < 4 * (0.08 / steps) ** 0.5
    for delay in (1, 128):  # Neighbouring streams, and successive draws of one stream.
        assert np.abs((phi[delay:] * phi[:-delay]).mean(axis=0)).max() < 4 * error


@pytest.mark.parametrize("replicates", [40, pytest.param(400, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize(
    ("system", "means"),
    [
        ("sexual", [35.1, 38.6, 43.7, 49.9, 50.0]),
        ("sexual_exact", [35.3, 39.8, 45.3, 49.9, 50.0]),
        ("none", [35.2, 40.6, 42.4, 43.5, 44.1]),
    ],
)
def test_mean_survivors_match_an_independent_program(system, means, replicates):
    """Its means are of 400 runs, rounded to one decimal."""
    study = {"model": MODEL.name, "parameters": {"inheritance": system}, "replicates": replicates}
    counts = niche_pipeline.sweep(study | {"sweep": MODEL.example_sweep}).species_count
    error = counts.std("replicate") * (1 / replicates + 1 / 400) ** 0.5
    assert (abs(counts.mean("replicate") - means) < 3.5 * error + 0.1).all()


@pytest.mark.parametrize("system", [*SYSTEMS, "individual"])
def test_a_row_does_not_depend_on_its_batch(system):
    keys, inter, local = [[1, 2], [3, 4], [5, 6]], [0.1, 0.1, 0.15], [0.08, 0, 0.02]
    fixed = {"inheritance": system, "steps": 150, "initial_species": 9, "initial_density": 10}
    together = simulate(keys, interspecific=inter, local_variance=local, **fixed)
    for row, key in enumerate(keys):
        single = simulate([key], interspecific=inter[row], local_variance=local[row], **fixed)
        assert single["density"].any()
        assert np.array_equal(single["density"][0], together["density"][row])


def test_individuals_inherit_from_their_own_species_with_free_recombination():
    species = np.repeat([0, 2, 3], [5, 40_000, 5])
    genotypes = np.repeat([0, 0b111111, 0b111111111111], [5, 40_000, 5])
    children = offspring(np.random.default_rng(0), species, genotypes)
    assert np.array_equal(children[species != 2], genotypes[species != 2])
    phenotypes = [int(child).bit_count() for child in children[species == 2]]
    binomial = np.convolve(plain.gametes(6, False), plain.gametes(6, False))
    np.testing.assert_allclose(np.bincount(phenotypes, minlength=13) / 40_000, binomial, atol=0.008)


@pytest.mark.parametrize("option", [{"niche_axis": "closed"}, {"swapped_share": 0.5}])
def test_the_first_generation_of_individuals_follows_binomial_gametes(option):
    """For heterozygous founders those gametes are exact, so only sampling error is left."""
    p = {"initial_species": 2, "positions": [0, 3], "initial_density": 20_000, "steps": 1}
    p |= {"intraspecific": 3e-4, "interspecific": 1e-4} | option
    counts = evaluate(inheritance="individual", replicates=10, **p).density.mean("replicate")
    densities = evaluate(inheritance="sexual", **p).density.squeeze()
    assert (abs(counts - densities) <= 4 * (3 * densities / 10) ** 0.5).all()


def test_many_individuals_behave_like_the_exact_hypergeometric_model():
    p = {"initial_species": 2, "positions": [10, 13], "initial_density": 2000, "steps": 8}
    p |= {"intraspecific": 3e-4, "interspecific": 2e-4}
    counts = evaluate(inheritance="individual", replicates=10, **p).density.mean("replicate")
    densities = evaluate(inheritance="sexual_exact", **p).density.squeeze()
    assert abs(counts - densities).sum() < 0.03 * densities.sum()


@pytest.mark.parametrize("system", [*SYSTEMS, "individual"])
@pytest.mark.parametrize("cause", [{"growth_rate": -0.5}, {"shared_variance": 10}])
def test_total_extinction_is_a_result(system, cause):
    run = evaluate(inheritance=system, **cause)
    assert run.status.item() == run.species_count.item() == run.total_density.item() == 0


def test_too_many_individuals_fail_the_point():
    with pytest.warns(RuntimeWarning, match="Raise intraspecific"):
        run = alone(inheritance="individual", intraspecific=1e-9, initial_density=100)
    assert run.status.item() == 10
    assert np.isnan(run.species_count.item())


def test_ranges_reach_past_the_ends_of_the_niche_axis():
    run = evaluate(initial_species=3, positions=[0, 50, 100], niche_width=9).density.squeeze()
    ranges = [run.isel(species=i).sel(niche=slice(50 * i - 4, 50 * i + 4)) for i in range(3)]
    assert (ranges[1] > 0).all()
    np.testing.assert_allclose([ranges[0], ranges[2]], [ranges[1]] * 2, rtol=1e-12)


def test_offspring_beyond_a_closed_axis_die():
    """At either end, 6 of the 13 phenotypes are lost in each generation."""
    p = {"inheritance": "none", "niche_width": 13, "growth_rate": 0, "initial_density": 1e-30}
    run = evaluate(initial_species=3, positions=[0, 50, 100], niche_axis="closed", steps=5, **p)
    left = run.density.squeeze().sel(niche=slice(0, 100)).sum("niche")
    np.testing.assert_allclose(left / 1e-30, [(7 / 13) ** 5, 1, (7 / 13) ** 5], rtol=1e-12)
    assert left.sum().item() / run.total_density.item() == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("system", ["sexual", "sexual_exact"])
def test_drift_shrinks_the_mean_phenotype_geometrically(system):
    p = {"niche_width": 13, "growth_rate": 0, "initial_density": 1e-30, "steps": 40}
    density = alone(inheritance=system, allele_loss=0.01, **p).density / 1e-30
    assert density.sum().item() == pytest.approx(1, rel=1e-12)
    assert (density * (density.niche - 44)).sum().item() == pytest.approx(6 * 0.99**40, rel=1e-12)


def test_a_mixed_pair_reaches_the_equilibrium_of_lotka_and_volterra():
    p = {"initial_species": 2, "positions": [50, 53], "niche_width": 1, "interspecific": 0.1}
    run = evaluate(swapped_share=0.5, **p)
    overlap = plain.competition(np.array([[0, 3], [3, 0]]), "gaussian", 2)
    expected = np.linalg.solve(overlap * [[0.1, 0.15], [0.1, 0.15]], [1, 1])
    np.testing.assert_allclose(run.density.sum("niche").squeeze(), expected, rtol=1e-12)


def test_fig_2_shows_the_run_nearest_the_medians():
    request = load(STUDIES / "yamauchi2009_fig_2.yaml", smoke=True)
    data = compute_study(request.study)
    counts = [[46, 34, 35, 29], [48, 44, 43, 43], [50, 47, 48, 48]]
    data["species_count"] = ("niche_width", "replicate"), counts
    panels = draw_figure(request.figures[0], data).panels[:, 0]
    assert [panel.get_title("left").split()[4] for panel in panels] == ["35", "43", "48"]


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"niche_width": 4}, "must be odd"),
        ({"niche_correlation": 1}, "stationary variance"),
        ({"niche_correlation": -1}, "stationary variance"),
        ({"intraspecific": 0}, "grow for ever"),
        ({"positions": [1, 2]}, "length of the list"),
        ({"positions": [1.5], "initial_species": 1}, "whole numbers"),
        ({"inheritance": "individual", "initial_density": 0.5}, "whole initial_density"),
        ({"swapped_share": 0.5, "interspecific": 0}, "grow for ever"),
        ({"allele_loss": 0.01, "inheritance": "none"}, "hypergeometric"),
    ],
)
def test_bad_input_is_refused_with_the_reason(parameters, reason):
    with pytest.raises(InputError, match=reason):
        evaluate(**parameters)


@pytest.mark.parametrize("number", range(2, 8))
def test_a_study_gives_one_captioned_figure_named_like_its_file(number):
    request = load(STUDIES / f"yamauchi2009_fig_{number}.yaml", smoke=True)
    (figure,) = request.figures
    data = compute_study(request.study)
    sheet = draw_figure(figure, data)
    assert figure.name == f"yamauchi2009_fig_{number}"
    assert not data.status.any()
    assert "Yamauchi" in sheet.get_supxlabel()
    assert all(panel.has_data() for panel in sheet.panels.flat)
