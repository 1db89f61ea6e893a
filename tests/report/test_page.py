"""The page, of a user's own studies and of the papers' claims."""

import base64
import json
import shutil
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
from support.in_process import run_steps

from niche_pipeline.workflow.reporting import report_stamp, write_report

NASTY = "<script>alert(1)</script> & \"'><img src=x onerror=alert(2)> {{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.text = [], ""
        self.clicks = {}  #: For each id, the closed folds around it.
        self._closed = []
        write_report(results)
        self.feed((results / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, attributes := dict(attributes)))
        if "id" in attributes:
            assert attributes["id"] not in self.clicks
            self.clicks[attributes["id"]] = sum(self._closed)
        if tag == "details":
            self._closed.append("open" not in attributes)

    def handle_endtag(self, tag):
        if tag == "details":
            self._closed.pop()

    def handle_data(self, data):
        self.text += data

    def all(self, tag, attribute):
        return [each[attribute] for name, each in self.tags if name == tag]


def finished(folder, name, **study):
    (folder / f"{name}.yaml").write_text(json.dumps(study))
    return run_steps(folder / f"{name}.yaml", folder / "out")


def test_the_page_holds_figures_and_data_and_users_text_stays_text(tmp_path):
    source = f"# {NASTY}\nparameters = {{'word': 'a'}}\ndef simulate(p, rng): return {{'x': 1}}\n"
    (tmp_path / "m.py").write_text(source)
    name = 'javascript:<b>it\'s "é" #1?'
    figure = {"x": "word", "y": "x", "title": NASTY, "caption": NASTY}
    folder = finished(
        tmp_path, name, model="./m.py", sweep={"word": [NASTY, "b"]}, figures=[figure]
    )
    page = Page(tmp_path / "out")

    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    assert NASTY in page.text
    assert source in page.text
    assert name in page.text
    assert page.clicks == {"study-1": 0, "figure-1-1": 0}
    (image,) = page.all("img", "src")
    assert base64.b64decode(image.partition(",")[2]) == (folder / "figures/x.png").read_bytes()
    assert (folder / "figures/captions.txt").read_text() == f"x\n{NASTY}\n"
    (table,) = [link for link in page.all("a", "href") if link.startswith("data:")]
    assert base64.b64decode(table.partition(",")[2]) == (folder / "data.csv").read_bytes()
    files = [link for link in page.all("a", "href") if link != table]
    assert len(files) == 3
    assert all(
        link.startswith("./") and (tmp_path / "out" / unquote(link)).is_file() for link in files
    )


def test_the_page_follows_the_studies_in_its_folder(tmp_path):
    results = tmp_path / "out"
    finished(tmp_path, "run_10", model="toy", sweep={"rate": [1, 13]}, figures=[])
    assert "1 point failed with unlucky" in Page(results).text
    assert report_stamp(results).is_current()

    second = finished(tmp_path, "run_9", model="toy", figures=[])
    assert not report_stamp(results).is_current()
    text = Page(results).text
    assert text.index("run_9") < text.index("run_10")

    shutil.rmtree(second)
    assert not report_stamp(results).is_current()
    assert "run_9" not in Page(results).text


def test_many_figures_are_folded_but_for_the_first_study(tmp_path, monkeypatch):
    for name in "ab":
        finished(tmp_path, name, model="toy", figures=[{"y": "total"}])
    assert set(Page(tmp_path / "out").clicks.values()) == {0}
    monkeypatch.setattr("niche_pipeline.report.page._MOST_FIGURES_UNFOLDED", 1)
    clicks = Page(tmp_path / "out").clicks
    assert (clicks["figure-1-1"], clicks["figure-2-1"]) == (0, 1)


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """The results of a made-up paper, whose study `unrun` is not finished, and of a user."""
    folder = tmp_path / "papers"
    (folder / "claims").mkdir(parents=True)
    for module in ("loading", "workflow.reporting"):
        monkeypatch.setattr(f"niche_pipeline.{module}.PAPER_STUDIES", folder)
    keys = {"claim": NASTY, "where": "w", "study": "cited", "paper": "p", "quantity": "q"}
    claims = {
        "wrong": {"below": 0, "finding": {"title": "Headline", "figure": "f", "says": "Plainly."}},
        "again": {"below": 0, "same_as": "wrong"},
        "right": {"above": 0},
        "open": {"below": 0, "readings": [{"reading": "Turned round", "measure": "-1"}]},
        "waiting": {"above": 0, "readings": [{"reading": "r", "study": "unrun", "measure": "1"}]},
        "follower": {"above": 0, "same_as": "waiting"},
    }
    claims = [keys | {"name": name, "measure": "1"} | each for name, each in claims.items()]
    (folder / "claims/p.yaml").write_text(json.dumps({"publication": "Paper", "claims": claims}))
    (folder / "unrun.yaml").touch()
    finished(folder, "cited", model="toy", figures=[])
    finished(folder, "drawn", model="toy", figures=[{"y": "total", "name": "f"}])
    (tmp_path / "a.yaml").write_text("{model: toy, figures: []}")
    return run_steps(tmp_path / "a.yaml", folder / "out").parent


def test_findings_open_the_page_and_all_else_is_one_fold_away(paper):
    page = Page(paper)
    assert list(page.clicks.items()) == [
        *dict.fromkeys(["finding-1", "contents", "rules", "paper-1"], 0).items(),
        *dict.fromkeys(["claim-right", "claim-wrong", "claim-again", "claim-open"], 1).items(),
        *dict.fromkeys(["study-2", "study-3", "figure-3-1"], 1).items(),
        ("others", 0),
        ("study-1", 1),
    ]
    opening = " ".join(page.text.partition("Plainly.")[0].split())
    assert "3 published claims, model-labelled: reproduced: 1 differs: 1 inconclusive: 1" in opening
    assert "Headline" in opening and "Turned round" in page.text and NASTY in page.text
    in_finding, in_study = page.all("img", "src")
    assert in_finding == in_study
    assert {link[1:] for link in page.all("a", "href") if link[0] == "#"} <= page.clicks.keys()
    assert "script" not in {tag for tag, _ in page.tags}
    assert report_stamp(paper).notes()["verdicts"] == {
        "wrong": "differs",
        "again": "differs",
        "right": "reproduced",
        "open": "inconclusive",
    }
