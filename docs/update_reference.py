"""Rewrite the tables in each model's page from the model's own declarations."""

import re
import sys
from pathlib import Path

from niche_pipeline.describe import reference_tables
from niche_pipeline.models.catalog import load_model, model_names

PAGES = Path(__file__).parent / "models"
TABLES = re.compile(r"(?<=<!-- reference -->\n).*?(?=<!-- /reference -->)", re.DOTALL)


def updated_page(name: str) -> str:
    """Give a model's page with its tables up to date."""
    lines = []
    for title, header, rows in reference_tables(load_model(name)[0]):
        lines += ["", f"## {title}", "", _row(header), _row(["---"] * len(header))]
        lines += [_row([f"`{first}`", *others]) for first, *others in rows]
    before, after = TABLES.split((PAGES / f"{name}.md").read_text(encoding="utf-8"))
    return before + "\n".join(lines) + "\n\n" + after


def _row(cells: list[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    for model in sys.argv[1:] or model_names():
        (PAGES / f"{model}.md").write_text(updated_page(model), encoding="utf-8")
