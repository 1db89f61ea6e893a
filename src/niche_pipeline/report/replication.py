"""The replication table."""

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

from niche_pipeline.report.claims import read_publications
from niche_pipeline.report.verdicts import Judgement, judge
from niche_pipeline.results.netcdf import open_netcdf


def judge_publications(
    studies_folder: Path, results: Path, finished: Collection[str]
) -> dict[str, list[Judgement]]:
    """Judge, by publication, each claim whose studies are all among the `finished` ones."""
    missing = {file.stem for file in studies_folder.glob("*.yaml")} - set(finished)
    table = {}
    with ExitStack() as stack:
        data = {
            name: stack.enter_context(open_netcdf(results / name / "data.nc")) for name in finished
        }
        for each in read_publications(studies_folder / "claims"):
            claims = [claim for claim in each.claims if not {claim.study, *claim.names} & missing]
            if claims:
                table[each.publication] = [judge(claim, data) for claim in claims]
    return table
