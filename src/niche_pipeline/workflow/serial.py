"""Starting a run's steps without Snakemake, when it would start them one at a time anyway."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from niche_pipeline.execution.progress import ProgressLines
from niche_pipeline.processes import Fork, how_it_ended
from niche_pipeline.workflow.__main__ import main as step_main
from niche_pipeline.workflow.groups import Group, supersede
from niche_pipeline.workflow.job_reports import JobReport
from niche_pipeline.workflow.process import start_step
from niche_pipeline.workflow.run import LOGS, Run

_SECONDS_WORTH_A_HANDOVER = 10.0  # Snakemake and the ranks take about half of this to start.
_SECONDS_OF_A_PACE = 1.0
_LONGEST_PAUSE = 0.1
_FOR_DATA = "xarray"
_FOR_FIGURES = (
    "matplotlib",
    "matplotlib.figure",
    "niche_pipeline.figures.draw",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_agg",
    "niche_pipeline.report.page",
)


def is_serial(run: Run) -> bool:
    """Tell whether the plan keeps one core busy at most."""
    ranks = sum(each.ranks for group in run.groups.values() for each in group.submissions)
    return run.sizing.cores == 1 or (len(run.groups) <= 1 and ranks <= 1)


def run_serially(run: Run, *, may_fork: bool) -> bool:
    """Do all that is due, or give False once the rest proves long enough for more cores."""
    if not run.is_due():
        run.conclude_with_nothing_to_do()
        return True
    steps, is_done = _Steps(run, may_fork), False
    run.start()
    try:
        is_done = steps.take_all()
    except BaseException:
        if not run.is_interrupted:  # Ctrl-C may come out of an import as any other error.
            raise
    finally:
        steps.stop()
    if steps.is_handing_over and not run.is_interrupted:
        run.withdraw()
        return False
    run.finish() if is_done else run.fail()
    return True


class Pace:
    """Judges from a job's progress whether much of it is left, whatever its estimate was."""

    def __init__(self) -> None:
        self._time, self._share, self._slow_spells = 0.0, 0.0, 0

    def is_slow(self, now: float, share: float) -> bool:
        """The wait for the first result, or a single slow spell, may be due to compiling."""
        if share > self._share and (not self._share or now >= self._time + _SECONDS_OF_A_PACE):
            left = (1 - share) * (now - self._time) / (share - self._share)
            is_slow = self._share > 0 and left > _SECONDS_WORTH_A_HANDOVER
            self._slow_spells = self._slow_spells + 1 if is_slow else 0
            self._time, self._share = now, share
        return self._slow_spells >= 2


class _Steps:
    """Starts what the rules would, with the same arguments and logs."""

    def __init__(self, run: Run, may_fork: bool) -> None:
        self._run, self._may_fork = run, may_fork
        self._process: Fork | subprocess.Popen[bytes] | None = None
        self.is_handing_over = False
        draws = any(orders.draw and orders.request.figures for orders in run.studies)
        #: What several forks would each load, in the order in which it is needed.
        self._imports = [_FOR_DATA, *_FOR_FIGURES * draws] if may_fork and run.groups else []

    def take_all(self) -> bool:
        """Go on after a failure with whatever does not depend on it. Tell whether all went well."""
        done = [self._take_group(name, group) for name, group in self._run.groups.items()]
        return all(done) and self._take("report", Path("reported"), "report")

    def stop(self) -> None:
        """Let a step that is under way save its work. A second Ctrl-C kills it."""
        if self._process:
            try:
                if self._process.poll() is None:
                    os.kill(self._process.pid, signal.SIGTERM)
                self._process.wait()
            except KeyboardInterrupt:
                os.kill(self._process.pid, signal.SIGKILL)

    def _take_group(self, name: str, group: Group) -> bool:
        simulated = [self._simulate(name, str(number)) for number in range(len(group.submissions))]
        if not all(simulated) or self.is_handing_over:
            return False
        if any(orders.aggregate for orders in group.studies):
            while _FOR_DATA in self._imports:
                self._import_next()
            if not self._take("aggregate", Path(name, "aggregated"), "aggregate"):
                return False
        while self._imports:
            self._import_next()
        cores = self._run.sizing.cores if self._may_fork else 1
        return self._take("draw", Path(name, "drawn"), "figures", f"--cores={cores}")

    def _simulate(self, name: str, job: str) -> bool:
        markers, pace = self._run.markers / name, Pace()
        rows = sum(each.rows for _, each in self._run.groups[name].by_name[job].work)

        def watch() -> None:
            if rows > 1 and pace.is_slow(time.monotonic(), JobReport(markers, job).share()):
                self.is_handing_over = True
                supersede(markers)  # The job then saves its work and stops.

        marker = Path(name, f"job-{job}")
        return self._take("simulate", marker, marker.name, f"--job={job}", watch=watch)

    def _take(
        self,
        step: str,
        marker: Path,
        log_name: str,
        *options: str,
        watch: Callable[[], None] = lambda: None,
    ) -> bool:
        if self._run.is_interrupted:
            return False
        log = LOGS / self._run.markers.name / marker.with_name(f"{log_name}.log")
        with suppress(OSError):  # The step says what is wrong with the disk.
            log.parent.mkdir(parents=True, exist_ok=True)
        arguments = [step, str(self._run.markers / marker), *options]
        main = _main_of_a_fork if self._may_fork else None
        tee = subprocess.Popen(["tee", "-i", log], stdin=subprocess.PIPE, stdout=sys.stderr)
        assert tee.stdin
        with tee.stdin as output:
            self._process = start_step(arguments, output.fileno(), main, self._run.lock)
        status = self._wait(self._process, watch)
        self._process = None
        tee.wait()
        if status and not self.is_handing_over:
            print(f"The step `{step}` failed ({how_it_ended(status)}).", file=sys.stderr)
        return not status

    def _wait(self, process: Fork | subprocess.Popen[bytes], watch: Callable[[], None]) -> int:
        """Use the wait for a step, if there is a core to spare."""
        start = time.monotonic()
        while self._run.sizing.cores > 1 and process.poll() is None:
            watch()
            if self._imports:
                self._import_next()
            else:
                time.sleep(min((time.monotonic() - start) / 100, _LONGEST_PAUSE))
        return process.wait()

    def _import_next(self) -> None:
        with suppress(ImportError):  # The step that needs it will say so.
            import_module(self._imports.pop(0))


def _main_of_a_fork() -> None:
    ProgressLines.relay = None  # The run tells of the progress of all its jobs together.
    step_main()
