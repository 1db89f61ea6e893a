"""Showing why a cluster's jobs failed. Snakemake only names the logs that hold their errors."""

import logging
import re
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from niche_pipeline.errors import counted
from niche_pipeline.workflow.terminal import terminal

_MOST_BYTES_READ = 1 << 16  # A model may print without end, and its error comes last.
_MOST_LINES = 15  # The end of a traceback, with room on one screen for what follows it.
_MOST_CAUSES = 3
_TRY_ENDED = re.compile(r"\*\*\* JOB \S+ ON \S+ CANCELLED AT .*")
_SNAKEMAKE_STARTED = "Snakemake version:"
_SNAKEMAKE_FAILED = re.compile(r"^(?:Error in rule|RuleException:)", re.MULTILINE)
_SNAKEMAKE_CHATTER = re.compile(
    r"\[\w+ \w+ +\d+ [\d:]+ \d+\]|(local)?rule \w+:|Execute \d+ jobs|Select jobs|Building DAG"
    r"|host: |Using shell|Provided |Rules claiming|Assuming unrestricted|SNAKEMAKE$|=+$"
    r"|  (Date|Workflow ID|Platform|Host|User|Command|Snakefile|Config .*|\w+ (version|directory)):"
    r"|    (input|output|log|jobid|reason|wildcards|priority|threads|resources): "
)
# What launchers add when one rank fails, and the marks under a line of a traceback.
_AFTERMATH = re.compile(
    r"srun: (Job step aborted|launch/slurm|Terminating|cluster configuration lacks)"
    r"|srun: error: \S+ tasks? [\d,-]+: (Exited|Terminated)"
    r"|slurmstepd\S* error: \*\*\* (STEP|JOB)|.*application called MPI_Abort|[\s~^]*$"
)


class _Failure(NamedTuple):
    rule: str
    message: str  #: The executor's, such as how Slurm ended the job.
    logs: list[Path]  #: The step's own, and then any of the scheduler's.


class JobErrors(logging.Handler):
    """Keeps the last failure of each job that has not succeeded since, from Snakemake's log."""

    def __init__(self) -> None:
        super().__init__()
        self._failures: dict[int, _Failure] = {}
        self._kinds_told: set[str] = set()
        self.hints: dict[str, str] = {}  #: By rule: what to add if one of its jobs fails.

    def listen(self) -> None:
        logging.getLogger("snakemake.logging").addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        facts = vars(record)
        if facts.get("event") == "job_finished":
            self._failures.pop(facts.get("job_id", -1), None)
        elif facts.get("event") == "job_error":
            logs = [Path(log).absolute() for log in facts.get("log", [])]
            failure = _Failure(facts.get("rule_name", ""), _brief(facts.get("rule_msg")), logs)
            self._failures[facts.get("jobid", -1)] = failure
            # Retries and other jobs may keep the run going for hours.
            if terminal.is_holding and _kind(failure.message) not in self._kinds_told:
                self._kinds_told.add(_kind(failure.message))
                terminal.notify(f"A try has failed {_heading(failure)}")

    def explain(self, run_logs: Path) -> None:
        """Say why the run did not finish. The errors of its jobs replace Snakemake's output."""
        logs = terminal.shown(run_logs.absolute())
        if not self._failures:
            terminal.show_held_output()
            terminal.say(f"The run did not finish. The cause is above, and the logs are in {logs}.")
            return
        terminal.drop_held_output()
        by_cause = defaultdict(list)
        for failure in self._failures.values():
            log, lines = _own_error(failure)
            by_cause[_kind(failure.message), _kind("".join(lines[-1:]))].append(
                (failure, log, lines)
            )
        for (failure, log, lines), *others in list(by_cause.values())[:_MOST_CAUSES]:
            terminal.say(f"Error: {_heading(failure)}")
            if log:
                terminal.say(f"From its log, {terminal.shown(log)}:")
                terminal.say(textwrap.indent("\n".join(lines), "    "))
            elif len(failure.logs) > 1 and not any(log.exists() for log in failure.logs):
                terminal.say(
                    f"It left no log. If it got a node, check that nodes can write to {Path.cwd()}."
                )
            if others:
                terminal.say(f"{counted(len(others), 'other job')} failed in the same way.")
        for rule in self.hints.keys() & {failure.rule for failure in self._failures.values()}:
            terminal.say(self.hints[rule])
        failed = counted(len(self._failures), "job")
        terminal.say(f"The run did not finish: {failed} failed. The logs are in {logs}.")


def last_try(log: Path) -> str:
    """Read the end of a log, without the tries before the job was last requeued."""
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _MOST_BYTES_READ))
            text = file.read().decode(errors="replace")
    except OSError:
        return ""
    ends = _TRY_ENDED.finditer(text, 0, max(0, text.rfind(_SNAKEMAKE_STARTED)))
    return text[max((end.end() for end in ends), default=0) :]


def _own_error(failure: _Failure) -> tuple[Path | None, list[str]]:
    """A job that fails before its step starts has only the scheduler's log."""
    for log in failure.logs:
        text = _SNAKEMAKE_FAILED.split(last_try(log))[0]
        # Every rank may say the same, but for addresses in its memory.
        lines = [
            line
            for line in dict.fromkeys(re.sub(r"0x[0-9a-f]{8,}", "0x...", text).splitlines())
            if not _SNAKEMAKE_CHATTER.match(line) and not _AFTERMATH.match(line)
        ]
        if lines:
            return log, lines[-_MOST_LINES:]
    return None, []


def _brief(message: str | None) -> str:
    """Leave out the whole call of `sbatch`, and the advice to read the logs."""
    return re.split(r"\s*(?:sbatch call:|For further error details)", message or "")[0]


def _heading(failure: _Failure) -> str:
    return f"in rule {failure.rule}: {failure.message or 'a job failed.'}"


def _kind(text: str) -> str:
    """Jobs that fail alike differ in their numbers."""
    return re.sub(r"\d+", "", text)


job_errors = JobErrors()
