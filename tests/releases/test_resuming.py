"""A run that a release was killed in goes on today, and ends as a fresh run does."""

import json
import tarfile
import warnings

import pytest
from releases.comparison import describe, differs
from releases.records import ALL_CASES, half_finished_file
from support.in_process import Project

from niche_pipeline import sweep
from niche_pipeline.loading import load

pytestmark = pytest.mark.releases


def is_computed_again(release, model, stage):
    """Tell which stored rows have been revised since. docs/results.md must say the same."""
    if model.source and stage == "solve":  # The deterministic outputs of a user's model.
        return True
    # Since then, `community` reads tables more strictly, `seasonal` is solved by collocation, and
    # a step under noise takes a series for its second exponential.
    is_revised = model.name in ("community", "seasonal") or "def noise(" in model.source
    return release == "5832a11" and is_revised


@pytest.mark.parametrize(("release", "case"), ALL_CASES)
def test_a_half_finished_run_goes_on(release, case, tmp_path):
    archive = half_finished_file(release, case)
    assert archive.exists(), f"run `make record-release COMMIT={release}`"
    with tarfile.open(archive) as tar:
        for entry in tar:
            (file := tmp_path / entry.name).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(tar.extractfile(entry).read())
    project = Project(tmp_path)
    study, shards = load(project.study).study, project.shards()
    stored = json.loads((tmp_path / "stored_rows.json").read_text())
    rows = sum(part.size for part in study.parts)
    assert shards
    assert 0 < sum(stored.values()) < rows

    reused = {
        stage: count
        for stage, count in stored.items()
        if not is_computed_again(release, study.model, stage)
    }
    found = project.orders().reuse.stored
    assert {stage: count for stage, count in found.items() if count} == reused
    assert project.run() == rows - sum(reused.values())
    assert shards.items() <= project.shards().items()

    with warnings.catch_warnings(action="ignore"):
        resumed, fresh = project.data(), sweep(project.study)
    assert set(resumed.variables) == set(fresh.variables)
    for name, expected in fresh.data_vars.items():
        is_different = differs(release, case, name, fresh, resumed)
        assert not is_different.any(), describe(expected, resumed[name], is_different)
