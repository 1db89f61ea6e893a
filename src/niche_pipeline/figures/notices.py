"""What figures have to tell the user. The terminal says it without importing matplotlib."""

from collections.abc import Collection


def font_notice(characters: Collection[str]) -> str:
    """Say which characters no font has, if there are any."""
    if not characters:
        return ""
    listed = " ".join(sorted(characters)[:8]) + (" …" if len(characters) > 8 else "")
    return (
        f"no installed font has {listed}, so figures show boxes in their place. Install a font "
        "for that script, such as one of the Noto family, and draw them again."
    )
