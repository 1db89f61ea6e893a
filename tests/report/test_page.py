"""The page of a user's own studies."""

import base64
import json
import shutil
from html.parser import HTMLParser
from urllib.parse import unquote

from support.in_process import run_steps

from niche_pipeline.workflow.reporting import report_stamp, write_report

NASTY = "<script>alert(1)</script> & \"'><img src=x onerror=alert(2)> {{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.text = [], ""
        write_report(results)
        self.feed((results / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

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
    assert "Verdict" not in page.text
    (image,) = page.all("img", "src")
    assert base64.b64decode(image.partition(",")[2]) == (folder / "figures/x.png").read_bytes()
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
