"""`only` changes what is kept, and no number."""

import json

import pytest
import xarray as xr
from support.in_process import Project

from niche_pipeline import InputError, sweep
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import model_names
from niche_pipeline.starting import EXAMPLES

SMALL = {
    "community": {"parameters": {"interactions": [[1, 0.5], [0.4, 1]], "growth_rates": [1, 0.8]}},
    "evolving_tolerance": {"replicates": 0},
    "habitat_chain": {},
    "invisible_niche": {"sweep": {"exponent": [1, 1.2, 2], "mortality_x": [0.5, 1.5, 3]}},
    "niche_flexibility": {"parameters": {"steps": 20}},
    "relative_nonlinearity": {"parameters": {"max_time": 100}},
    "seasonal": {"sweep": {"phase_difference": [0, 0.1, 3], "growth_amplitude": [0, 0.04]}},
    "species_packing": {},
    "two_patch": {"sweep": {"migration_rate": [0, 0.01, 1], "tolerance_angle": [0, 0.5]}},
    "tilman": {},
    "forced": {},
    "noisy": {"parameters": {"max_time": 10}},
    "seed_bank": {},
    "serial_transfer": {},
}


@pytest.mark.parametrize("model", SMALL)
def test_each_output_alone_is_that_of_a_full_run(model):
    file = EXAMPLES / f"{model}.py"
    study = {"model": str(file) if file.exists() else model, **SMALL[model]}
    full = sweep(study)
    for name in full.drop_vars("status"):
        alone = sweep(study | {"only": name})
        assert set(alone) <= {name, "status", "censored", f"{name}_error"}
        xr.testing.assert_identical(alone[name], full[name])
        if "replicate" not in full.dims:
            xr.testing.assert_identical(alone.status, full.status)


def test_every_model_is_tried():
    assert set(model_names()) - {"toy"} <= SMALL.keys()


def test_what_other_keys_need_and_what_marks_a_bound_are_kept():
    study = {"model": "relative_nonlinearity", "only": "extinction_time"}
    assert load(study).study.outputs == {"extinction_time", "censored"}
    axis = {"migration_rate": {"from": 0.01, "to": 0.1, "points": 3}}
    study = {"model": "two_patch", "only": "impact", "sweep": axis, "refine": {"levels": 1}}
    study |= {"response_to": "regulation", "fits": [{"x": "migration_rate", "y": "mortality_max"}]}
    kept = {"impact", "species_count", "density", "response", "mortality_max"}
    assert load(study).study.outputs == kept


def test_a_stage_that_is_not_needed_is_not_computed_and_full_rows_serve(tmp_path):
    project, study = Project(tmp_path), {"model": "toy", "sweep": {"rate": [1, 2]}}

    def run(**keys):
        project.write("s.yaml", json.dumps(study | keys))
        return project.run()

    assert run(only=["total"]) == 2
    data = project.data()
    assert set(data) == {"total", "status"}
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)
    assert run(figures=[]) == 4
    assert run(only=["density", "draw"], figures=[]) == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"only": ["totl"]}, "only.0: unknown output 'totl'|Did you mean 'total'"),
        ({"only": []}, "at least 1"),
        ({"only": "draw", "replicates": 0}, "1 or more replicates"),
        ({"only": "draw", "sweep": {"rate": [1, 2]}, "figures": [{"y": "total"}]}, "does not keep"),
    ],
)
def test_a_bad_choice_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load({"model": "toy"} | keys)
