"""The recorded verdicts, which tie the README's counts to the claims and the results."""

import importlib.util

import pytest
from support.commands import ROOT

from niche_pipeline.report.claims import read_publications
from niche_pipeline.report.verdicts import DIFFERS, INCONCLUSIVE, REPRODUCED, UNTESTABLE
from niche_pipeline.sources import PAPER_STUDIES
from niche_pipeline.workflow.reporting import report_stamp

CLAIMS = [claim for each in read_publications(PAPER_STUDIES / "claims") for claim in each.claims]


@pytest.fixture
def script():
    spec = importlib.util.spec_from_file_location("script", ROOT / "docs/update_verdicts.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def test_the_readme_counts_the_recorded_verdicts_of_all_claims(script):
    record, readme = script.recorded(), script.README.read_text()
    assert list(record) == [claim.name for claim in CLAIMS], "run `make verdicts`"
    assert set(record.values()) <= {REPRODUCED, DIFFERS, INCONCLUSIVE, UNTESTABLE}
    for claim in CLAIMS:
        assert (record[claim.name] == UNTESTABLE) == bool(claim.untestable), "run `make verdicts`"
    counted = [record[claim.name] for claim in CLAIMS if not claim.same_as]
    assert readme == script.with_counts(readme, counted), "run `make verdicts`"


def test_a_changed_verdict_is_reported_and_can_be_recorded(script, tmp_path, monkeypatch, capsys):
    def run(verdicts, *options):
        report_stamp(tmp_path).publish({}, verdicts=verdicts)
        monkeypatch.setattr("sys.argv", ["script", str(tmp_path), *options])
        script.main()
        return capsys.readouterr().out

    script.RECORD, script.README = tmp_path / "verdicts.csv", tmp_path / "README.md"
    sentence = "It has 36 figures and {}\nclaims: {} are reproduced, {} differ,\n{} are "
    sentence += "inconclusive and {} cannot be tested."
    script.README.write_text(sentence.format(*[9] * 5))
    counted = [claim.name for claim in CLAIMS if not claim.same_as]
    verdicts = {claim.name: REPRODUCED for claim in CLAIMS} | {counted[0]: DIFFERS}
    run(verdicts)
    assert script.README.read_text() == sentence.format(len(counted), len(counted) - 1, 1, 0, 0)
    assert "Warning" not in run(verdicts, "--compare")

    said = run(verdicts | {counted[0]: INCONCLUSIVE}, "--compare")
    assert f"{counted[0]}: differs on record, inconclusive here" in said
    with pytest.raises(SystemExit, match="have no verdict"):
        run({counted[0]: DIFFERS})
    assert script.recorded() == verdicts
