"""The draws of an output that has no other dimension, as a histogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from niche_pipeline.figures.labels import value_text
from niche_pipeline.figures.scales import is_whole
from niche_pipeline.figures.sheet import sheet_of
from niche_pipeline.figures.style import COLORS, INK, SHADE
from niche_pipeline.figures.summary import Summary
from niche_pipeline.numerics.arrays import Floats

_MOST_BINS = 40


def histogram(panel: Axes, draws: Floats, summary: Summary) -> None:
    """Count the draws along y, whose scale is set already, and mark their median and interval."""
    sheet, scale = sheet_of(panel), panel.yaxis.get_transform()
    fits = np.isfinite(draws) & ((draws > 0) | (panel.get_yscale() != "log"))
    panel.set_xlabel("Number of draws")
    panel.locator_params("x", integer=True)
    sheet.note(summary.description())
    if beyond := np.count_nonzero(~fits & ~np.isnan(draws)):
        sheet.note(f"{beyond:,} draws are infinite, or 0 or less on a log scale, and have no bar.")
    if not fits.any():
        panel.text(0.5, 0.5, "no draw has a finite value", ha="center", transform=panel.transAxes)
        return
    at = scale.transform(draws[fits])
    if is_whole(at) and np.ptp(at) < _MOST_BINS:
        edges = np.arange(at.min() - 0.5, at.max() + 1)
    else:
        # Draws that differ only by rounding cannot be cut into bins.
        pad = 0 if np.ptp(at) > 1e-9 * np.abs(at).max() else 0.05 * (abs(at[0]) or 1)
        bins = 1 if pad else min(_MOST_BINS, 2 + int(len(at) ** 0.5))
        edges = np.linspace(at.min() - pad, at.max() + pad, bins + 1)
    counts, sides = np.histogram(at, edges)[0], scale.inverted().transform(edges)
    panel.stairs(counts, sides, orientation="horizontal", fill=True, color=COLORS[0])
    median, low, high = summary.extent.values.ravel()
    bottom, middle, top = np.clip([low, median, high], sides[0], sides[-1])
    panel.axhspan(bottom, top, color=SHADE, linewidth=0, zorder=0)
    panel.axhline(middle, color=INK, linewidth=0.9)
    numbers = f"{value_text(median, 3)} ({value_text(low, 3)} to {value_text(high, 3)})"
    panel.set_title("\n".join(filter(None, [panel.get_title("left"), f"Median {numbers}"])))
    sheet.explain("median", Line2D([], [], color=INK, linewidth=0.9))
    sheet.explain("central 95% of draws", Patch(color=SHADE))
