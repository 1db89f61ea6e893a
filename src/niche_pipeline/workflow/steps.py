"""A study's three steps. Each imports only its own libraries, since jobs are many."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from niche_pipeline.errors import RunError
from niche_pipeline.execution.checkpoints import Checkpoints
from niche_pipeline.execution.jobs import Job
from niche_pipeline.execution.origin import differences
from niche_pipeline.execution.running import run_job
from niche_pipeline.execution.shard_folders import find_inheritance
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.supervisor import Supervisor
from niche_pipeline.figures.captions import caption_files
from niche_pipeline.figures.spec import Figure
from niche_pipeline.results.files import attempts_within, draft_of
from niche_pipeline.workflow.last_run import UNFINISHED_STUDY, LastRun
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.process import map_in_forks

_MOST_BYTES_DRAWN_SIDE_BY_SIDE = 20e6


def simulate(
    orders: Orders,
    job: Job,
    ranks: int | None,
    after_save: Callable[[], None] = lambda: None,
    tell: Callable[[float], None] = lambda share: None,
    supervisor: Supervisor | None = None,
) -> None:
    """Compute one job's rows and store them as shards."""
    run_job(
        orders.request.study,
        orders.folder,
        job,
        run=orders.run,
        label=", ".join(filter(None, [orders.request.name, job.place])),
        ranks=ranks,
        after_save=after_save,
        tell=tell,
        supervisor=supervisor,
    )


def aggregate(orders: Orders, latency: float = 0) -> None:
    """Gather a study's shards into data.nc and its tables."""
    from niche_pipeline.execution.piecewise import SLAB_BYTES

    if orders.request.study.result_bytes <= SLAB_BYTES:
        _publish(orders, *_collect_all(orders, latency, None), None)
        return
    with draft_of(orders.folder / "data.nc") as draft:
        data, stores = _collect_all(orders, latency, draft)
        with data:
            _publish(orders, data, stores, draft)


def _publish(orders: Orders, data: Any, stores: list[Shards], draft: Path | None) -> None:
    from niche_pipeline.results.failures import summarise_statuses
    from niche_pipeline.results.sensitivity import explain_missing_indices
    from niche_pipeline.results.writers import data_writers
    from niche_pipeline.workflow.earlier import keep_unless_contained

    study, folder = orders.request.study, orders.folder
    origins = [origin for store in stores for origin in store.origins]
    code_hashes = list(filter(None, [study.code_hash, find_inheritance(folder, study)]))
    study_file = LastRun.of(orders.request, folder, orders.run).study_file
    orders.data.publish(
        data_writers(data, draft),
        **summarise_statuses(data),
        errors=sum(store.errors for store in stores),
        files_read=[origin.files for origin in origins if origin.files.hashes],
        untracked=sorted({each for origin in origins for each in origin.untracked}),
        differences=differences(origins),
        missing_indices=list(explain_missing_indices(data)),
        study_file=study_file,
        kept=keep_unless_contained(folder, data, code_hashes, study_file),
    )
    (folder / UNFINISHED_STUDY).unlink(missing_ok=True)
    for store in stores:
        store.mark_damaged()
        Checkpoints(store).remove_finished()


def _collect_all(orders: Orders, latency: float, draft: Path | None) -> tuple[Any, list[Shards]]:
    """Read every row, allowing new shards `latency` seconds to show. They go to any `draft`."""
    from niche_pipeline.execution.collect import collect_stored
    from niche_pipeline.execution.piecewise import collect_into

    study, folder = orders.request.study, orders.folder
    for _ in attempts_within(latency):
        stores = [Shards(folder, part, orders.run) for part in study.parts]
        collect = partial(collect_into, draft) if draft else collect_stored
        data, stored, wanted = collect(study, stores)
        if stored == wanted:
            return data, stores
        data.close()
        del data  # Or the next try would need twice the memory.
    changed = ", ".join(sorted({name for store in stores for name in store.changed_files}))
    cause = f", or {changed} changed during the run" if changed else ""
    raise RunError(
        f"some shards in {folder} are lost or damaged{cause}. Run the same command again."
    )


def draw(orders: Orders, latency: float = 0, cores: int = 1) -> None:
    """Draw a study's figures from its data.nc, and note what the report will say of it."""
    from niche_pipeline.report.entry import study_entry
    from niche_pipeline.results.netcdf import open_netcdf

    request, file = orders.request, orders.folder / "data.nc"
    if not any(orders.data.is_current() for _ in attempts_within(latency)):
        raise RunError(f"the data in {orders.folder} have changed. Run the same command again.")
    content = orders.data.content()

    def pictures(figure: Figure) -> tuple[dict[str, bytes], set[str]]:
        from niche_pipeline.figures.draw import render

        with open_netcdf(file) as data:
            files = render(figure, data, lacking := set[str]())
        return {f"{figure.name}.{end}": each for end, each in files.items()}, lacking

    is_light = request.study.result_bytes <= _MOST_BYTES_DRAWN_SIDE_BY_SIDE
    every, missing = caption_files(request.figures), set[str]()
    for files, lacking in map_in_forks(pictures, request.figures, cores if is_light else 1):
        every |= files
        missing |= lacking
    writers = {name: partial(Path.write_bytes, data=each) for name, each in every.items()}
    with open_netcdf(file) as data:
        entry = study_entry(data, request.figures, request.study.model.notice)
    origin = {"smoke": request.smoke, "of_a_paper": request.of_a_paper}
    orders.figures.publish(
        writers, data=content, missing_characters=sorted(missing), **entry, **origin
    )
