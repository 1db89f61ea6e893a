"""What a run says as it starts and as it ends."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from niche_pipeline.errors import counted
from niche_pipeline.execution.jobs import describe_rows, describe_work
from niche_pipeline.execution.shards import Shards
from niche_pipeline.execution.statuses import GOOD
from niche_pipeline.figures.notices import font_notice
from niche_pipeline.workflow.orders import Orders
from niche_pipeline.workflow.reporting import REPORT, REPORT_STAMP
from niche_pipeline.workflow.stamps import Stamp
from niche_pipeline.workflow.terminal import terminal

_MOST_STUDIES_NAMED = 5


def opening(studies: Sequence[Orders], ranks: dict[str, list[int]]) -> Iterator[str]:
    """Say what is computed and what is reused. `ranks` has those of each study's jobs."""
    due = [orders for orders in studies if orders.jobs]
    yield from sorted({each.request.study.model.notice for each in due} - {""})
    if len(due) > _MOST_STUDIES_NAMED:
        rows = sum((Counter(orders.reuse.due) for orders in due), Counter())
        yield f"Computing {describe_rows(rows)} in {len(due)} studies"
        return
    for orders in due:
        reuse, own = orders.reuse, ranks[orders.request.name]
        where = f"on {max(own)} MPI ranks" if max(own) > 1 else "in one process"
        where += f" in each of {len(own):,} jobs" if len(own) > 1 else ""
        reused = f", reusing {describe_rows(reuse.stored)}" if any(reuse.stored.values()) else ""
        work = describe_work(reuse.due, where, reuse.begun, reuse.is_refined)
        yield f"{orders.request.name}: {work}{reused}{reuse.why}"


def outcome(studies: Sequence[Orders], results: Path) -> Iterator[str]:
    """Give the statuses that occurred, what was kept, and where the results are."""
    is_brief = len(studies) > _MOST_STUDIES_NAMED
    for orders in studies:
        name, notes = orders.request.name, orders.data.notes()
        statuses = notes.get("statuses", {})
        if statuses and not (is_brief and statuses.keys() == {GOOD.name}):
            counts = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
            yield f"{name}: {counted(sum(statuses.values()), 'point')} ({counts})"
        if not is_brief:
            yield from (f"  {status}: {text}" for status, text in notes.get("remedies", {}).items())
        if failures := notes.get("failures"):
            yield f"{name}: {failures}"
        yield from (f"{name}: {line}" for line in cautions(orders.data))
        if orders.draw and (missing := orders.figures.notes().get("missing_characters")):
            yield f"{name}: {font_notice(missing)}"
        for stamp, is_new in ((orders.data, orders.aggregate), (orders.figures, orders.draw)):
            yield from (f"{name}: {line}" for line in _kept(stamp) if is_new)
    yield from _kept(Stamp(results, file_name=REPORT_STAMP))
    report = terminal.shown(results / REPORT)
    if len(studies) > 1:
        yield f"Data and figures are in {terminal.shown(results)}. Start with {report}."
    elif studies[0].request.figures:
        figures = terminal.shown(studies[0].figures.folder)
        yield f"The figures are in {figures}, the data beside them, and the report is {report}."
    else:
        yield f"The data are in {terminal.shown(studies[0].folder)}, and the report is {report}."


def cautions(data: Stamp) -> Iterator[str]:
    """Name what may make a study's rows differ among themselves, and indices that it lacks."""
    notes = data.notes()
    if differences := notes.get("differences"):
        yield f"its rows differ in {differences}. `--recompute` computes them all alike."
    yield from untracked(notes.get("untracked", ()))
    yield from notes.get("missing_indices", ())


def untracked(things: Iterable[str]) -> Iterator[str]:
    if listed := "; ".join(things):
        yield (
            f"changes go unnoticed in {listed}, but for edits to files whose path the model spells "
            "out. "
            "After one, run with `--recompute`."
        )


def saved_so_far(studies: Sequence[Orders], recompute: bool) -> Iterator[str]:
    """Say what a run that ended early has stored, and how to go on."""
    due = [orders for orders in studies if orders.jobs]
    for orders in due if len(due) <= _MOST_STUDIES_NAMED else ():
        yield f"{orders.request.name}: {_saved([orders])}"
    if len(due) > _MOST_STUDIES_NAMED:
        yield f"In {len(due)} studies, {_saved(due)}"
    again = "without --recompute" if recompute else "again"
    yield f"Run the same command {again} to go on from there."


def _saved(studies: Sequence[Orders]) -> str:
    total, stored = Counter[str](), Counter[str]()
    for orders in studies:
        for part in orders.request.study.parts:
            missing = Shards(orders.folder, part).missing(np.arange(part.size))
            total[part.name] += part.size
            stored[part.name] += part.size - len(missing)
    is_open = any(orders.request.study.refinement for orders in studies)
    return f"saved {describe_rows(stored)}" + ("" if is_open else f", of {describe_rows(total)}")


def _kept(stamp: Stamp) -> Iterator[str]:
    for name in stamp.notes().get("kept", ()):
        place = stamp.folder / name
        what = "The results that were here are" if place.is_dir() else "A file that was edited is"
        if place.exists():
            yield f"{what} kept as {terminal.shown(place)}"
