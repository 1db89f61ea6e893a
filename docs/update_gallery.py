"""Rewrite the gallery, and the manual's small copies of the figures, from a results folder."""

import sys
from collections import defaultdict
from pathlib import Path

from PIL import Image

from niche_pipeline.loading import Request, load
from niche_pipeline.sources import PAPER_STUDIES
from niche_pipeline.workflow.reporting import natural_order

DOCS = Path(__file__).parent
HEADING = """\
# Gallery

Small copies of the figures that `make` draws. Each name leads to its study file, which can be
copied and edited. The [report](report.md) has them at full size, with their data.
"""


def paper_studies() -> list[Request]:
    return [load(file) for file in sorted(PAPER_STUDIES.glob("*.yaml"), key=natural_order)]


def gallery(requests: list[Request]) -> str:
    entries = defaultdict(list)
    for request in requests:
        for figure in request.figures:
            link = f"[{figure.name}](../config/studies/{request.name}.yaml)"
            picture = f"![{figure.name}](images/{figure.name}.png)"
            heading = f"{link}. {figure.caption.strip()}" if figure.caption else link
            entries[request.study.model.name].append(f"\n{heading}\n\n{picture}\n")
    sections = (
        f"\n## [`{model}`](models/{model}.md)\n" + "".join(entries[model])
        for model in sorted(entries)
    )
    return HEADING + "".join(sections)


def save_small_copy(source: Path) -> None:
    with Image.open(source) as image:
        size = (round(image.width * 0.45), round(image.height * 0.45))
        small = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    small.quantize(128, Image.Quantize.FASTOCTREE).save(
        DOCS / "images" / source.name, optimize=True
    )


if __name__ == "__main__":
    studies = paper_studies()
    for study in studies:
        for each in study.figures:
            save_small_copy(Path(sys.argv[1], study.name, "figures", f"{each.name}.png"))
    (DOCS / "gallery.md").write_text(gallery(studies), encoding="utf-8")
