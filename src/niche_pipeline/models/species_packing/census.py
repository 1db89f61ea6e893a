"""From densities on a grid to species, counted in both of the paper's ways."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from niche_pipeline.numerics.arrays import Floats, Ints

#: A rarer species is not counted.
RAREST = 1e-6


@dataclass(frozen=True)
class Census:
    """Each species is a run of adjacent survivors, since one between two grid points fills both."""

    starts: Ints
    stops: Ints
    positions: Floats  #: The mean trait of each run, weighted by density.

    @classmethod
    def of(cls, trait: Floats, density: Floats) -> "Census":
        edges = np.flatnonzero(np.diff(density > 0, prepend=False, append=False))
        starts, stops = edges[::2], edges[1::2]
        totals = np.add.reduceat(density, starts)
        moments = np.add.reduceat(density * trait, starts)
        counted = totals > RAREST
        return cls(starts[counted], stops[counted], moments[counted] / totals[counted])

    @property
    def widest(self) -> int:
        """The most phenotypes that one species takes up."""
        return int((self.stops - self.starts).max(initial=0))

    def around(self, trait: float, neighbours: int) -> "Census":
        """Keep the species nearest to `trait`, and so many neighbours on each side."""
        nearest = int(np.abs(self.positions - trait).argmin()) if len(self.positions) else 0
        kept = slice(max(0, nearest - neighbours), nearest + neighbours + 1)
        return Census(self.starts[kept], self.stops[kept], self.positions[kept])

    @property
    def spacing(self) -> float:
        """The mean distance between neighbours."""
        return float(np.diff(self.positions).mean()) if len(self.positions) > 1 else np.nan

    def weakest_exclusion(self, growth: Floats) -> float:
        """Give the depth of the shallowest valley of growth rates between two species."""
        return min((-growth[a:b].min() for a, b in pairwise(self.starts)), default=np.inf)
