"""Record the verdicts of a results folder in verdicts.csv, and their counts in the README."""

import argparse
import csv
import re
import sys
from collections import Counter
from pathlib import Path

from niche_pipeline.sources import PAPER_STUDIES
from niche_pipeline.workflow.reporting import report_stamp

RECORD = Path(__file__).with_name("verdicts.csv")
README = RECORD.parents[1] / "README.md"
COUNTS = (
    "{total} claims: {reproduced} are reproduced, {differs} differ, {inconclusive} are "
    "inconclusive and {not} cannot be tested"
)


def recorded() -> dict[str, str]:
    with RECORD.open(encoding="utf-8", newline="") as stream:
        return {row["claim"]: row["verdict"] for row in csv.DictReader(stream)}


def with_counts(readme: str, verdicts: list[str]) -> str:
    """Put the counts into their sentence, wherever its lines break."""
    counts = Counter(verdict.split()[0] for verdict in verdicts) + Counter(total=len(verdicts))
    pattern = re.sub(r"\{\w+\}", r"\\d+", COUNTS).replace(" ", r"\s+")
    if not (found := re.search(pattern, readme)):
        sys.exit(f"The README lacks the words “{COUNTS}”. Put them back, with any numbers.")
    numbers = iter(re.findall(r"\d+", COUNTS.format_map(counts)))
    return readme.replace(found[0], re.sub(r"\d+", lambda _: next(numbers), found[0]))


def update(verdicts: dict[str, str]) -> None:
    from niche_pipeline.report.claims import read_publications

    claims = [one for each in read_publications(PAPER_STUDIES / "claims") for one in each.claims]
    if missing := [claim.name for claim in claims if claim.name not in verdicts]:
        sys.exit(f"{len(missing)} claims have no verdict, such as {missing[0]}. Run `make` first.")
    counted = [verdicts[claim.name] for claim in claims if not claim.same_as]
    README.write_text(with_counts(README.read_text("utf-8"), counted), "utf-8")
    rows = "".join(f"{claim.name},{verdicts[claim.name]}\n" for claim in claims)
    RECORD.write_text("claim,verdict\n" + rows, "utf-8")


def compare(verdicts: dict[str, str]) -> str:
    record = recorded()
    changes = [
        f"  {name}: {record.get(name, 'absent')} on record, {verdicts.get(name, 'absent')} here\n"
        for name in record | verdicts
        if record.get(name) != verdicts.get(name)
    ]
    if not changes:
        return "The verdicts are those that the README counts."
    return (
        "Warning: these verdicts are not those in docs/verdicts.csv, which the README counts.\n"
        + "".join(changes)
        + "The results and the report are complete. Another kind of processor can tip a close "
        "verdict.\nIf you changed a model, a study or a claim, run `make verdicts`."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--compare", action="store_true", help="only say what has changed")
    given = parser.parse_args()
    stamp = report_stamp(given.results)
    if not stamp.is_current():
        sys.exit(f"{given.results} has no report that is up to date. Run `make` first.")
    if given.compare:
        print(compare(stamp.notes()["verdicts"]))
    else:
        update(stamp.notes()["verdicts"])


if __name__ == "__main__":
    main()
