"""Models and studies in words: what `models` and `check` print."""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from niche_pipeline.errors import counted, file_size
from niche_pipeline.execution.progress import duration
from niche_pipeline.execution.refining import expected_points
from niche_pipeline.interface.model import Model, Output
from niche_pipeline.interface.parameters import Parameter, is_list
from niche_pipeline.loading import Request
from niche_pipeline.study.names import explain_renaming
from niche_pipeline.study.study import Study
from niche_pipeline.workflow.orders import make_orders, work_from_scratch
from niche_pipeline.workflow.ownership import check_targets
from niche_pipeline.workflow.sizing import Sizing, rank_megabytes
from niche_pipeline.workflow.terminal import terminal
from niche_pipeline.workflow.wording import untracked

_MOST_READINGS = 16
_KEY_BYTES = 17  # A shard holds a key and a status for each row.
_CSV_BYTES_A_CELL = 19


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def reference_tables(model: Model) -> list[Table]:
    """Tabulate a model's parameters, outputs and statuses."""
    parameters = [
        [each.name, each.symbol, as_yaml(each.default), each.allowed, _meaning(each)]
        for each in model.parameters
    ]
    outputs = [
        [
            each.name,
            ", ".join(["replicate"] * (name == "simulate") + [*each.dimensions]),
            _kept(each),
        ]
        for name, stage in model.stages.items()
        for each in stage.outputs
    ]
    statuses = [
        [f"{each.code} {each.name}", "yes" if each.failed else "no", each.remedy]
        for each in model.statuses
    ]
    tables = [
        Table("Parameters", ["name", "symbol", "default", "range", "meaning"], parameters),
        Table("Outputs", ["name", "own dimensions", "meaning"], outputs),
        Table("Statuses", ["status", "fails the point", "cause and remedy"], statuses),
    ]
    return [table for table in tables if table.rows]


def study_estimate(request: Request, results: Path, sizing: Sizing) -> str:
    """Say how large a study is, what it costs from scratch, and what is stored of it."""
    study, orders = request.study, make_orders(request, results, sizing)
    check_targets([orders], results)
    jobs, from_scratch = work_from_scratch(study, sizing.job_count)
    seconds = sum(job.cost for job in jobs)
    axes = " × ".join(f"{len(axis):,} {axis.name}" for axis in study.grid.axes)
    size = counted(study.grid.size, "point") + (f" ({axes})" if axes else "")
    points = expected_points(study) if study.refinement else study.grid.size
    if study.refinement:
        size += f", of which refining may take about {points:,.0f}"
    if "simulate" in from_scratch.due:
        size += f", each with {counted(study.replicates, 'replicate')}"
    table_rows = points * max(study.replicates, 1)
    disk = sum(
        points * part.rows_per_point * (2 * part.row_bytes + _KEY_BYTES)
        + table_rows * part.row_bytes / 8 * _CSV_BYTES_A_CELL
        for part in study.parts
    )
    columns = (each for axis in study.grid.axes for each in axis.columns.items())
    labels = [name for name, column in columns if column.is_label]
    left = sum(job.cost for job in orders.jobs)
    rest = (
        f": about {duration(left)} on one core"
        if left and any(orders.reuse.stored.values())
        else ""
    )
    return "\n".join(
        [
            f"{request.name}: a valid study of {study.model.name}",
            *(f"  {line}" for line in study.model.notice.splitlines()),
            *(f"  {line}" for line in untracked(study.model.dependencies.untracked())),
            *(f"  {line}" for line in _readings(study)),
            *(f"  {line}" for line in explain_renaming(study.renamed)),
            f"  {size}",
            *([f"  kept as labels, which set nothing: {', '.join(labels)}"] if labels else []),
            f"  {counted(len(jobs), 'job')} on {counted(sizing.cores, 'core')}",
            f"  about {seconds / 3600:.2g} CPU hours ({duration(seconds)} on one core)",
            f"  about {file_size(disk)} of disk",
            f"  about {rank_megabytes(study):,} MB of memory for each core",
            f"  {counted(len(request.figures), 'figure')}",
            f"  in {terminal.shown(orders.folder)}, {orders.reuse}{rest}",
        ]
    )


def _readings(study: Study) -> list[str]:
    """Say how the input was understood: at every point, or else at the first that it holds for."""
    lines: dict[str, Any] = {}
    counts, total = Counter[str](), 0
    for points, batch in study.grid.distinct_batches():
        total += bool(said := study.model.explain(batch))
        counts.update(said)
        lines = dict.fromkeys(said, points[:1]) | lines if len(lines) < _MOST_READINGS else lines
    shown = []
    for line, point in sorted(lines.items(), key=lambda pair: pair[1][0]):
        at = ", ".join(
            f"{axis.name} = {axis.labels[i[0]]}" for axis, i in study.grid.positions(point)
        )
        others = f" and {counted(counts[line] - 1, 'other')}" * (counts[line] > 1)
        shown.append(line if counts[line] == total else f"at {at}{others}: {line}")
    return shown + ["(and so on, at other points)"] * (len(counts) > len(lines))


def as_yaml(value: Any) -> str:
    """Write a value as a study file would have it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_yaml(item)}" for key, item in value.items()) + "}"
    if is_list(value):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    if isinstance(value, float):
        short = f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        return "pi" if value == math.pi else short if float(short) == value else repr(value)
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z./][\w./-]*", value)
    if is_plain and value.lower() not in ("true", "false", "null"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def _meaning(described: Parameter | Output) -> str:
    return f"{described.meaning}. {described.note}" if described.note else described.meaning


def _kept(output: Output) -> str:
    words = f" ({', '.join(output.categories)})" if output.categories else ""
    return _meaning(output) + words + ("" if output.weight == "light" else " (on request)")
