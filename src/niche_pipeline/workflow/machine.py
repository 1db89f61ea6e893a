"""Where Snakemake was told to run jobs, and the resources that the user set for them."""

import asyncio
import io
import math
import os
import sys
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from niche_pipeline.errors import InputError
from niche_pipeline.execution.ranks import WRONG_LAUNCHER, is_open_mpi, local_launcher, mpi_library
from niche_pipeline.workflow.config import Config
from niche_pipeline.workflow.job_errors import job_errors
from niche_pipeline.workflow.sizing import Sizing, sizing_for
from niche_pipeline.workflow.slurm import Clusters, CommandError, clusters_of, partition_minutes
from niche_pipeline.workflow.terminal import terminal

_MPI_RULE = "simulate_mpi"
_CLUSTER_RULES = ("simulate", _MPI_RULE, "aggregate_large", "figures_large")
_RANKS_ON_A_CLUSTER = 8
_FIRST_TRY = {"input": [], "attempt": 1, "threads": 1, "async_run": asyncio.run}


class Machine:
    """Reads Snakemake's settings."""

    def __init__(self, workflow: Any) -> None:
        self._settings = workflow.resource_settings
        self._profile: dict[str, Any] = {}
        self.executor = "local"
        # The Snakefile is read before the executor is chosen. Any remote one needs --jobs.
        if workflow.is_main_process and self._settings.nodes is not None:
            self._read_command_line()

    @property
    def is_cluster(self) -> bool:
        return self.executor not in ("local", "dryrun", "touch")

    def sets(self, rule: str, *names: str) -> bool:
        """Tell whether the user gave a rule any of these resources."""
        given = self._settings.overwrite_resources.get(rule, {})
        return any(name in names for name, _ in given.items())

    def sizing(self, config: Config) -> Sizing:
        if not self.is_cluster:
            cores = self._resource(_MPI_RULE, "tasks") or self._settings.cores or os.cpu_count()
            sizing = sizing_for(config, int(cores or 1), on_cluster=False)
            return replace(sizing, launcher=local_launcher() or "")
        ranks = self._resource(_MPI_RULE, "tasks") or _RANKS_ON_A_CLUSTER
        if each_node := self._resource(_MPI_RULE, "tasks_per_node"):
            ranks = each_node * (self._resource(_MPI_RULE, "nodes") or 1)
        sizing = sizing_for(config, int(ranks), on_cluster=True)
        longest = min(sizing.longest_minutes, self._longest_minutes())
        return replace(sizing, launcher=self._cluster_launcher(), longest_minutes=longest)

    def _cluster_launcher(self) -> str:
        interface = "pmix" if is_open_mpi() else "pmi2"
        launcher = str(
            self._resource(_MPI_RULE, "mpi") or f"srun --mpi={interface} --kill-on-bad-exit=1"
        )
        if "--mpi=pmi2" in launcher and is_open_mpi() and int(str(mpi_library()).split()[-1]) >= 5:
            raise InputError(f"{mpi_library()} cannot start under `{launcher}`. {WRONG_LAUNCHER}")
        # The variable is not set here: a path that the nodes lack would stop jobs that need none.
        if (mpi_library() or "").startswith("Intel MPI") and "srun" in launcher:
            job_errors.hints[_MPI_RULE] = _intel_mpi_hint()
        return launcher

    def _longest_minutes(self) -> float:
        """Find the time that a job may have. Slurm never starts one that asks for more."""
        longest = math.inf
        places = {rule: self._place(rule) for rule in _CLUSTER_RULES}
        limits = dict.fromkeys(places.values(), math.inf)
        try:
            if self.executor == "slurm":
                limits = {place: partition_minutes(*place) for place in limits}
        except CommandError as error:
            terminal.say(
                f"Slurm did not tell its time limits ({error}), so jobs are not cut to fit. "
                "If the partition has a limit, set `max_job_minutes`."
            )
        for rule, place in places.items():
            asked = self._resource(rule, "runtime") if self.sets(rule, "runtime") else None
            if asked and asked > limits[place]:
                raise InputError(
                    f"{rule} is given a runtime of {asked} minutes, and its partition allows "
                    f"{limits[place]}. Give it less, or another `slurm_partition`."
                )
            longest = min(longest, limits[place], (rule == _MPI_RULE and asked) or math.inf)
        return longest

    def _place(self, rule: str) -> tuple[str, Clusters]:
        """Give the partitions and the clusters to which a rule's jobs go."""
        resource = partial(self._resource, rule)
        return str(resource("slurm_partition") or ""), clusters_of(resource)

    def _resource(self, rule: str, name: str) -> Any:
        """Look in --set-resources, in the profile's block that it replaces, and in defaults."""
        blocks = [self._settings.overwrite_resources.get(rule, {})]
        blocks += [self._profile.get(rule, {})] if name in ("mpi", "tasks") else []
        for block in [*blocks, self._settings.default_resources or {}]:
            if (resource := dict(block.items()).get(name)) is not None:
                with suppress(Exception):  # An expression may need a job to be evaluated.
                    return resource.evaluate(None, rulename=rule, **_FIRST_TRY).value
        return None

    def _read_command_line(self) -> None:
        from snakemake.cli import parse_args

        self.executor = "remote"
        with suppress(SystemExit), redirect_stderr(io.StringIO()):
            parser, arguments = parse_args(sys.argv[1:])
            self.executor = arguments.executor or "local"
            self._profile = dict(parser.parse_args([]).set_resources or {})


def _intel_mpi_hint() -> str:
    library = os.environ.get("I_MPI_PMI_LIBRARY")
    return (
        "If Intel MPI did not start, or each rank started alone, use `srun --mpi=pmi2` and set "
        "I_MPI_PMI_LIBRARY to the path of Slurm's libpmi2.so on the nodes. "
        + (f"It is now {library}." if library else "It is not set.")
    )
