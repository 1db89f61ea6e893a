"""What each state of a Slurm job means for the run, and what the user can do about it."""

import math
import re
from typing import NamedTuple

from niche_pipeline.workflow.slurm import Listing

COMPLETED = "COMPLETED"
#: Not one of Slurm's states: the job has left the queue, and nothing tells how it ended.
VANISHED = "VANISHED"
#: The ways in which a job can fail, each to follow the words "Slurm job 12".
FAILURES = {
    "FAILED": "failed",
    "OUT_OF_MEMORY": "ran out of memory",
    "TIMEOUT": "reached its time limit",
    "CANCELLED": "was cancelled",
    "PREEMPTED": "was preempted",
    "NODE_FAIL": "lost a node",
    "BOOT_FAIL": "got a node that did not boot",
    "DEADLINE": "could not finish before its deadline",
    VANISHED: "left the queue without finishing its work",
}
#: Slurm may show these for a moment, and then requeue the job by itself.
MAY_BE_REQUEUED = ("PREEMPTED", "NODE_FAIL", "BOOT_FAIL")

_LOGGED_ENDINGS = {
    "OUT_OF_MEMORY": r"oom[-_]kill|Out Of Memory|[Ee]xceeded (?:\w+ )?memory limit",
    "TIMEOUT": r"CANCELLED AT \S+ DUE TO TIME LIMIT",
    "PREEMPTED": r"CANCELLED AT \S+ DUE TO PREEMPTION",
    "NODE_FAIL": r"CANCELLED AT \S+ DUE TO NODE FAILURE",
    "CANCELLED": r"JOB \S+ ON \S+ CANCELLED AT \S+ \*\*\*",
    "FAILED": r"Error in rule|Traceback \(most recent call last\)",
}

# Slurm's passing states, and the reasons that it gives a new job, last seconds.
_SECONDS_OF_A_PASSING_STATE = 120.0
# A busy queue is no fault, but after this long the user will wonder.
SECONDS_OF_AN_ORDINARY_WAIT = 600.0
# Time for someone who reads the notice to mend the job with `scontrol update`.
_SECONDS_TO_MEND = 600.0

_ORDINARY_REASON = re.compile(r"None|Priority|Resources|BeginTime|Nodes required for job are.*|")
_HELD_BY_A_PERSON = re.compile(r"JobHeld(User|Admin)|job requeued in held state")
_HELD_AFTER_A_FAULT = re.compile(
    r".*requeued held|JobHoldMaxRequeue|ReservationDeleted|SPECIAL_EXIT|RESV_DEL_HOLD"
)
# Limits on one job, which no wait lifts. Limits on a user or group clear as other jobs end.
_NEVER_GRANTED = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
    r"|MaxMemPerLimit|BadConstraints|DependencyNeverSatisfied"
    r"|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
)


class Wait(NamedTuple):
    """How to treat a job that has not ended. Times count from when it came to this state."""

    seconds_to_notice: float
    advice: str
    seconds_to_cancel: float = math.inf


def wait_for(listing: Listing, limit_minutes: float) -> Wait:
    """Every state gets a notice sooner or later, also one that this module has never heard of."""
    if listing.state == "RUNNING":
        seconds = 60 * limit_minutes + SECONDS_OF_AN_ORDINARY_WAIT
        return Wait(seconds, "That is past its time limit. `scancel {job}` ends this try.")
    if _HELD_AFTER_A_FAULT.fullmatch(listing.state) or _HELD_AFTER_A_FAULT.match(listing.reason):
        advice = "Slurm holds it after a fault, so it will be cancelled and tried again."
        return Wait(0, advice, _SECONDS_OF_A_PASSING_STATE)
    if listing.state == "REQUEUE_HOLD" or _HELD_BY_A_PERSON.fullmatch(listing.reason):
        advice = "The run waits until you or an administrator give `scontrol release {job}`."
        return Wait(0, advice)
    if listing.state == "PENDING" and _NEVER_GRANTED.fullmatch(listing.reason):
        if "," in listing.partitions:  # The reason may hold for only one of them.
            return Wait(0, f"Another of its partitions may yet take it. If not: {_mend(listing)}")
        advice = f"It cannot start as it is, and is cancelled in {_SECONDS_TO_MEND / 60:.0f} min."
        return Wait(0, f"{advice} {_mend(listing)}", _SECONDS_TO_MEND)
    if listing.state == "PENDING" and _ORDINARY_REASON.fullmatch(listing.reason):
        return Wait(SECONDS_OF_AN_ORDINARY_WAIT, "It waits for its turn.")
    advice = "The run waits for it. See `scontrol show job {job}`; `scancel {job}` ends this try."
    return Wait(_SECONDS_OF_A_PASSING_STATE, advice)


def remedy_for(listing: Listing) -> str:
    """Say what to change once a job has ended in this state, or was cancelled in it."""
    if listing.state == "OUT_OF_MEMORY":
        return "Give it more, as in `--set-resources {rule}:mem_mb_per_cpu=4000`."
    if listing.state == "TIMEOUT":
        return "Lower `job_minutes`, or give it more, as in `--set-resources {rule}:runtime=600`."
    if listing.state == "PENDING" and _NEVER_GRANTED.fullmatch(listing.reason):
        return _mend(listing)
    if listing.state in ("NODE_FAIL", "BOOT_FAIL") or listing.state not in FAILURES:
        return "If it happens again, ask the cluster's administrators."
    return ""


def state_in_log(log: str) -> str | None:
    """Read how a job ended from what Slurm wrote into its log."""
    return next((state for state, sign in _LOGGED_ENDINGS.items() if re.search(sign, log)), None)


def _mend(listing: Listing) -> str:
    if re.search("Time|Wall|Minutes", listing.reason):
        return "Set `max_job_minutes` to what the site allows."
    return "Change the profile's resources, partition or account to what the site allows."
