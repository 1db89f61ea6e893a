"""How many jobs a study gets, and how many ranks and minutes each of them asks for."""

import math
from dataclasses import dataclass

from niche_pipeline.execution.jobs import Job
from niche_pipeline.execution.ranks import local_launcher, mpi_library
from niche_pipeline.study.study import Study
from niche_pipeline.workflow.config import Config

MAX_JOBS_A_STUDY = 1000  # Beyond this, jobs grow longer: schedulers cap their queues.
_START_UP_MINUTES = 10
_SAFETY_FACTOR = 4
_BASE_MEGABYTES = 800  # Python, its libraries, numba's compiler and one chunk.
_LOOKUP_BYTES_A_ROW = 100
_GATHERED_BYTES_A_MINUTE = 200e6  # With room for a slow file system.


@dataclass(frozen=True)
class Sizing:
    """The machine, and the user's wishes."""

    cores: int  #: Of this machine, or of one job on a cluster.
    on_cluster: bool
    has_mpi: bool
    job_minutes: float
    rank_seconds: float
    longest_minutes: float = math.inf  #: The most that a job may ask for.
    launcher: str = ""  #: The command that starts MPI ranks.

    def job_count(self, cost: float) -> int:
        """Say into how many jobs to cut work of `cost` seconds."""
        ranks = self.cores if self.has_mpi else 1
        room = max(self.longest_minutes - _START_UP_MINUTES, self.longest_minutes / 2)
        count = math.ceil(cost / (60 * min(self.job_minutes, room / _SAFETY_FACTOR) * ranks))
        if not self.has_mpi:
            count = max(count, self._worthwhile_cores(cost))
        return min(count, MAX_JOBS_A_STUDY)

    def ranks(self, job: Job) -> int:
        worthwhile = min(self._worthwhile_cores(job.cost), job.rows) if self.has_mpi else 1
        # On a cluster the profile fixes the size of an MPI job.
        return self.cores if self.on_cluster and worthwhile > 1 else worthwhile

    def minutes(self, job: Job) -> int:
        """Give a time limit with room for a slower node and a poor estimate."""
        seconds = job.cost / self.ranks(job) + job.dearest_row
        wanted = _START_UP_MINUTES + _SAFETY_FACTOR * seconds / 60
        return math.ceil(min(wanted, self.longest_minutes))

    def _worthwhile_cores(self, cost: float) -> int:
        if cost >= self.cores * self.rank_seconds:
            return self.cores
        return max(1, int(cost / self.rank_seconds))


def rank_megabytes(study: Study) -> int:
    """Estimate the memory of rank 0, which also finds out which rows are stored."""
    size = sum(part.size * _LOOKUP_BYTES_A_ROW + 8 * part.row_bytes for part in study.parts)
    if study.refinement:  # It holds the deciding outputs of the whole grid.
        size += study.result_bytes // len(study.outputs) * 2
    return megabytes(size)


def gathering_bytes(study: Study) -> int:
    """Estimate the memory that the results take up as they are aggregated or drawn."""
    return 2 * study.result_bytes + _LOOKUP_BYTES_A_ROW * sum(part.size for part in study.parts)


def gathering_minutes(size: int) -> int:
    return math.ceil(_START_UP_MINUTES + size / _GATHERED_BYTES_A_MINUTE)


def megabytes(size: int) -> int:
    """Give the memory of a process whose arrays have `size` bytes."""
    return _BASE_MEGABYTES + int(size / 1e6)


def sizing_for(config: Config, cores: int, *, on_cluster: bool) -> Sizing:
    """Size jobs for the MPI that is to be had. On a cluster the profile names the launcher."""
    has_mpi = bool(on_cluster or local_launcher()) and mpi_library() is not None
    longest = config.max_job_minutes or math.inf
    return Sizing(cores, on_cluster, has_mpi, config.job_minutes, config.rank_seconds, longest)
