"""The command that the rules run. It finds its orders beside the receipt that it is to earn."""

import argparse
import gc
import os
from pathlib import Path

from niche_pipeline.errors import exit_on_error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["simulate", "aggregate", "draw", "report"])
    parser.add_argument("receipt", type=Path)
    parser.add_argument("--job", type=int)
    parser.add_argument("--ranks", type=int)
    arguments = parser.parse_args()

    # Each process has one core. Libraries read these as they load, so they come first.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"  # It fails on NFS, and no file has two writers.
    # Importing, compiling and drawing make millions of objects, and little garbage.
    gc.set_threshold(100_000)
    receipts = arguments.receipt.absolute().parent  # A model may change folder.
    with exit_on_error():
        if arguments.step == "report":
            _report(receipts)
        else:
            _work_on_group(receipts, arguments)
    gc.freeze()  # Spares the exit a last collection.


def _report(receipts: Path) -> None:
    from niche_pipeline.workflow.reporting import RESULTS_PATH, write_report

    write_report(Path(os.fsdecode((receipts / RESULTS_PATH).read_bytes())))


def _work_on_group(receipts: Path, arguments: argparse.Namespace) -> None:
    from niche_pipeline.workflow import steps
    from niche_pipeline.workflow.groups import Group, stop_if_superseded

    group = Group.load(receipts)
    if arguments.step == "simulate":
        for orders, job in group.submissions[arguments.job].work:
            steps.simulate(orders, job, arguments.ranks, lambda: stop_if_superseded(receipts))
    for orders in group.studies:
        if arguments.step == "aggregate" and orders.aggregate:
            steps.aggregate(orders)
        if arguments.step == "draw" and orders.draw:
            steps.draw(orders)


if __name__ == "__main__":
    main()
