"""The workflow's steps in the test's own process, where starting Snakemake would add nothing."""

import numpy as np

from niche_pipeline.execution.shards import Shards
from niche_pipeline.loading import load
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.sizing import Sizing

ONE_CORE = Sizing(cores=1, on_cluster=False, has_mpi=False, job_minutes=30, rank_seconds=2)


def run_steps(study_file, results):
    """Do what is due, and return the study's folder."""
    orders = make_orders(load(study_file), results, ONE_CORE)
    orders.begin()
    for job in orders.jobs:
        steps.simulate(orders, job, ranks=None)
    if orders.aggregate:
        steps.aggregate(orders)
    if orders.draw:
        steps.draw(orders)
    return orders.folder


def rows_left(study_file, results):
    """Count the rows of each stage that no shard holds."""
    request = load(study_file)
    return {
        part.name: len(Shards(results / request.name, part).missing(np.arange(part.size)))
        for part in request.study.parts
    }


def published(folder):
    """The bytes of a study's data and figures."""
    files = [*folder.glob("data*"), *folder.glob("figures/[!.]*")]
    return {file.name: file.read_bytes() for file in files}
