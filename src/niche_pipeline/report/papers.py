"""Arranging claims and studies as the page shows them: findings first, then paper by paper."""

from collections.abc import Mapping, Sequence
from typing import Any

from niche_pipeline.report.verdicts import DIFFERS, INCONCLUSIVE, REPRODUCED, UNTESTABLE, Judgement

_ORDER = (REPRODUCED, DIFFERS, INCONCLUSIVE, UNTESTABLE)


def arrange(
    table: Mapping[str, Sequence[Judgement]], studies: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """Give the `papers`, the `findings`, the `totals`, and the `others`, which no paper has."""
    others, papers = dict(studies), []
    for title, rows in table.items():
        models = {studies[row.claim.study]["model"] for row in rows}
        names = [
            name for name, each in others.items() if each["of_a_paper"] and each["model"] in models
        ]
        own = {name: others.pop(name) for name in names}
        papers.append({"title": title, "rows": rows, "groups": _groups(rows), "studies": own})
    figures = {
        figure["name"]: figure
        for study in studies.values()
        if study["of_a_paper"]
        for figure in study["figures"]
    }
    findings = [
        {"paper": title, "row": row, "figure": figures.get(row.claim.finding.figure)}
        for title, rows in table.items()
        for row in rows
        if row.claim.finding
    ]
    totals = _groups([row for rows in table.values() for row in rows])
    return {"papers": papers, "findings": findings, "totals": totals, "others": others}


def _groups(rows: Sequence[Judgement]) -> dict[str, list[Judgement]]:
    """Sort the claims that count by their verdicts."""
    counted = [row for row in rows if not row.claim.same_as]
    groups = {verdict: [row for row in counted if row.verdict == verdict] for verdict in _ORDER}
    return {verdict: group for verdict, group in groups.items() if group}
