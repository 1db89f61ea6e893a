"""Writing the page. It holds its figures, runs no script and asks for nothing from a network."""

import base64
import csv
import io
import struct
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

_LARGEST_EMBEDDED_TABLE = 200_000
_MOST_FIGURES_UNFOLDED = 12
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_BYTES = 5, 30, 100_000


def render_page(
    results: Path, entries: Mapping[str, Mapping[str, Any]], table: Mapping[str, list[Any]]
) -> str:
    """Lay out the studies of a results folder, with the papers' claims if any were judged."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    studies = {
        name: {
            **entry,
            "anchor": f"study-{number}",
            "figures": [
                {**each, **_image(results / name, each["name"]), "anchor": f"figure-{number}-{i}"}
                for i, each in enumerate(entry["figures"], start=1)
            ],
            **_table(results / name / "data.csv"),
        }
        for number, (name, entry) in enumerate(entries.items(), start=1)
    }
    parts: dict[str, Any] = {"papers": [], "others": studies}
    if table:
        from niche_pipeline.report.papers import arrange  # It would slow a user's small run.

        parts = arrange(table, studies)
    figures = sum(len(study["figures"]) for study in parts["others"].values())
    unfolded = not table and figures <= _MOST_FIGURES_UNFOLDED
    return templates.get_template("page.html").render(studies=studies, unfolded=unfolded, **parts)


def _image(folder: Path, name: str) -> dict[str, Any]:
    content = (folder / "figures" / f"{name}.png").read_bytes()
    width, height = struct.unpack_from(">II", content, 16)
    # Drawn at 300 dots an inch, and shown at 130, where their text is as large as the page's.
    size = {"width": round(width * 130 / 300), "height": round(height * 130 / 300)}
    return {"address": _address("image/png", content), **size}


def _table(file: Path) -> dict[str, Any]:
    with file.open("rb") as stream:
        start = stream.read(_LARGEST_EMBEDDED_TABLE + 1)
    rows = csv.reader(
        io.StringIO(start[:_PREVIEW_BYTES].decode("utf-8-sig", "replace"), newline="")
    )
    return {
        "preview": [row[:_PREVIEW_COLUMNS] for row in islice(rows, 1 + _PREVIEW_ROWS)],
        "embedded": _address("text/csv", start) if len(start) <= _LARGEST_EMBEDDED_TABLE else "",
    }


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
