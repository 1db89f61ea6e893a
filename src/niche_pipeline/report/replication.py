"""The replication table."""

from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path

from niche_pipeline.report.claims import Claim, read_publications
from niche_pipeline.report.verdicts import Judgement, judge
from niche_pipeline.results.netcdf import open_netcdf


def judge_publications(
    studies_folder: Path, finished: Mapping[str, Path], only: str = "*"
) -> dict[str, list[Judgement]]:
    """Judge, by publication, each claim whose studies all have a folder among the `finished`."""
    missing = {file.stem for file in studies_folder.glob("*.yaml")} - finished.keys()
    table = {}
    with ExitStack() as stack:
        data = {
            name: stack.enter_context(open_netcdf(folder / "data.nc"))
            for name, folder in finished.items()
        }
        for each in read_publications(studies_folder / "claims", only):
            ready = [claim for claim in each.claims if _is_ready(claim, missing)]
            names = {"", *(claim.name for claim in ready)}
            if claims := [claim for claim in ready if claim.same_as in names]:
                table[each.publication] = [judge(claim, data) for claim in claims]
    return table


def _is_ready(claim: Claim, missing: Collection[str]) -> bool:
    return all({each.study, *each.names}.isdisjoint(missing) for each in claim.variants)
