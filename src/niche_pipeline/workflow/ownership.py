"""Refusing a run that would write over an input, or over a file that no run wrote."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from niche_pipeline.errors import InputError
from niche_pipeline.execution.shard_folders import SHARDS
from niche_pipeline.figures.captions import caption_files
from niche_pipeline.results.attributes import read_attributes
from niche_pipeline.study.layout import layout_of
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.reporting import REPORT, REPORT_STAMP
from niche_pipeline.workflow.stamps import Stamp

_REMEDY = "Move or rename it, or choose another folder for the results."
_REPORT_TITLE = "· niche_pipeline</title>".encode()


def check_targets(studies: Sequence[Orders], results: Path) -> None:
    """Raise InputError unless every file that is due may be written."""
    inputs = {file.resolve() for orders in studies for file in orders.request.inputs}
    for orders in studies:
        for folder in (orders.folder, orders.folder / SHARDS, orders.figures.folder):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder} is a file, and the results need its name. {_REMEDY}")
        is_copy = is_copied_without_stamp(orders.data)
        if orders.aggregate:
            check_files(orders.data, layout_of(orders.request.study).file_names(), inputs, is_copy)
        if orders.draw:
            figures = orders.request.figures
            names = [f"{each.name}.{suffix}" for each in figures for suffix in ("png", "pdf")]
            check_files(orders.figures, [*names, *caption_files(figures)], inputs, is_copy)
    report = results / REPORT
    is_copy = report.is_file() and _REPORT_TITLE in _beginning(report)
    check_files(Stamp(results, file_name=REPORT_STAMP), [REPORT], inputs, is_copy)


def check_files(stamp: Stamp, names: Iterable[str], inputs: set[Path], is_copy: bool) -> None:
    own = stamp.names()
    for name in sorted({*names, *own}):
        file = stamp.folder / name
        if file.resolve() in inputs:
            raise InputError(f"{file} is an input, and the results would replace it. {_REMEDY}")
        is_foreign = file.exists() and name not in own and not is_copy
        if is_foreign or file.is_dir():
            raise InputError(f"no run wrote {file}, and the results would replace it. {_REMEDY}")


def is_copied_without_stamp(data: Stamp) -> bool:
    """Recognise results that were copied without their hidden files."""
    return not data.file.exists() and bool(read_attributes(data.folder / "data.nc"))


def _beginning(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(1000)
