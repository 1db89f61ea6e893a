"""The start and the end of a run, in the process that hands out its jobs."""

import os
import shutil
import signal
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from niche_pipeline.errors import INTERRUPTED
from niche_pipeline.results.files import write_bytes
from niche_pipeline.workflow import wording
from niche_pipeline.workflow.groups import Group, supersede
from niche_pipeline.workflow.interrupts import announce_run, on_interrupt
from niche_pipeline.workflow.job_errors import job_errors
from niche_pipeline.workflow.job_reports import JobReport
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.monitor import Monitor
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.ownership import check_targets
from niche_pipeline.workflow.reporting import RESULTS_PATH, report_stamp
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.slurm_plugin import watch_jobs
from niche_pipeline.workflow.terminal import terminal

MARKERS = Path(".snakemake/receipts")
LOGS = Path(".snakemake/job_logs")
NO_MPI = (
    "No MPI library or no mpiexec was found, so each job runs as a single process. "
    "For MPI, load your site's MPI module or run `pip install mpich`."
)


# Without a repr: asyncio has the handler of Ctrl-C written out at every call, with all our studies.
@dataclass(repr=False)
class Run:
    """Whoever starts the steps calls `start`, and then `finish`, `fail` or `withdraw`."""

    results: Path
    markers: Path
    studies: list[Orders]
    groups: dict[str, Group]
    sizing: Sizing
    on_slurm: bool
    recompute: bool  #: Whether the command would set aside what it saves, if given again.

    def __post_init__(self) -> None:
        self._monitor: Monitor | None = None
        self.is_interrupted = False

    def is_due(self) -> bool:
        """Tell whether there is anything to do, and stop if it would overwrite others' files."""
        with terminal.speaking():
            if is_due := bool(self.groups) or not report_stamp(self.results).is_current():
                check_targets(self.studies, self.results)
        return is_due

    def start(self) -> None:
        """Take the results folder, and write down each group's orders for its steps."""
        with terminal.speaking():
            self.lock = lock_results(self.results)
            self._remove_markers()
            for orders in self.studies:
                orders.begin()
            write_bytes(self.markers / RESULTS_PATH, os.fsencode(self.results))
            for name, group in self.groups.items():
                group.save(self.markers / name)
        if any(orders.jobs for orders in self.studies) and not self.sizing.has_mpi:
            terminal.say(NO_MPI)
        ranks = {name: each for group in self.groups.values() for name, each in group.ranks.items()}
        _say(wording.opening(self.studies, ranks))
        if self.on_slurm:
            watch_jobs(self.markers.absolute(), self.sizing.longest_minutes)
        announce_run()
        on_interrupt(self._interrupt)
        if terminal.is_holding or self.sizing.on_cluster:  # Otherwise the jobs' own lines show.
            self._monitor = self._start_monitor()

    def finish(self) -> None:
        self._stop_monitor()
        self._remove_markers()
        self._conclude()

    def withdraw(self) -> None:
        """Leave the results folder, with all that is saved, to another run of this process."""
        self._stop_monitor()
        on_interrupt(signal.default_int_handler)
        terminal.drop_held_output()
        self.lock.close()

    def conclude_with_nothing_to_do(self) -> None:
        if terminal.is_holding:  # Otherwise Snakemake says it.
            terminal.say("Nothing to be done: the results are up to date.")
        self._conclude()

    def fail(self) -> None:
        """Say why the run ended early, what it saved, and how to go on."""
        self._stop_monitor()
        if self.is_interrupted:
            terminal.drop_held_output()
        else:
            job_errors.explain(LOGS / self.markers.name)
        with terminal.speaking():
            _say(wording.saved_so_far(self.studies, self.recompute))
        sys.exit(INTERRUPTED if self.is_interrupted else 1)

    def _conclude(self) -> None:
        terminal.drop_held_output()
        _say(wording.outcome(self.studies, self.results))
        if any(orders.data.notes().get("failures") for orders in self.studies):
            sys.exit(1)

    def _interrupt(self, *_: Any) -> None:
        if not self.is_interrupted:
            self.is_interrupted = True
            terminal.notify("Interrupted. Saving the finished work, then stopping.")
        for name in self.groups:  # The jobs notice this, whether or not they got the signal too.
            supersede(self.markers / name)
        raise KeyboardInterrupt

    def _start_monitor(self) -> Monitor:
        costs = {
            JobReport((self.markers / name).absolute(), str(number)): submission.cost
            for name, group in self.groups.items()
            for number, submission in enumerate(group.submissions)
        }
        label = self.studies[0].request.name if len(self.studies) == 1 else "All studies"
        return Monitor(label, costs, pause=5 if self.sizing.on_cluster else 0.2)

    def _stop_monitor(self) -> None:
        if self._monitor:
            self._monitor.stop()

    def _remove_markers(self) -> None:
        """Remove those of every run in this results folder."""
        for folder in MARKERS.glob(self.markers.name.partition("-")[0] + "-*"):
            shutil.rmtree(folder, ignore_errors=True)


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        terminal.say(line)
