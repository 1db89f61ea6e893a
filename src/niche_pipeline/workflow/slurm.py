"""Slurm's commands. None is waited for without end, and each is told which cluster is meant."""

import math
import os
import re
import subprocess
from collections.abc import Callable
from typing import Any, NamedTuple

#: Clusters by name. The empty name stands for the one that Slurm's commands use by default.
Clusters = tuple[str, ...]

# Slurm's commands give up by themselves after its MessageTimeout, which is 10 s by default.
_SECONDS_FOR_AN_ANSWER = 60
# Users set such variables to filter what they see, which would hide jobs from us.
_DISPLAY_SETTINGS = ("SQUEUE_", "SACCT_", "SINFO_", "SCANCEL_")
_OUTAGE = re.compile(
    "Unable to contact slurm controller|Socket timed out|Zero Bytes were transmitted"
    "|Connection refused|in standby mode|temporarily unable|temporarily unavailable"
)


class CommandError(Exception):
    """A command of Slurm's failed, hung or is missing."""


class Listing(NamedTuple):
    """What `squeue` says of a job."""

    state: str
    reason: str = ""
    partitions: str = ""
    cluster: str = ""


def clusters_of(resource: Callable[[str], Any]) -> Clusters:
    """Find the clusters to which `sbatch` may send a job that has these resources."""
    extra = re.findall(r"(?:^|[\s'\"])-M\s*['\"]?([\w.,-]+)", str(resource("slurm_extra") or ""))
    named = [*reversed(extra), *map(resource, ("cluster", "clusters", "slurm_cluster"))]
    return tuple(str(next(filter(None, named), os.environ.get("SBATCH_CLUSTERS", ""))).split(","))


def partition_minutes(partitions: str, clusters: Clusters) -> float:
    """Give the shortest time limit among the named partitions, or that of the default one."""
    limits = []
    for cluster in clusters:
        for line in _ask(cluster, "sinfo", "--noheader", "--all", "--format=%P %l"):
            name, _, limit = line.partition(" ")
            is_named = name.rstrip("*") in partitions.split(",")
            if is_named or (not partitions and name.endswith("*")):
                limits.append(_minutes(limit))
    return min(limits, default=math.inf)


def queue(cluster: str, job_name: str | None) -> dict[str, Listing]:
    """List this user's jobs by id, until Slurm purges them MinJobAge seconds after their end."""
    options = ["--noheader", "--all", "--array", "--states=all", "--format=%i|%T|%P|%r"]
    listings: dict[str, Listing] = {}
    for line in _ask(cluster, "squeue", *options, *_only_ours(job_name)):
        if len(fields := line.split("|", 3)) == 4:
            job, state, partitions, reason = (field.strip() for field in fields)
            # A federation keeps a revoked copy of a job that another of its clusters has taken.
            if state != "REVOKED" or job not in listings:
                listings[job] = Listing(state, reason, partitions, cluster)
    return listings


def accounted_states(cluster: str, jobs: list[str]) -> dict[str, str]:
    """Look up jobs in the accounting database, which not every site has."""
    options = ["--noheader", "--allocations", "--parsable2", "--format=JobID,State"]
    lines = _ask(cluster, "sacct", *options, f"--jobs={','.join(jobs)}")
    # The state is the first word, as in "CANCELLED by 1000".
    return dict(re.findall(r"^(\w+)\|([A-Z_]+)", "\n".join(lines), re.MULTILINE))


def requeue(cluster: str, job: str) -> None:
    _ask(cluster, "scontrol", "requeue", job)


def cancel(cluster: str, jobs: list[str], job_name: str | None) -> None:
    try:
        _ask(cluster, "scancel", *_only_ours(job_name), *jobs)
    except CommandError as error:
        # It complains of a job that has ended meanwhile, and still cancels the others.
        if not re.search("Invalid job id|already complet", str(error)):
            raise


def outage_in(message: str) -> str | None:
    """Find the words by which a command says that the controller is down or busy."""
    return found[0] if (found := _OUTAGE.search(message)) else None


def _only_ours(job_name: str | None) -> list[str]:
    """Another cluster may have given the same id to another job."""
    return [f"--user={os.getuid()}", *([f"--name={job_name}"] if job_name else [])]


def _minutes(limit: str) -> float:
    """Read Slurm's [[days-]hours:]minutes:seconds."""
    if not (found := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit.strip())):
        return math.inf
    days, hours, minutes = (int(each or 0) for each in found.groups())
    return max(1, (24 * days + hours) * 60 + minutes)


def _ask(cluster: str, program: str, *arguments: str) -> list[str]:
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(_DISPLAY_SETTINGS)
    }
    try:
        done = subprocess.run(
            [program, *([f"--clusters={cluster}"] if cluster else []), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=environment,
            timeout=_SECONDS_FOR_AN_ANSWER,
        )
    except subprocess.TimeoutExpired:
        raise CommandError(f"{program} gave no answer in {_SECONDS_FOR_AN_ANSWER} s") from None
    except OSError as error:
        raise CommandError(f"{program}: {error.strerror}") from None
    # An empty list counts as the end of every job, so a status of 0 alone is not trusted.
    if done.returncode or outage_in(done.stderr):
        said = done.stderr.strip().splitlines()
        raise CommandError(said[-1] if said else f"{program} ended with status {done.returncode}")
    return done.stdout.splitlines()
