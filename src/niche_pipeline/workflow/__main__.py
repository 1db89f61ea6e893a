"""The command that the rules run. It reads the job's plan from the folder of its marker file."""

import argparse
import gc
import os
import sys
from pathlib import Path

from niche_pipeline.errors import INTERRUPTED, exit_on_error
from niche_pipeline.workflow.process import configure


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
    try:
        with exit_on_error():
            if arguments.step == "report":
                _report(markers)
            else:
                _work_on_group(markers, arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _report(markers: Path) -> None:
    from niche_pipeline.workflow.reporting import RESULTS_PATH, write_report

    write_report(Path(os.fsdecode((markers / RESULTS_PATH).read_bytes())))


def _work_on_group(markers: Path, arguments: argparse.Namespace) -> None:
    from niche_pipeline.workflow import steps
    from niche_pipeline.workflow.groups import load_studies, load_submission, stop_if_superseded
    from niche_pipeline.workflow.job_reports import JobReport

    latency = arguments.latency_wait
    studies = load_studies(markers, latency)
    if arguments.step == "simulate":
        submission = load_submission(markers, arguments.job, latency)
        report, before = JobReport(markers, arguments.job), 0.0

        def after_save() -> None:
            stop_if_superseded(markers)
            report.note_save()

        for number, job in submission.work:

            def tell(share: float, before: float = before, cost: float = job.cost) -> None:
                report.note_share((before + share * cost) / submission.cost)

            steps.simulate(studies[number], job, arguments.ranks, after_save, tell)
            before += job.cost
    for orders in studies:
        if arguments.step == "aggregate" and orders.aggregate:
            steps.aggregate(orders, latency)
        if arguments.step == "draw" and orders.draw:
            steps.draw(orders, latency, arguments.cores)


if __name__ == "__main__":
    main()
    gc.freeze()  # Spares the exit a last collection.
