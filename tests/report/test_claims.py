"""The papers' claims, and that their verdicts follow the models."""

import builtins
import re
import sys
from dataclasses import replace

import pytest
from support.commands import BIN, ROOT, run
from support.in_process import ONE_CORE, run_steps

from niche_pipeline.loading import load
from niche_pipeline.models.catalog import load_model
from niche_pipeline.report.__main__ import main as print_verdicts
from niche_pipeline.report.claims import read_publications
from niche_pipeline.report.measures import VOCABULARY
from niche_pipeline.report.replication import judge_publications
from niche_pipeline.report.verdicts import DIFFERS, REPRODUCED
from niche_pipeline.sources import PAPER_STUDIES
from niche_pipeline.study.layout import layout_of
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.reporting import write_report

PUBLICATIONS = read_publications(PAPER_STUDIES / "claims")
STUDY = PAPER_STUDIES / "fig_4_9.yaml"


def page_of(results):
    write_report(results)
    return (results / "report.html").read_text()


def verdict_on(value, page):
    (claim,) = [each for each in page.split("<article") if f"<dt>Paper</dt><dd>{value}" in each]
    return re.search(r'class="verdict \w+">(.*?)<', claim)[1]


def test_each_publication_has_claims_whose_formulas_fit_their_studies():
    assert len(PUBLICATIONS) == 5
    claims = [claim for each in PUBLICATIONS for claim in each.claims]
    assert len(claims) >= 40
    requests = [load(file) for file in PAPER_STUDIES.glob("*.yaml")]
    layouts = {each.name: layout_of(each.study) for each in requests}
    figures = [figure.name for each in requests for figure in each.figures]
    for claim in (variant for each in claims for variant in each.variants):
        layout = layouts[claim.study]
        known = {*layout.variables, *layout.coordinates, *layouts, *VOCABULARY, *dir(builtins)}
        assert claim.names <= known | {"status"}, claim.claim
        assert not claim.finding or figures.count(claim.finding.figure) == 1, claim.claim


def test_breaking_a_model_turns_its_verdicts(tmp_path, monkeypatch, capsys):
    run_steps(STUDY, tmp_path / "sound")
    sound = page_of(tmp_path / "sound")
    assert verdict_on("0.041", sound) == REPRODUCED
    assert 'class="verdict differs"' not in sound

    model = load_model("two_patch")[0]

    def with_migration_counted_twice(batch):
        values = {**batch.values, "migration_rate": 2 * batch["migration_rate"]}
        return model.solve.compute(replace(batch, values=values))

    broken = replace(model, solve=replace(model.solve, compute=with_migration_counted_twice))
    monkeypatch.setattr("niche_pipeline.study.study.model_as_checked", lambda *_: broken)
    run_steps(STUDY, tmp_path / "broken")
    page = page_of(tmp_path / "broken")
    assert verdict_on("0.041", page) == DIFFERS
    assert "No explanation of this difference is on record" in page

    folders = [str(tmp_path / each) for each in ("broken", "sound")]
    monkeypatch.setattr("sys.argv", ["report", "szilagyi", *folders])
    print_verdicts()
    assert re.search(r"^differs .* paper: 0\.041", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize("smoke", [True, False], ids=["smoke run", "a user's copy"])
def test_only_the_full_studies_of_the_papers_get_verdicts(tmp_path, smoke):
    (tmp_path / STUDY.name).write_bytes(STUDY.read_bytes())
    request = load(STUDY if smoke else tmp_path / STUDY.name, smoke=smoke)
    orders = make_orders(replace(request, figures=[]), tmp_path, ONE_CORE)
    steps.simulate(orders, orders.jobs[0], ranks=None)
    steps.aggregate(orders)
    steps.draw(orders)
    page = page_of(tmp_path)
    assert "fig_4_9" in page
    assert 'class="verdict' not in page
    assert ("This is a smoke run" in page) == smoke


@pytest.mark.exhaustive
def test_every_claim_gets_a_value_and_every_difference_a_reason(tmp_path):
    run(BIN / "niche-pipeline", "run", "--papers", "--out", tmp_path, timeout=1800)
    folders = {file.stem: tmp_path / file.stem for file in PAPER_STUDIES.glob("*.yaml")}
    table = judge_publications(PAPER_STUDIES, folders)
    assert list(map(len, table.values())) == [len(each.claims) for each in PUBLICATIONS]
    for row in (row for rows in table.values() for row in rows):
        assert not any(each.ours.startswith("no value") for each in row.outcomes), row
        assert row.claim.note or row.claim.same_as or row.verdict != DIFFERS, row
    said = run(sys.executable, ROOT / "docs/update_verdicts.py", tmp_path, "--compare")
    assert "Warning" not in said, said
