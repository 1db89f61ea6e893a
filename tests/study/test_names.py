"""A user's names come first. Ours are taken from the declarations, so new ones are tried too."""

import json
import keyword
import warnings
from functools import cache

import numpy as np
import pytest
import xarray as xr
from support.in_process import Project

from niche_pipeline import InputError, evaluate, plot, sweep
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import load_model, model_names
from niche_pipeline.starting import EXAMPLES
from niche_pipeline.study.layout import layout_of
from niche_pipeline.system.form import MODEL_NAMES
from niche_pipeline.workflow.reporting import write_report

#: What no study of any release could vary.
RESERVED = {"point", "replicate", "status"}
#: What had a meaning in the first release's files. Never add to these.
FIRST_PARAMETERS = {"initial_density", "extinction_threshold", "max_time", "time_step"}
FIRST_TOP_LEVEL = {"parameters", "species", "simulate", "categories", "regulation", "growth"}
FIRST_TOP_LEVEL |= {"factors", "period", "patches", "migration", "noise"}

CONSTANT = """
import numpy as np
species = 2
def regulation(n, p, t):
    return n
def growth(f, p, t):
    return p.rate - np.array([[1, 0.5], [0.5, 1]]) @ f
"""
FORMS = {
    "constant": CONSTANT,
    "forced": CONSTANT.replace("p.rate", "p.rate + 0.3 * np.sin(2 * np.pi * t)") + "period = 1\n",
    "noisy": CONSTANT + "def noise(p):\n    return 1.0\n",
    "random": "import numpy as np\nspecies = 1\ndef step(s, p, t, rng):\n"
    "    return s.n * np.exp(p.rate - s.n + rng.normal())\n",
}


@cache
def declared_names():
    models = [load_model(name)[0] for name in model_names()]
    models += [load_model(str(file))[0] for file in sorted(EXAMPLES.glob("*.py"))]
    names = {*MODEL_NAMES, "computed", "parameter", "response"}
    for model in models:
        names |= {*model.outputs, *(each.name for each in (*model.dimensions, *model.parameters))}
    return sorted(name for name in names - RESERVED if not keyword.iskeyword(name))


def model_file(folder, form, parameters=(), more=""):
    defaults = {"rate": 1.0} | dict.fromkeys(parameters, 3.0)
    file = folder / f"model_{len(list(folder.iterdir()))}.py"
    file.write_text(f"parameters = {defaults}\n{FORMS[form]}{more}")
    return str(file)


def free_parameters():
    return [name for name in declared_names() if name not in {*FIRST_PARAMETERS, "rate"}]


@pytest.mark.parametrize("form", FORMS)
def test_every_name_can_be_a_parameter_that_varies(tmp_path, form):
    names = free_parameters()
    study = {"points": {"rate": [1, 2]}, "common_random_numbers": True}
    study["parameters"] = {"max_time": 20} if form in ("noisy", "random") else {}
    expected = sweep({"model": model_file(tmp_path, form)} | study)
    study["points"] |= {name: [3, 7] for name in names}
    data = sweep({"model": model_file(tmp_path, form, names)} | study)
    renamed = json.loads(data.renamed)
    for name in names:
        assert data.coords[name].values.tolist() == [3, 7]
    assert len(data.data_vars) == len(expected.data_vars)
    for name, each in expected.data_vars.items():
        found = data[renamed.get(name, name)]
        assert found.dims == tuple(renamed.get(along, along) for along in each.dims)
        np.testing.assert_equal(found.values, each.values)


@pytest.mark.parametrize("form", FORMS)
def test_every_name_can_be_an_axis_or_a_set_of_cases(tmp_path, form):
    own = load_model(model_file(tmp_path, form))[0]
    names = {*own.outputs, *(each.name for each in (*own.dimensions, *own.parameters))} - {"rate"}
    with_all = model_file(tmp_path, form, names - FIRST_PARAMETERS)
    without = model_file(tmp_path, form)
    for name in names:
        studies = [{"model": without, "sweep": {name: {"cases": {"a": {"rate": 1}, "b": {}}}}}]
        studies += [{"model": with_all, "sweep": {name: [3, 4]}}] * (name not in FIRST_PARAMETERS)
        for study in studies:
            layout = layout_of(load(study | {"outputs": list(own.outputs)}).study)
            assert layout.axes == (name,)
            assert len(layout.coordinates[name].values) == 2
            assert len(layout.variables) == len(own.outputs)
            assert not layout.variables.keys() & layout.coordinates.keys()


