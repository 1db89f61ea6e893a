"""The plan of one run: the work that is left, as Snakemake's targets and resources.

Snakemake deletes a job's outputs before it starts the job, and puts their paths in shell
commands. So the rules' outputs are empty marker files, under names of our own, and the steps
replace the real files themselves, atomically.
"""

import os
import re
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from niche_pipeline.errors import InputError, exit_on_error
from niche_pipeline.loading import Request, load
from niche_pipeline.workflow.config import Config, is_shell_safe, read_config, study_files
from niche_pipeline.workflow.groups import GATHERING, Submission, load_submission, make_groups
from niche_pipeline.workflow.job_errors import job_errors
from niche_pipeline.workflow.machine import Machine
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.run import MARKERS, Run
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.stamps import fingerprint
from niche_pipeline.workflow.terminal import terminal


def plan_run(
    config: Config,
    requests: list[Request],
    sizing: Sizing,
    *,
    on_slurm: bool = False,
    earlier: Run | None = None,
) -> Run:
    """Compare the studies with their results, unless `earlier` did so for the same machine."""
    results = config.results.resolve()
    if earlier and earlier.sizing == replace(sizing, launcher=""):
        studies = earlier.studies
    else:
        studies = [
            make_orders(request, results, sizing, recompute=config.recompute)
            for request in requests
        ]
    groups = {
        f"{number}-" + re.sub(r"[^A-Za-z0-9_]", "_", group.name)[:40]: group
        for number, group in enumerate(make_groups(studies, sizing), start=1)
    }
    # New names for each run, so that no lock or mark of a killed run is in its way.
    name = f"{fingerprint(str(results))[:8]}-{uuid.uuid4().hex[:8]}"
    recompute = earlier.recompute if earlier else config.recompute
    return Run(results, MARKERS / name, studies, groups, sizing, on_slurm, recompute)


class Plan:
    """Answers the Snakefile's questions. Making one checks every study, and writes nothing."""

    #: What this process planned, or began, before it turned to Snakemake.
    earlier: ClassVar[Run | None] = None

    def __init__(self, given: Mapping[str, Any], workflow: Any) -> None:
        self._workflow, self._machine = workflow, Machine(workflow)
        self._run: Run | None = None
        self._is_due = False
        # A cluster job reads the Snakefile too, but takes its orders from the run that sent it.
        if workflow.is_main_process:
            self._prepare(given)

    @property
    def run(self) -> Run:
        assert self._run
        return self._run

    def _prepare(self, given: Mapping[str, Any]) -> None:
        os.environ["MPLBACKEND"] = "agg"  # As in the jobs, since a model may import matplotlib.
        with terminal.speaking():
            config = read_config(given)
        earlier, Plan.earlier = Plan.earlier, None
        with exit_on_error():  # `niche-pipeline run` has given the studies' warnings already.
            requests = (
                [orders.request for orders in earlier.studies]
                if earlier
                else [load(file, smoke=config.smoke) for file in study_files(config.studies)]
            )
        with terminal.speaking():
            sizing = self._machine.sizing(config)
            if sizing.on_cluster:
                workflow = self._workflow
                _check_paths([Path.cwd(), workflow.main_snakefile, *workflow.configfiles])
                job_errors.listen()  # Locally, a job's error is among Snakemake's output.
            on_slurm = self._machine.executor == "slurm"
            self._run = plan_run(config, requests, sizing, on_slurm=on_slurm, earlier=earlier)
        self._is_due = self.run.is_due()
        if not self._is_due and not self._workflow.output_settings.dryrun:
            self.run.conclude_with_nothing_to_do()

    def targets(self) -> list[str]:
        return [f"{self.run.markers}/reported"] if self._is_due else []

    def drawn(self, _wildcards: Any) -> list[str]:
        """The markers that the report waits for."""
        groups = self._run.groups if self._run else {}
        return [self._marker(name, "drawn") for name in groups]

    def simulated(self, wildcards: Any) -> list[str]:
        """The markers that a group's aggregation waits for."""
        submissions = self._run.groups[wildcards.group].submissions if self._run else []
        return [
            f"{self.run.markers}/{wildcards.group}/{'mpi' if submission.ranks > 1 else 'job'}-{i}"
            for i, submission in enumerate(submissions)
        ]

    def aggregated(self, wildcards: Any) -> list[str]:
        """The markers that a group's figures wait for."""
        studies = self._run.groups[wildcards.group].studies if self._run else []
        due = any(orders.aggregate for orders in studies)
        return [self._marker(wildcards.group, "aggregated")] if due else []

    def latency(self, _wildcards: Any) -> int:
        """The seconds that a new file may take to show on another machine."""
        settings = self._workflow.execution_settings
        return int(settings.latency_wait) if settings else 0

    def ranks(self, wildcards: Any) -> int:
        return self._submission(wildcards).ranks

    def tasks(self, wildcards: Any) -> int | None:
        """Slurm's plugin refuses a job that has both `tasks` and `tasks_per_node`."""
        return (
            None if self._machine.sets("simulate_mpi", "tasks_per_node") else self.ranks(wildcards)
        )

    def launcher(self, wildcards: Any) -> str:
        return self._submission(wildcards).launcher

    def priority(self, wildcards: Any) -> int:
        """Long jobs start first, and all before MPI jobs, whose ranks would wait for compiling."""
        return 1 + int(self._submission(wildcards).cost)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """A job's time limit, which doubles with each retry for as long as that is allowed."""
        submission = self._submission(wildcards)
        return int(min(submission.minutes << (attempt - 1), submission.longest_minutes))

    def megabytes(self, rule: str) -> Callable[[Any, int], int | None]:
        """Each rank's memory, which grows by half of the first try's with each retry."""

        def each_cpu(wildcards: Any, attempt: int) -> int | None:
            if self._machine.sets(rule, "mem", "mem_mb"):  # Ours would take precedence.
                return None
            return self._submission(wildcards).megabytes * (attempt + 1) // 2

        return each_cpu

    def _marker(self, group: str, step: str) -> str:
        is_large = self.run.groups[group].gathering is not None
        return f"{self.run.markers}/{group}/{step}{'-large' if is_large else ''}"

    def _submission(self, wildcards: Any) -> Submission:
        job = wildcards.get("job", GATHERING)
        if self._run:
            return self._run.groups[wildcards.group].by_name[job]
        markers = MARKERS / wildcards.run / wildcards.group
        return load_submission(markers, job, self.latency(wildcards))


def _check_paths(paths: list[Any]) -> None:
    for path in paths:
        if not is_shell_safe(path):
            raise InputError(
                f"{path} has characters that Snakemake's cluster jobs would give to a shell. "
                "Move it to a path of letters, digits, spaces and . _ -"
            )
