"""Following a run's Slurm jobs, so that each one ends or the user hears why it does not.

A job has ended if `squeue` says so, or answers without listing it. Any other job is waited for,
with a notice once it has been in one state for longer than that state should last.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.errors import counted
from niche_pipeline.execution.progress import duration
from niche_pipeline.workflow import slurm
from niche_pipeline.workflow.job_errors import last_try
from niche_pipeline.workflow.job_reports import saved_marker
from niche_pipeline.workflow.slurm import Clusters, CommandError, Listing
from niche_pipeline.workflow.slurm_states import (
    COMPLETED,
    FAILURES,
    MAY_BE_REQUEUED,
    SECONDS_OF_AN_ORDINARY_WAIT,
    VANISHED,
    remedy_for,
    state_in_log,
    wait_for,
)

# A controller restarts in less, and that is not worth a word.
SECONDS_OF_A_SHORT_OUTAGE = 60.0
# Often enough to show that the run is alive, and a page of text in a day.
_SECONDS_BETWEEN_REMINDERS = 1800.0
# A refusal may only mean that the controller is busy, or is requeueing the job itself.
_POLLS_TO_REQUEUE = 3


@dataclass(eq=False)
class SlurmJob:
    """One submitted job, and what the last polls have shown of it."""

    id: str
    rule: str
    clusters: Clusters
    limit_minutes: float
    markers: list[Path]  #: The files that it makes once its work is done.
    log: Path | None
    listing: Listing = field(default=Listing(""), init=False)
    since: float = field(default=0.0, init=False)  #: When it was first seen in that state.
    polls: int = field(default=0, init=False)  #: How often it has been seen so.
    last_listed: str = field(default="", init=False)  #: Its last state before any purge.
    first_seen: float = field(default=math.inf, init=False)

    @property
    def is_ending(self) -> bool:
        """Whether it seems to have ended, which the next polls will settle."""
        return self.listing.state in FAILURES

    def has_done_its_work(self) -> bool:
        return bool(self.markers) and all(marker.exists() for marker in self.markers)

    def logged_state(self) -> str | None:
        return state_in_log(last_try(self.log)) if self.log else None


class Ending(NamedTuple):
    """A job with no `failure` has done its work, unless the rest is to go to a new job."""

    failure: str = ""
    resubmit: bool = False


class Notices:
    """Says each kind of thing once, and then only as a reminder."""

    def __init__(self, say: Callable[[str], None], clock: Callable[[], float]) -> None:
        self._say, self._clock = say, clock
        self._last_said: dict[object, float] = {}

    def give(self, kind: object, line: str) -> None:
        if self._clock() - self._last_said.get(kind, -math.inf) >= _SECONDS_BETWEEN_REMINDERS:
            self._last_said[kind] = self._clock()
            self._say(line)


@dataclass
class JobWatch:
    """Decides from each poll which jobs have ended, and how."""

    run_markers: Path
    longest_minutes: float
    latency: float  #: The seconds that a job's files may take to show here.
    job_name: str | None
    say: Callable[[str], None]
    clock: Callable[[], float] = time.monotonic

    def __post_init__(self) -> None:
        self.notices = Notices(self.say, self.clock)
        self._silent_since: dict[str, float] = {}  # By cluster.

    def poll(self, jobs: list[SlurmJob]) -> dict[SlurmJob, Ending]:
        seen = self._look_up(jobs)
        accounted = _accounted_states([job for job in seen if job.listing.state == VANISHED])
        endings = {}
        for job in seen:
            if ending := self._ending(job, accounted.get(job)):
                endings[job] = ending
        self._tell_of_waits([job for job in seen if job not in endings and not job.is_ending])
        # The run can finish although Slurm never answers again.
        return endings | {job: Ending() for job in set(jobs) - set(seen) if job.has_done_its_work()}

    def cancel(self, jobs: Iterable[SlurmJob]) -> None:
        for cluster, ids in _ids_by_cluster(jobs).items():
            try:
                slurm.cancel(cluster, ids, self.job_name)
            except CommandError as error:
                self.say(
                    f"Jobs may be left in the queue ({error}). Give `scancel {' '.join(ids)}`."
                )

    def _look_up(self, jobs: list[SlurmJob]) -> list[SlurmJob]:
        """Note each job's state, and give the jobs about which Slurm has answered."""
        queues = {cluster: self._queue(cluster) for cluster in _ids_by_cluster(jobs)}
        seen, now = [], self.clock()
        for job in jobs:
            own = [queues[cluster] for cluster in job.clusters]
            found = [queue[job.id] for queue in own if queue and job.id in queue]
            if found or None not in own:
                listing = found[0] if found else Listing(VANISHED)
                if listing.state != VANISHED:
                    job.last_listed = listing.state
                if _situation(listing, job) != _situation(job.listing, job):
                    job.since, job.polls = now, 0
                job.listing, job.polls = listing, job.polls + 1
                job.first_seen = min(job.first_seen, now)
                seen.append(job)
        return seen

    def _queue(self, cluster: str) -> dict[str, Listing] | None:
        since = self._silent_since.setdefault(cluster, self.clock())
        try:
            queue = slurm.queue(cluster, self.job_name)
        except CommandError as error:
            if (seconds := self.clock() - since) >= SECONDS_OF_A_SHORT_OUTAGE:
                self.notices.give(
                    ("outage", cluster),
                    f"Slurm has not answered for {duration(seconds)} ({error}). "
                    "The run keeps asking. If you stop it with Ctrl-C, saved rows are kept.",
                )
            return None
        del self._silent_since[cluster]
        return queue

    def _ending(self, job: SlurmJob, accounted: str | None) -> Ending | None:
        state, seconds = job.listing.state, self.clock() - job.since
        if state == COMPLETED:
            return Ending()
        if state == VANISHED:
            return self._after_purge(job, accounted)
        if state in MAY_BE_REQUEUED and job.polls < 2:
            return None
        if state in FAILURES:
            return self._after_failure(job, state)
        # Slurm may take for ever to clean up after a job.
        if state != "RUNNING" and seconds >= SECONDS_OF_A_SHORT_OUTAGE and job.has_done_its_work():
            return Ending()
        if seconds >= wait_for(job.listing, job.limit_minutes).seconds_to_cancel:
            self.cancel([job])
            what = f"was cancelled after {duration(seconds)} as {_shown(job.listing)}"
            return _failure(job, what, job.listing)
        return None

    def _after_purge(self, job: SlurmJob, accounted: str | None) -> Ending | None:
        if accounted == COMPLETED or job.has_done_its_work():
            return Ending()
        for state in (accounted, job.last_listed):
            if state in FAILURES:
                return self._after_failure(job, state)
        # Accounting may be missing or behind, and the job's own files slow to show.
        if job.polls < 2 or self.clock() - job.since < self.latency:
            return None
        return self._after_failure(job, job.logged_state() or VANISHED)

    def _after_failure(self, job: SlurmJob, state: str) -> Ending | None:
        """Let a job that was not at fault go on without using a retry, where that is possible."""
        saved = saved_marker(self.run_markers, job.id)
        # A job that saved nothing would fare no better, and a shorter one gets longer as a retry.
        had_longest = math.inf > job.limit_minutes >= self.longest_minutes
        if state == "PREEMPTED" or (state == "TIMEOUT" and had_longest and saved.exists()):
            if job.listing.state == VANISHED:
                return Ending(resubmit=True)
            try:
                slurm.requeue(job.listing.cluster, job.id)
            except CommandError:
                if job.polls < _POLLS_TO_REQUEUE:
                    return None
            else:
                saved.unlink(missing_ok=True)
                job.listing, job.since, job.polls = Listing("PENDING"), self.clock(), 0
                job.last_listed = "PENDING"
                return None
        # Where only a step is killed for its memory, Slurm gives the job a plainer state.
        if state in ("FAILED", "CANCELLED") and job.logged_state() == "OUT_OF_MEMORY":
            state = "OUT_OF_MEMORY"
        what = FAILURES[state] + ("" if state in ("FAILED", VANISHED) else f" ({state})")
        return _failure(job, what, Listing(state))

    def _tell_of_waits(self, jobs: list[SlurmJob]) -> None:
        overdue, now = defaultdict(list), self.clock()
        for job in sorted(jobs, key=lambda job: job.since):
            patience = wait_for(job.listing, job.limit_minutes).seconds_to_notice
            # A job that keeps changing its reason, or being requeued, is never long in one state.
            is_old = now - job.first_seen >= SECONDS_OF_AN_ORDINARY_WAIT
            if now - job.since >= patience or (is_old and job.listing.state == "PENDING"):
                overdue[_situation(job.listing, job)].append(job)
        for situation, (first, *others) in overdue.items():
            self.notices.give(situation, self._notice(first, len(others)))

    def _notice(self, job: SlurmJob, others: int) -> str:
        seconds = self.clock() - job.since
        state = _shown(job.listing)
        state = f"has been {state} for {duration(seconds)}" if job.polls > 1 else f"is {state}"
        alike = f", like {counted(others, 'other job')}" if others else ""
        advice = wait_for(job.listing, job.limit_minutes).advice.format(job=job.id)
        return f"Slurm job {job.id} {state}{alike}. {advice}"