@pytest.mark.parametrize(
    "own", ["{} = 4", "def {}(x):\n    return x", "def {}(t, width, height):\n    return t * width"]
)
@pytest.mark.parametrize("form", ["constant", "forced"])
def test_every_name_and_every_near_miss_can_be_the_users_own_at_the_top_level(tmp_path, form, own):
    slips = [slip for name in MODEL_NAMES for slip in (name.upper(), f"{name}y", f"b{name[1:]}")]
    names = [name for name in {*declared_names(), *slips} - FIRST_TOP_LEVEL if name != "np"]
    more = "".join(own.format(name) + "\n" for name in names)
    with pytest.warns(RuntimeWarning, match="nothing uses"):
        data = evaluate(model_file(tmp_path, form, more=more))
    xr.testing.assert_equal(data, evaluate(model_file(tmp_path, form)))


@pytest.mark.parametrize(
    ("own", "warning"),
    [
        ("batches = 4", "nothing uses `batches`. Did you mean `patches`?"),
        ("PERIOD = 365", "nothing uses `PERIOD`. Did you mean `period`?"),
        ("def noisy(x):\n    return x", "nothing uses `noisy`. Did you mean `noise`?"),
        ("def pulse(t, width, height):\n    return height", "`pulse` has no effect."),
    ],
)
def test_a_near_miss_is_a_warning_in_check_and_in_the_report(tmp_path, own, warning):
    project = Project(tmp_path)
    project.write("model.py", f'parameters = {{"rate": 1.0}}{CONSTANT}{own}')
    project.sweep(rate=[1])
    assert warning in project.check()
    project.run()
    write_report(project.results)
    assert warning in (project.results / "report.html").read_text()
    np.testing.assert_allclose(project.data().density, 2 / 3)


def test_a_pulse_beside_growth_counts_whatever_its_arguments_are_called(tmp_path):
    documented = "def pulse(s, p, t):\n    return s.n / 2"
    other = (
        "def half(x):\n    return x['n'] / 2\ndef pulse(state, k, time):\n    return half(state)"
    )
    late = "def pulse(x, k, time):\n    return {} if k.rate == 1 else x.n / 2"
    plain, *pulsed = (
        evaluate(model_file(tmp_path, "forced", more=more), rate=1.01)
        for more in ("", documented, other, late)
    )
    xr.testing.assert_equal(*pulsed[:2])
    xr.testing.assert_allclose(*pulsed[1:])
    assert (pulsed[0].mean_density < 0.5 * plain.mean_density).all()


@pytest.mark.parametrize(
    ("default", "is_read", "ours"),
    [(3, True, 0.05), (3, False, 0.05), (0.2, True, 0.2), (0.2, False, None)],
)
def test_a_standard_parameter_gives_way_to_the_files_own(tmp_path, default, is_read, ours):
    rate = "p.extinction_precision" if is_read else "p.rate"
    project = Project(tmp_path)
    defaults = {"rate": 1.0, "extinction_precision": default}
    project.write("model.py", f"parameters = {defaults}" + FORMS["noisy"].replace("p.rate", rate))
    project.sweep(rate=[1])
    assert load(project.study).study.grid.fixed.get("extinction_precision_") == ours
    assert ("is `extinction_precision_`" in project.check()) == bool(ours)


def test_rows_are_told_apart_by_the_files_own_parameter_of_a_standard_name(tmp_path):
    source = FORMS["noisy"].replace("p.rate", "p.extinction_precision")
    (file := tmp_path / "m.py").write_text("parameters = {'extinction_precision': 3}" + source)
    for stage in load({"model": file}).study.model.estimates.values():
        assert "extinction_precision" not in stage.ignores


@pytest.mark.parametrize("helper", ["a * b + c", "np.exp(-a / b)", "c if a < b else 0", "a[0]"])
def test_a_helper_named_pulse_does_nothing_also_under_forcing(tmp_path, helper):
    more = f"import numpy as np\ndef pulse(a, b, c):\n    return {helper}"
    expected = evaluate(model_file(tmp_path, "forced"))
    with pytest.warns(RuntimeWarning, match="`pulse` has no effect"):
        xr.testing.assert_equal(evaluate(model_file(tmp_path, "forced", more=more)), expected)


