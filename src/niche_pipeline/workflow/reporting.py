"""Keeping report.html in step with all the studies in a results folder. This imports little."""

import re
from pathlib import Path
from typing import Any

from niche_pipeline.sources import PAPER_STUDIES, folder_hash, hash_files
from niche_pipeline.workflow.stamps import Stamp, fingerprint

REPORT = "report.html"
REPORT_STAMP = ".report.json"
RESULTS_PATH = "results_path"  #: A file beside the marker, since a path must reach no shell.


def report_stamp(results: Path) -> Stamp:
    drawn = {
        name: (stamp.fingerprint, stamp.notes()["data"])
        for name, stamp in _drawn_studies(results).items()
    }
    claims = hash_files((PAPER_STUDIES / "claims").glob("*.yaml"))
    return Stamp(results, fingerprint(drawn, claims, folder_hash("report")), REPORT_STAMP)


def write_report(results: Path) -> None:
    from niche_pipeline.report.page import render_page

    entries = {name: stamp.notes() for name, stamp in _drawn_studies(results).items()}
    table: dict[str, Any] = {}
    if judged := {
        name: results / name
        for name, each in entries.items()
        if each["of_a_paper"] and not each["smoke"]
    }:
        from niche_pipeline.report.replication import judge_publications

        table = judge_publications(PAPER_STUDIES, judged)
    page = render_page(results, entries, table).encode(errors="replace")
    verdicts = {row.claim.name: row.verdict for rows in table.values() for row in rows}
    report_stamp(results).publish({REPORT: lambda file: file.write_bytes(page)}, verdicts=verdicts)


def natural_order(path: Path) -> list[Any]:
    """A key that sorts 4_9 before 4_10."""
    parts = re.split("([0-9]+)", path.name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _drawn_studies(results: Path) -> dict[str, Stamp]:
    """Find the studies whose data and figures are whole."""
    found = {}
    for folder in sorted(results.glob("*/"), key=natural_order):
        data, figures = Stamp.found_in(folder), Stamp.found_in(folder / "figures")
        if (
            data.is_current()
            and figures.is_current()
            and figures.notes().get("data") == data.content()
        ):
            found[folder.name] = figures
    return found
