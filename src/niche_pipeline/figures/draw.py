"""From a checked figure and a study's results to a picture."""

from collections.abc import Callable
from importlib import import_module
from io import BytesIO

import xarray as xr
from fontTools.subset import Options

from niche_pipeline.figures.drawings import known_drawings, module_of
from niche_pipeline.figures.general import draw_general
from niche_pipeline.figures.indices import draw_indices
from niche_pipeline.figures.labels import BUILT_IN
from niche_pipeline.figures.layout import layout_from, with_declared_names
from niche_pipeline.figures.narrowing import needed
from niche_pipeline.figures.placing import shows_indices
from niche_pipeline.figures.sheet import Sheet
from niche_pipeline.figures.spec import Figure
from niche_pipeline.figures.style import our_style
from niche_pipeline.results.layout import COMPUTED
from niche_pipeline.results.refined import filled, has_whole_cells, refined_axes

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
    if "model" in data.attrs and "model_source" not in data.attrs:
        data = data.copy()
        for each in data.variables.values():
            if "long_name" in each.attrs and "role" not in each.attrs:
                each.attrs[BUILT_IN] = True
    with our_style():
        sheet = _sheet(figure, data)
        sheet.finish(figure.title, figure.caption)
    return sheet


def _sheet(figure: Figure, data: xr.Dataset) -> Sheet:
    if figure.drawing:
        module, needs = import_module(module_of(figure.drawing)), known_drawings()[figure.drawing]
        draw: Callable[[xr.Dataset], Sheet] = getattr(module, figure.drawing.partition(".")[2])
        data = with_declared_names(data)
        if needs.single_points:
            return draw(data)
        # A paper's drawing may read any output.
        names = needed(data, (*needs.outputs, *needs.optional)) if needs.any_axes else None
        sheet = draw(filled(data, names))
    elif shows_indices(figure, layout_from(data)):
        return draw_indices(figure, data)
    else:
        sheet = draw_general(figure, filled(data[needed(data, (*figure.outputs, figure.x))]))
    if refined_axes(data):
        sheet.note(_share_computed(figure, data))
    return sheet


def _share_computed(figure: Figure, data: xr.Dataset) -> str:
    computed = data[COMPUTED].values
    share = f"{(computed == 1).sum():,} of the grid's {computed.size:,} points were computed"
    if computed.all() or (refined_axes(data) == [figure.x] and not figure.z):
        return f"{share}."
    source = "the corners of their cells" if has_whole_cells(data) else "the nearest of those"
    return f"{share}; the others are filled in from {source}."


def render(figure: Figure, data: xr.Dataset, missing: set[str] | None = None) -> dict[str, bytes]:
    """Draw a figure without its caption, and return the contents of its files by their suffix.

    The characters that no installed font has are added to `missing`.
    """
    with our_style():
        sheet, files = draw_figure(figure.model_copy(update={"caption": ""}), data), {}
        if missing is not None:
            missing.update(sheet.missing_characters)
        for suffix, metadata in METADATA.items():
            buffer = BytesIO()
            sheet.savefig(buffer, format=suffix, metadata=metadata)
            files[suffix] = buffer.getvalue()
            sheet.set_layout_engine(None)  # Every format keeps the layout of the first.
    return files
