"""The three steps of the workflow. Each imports only its own libraries, since jobs are many."""

from functools import partial
from itertools import chain
from pathlib import Path

from niche_pipeline.execution.jobs import Job, run_job
from niche_pipeline.execution.shards import Shards, remove_leftovers
from niche_pipeline.workflow.orders import Orders


def simulate(orders: Orders, job: Job, ranks: int | None) -> None:
    """Compute one job's rows and store them as shards."""
    label = orders.request.name
    if len(orders.jobs) > 1:
        label += f", job {orders.jobs.index(job) + 1} of {len(orders.jobs)}"
    run_job(orders.request.study, orders.folder, job, label=label, ranks=ranks)


def aggregate(orders: Orders) -> None:
    """Gather a study's shards into data.nc and its tables."""
    from niche_pipeline.execution.collect import collect
    from niche_pipeline.results.dataset import count_failures
    from niche_pipeline.results.netcdf import write_netcdf
    from niche_pipeline.results.tables import table_contents, write_table

    study = orders.request.study
    stores = [Shards(orders.folder, part) for part in study.parts]
    data = collect(study, chain(*(store.blocks() for store in stores)))
    writers = {"data.nc": partial(write_netcdf, data)}
    for file, names in table_contents(data).items():
        writers[file] = partial(write_table, data, names)
    orders.data.publish(writers, failures=count_failures(data))
    remove_leftovers(orders.folder, study, [file for store in stores for file in store.damaged])


def draw(orders: Orders) -> None:
    """Draw a study's figures from its data.nc."""
    from niche_pipeline.figures.draw import render
    from niche_pipeline.results.netcdf import open_netcdf

    with open_netcdf(orders.folder / "data.nc") as data:
        writers = {
            f"{figure.name}.{suffix}": partial(Path.write_bytes, data=content)
            for figure in orders.request.figures
            for suffix, content in render(figure, data).items()
        }
    orders.figures.publish(writers)
