"""Putting our watch over Slurm jobs in place of that of Snakemake's plugin, which still submits.

The plugin waits for ever on a job that is purged, held or in a state that it does not know. The
methods replaced here are those of Snakemake's interface for executors.
"""

import math
import os
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from niche_pipeline.execution.progress import duration
from niche_pipeline.workflow import slurm
from niche_pipeline.workflow.slurm_watch import (
    SECONDS_OF_A_SHORT_OUTAGE,
    Ending,
    JobWatch,
    SlurmJob,
)
from niche_pipeline.workflow.terminal import terminal

_METHODS = ("check_active_jobs", "run_job", "cancel_jobs", "report_job_error", "report_job_success")
_TESTED_PLUGIN = "snakemake-executor-plugin-slurm==2.8.0"
# Snakemake cannot stop while it pauses between checks, so they are short, and most ask nothing.
_SECONDS_BETWEEN_CHECKS = 0.5
# Polls grow rarer while no job ends, down to the one a minute that sites commonly ask for.
_GROWTH_OF_THE_PAUSE = 1.5
_MOST_SECONDS_BETWEEN_POLLS = 60


def watch_jobs(run_markers: Path, longest_minutes: float) -> None:
    """Take over from the plugin for the rest of this process, or say that this is impossible."""
    import snakemake_executor_plugin_slurm as plugin

    # Or a requeued job would empty the log of its earlier tries.
    os.environ.setdefault("SBATCH_OPEN_MODE", "append")
    executor = getattr(plugin, "Executor", None)
    missing = [f"Executor.{name}" for name in _METHODS if not hasattr(executor, name)]
    missing += [name for name in ["get_default_partition"] if not hasattr(plugin, name)]
    if missing:
        terminal.say(
            f"Version {version('snakemake-executor-plugin-slurm')} of Snakemake's Slurm plugin "
            f"has no {', '.join(missing)}, so this run may wait for ever on a job that is held, "
            f"preempted or purged. Run `pip install {_TESTED_PLUGIN}`."
        )
        return
    submit, report_error = plugin.Executor.run_job, plugin.Executor.report_job_error
    default_partition = plugin.get_default_partition

    links: dict[Any, _Link] = {}

    def link(executor: Any) -> _Link:
        """Several threads may be the first to ask, and all must get the same."""
        return links.get(executor) or links.setdefault(
            executor, _Link(executor, run_markers, longest_minutes, submit, report_error)
        )

    def partition_if_local(job: Any, logger: Any) -> Any:
        """The plugin would name this cluster's default partition to another cluster."""
        return "" if any(slurm.clusters_of(job.resources.get)) else default_partition(job, logger)

    plugin.get_default_partition = partition_if_local
    plugin.Executor.check_active_jobs = lambda self, jobs: link(self).check(jobs)
    plugin.Executor.run_job = lambda self, job: link(self).submit(job)
    plugin.Executor.cancel_jobs = lambda self, jobs: link(self).cancel(jobs)
    plugin.Executor.report_job_error = lambda self, *given, **named: link(self).report_error(
        *given, **named
    )


