"""Reading a batch's parameters, and giving its rows their statuses."""

from collections.abc import Mapping

import numpy as np

from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.numerics.arrays import Bools, Floats, Ints


def both(batch: Batch, name: str) -> Floats:
    """Return the parameters `name`_1 and `name`_2, as (row, species)."""
    return np.column_stack([batch[f"{name}_1"], batch[f"{name}_2"]])


def status_codes(causes: Mapping[Status, Bools]) -> Ints:
    """Give each row the code of the first status that applies to it, or 0."""
    return np.select(list(causes.values()), [status.code for status in causes])
