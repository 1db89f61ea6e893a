"""The command that the rules run. It reads the job's plan from the folder of its marker file."""

import argparse
import gc
import os
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from niche_pipeline.errors import INTERRUPTED, exit_on_error
from niche_pipeline.processes import is_safe_to_fork_after
from niche_pipeline.workflow.interrupts import StepWatch
from niche_pipeline.workflow.process import configure

if TYPE_CHECKING:
    from niche_pipeline.workflow.orders import Orders


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["simulate", "aggregate", "draw", "report"])
    parser.add_argument("marker", type=Path)
    parser.add_argument("--latency-wait", type=float, default=0)
    parser.add_argument("--job")
    parser.add_argument("--ranks", type=int)
    parser.add_argument("--cores", type=int, default=1)
    arguments = parser.parse_args()

    configure()
    markers = arguments.marker.absolute().parent  # A model may change folder.
    watch = StepWatch()
    try:
        with exit_on_error():
            if arguments.step == "report":
                _report(markers)
            else:
                _work_on_group(markers, arguments, watch)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        watch.finish()


def _report(markers: Path) -> None:
    from niche_pipeline.workflow.reporting import RESULTS_PATH, write_report

    write_report(Path(os.fsdecode((markers / RESULTS_PATH).read_bytes())))


def _work_on_group(markers: Path, arguments: argparse.Namespace, watch: StepWatch) -> None:
    from niche_pipeline.workflow import steps
    from niche_pipeline.workflow.groups import load_studies, why_superseded

    latency = arguments.latency_wait
    studies = load_studies(markers, latency)
    watch.reason_to_stop = partial(why_superseded, markers)
    if arguments.step == "simulate":
        _simulate(markers, studies, arguments)
    for orders in studies:
        if arguments.step == "aggregate" and orders.aggregate:
            steps.aggregate(orders, latency)
        if arguments.step == "draw" and orders.draw:
            steps.draw(orders, latency, arguments.cores)


def _simulate(markers: Path, studies: list["Orders"], arguments: argparse.Namespace) -> None:
    from niche_pipeline.execution.supervisor import Supervisor
    from niche_pipeline.workflow import steps
    from niche_pipeline.workflow.groups import load_submission
    from niche_pipeline.workflow.job_reports import JobReport

    submission = load_submission(markers, arguments.job, arguments.latency_wait)
    report, before = JobReport(markers, arguments.job), 0.0
    _, may_fork = is_safe_to_fork_after(lambda: [each.request.study.model for each in studies])
    with closing(Supervisor(report.note_remark, may_fork=may_fork)) as supervisor:
        for number, job in submission.work:

            def tell(share: float, before: float = before, cost: float = job.cost) -> None:
                report.note_share((before + share * cost) / submission.cost)

            steps.simulate(
                studies[number], job, arguments.ranks, report.note_save, tell, supervisor
            )
            before += job.cost


if __name__ == "__main__":
    main()
    gc.freeze()  # Spares the exit a last collection.
