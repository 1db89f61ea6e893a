"""A user's model in a constant environment: its equilibrium, and how robust that is."""

from functools import partial

import numpy as np

from niche_pipeline.models.interface import Batch, Stage
from niche_pipeline.models.user.dynamics import Analysis, Dynamics
from niche_pipeline.models.user.equilibrium.outputs import outputs
from niche_pipeline.models.user.equilibrium.solve import seconds_a_point, solve
from niche_pipeline.models.user.statuses import STATUSES
from niche_pipeline.numerics.arrays import Floats


def equilibrium_analysis(dynamics: Dynamics) -> Analysis:
    def cost(batch: Batch) -> Floats:
        return np.full(batch.size, seconds_a_point(dynamics.rules(batch)))

    stage = Stage(partial(solve, dynamics), cost, outputs(dynamics.has_patches))
    return Analysis(stage, ("species_count", "regulation_strength"), statuses=STATUSES)
