"""What becomes of a community in each draw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from niche_pipeline.figures.community.panels import Part
from niche_pipeline.figures.style import COLORS, GUIDE, INK, NO_VALUE, SHADE
from niche_pipeline.results.layout import COMPUTED, REPLICATE


class Outcome(NamedTuple):
    label: str
    color: str


OUTCOMES = (
    Outcome("all coexist, in the only stable state", COLORS[2]),
    Outcome("all coexist, in one of several stable states", "#8FD9BF"),
    Outcome("all coexist, or grow without limit", COLORS[7]),
    Outcome("some are excluded", "#A9C9E8"),
    Outcome("the start decides who is excluded", COLORS[4]),
    Outcome("unbounded from some start", COLORS[1]),
    Outcome("no stable state", COLORS[3]),
    Outcome("undecided", GUIDE),
    Outcome("not measured", NO_VALUE),
    Outcome("not computed", SHADE),
    Outcome("failed", INK),
)
#: Positions in OUTCOMES. From UNKNOWN on, they say nothing of coexistence.
COEXIST, EXCLUSION, UNKNOWN = (0, 1, 2), 3, 7


def classify(part: Part) -> NDArray[np.intp]:
    """Index OUTCOMES by community and draw.

    A status belongs to a point and not to its replicates, so the values have to tell.
    """
    members, count = np.isfinite(part.values("growth_rate")), part.values("attractor_count")
    # The state with the most species comes first.
    has_all = ((part.values("attractor_density")[:, :, 0] > 0) == members).all(axis=-1)
    is_only = np.isfinite(part.values("density")).any(axis=-1)
    has_values, status = members.any(axis=-1), part.values("status")
    codes = {part.meaning(code): code for code in np.unique(status)}
    is_unbounded = (status == codes.get("unbounded", -1)) & (REPLICATE not in part.draws)
    is_skipped = part.values(COMPUTED) == 0 if COMPUTED in part.data else False
    conditions = {
        "not computed": is_skipped & ~has_values,
        "not measured": ~has_values & (status == codes.get("not measured", -1)),
        "failed": ~has_values,
        "all coexist, in the only stable state": has_all & is_only,
        "all coexist, in one of several stable states": has_all & (count > 1),
        "all coexist, or grow without limit": has_all,
        "some are excluded": is_only,
        "unbounded from some start": is_unbounded | (count == 1),
        "the start decides who is excluded": count > 1,
        "no stable state": count == 0,
    }
    labels = [outcome.label for outcome in OUTCOMES]
    indices = [labels.index(label) for label in conditions]
    return np.select(list(conditions.values()), indices, labels.index("undecided"))
