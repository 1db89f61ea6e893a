"""From a checked figure and a study's results to a picture."""

from importlib import import_module
from io import BytesIO

import xarray as xr
from fontTools.subset import Options

from niche_pipeline.figures.drawings import module_of
from niche_pipeline.figures.general import draw_general
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import our_style

#: The formats, with the dates and versions taken out that would make equal figures differ.
METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}

# A PDF's text is laid out already. Cutting a font's layout tables to size would take a quarter
# of the drawing time.
getattr(Options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH"])


def draw_figure(figure: Figure, data: xr.Dataset) -> Sheet:
    """Draw a matplotlib figure, whatever the user's own matplotlib settings are."""
    with our_style():
        if figure.drawing:
            module = import_module(module_of(figure.drawing))
            sheet: Sheet = getattr(module, figure.drawing.partition(".")[2])(data)
        else:
            sheet = draw_general(figure, data)
        sheet.finish(figure.title, figure.caption)
    return sheet


def render(figure: Figure, data: xr.Dataset) -> dict[str, bytes]:
    """Draw a figure, and return the contents of its files by their suffix."""
    sheet, files = draw_figure(figure, data), {}
    with our_style():
        for suffix, metadata in METADATA.items():
            buffer = BytesIO()
            sheet.savefig(buffer, format=suffix, metadata=metadata)
            files[suffix] = buffer.getvalue()
            sheet.set_layout_engine(None)  # Every format keeps the layout of the first.
    return files
