"""Captions stand beside the figures' files as text, so that a manuscript can use both."""

from collections.abc import Iterable

from niche_pipeline.figures.spec import Figure


def caption_files(figures: Iterable[Figure]) -> dict[str, bytes]:
    """Give the name and contents of a study's file of captions, if it has any."""
    entries = [f"{each.name}\n{each.caption.strip()}\n" for each in figures if each.caption.strip()]
    return {"captions.txt": "\n".join(entries).encode(errors="replace")} if entries else {}
