"""The workflow's steps in the test's own process, where starting Snakemake would add nothing."""

import json
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from support.commands import results_of

from niche_pipeline.describe import study_estimate
from niche_pipeline.execution.compute import Computer
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.supervisor import Supervisor
from niche_pipeline.loading import load
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.ownership import check_targets
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.status import report_status

ONE_CORE = Sizing(cores=1, on_cluster=False, has_mpi=False, job_minutes=30, rank_seconds=2)


def simulate(orders, job, say=print):
    """Compute a job as a step does: in a worker."""
    with closing(Supervisor(say, may_fork=True)) as supervisor:
        steps.simulate(orders, job, ranks=None, supervisor=supervisor)


def simulate_here(orders, job):
    steps.simulate(orders, job, ranks=None)


def run_steps(study_file, results, simulate=simulate_here):
    """Do what is due, and return the study's folder."""
    orders = make_orders(load(study_file), results, ONE_CORE)
    check_targets([orders], results)
    orders.begin()
    for job in orders.jobs:
        simulate(orders, job)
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


@dataclass
class Project:
    """A user's folder, with a study and its results."""

    root: Path
    name: str = "s"

    def __post_init__(self):
        self.study, self.results = self.root / f"{self.name}.yaml", self.root / "results"
        self.folder = self.results / self.name

    def write(self, name, text):
        (file := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text.encode())
        return file

    def sweep(self, **axes):
        self.write(self.study, json.dumps({"model": "./model.py", "sweep": axes, "figures": []}))

    def orders(self):
        return make_orders(load(self.study), self.results, ONE_CORE)

    def run(self):
        """Do what is due, and count the rows that the model is given."""
        with patch.object(Computer, "blocks", autospec=True, side_effect=Computer.blocks) as spy:
            run_steps(self.study, self.results)
        return sum(len(call.args[1].rows) for call in spy.call_args_list)

    def status(self):
        return "\n".join(report_status(self.folder, save=False))

    def check(self):
        return study_estimate(load(self.study), self.results, ONE_CORE)

    def data(self):
        return results_of(self.folder)

    def kept(self):
        return sorted(self.folder.glob("earlier/*"))

    def shards(self):
        return {file: file.read_bytes() for file in self.folder.glob("shards/*/*/*.nc")}