def _situation(listing: Listing, job: SlurmJob) -> str:
    """States that are treated alike count as one, or their changes would restart the clock."""
    if listing.state in ("", *FAILURES):
        return listing.state
    return wait_for(listing, job.limit_minutes).advice


def _shown(listing: Listing) -> str:
    return listing.state + ("" if listing.reason in ("", "None") else f" ({listing.reason})")


def _failure(job: SlurmJob, what: str, listing: Listing) -> Ending:
    return Ending(f"Slurm job {job.id} {what}. {remedy_for(listing).format(rule=job.rule)}".strip())


def _ids_by_cluster(jobs: Iterable[SlurmJob]) -> dict[str, list[str]]:
    ids = defaultdict(list)
    for job in jobs:
        for cluster in job.clusters:
            ids[cluster].append(job.id)
    return ids


def _accounted_states(jobs: list[SlurmJob]) -> dict[SlurmJob, str]:
    """A job that could go to several clusters is left out: its id may be another's on one."""
    jobs = [job for job in jobs if len(job.clusters) == 1]
    states: dict[SlurmJob, str] = {}
    for cluster, ids in _ids_by_cluster(jobs).items():
        with suppress(CommandError):
            found = slurm.accounted_states(cluster, ids)
            own = (job for job in jobs if job.clusters == (cluster,))
            states |= {job: found[job.id] for job in own if job.id in found}
    return states
