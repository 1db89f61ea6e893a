"""Showing the progress of a whole run: as a bar on a terminal, and as a few lines in a log."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib import import_module

from niche_pipeline.execution.progress import ProgressLines, TimeLeft, duration
from niche_pipeline.workflow.job_reports import JobReport
from niche_pipeline.workflow.terminal import terminal


class Monitor:
    """Reads the jobs' reports from a thread, and weighs each by its estimated cost."""

    def __init__(self, label: str, costs: Mapping[JobReport, float], pause: float) -> None:
        self._label, self._costs, self._pause = label, costs, pause
        self._stopped = threading.Event()
        has_bar = terminal.is_holding and terminal.stream.isatty()
        if has_bar:  # Not in the thread: a fork would inherit the import's locks.
            import_module("rich.progress")
        self._thread = threading.Thread(target=self._bar if has_bar else self._lines, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _shares(self, say: Callable[[str], None]) -> Iterator[float]:
        """Give the share of the run that is done, now and then, and pass on what jobs remark."""
        shares, total = dict.fromkeys(self._costs, 0.0), sum(self._costs.values())
        said = set[str]()
        while not self._stopped.wait(self._pause):
            for report in (each for each in shares if shares[each] < 1):
                shares[report] = max(shares[report], report.share())
                for remark in (each for each in report.remarks() if each not in said):
                    said.add(remark)
                    say(remark)
            yield sum(shares[each] * self._costs[each] for each in shares) / total if total else 1

    def _lines(self) -> None:
        lines = ProgressLines(self._label, terminal.say)
        for share in self._shares(terminal.say):
            lines.update(share)

    def _bar(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = [
            progress.SpinnerColumn(),
            progress.BarColumn(30),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}", markup=False),
        ]
        console, time_left = Console(file=terminal.stream), TimeLeft()
        with progress.Progress(
            *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        ) as bar:
            task = bar.add_task("starting", total=1)
            for share in self._shares(partial(console.out, highlight=False)):
                left = time_left.estimate(time.monotonic(), share)
                bar.update(task, completed=share, description=_activity(share, left))


def _activity(share: float, left: float | None) -> str:
    if share > 1 - 1e-6:
        return "writing data and figures"
    if left is not None:
        return f"about {duration(left)} left"
    return "computing" if share else "starting"
