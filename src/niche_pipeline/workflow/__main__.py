"""The command that the rules run. It finds its orders beside the receipt that it is to earn."""

import argparse
import os
from pathlib import Path

from niche_pipeline.errors import RunError, exit_on_error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["simulate", "aggregate", "draw"])
    parser.add_argument("receipt", type=Path)
    parser.add_argument("--job", type=int)
    parser.add_argument("--ranks", type=int)
    arguments = parser.parse_args()

    # Each process has one core. Libraries read these as they load, so they come first.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"  # It fails on NFS, and no file has two writers.
    from niche_pipeline.models.catalog import load_model
    from niche_pipeline.workflow import steps
    from niche_pipeline.workflow.orders import load_orders

    with exit_on_error():
        orders = load_orders(arguments.receipt.parent)
        study = orders.request.study
        if arguments.step == "draw":
            steps.draw(orders)
        elif load_model(study.model_name)[1] != study.code_hash:
            raise RunError(f"the code of {study.model_name} changed during the run. Run it again.")
        elif arguments.step == "simulate":
            steps.simulate(orders, arguments.job, arguments.ranks)
        else:
            steps.aggregate(orders)


if __name__ == "__main__":
    main()
