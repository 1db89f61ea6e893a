"""The one look of every figure. Sizes are in inches and points, at the size of print."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.rcsetup import cycler

#: The palette of Okabe and Ito (2008), which stays distinct under colour blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
LINE_STYLES = ("-", "--", ":")
INK = "#222222"
GUIDE = "#777777"
SHADE = "#ECECEC"
NO_VALUE = "#D9D9D9"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

STYLE: dict[Any, Any] = {
    # This font ships with matplotlib, so a figure looks the same on every machine.
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "figure.titlesize": 9.5,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.h_pad": 0.06,
    "hatch.linewidth": 0.5,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "lines.markeredgewidth": 0.8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "agg.path.chunksize": 10_000,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
}


_is_in_force = ContextVar("is_in_force", default=False)


@contextmanager
def our_style() -> Iterator[None]:
    """Put STYLE in place of the user's own settings, for a `with` block."""
    if _is_in_force.get():  # Blocks nest, and each reset takes milliseconds.
        yield
        return
    outside = _is_in_force.set(True)
    try:
        with matplotlib.style.context(STYLE, after_reset=True):
            yield
    finally:
        _is_in_force.reset(outside)


def ordered_colors(count: int) -> list[str]:
    """Colours for values that have an order, stopping short of a yellow too pale for a line."""
    return [to_hex(color) for color in mpl.colormaps[SEQUENTIAL](np.linspace(0, 0.85, count))]
