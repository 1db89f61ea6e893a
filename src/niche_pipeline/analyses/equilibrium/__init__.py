"""A user's model in a constant environment: its equilibrium, and how robust that is."""

from functools import partial

import numpy as np

from niche_pipeline.analyses.equilibrium.outputs import outputs
from niche_pipeline.analyses.equilibrium.solve import seconds_a_point, solve
from niche_pipeline.analyses.statuses import STATUSES
from niche_pipeline.interface.model import Batch, Stage
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.description import Analysis, ModelDescription


def equilibrium_analysis(description: ModelDescription) -> Analysis:
    def cost(batch: Batch) -> Floats:
        return np.full(batch.size, seconds_a_point(description.system(batch)))

    stage = Stage(partial(solve, description), cost, outputs(description.has_patches))
    return Analysis(stage, ("species_count", "regulation_strength"), statuses=STATUSES)
