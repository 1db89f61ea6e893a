"""A study's three steps. Each imports only its own libraries, since jobs are many."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from niche_pipeline.errors import RunError
from niche_pipeline.execution.jobs import Job, run_job
from niche_pipeline.execution.shards import Shards, remove_shards_of_other_code
from niche_pipeline.workflow.orders import UNFINISHED_STUDY, Orders


def simulate(
    orders: Orders, job: Job, ranks: int | None, after_save: Callable[[], None] = lambda: None
) -> None:
    """Compute one job's rows and store them as shards."""
    label = orders.request.name
    if len(orders.jobs) > 1:
        label += f", job {orders.jobs.index(job) + 1} of {len(orders.jobs)}"
    study = orders.request.study
    run_job(study, orders.folder, job, label=label, ranks=ranks, after_save=after_save)


def aggregate(orders: Orders) -> None:
    """Gather a study's shards into data.nc and its tables."""
    from niche_pipeline.execution.collect import collect_stored
    from niche_pipeline.results.failures import explain_failures
    from niche_pipeline.results.writers import data_writers

    study, folder = orders.request.study, orders.folder
    stores = [Shards(folder, part) for part in study.parts]
    data, stored = collect_stored(study, stores)
    if stored < sum(part.size for part in study.parts):
        raise RunError(f"some shards in {folder} are lost or damaged. Run the same command again.")
    orders.data.publish(data_writers(data), failures=explain_failures(data, examples=3))
    (folder / UNFINISHED_STUDY).unlink(missing_ok=True)
    remove_shards_of_other_code(folder, study)
    for store in stores:
        store.tidy()


def draw(orders: Orders) -> None:
    """Draw a study's figures from its data.nc, and note what the report will say of it."""
    from niche_pipeline.figures.draw import render
    from niche_pipeline.report.entry import study_entry
    from niche_pipeline.results.netcdf import open_netcdf

    request = orders.request
    with open_netcdf(orders.folder / "data.nc") as data:
        writers = {
            f"{figure.name}.{suffix}": partial(Path.write_bytes, data=content)
            for figure in request.figures
            for suffix, content in render(figure, data).items()
        }
        entry = study_entry(data, request.figures)
    origin = {"smoke": request.smoke, "of_a_paper": request.of_a_paper}
    orders.figures.publish(writers, data=orders.data.fingerprint, **entry, **origin)