def test_the_mean_time_takes_its_precision_from_the_parameter_that_gave_way(tmp_path):
    study = {"outputs": ["mean_extinction_time"], "replicates": 0, "common_random_numbers": True}
    study["extinction_threshold"] = 0.1
    expected = evaluate(model_file(tmp_path, "noisy"), extinction_precision=0.2, **study)
    own = model_file(tmp_path, "noisy", ["extinction_precision"])
    data = evaluate(own, extinction_precision_=0.2, **study)
    assert data.mean_extinction_time == expected.mean_extinction_time


@pytest.mark.parametrize("name", ["present", "state", "species", "mean_density"])
def test_figures_and_tables_cope_with_a_name_that_gave_way(tmp_path, name):
    project = Project(tmp_path)
    project.write("model.py", f"parameters = {{{name!r}: 1.0}}{CONSTANT.replace('rate', name)}")
    study = {"model": "./model.py", "sweep": {name: [1, 2, 3]}}
    project.write("s.yaml", json.dumps(study))
    assert f"the results have `{name}_` for the pipeline's `{name}`" in project.check()
    project.run()
    assert {"species_count.png", "bifurcation.png"} <= {
        file.name for file in project.folder.glob("figures/*")
    }
    assert (project.folder / "data.csv").read_text().startswith(f"{name},status,")
    with warnings.catch_warnings(action="error"):
        assert plot(project.data(), x=name, y="density").axes[0].lines


@pytest.mark.parametrize("name", ["species", "patch", "density"])
def test_a_figure_keeps_the_name_and_the_scale_of_a_parameter(tmp_path, name):
    (file := tmp_path / "m.py").write_text(
        f"parameters = {{{name!r}: 1.0}}{CONSTANT.replace('rate', name)}"
    )
    data = sweep({"model": file, "sweep": {name: [0.5, 0.6, 3]}})
    assert plot(data, x=name, y="species_count").axes[0].lines[0].get_xdata()[1] == 0.6
    assert name in {
        panel.get_xlabel() for panel in plot(data, drawing="attractors.bifurcation").axes
    }


@pytest.mark.parametrize("name", ["seed", "replicates", "common_random_numbers", "outputs"])
def test_a_parameter_comes_before_a_keyword_of_evaluate(tmp_path, name):
    (file := tmp_path / "m.py").write_text(
        f"parameters = {{{name!r}: 1.0}}{CONSTANT.replace('rate', name)}"
    )
    np.testing.assert_allclose(evaluate(file, **{name: 3}).density, 2)


def test_the_seed_of_a_random_model_stays_its_seed_with_a_warning():
    def simulate(p, rng):
        return {"own": p.seed, "draw": rng.random()}

    simulate.parameters = {"seed": 1.0}
    with pytest.warns(RuntimeWarning, match="`seed` sets the random runs"):
        data = evaluate(simulate, seed=3)
    assert data.own == 1
    assert data.draw != evaluate(simulate).draw


@pytest.mark.parametrize("name", ["parameter", "response"])
def test_a_response_gives_way_too(tmp_path, name):
    project = Project(tmp_path)
    study = {"model": model_file(tmp_path, "constant", [name]), "sweep": {name: [1, 2]}}
    project.write("s.yaml", json.dumps(study | {"response_to": ["rate"]}))
    project.run()
    data = project.data()
    np.testing.assert_allclose(data["response_" if name == "response" else "response"], 2 / 3)


def test_an_output_that_gave_way_is_asked_for_by_either_name(tmp_path):
    model = model_file(tmp_path, "constant", ["density"])
    study = {"model": model, "sweep": {"density": [1, 2], "rate": [1, 2, 3]}}
    fit = {"x": "rate", "y": "density_", "name": "line"}
    for asked in ({"only": ["density"]}, {"only": ["density_"]}, {"only": ["present"]}):
        data = sweep(study | asked | {"fits": [fit]})
        np.testing.assert_allclose(data.line_slope, 2 / 3)


@pytest.mark.parametrize("name", sorted(RESERVED))
def test_the_names_of_the_files_structure_are_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"already use the name '{name}'. To vary this"):
        load({"model": model_file(tmp_path, "constant", [name]), "sweep": {name: [1, 2]}})


def test_a_set_of_cases_cannot_share_its_name_with_what_varies():
    with pytest.raises(InputError, match=r"also varies rate. Rename this set of cases"):
        load({"model": "toy", "sweep": {"rate": {"cases": {"a": {"rate": 2}}}}})