class _Link:
    """Passes an executor's jobs to a watch, and their endings back."""

    def __init__(
        self,
        executor: Any,
        run_markers: Path,
        longest_minutes: float,
        submit: Callable[..., None],
        report_error: Callable[..., None],
    ) -> None:
        self._executor, self._submit, self._report_error = executor, submit, report_error
        self._settings = executor.workflow.executor_settings
        latency = executor.workflow.execution_settings.latency_wait
        job_name = getattr(executor, "run_uuid", None)
        self._watch = JobWatch(run_markers, longest_minutes, latency, job_name, terminal.notify)
        self._jobs: dict[Any, SlurmJob] = {}  # By Snakemake's job, like the next.
        self._submitting: dict[Any, float] = {}  # Since when.
        self._unsent: deque[Any] = deque()  # Snakemake's jobs that we have to submit again.
        self._outage = ""
        self._is_cancelled = False
        self._poll: Future[dict[SlurmJob, Ending]] | None = None
        self._resubmission: Future[None] | None = None
        self._first_pause = getattr(self._settings, "init_seconds_before_status_checks", None) or 5
        self._pause: float = self._first_pause
        self._last_poll = time.monotonic()

    def submit(self, job: Any) -> None:
        if self._is_cancelled:
            return
        self._pause = self._first_pause
        self._submitting.setdefault(job, time.monotonic())
        for log in job.log:  # If this try fails to start, an old log would pass for its error.
            with suppress(OSError):
                Path(log).unlink()
        self._submit(self._executor, job)
        if job not in self._unsent:
            self._submitting.pop(job, None)

    def report_error(self, info: Any, msg: str | None = None, **details: Any) -> None:
        """Keep a job for later if an outage kept it from the queue, so that it uses no retry."""
        if info.external_jobid is None and (outage := slurm.outage_in(msg or "")):
            self._outage = f" ({outage})"
            self._submitting.setdefault(info.job, time.monotonic())
            self._unsent.append(info.job)
        else:
            self._report_error(self._executor, info, msg, **details)

    def cancel(self, infos: list[Any]) -> None:
        self._is_cancelled = True
        # During a check, Snakemake's own list is empty.
        self._watch.cancel({*self._jobs.values(), *map(self._job, infos)})

    async def check(self, infos: list[Any]) -> AsyncIterator[Any]:
        """Give back the jobs that have not ended. Slurm is asked in a thread, since it may hang."""
        self._executor.next_seconds_between_status_checks = _SECONDS_BETWEEN_CHECKS
        endings = self._take_endings()
        for info in infos:
            if ending := endings.get(self._job(info)):
                self._end(info, ending)
            else:
                yield info
        if not self._poll and time.monotonic() - self._last_poll >= self._pause:
            self._poll = _in_thread(self._watch.poll, list(self._jobs.values()))
            if not self._resubmission or self._resubmission.done():
                self._resubmission = _in_thread(self._resubmit)
        self._tell_of_slow_submissions()

    def _take_endings(self) -> dict[SlurmJob, Ending]:
        if not self._poll or not self._poll.done():
            return {}
        endings, self._poll, self._last_poll = self._poll.result(), None, time.monotonic()
        if endings or any(job.is_ending for job in self._jobs.values()):
            self._pause = self._first_pause
        elif self._pause < _MOST_SECONDS_BETWEEN_POLLS:
            self._pause = min(self._pause * _GROWTH_OF_THE_PAUSE, _MOST_SECONDS_BETWEEN_POLLS)
        return endings

    def _resubmit(self) -> None:
        """Stop at the first job that comes back, to spare a controller that is in trouble."""
        while self._unsent:
            self.submit(job := self._unsent.popleft())
            if job in self._unsent:
                return

    def _job(self, info: Any) -> SlurmJob:
        if (job := info.job) not in self._jobs:
            log = (info.aux or {}).get("slurm_logfile")
            self._jobs[job] = SlurmJob(
                str(info.external_jobid),
                job.name,
                slurm.clusters_of(job.resources.get),
                job.resources.get("runtime") or math.inf,
                [Path(marker).absolute() for marker in job.output],
                Path(log) if log else None,
            )
        return self._jobs[job]

    def _end(self, info: Any, ending: Ending) -> None:
        log = self._jobs.pop(info.job).log
        if ending.resubmit:
            self._unsent.append(info.job)
        elif ending.failure:
            logs = [str(log)] if log else []
            self._report_error(self._executor, info, ending.failure + "\n", aux_logs=logs)
        else:
            self._executor.report_job_success(info)
            if log and not getattr(self._settings, "keep_successful_logs", True):
                with suppress(OSError):
                    log.unlink()

    def _tell_of_slow_submissions(self) -> None:
        now = time.monotonic()
        seconds = now - min(self._submitting.copy().values(), default=now)
        if seconds >= SECONDS_OF_A_SHORT_OUTAGE:
            self._watch.notices.give(
                "sbatch",
                f"Slurm has not taken a job for {duration(seconds)}{self._outage}. "
                "The run keeps waiting. If you stop it with Ctrl-C, saved rows are kept.",
            )


def _in_thread(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Call a function in a thread that, unlike a pool's, does not hold up the program's exit."""
    future: Future[Any] = Future()

    def call() -> None:
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future
