"""Every output of every built-in model and example is what each release gave."""

import json
import warnings

import numpy as np
import pytest
import xarray as xr
from releases.comparison import describe, differs, status_words
from releases.corrections import CORRECTIONS, corrections_of
from releases.records import ALL_CASES, HERE, RELEASES, Record, cases_of, offered_file, thinned

from niche_pipeline import sweep
from niche_pipeline.loading import load

pytestmark = pytest.mark.releases

ADVICE = "Mend the code. If the release was wrong, show that in a test and add to corrections.py."


@pytest.mark.parametrize(("release", "case"), ALL_CASES)
def test_a_case_gives_what_the_release_gave(release, case, tmp_path):
    record = Record.read(release, case)
    assert record.case == cases_of(release)[case], "A recorded case never changes. Add another."
    with warnings.catch_warnings(action="ignore"):
        data = sweep(record.study(tmp_path))
    assert record.sizes.items() <= data.sizes.items()
    data, faults = thinned(data), []
    for name, old in {**record.data.coords, **record.data.data_vars}.items():
        is_different = differs(release, case, name, record.data, data)
        for correction in corrections_of(release, case, name):
            corrected = correction.entries(case, old)
            if not (is_different & corrected).any():
                faults.append(f"{name} is listed as corrected, but does not differ.")
            is_different &= ~corrected
        if is_different.any():
            faults.append(describe(old, data[name], is_different))
    assert not faults, "\n".join([*faults, ADVICE])
    assert status_words(data) == status_words(record.data)


@pytest.mark.parametrize("correction", CORRECTIONS, ids=lambda each: each.outputs)
def test_a_corrected_number_is_not_reused_from_stored_rows(correction, tmp_path):
    for case in correction.cases:
        record = Record.read(correction.release, case)
        study = load(record.study(tmp_path)).study
        stages = study.model.stages
        stage_of = {output.name: name for name in stages for output in stages[name].outputs}
        # The first release hashed a user's file in another way, and its rows are still found.
        known_as = study.code_hash, *study.model.dependencies.first_release_hashes()
        for output in correction.outputs.split():
            assert output in record.data
            stage = stage_of[output]
            is_revised = stages[stage].revision > record.revisions[stage]
            assert is_revised or record.code_hash not in known_as, f"Revise {stage} of {case}."


def test_every_recorded_release_is_compared():
    assert {folder.name for folder in HERE.glob("recorded/*")} == set(RELEASES)


@pytest.mark.parametrize("release", RELEASES)
def test_every_output_that_a_release_offered_has_a_record(release):
    """NaN alone holds no number to its promise.

    But an example that never cycles has no `cycle_period`. The same code computes that for every
    model file, so one file's number will do.
    """
    recorded, with_numbers = set(), set()
    for record in (Record.read(release, case) for case in cases_of(release)):
        for name, values in record.data.data_vars.items():
            recorded.add((record.case["model"], name))
            if (values.notnull() & (values != "")).any():
                with_numbers.add((record.case["model"], name))
    of_files = {name for model, name in with_numbers if model.endswith(".py")}
    for model, outputs in json.loads(offered_file(release).read_text()).items():
        for name in outputs:
            assert (model, name) in recorded
            assert (model, name) in with_numbers or (model.endswith(".py") and name in of_files)


@pytest.mark.parametrize("release", RELEASES)
def test_every_model_that_counts_species_has_a_record_in_which_some_are_lost(release):
    records = [Record.read(release, case) for case in cases_of(release)]
    for model, outputs in json.loads(offered_file(release).read_text()).items():
        own = [record.data for record in records if record.case["model"] == model]
        if "first_extinct" in outputs:
            assert any(data.first_extinct.notnull().any() for data in own), model
        elif "species_count" in outputs:
            counts = np.concatenate([np.ravel(data.get("species_count", [])) for data in own])
            assert np.nanmin(counts) < np.nanmax(counts), model


@pytest.mark.parametrize(
    ("old", "new"),
    [(1, 1 + 1e-8), (1, np.nan), (np.nan, 1), (np.inf, -np.inf), (0, 1e-10), ("cycle", "chaos")],
)
def test_the_comparison_sees_a_difference(old, new):
    same = "equilibrium" if isinstance(old, str) else 1.0
    before, now = (xr.Dataset({"x": ("point", [same, each])}) for each in (old, new))
    assert differs(RELEASES[0], "two_patch", "x", before, now).values.tolist() == [False, True]
