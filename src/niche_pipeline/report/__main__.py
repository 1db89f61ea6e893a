"""Printing verdicts while one works on a file of claims."""

import argparse
from collections import Counter
from pathlib import Path

from niche_pipeline.errors import InputError
from niche_pipeline.report.claims import read_publications
from niche_pipeline.report.replication import judge_publications
from niche_pipeline.report.verdicts import Judgement
from niche_pipeline.sources import PAPER_STUDIES


def main() -> None:
    parser = argparse.ArgumentParser("python -m niche_pipeline.report", description=__doc__)
    parser.add_argument("word", help="part of the name of a file of claims, such as gross")
    parser.add_argument("results", type=Path, nargs="+", help="the first that has a study is used")
    given = parser.parse_args()
    finished = {
        file.parent.name: file.parent
        for folder in reversed(given.results)
        for file in folder.glob("*/data.nc")
    }
    only = f"*{given.word}*" if given.word else "*"
    try:
        publications = read_publications(PAPER_STUDIES / "claims", only)
    except InputError as error:
        parser.error(str(error))
    if not publications:
        parser.error(f"no file of claims has {given.word!r} in its name.")
    table = judge_publications(PAPER_STUDIES, finished, only)
    for each in publications:
        rows = table.get(each.publication, [])
        for row in rows:
            _print(row)
        counts = Counter(row.verdict for row in rows if not row.claim.same_as)
        counts["without results"] = len(each.claims) - len(rows)
        print(f"{each.publication}:", ", ".join(f"{n} {word}" for word, n in counts.items() if n))


def _print(row: Judgement) -> None:
    claim = row.claim
    name = claim.name + f" (as {claim.same_as})" * bool(claim.same_as)
    print(f"{row.verdict[:12]:13}{name}: {row.ours or '–'}; paper: {claim.paper}. {row.rule}")
    for reading, outcome in zip(claim.readings, row.outcomes[1:], strict=True):
        print(f"{'':15}{outcome.verdict}: {outcome.ours}; {reading.reading}")


if __name__ == "__main__":
    main()
