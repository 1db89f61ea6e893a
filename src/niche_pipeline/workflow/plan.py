"""The plan of one run: the work that is left, as Snakemake's targets and resources.

Snakemake deletes a job's outputs before it starts the job, and puts their paths in shell
commands. So the rules' outputs are empty receipts, under names of our own, and the steps replace
the real files themselves, atomically.
"""

import os
import re
import shlex
import shutil
import sys
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from niche_pipeline.errors import InputError, exit_on_error
from niche_pipeline.execution.ranks import local_launcher
from niche_pipeline.loading import load
from niche_pipeline.results.files import write_bytes
from niche_pipeline.workflow.config import Config, is_shell_safe, read_config, study_files
from niche_pipeline.workflow.groups import Group, Submission, make_groups
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.reporting import REPORT, RESULTS_PATH, report_stamp
from niche_pipeline.workflow.sizing import Sizing, sizing_for
from niche_pipeline.workflow.stamps import fingerprint

RECEIPTS = Path(".snakemake/receipts")
NO_MPI = (
    "No MPI library or no mpiexec was found, so each job runs as a single process. "
    "For MPI, load your site's MPI module or run `pip install mpich`."
)


class Plan:
    """Answers the Snakefile's questions. Making one checks every study, and writes nothing."""

    def __init__(self, given: Mapping[str, Any], workflow: Any) -> None:
        self.launcher = shlex.quote(local_launcher() or "mpiexec")
        self._groups: dict[str, Group] = {}
        self._is_due = False
        # A cluster job reads the Snakefile too, but takes its orders from the run that sent it.
        if workflow.is_main_process:
            with exit_on_error():
                self._prepare(read_config(given), workflow)

    def _prepare(self, config: Config, workflow: Any) -> None:
        requests = [load(file, smoke=config.smoke) for file in study_files(config.studies)]
        self._results = config.results.resolve()
        sizing = _sizing(config, workflow.resource_settings)
        if sizing.on_cluster:
            _check_paths([Path.cwd(), workflow.main_snakefile, *workflow.configfiles])
        self._studies = [make_orders(request, self._results, sizing) for request in requests]
        for number, group in enumerate(make_groups(self._studies, sizing), start=1):
            self._groups[f"{number}-" + re.sub(r"[^A-Za-z0-9_]", "_", group.name)[:40]] = group
        # New names for each run, so that no lock or mark of a killed run is in its way.
        self._runs_in_folder = fingerprint(str(self._results))[:8]
        self._receipts = RECEIPTS / f"{self._runs_in_folder}-{uuid.uuid4().hex[:8]}"
        due = [orders.request.study.model for orders in self._studies if orders.jobs]
        for notice in sorted({model.notice for model in due if model.notice}):
            print(notice, file=sys.stderr)
        if due and not sizing.has_mpi:
            print(NO_MPI, file=sys.stderr)
        self._is_due = bool(self._groups) or not report_stamp(self._results).is_current()
        if not self._is_due and not workflow.output_settings.dryrun:
            self._exit_if_points_failed()

    def targets(self) -> list[str]:
        return [f"{self._receipts}/reported"] if self._is_due else []

    def drawn(self, _wildcards: Any) -> list[str]:
        """The receipts that the report waits for: of each group's last step that is due."""
        return [
            f"{self._receipts}/{name}/"
            + ("drawn" if any(orders.draw for orders in group.studies) else "aggregated")
            for name, group in self._groups.items()
        ]

    def simulated(self, wildcards: Any) -> list[str]:
        """The receipts that a group's aggregation waits for."""
        return [
            f"{self._receipts}/{wildcards.group}/{'mpi' if submission.ranks > 1 else 'job'}-{i}"
            for i, submission in enumerate(self._groups[wildcards.group].submissions)
        ]

    def aggregated(self, wildcards: Any) -> list[str]:
        """The receipts that a group's figures wait for."""
        due = any(orders.aggregate for orders in self._groups[wildcards.group].studies)
        return [f"{self._receipts}/{wildcards.group}/aggregated"] if due else []

    def ranks(self, wildcards: Any) -> int:
        return self._submission(wildcards).ranks

    def priority(self, wildcards: Any) -> int:
        """Long jobs start first, and all before MPI jobs, whose ranks would wait for compiling."""
        return 1 + int(sum(job.cost for _, job in self._submission(wildcards).work))

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """A job's time limit, which doubles with each retry."""
        return self._submission(wildcards).minutes << (attempt - 1)

    def megabytes(self, wildcards: Any, attempt: int) -> int:
        """Each rank's memory, which grows by half of the first try's with each retry."""
        return self._submission(wildcards).megabytes * (attempt + 1) // 2

    def start(self) -> None:
        """Take the results folder, and write down each group's orders for its steps."""
        with exit_on_error():
            self._lock = lock_results(self._results)
            self._remove_receipts()
            for orders in self._studies:
                orders.begin()
            write_bytes(self._receipts / RESULTS_PATH, os.fsencode(self._results))
            for name, group in self._groups.items():
                group.save(self._receipts / name)

    def finish(self) -> None:
        """Say where the results are, and exit with status 1 if any point failed."""
        self._remove_receipts()
        print(f"The results are in {self._results}. Start with {REPORT}.", file=sys.stderr)
        self._exit_if_points_failed()

    def _submission(self, wildcards: Any) -> Submission:
        group = self._groups.get(wildcards.group) or Group.load(
            RECEIPTS / wildcards.run / wildcards.group
        )
        return group.submissions[int(wildcards.job)]

    def _remove_receipts(self) -> None:
        for folder in RECEIPTS.glob(f"{self._runs_in_folder}-*"):
            shutil.rmtree(folder, ignore_errors=True)

    def _exit_if_points_failed(self) -> None:
        messages = [
            f"{orders.request.name}: {failures}"
            for orders in self._studies
            if (failures := orders.data.notes().get("failures"))
        ]
        if messages:
            sys.exit("\n".join(messages))


def _check_paths(paths: list[Any]) -> None:
    for path in paths:
        if not is_shell_safe(path):
            raise InputError(
                f"{path} has characters that Snakemake's cluster jobs would give to a shell. "
                "Move it to a path of letters, digits, spaces and . _ -"
            )


def _sizing(config: Config, settings: Any) -> Sizing:
    """Size jobs for the cluster if a profile gives MPI jobs their `tasks`, else for here."""
    resources = dict(settings.overwrite_resources.get("simulate_mpi", {}).items())
    if "tasks" in resources:
        return sizing_for(config, int(resources["tasks"].raw), on_cluster=True)
    return sizing_for(config, settings.cores or os.cpu_count() or 1, on_cluster=False)
