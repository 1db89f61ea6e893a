"""The claims of the papers, which are data beside their studies."""

import ast
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.notation import read_number
from niche_pipeline.reading.document import read_document
from niche_pipeline.results.fits import Number
from niche_pipeline.validation import Schema

NumericRule = Literal["digits", "about", "order", "one_run"]


class Reading(Schema):
    """Another way to understand the paper, and its measure."""

    reading: str
    study: str = ""
    measure: str
    error: str = ""


class Finding(Schema):
    """What the report's opening says of a claim."""

    title: str
    figure: str
    says: str


class Claim(Schema):
    """One statement of a paper, and how to test it. config/README.md explains the keys."""

    name: str = Field(pattern=r"^[a-z0-9]+([-_.][a-z0-9]+)*$")
    claim: str
    where: str
    study: str
    paper: str
    paper_error: Number = Field(0.0, ge=0)
    quantity: str = ""
    measure: str = ""
    error: str = ""
    rule: NumericRule | None = None
    above: Number | None = None
    below: Number | None = None
    untestable: str = ""
    unstated: str = ""
    readings: tuple[Reading, ...] = ()
    preferred: str = ""
    same_as: str = ""
    finding: Finding | None = None
    note: str = ""

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        tests = sum(map(bool, [self.rule, self.is_bounded, self.untestable]))
        if tests > 1 or not (tests or self.unstated):
            raise InputError("give one of `rule`, `above` or `below`, and `untestable`.")
        needs_measure = self.rule or self.is_bounded or self.readings or self.quantity
        if (needs_measure or self.measure) and not (self.measure and self.quantity):
            raise InputError("give a `measure`, and say in `quantity` what it is.")
        if self.preferred and not self.readings:
            raise InputError("`preferred` chooses among `readings`. List the others there.")
        if self.rule:
            read_number(self.paper)
        return self

    @property
    def is_bounded(self) -> bool:
        return self.above is not None or self.below is not None

    @property
    def names(self) -> set[str]:
        """The names in the claim's formulas, among which are any other studies that it needs."""
        trees = [ast.parse(formula) for formula in (self.measure, self.error)]
        names = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)]
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        return {name.id for name in names} - own

    @property
    def variants(self) -> list["Claim"]:
        """The claim under its main reading, and then under each of the others."""
        others = (
            {"study": each.study or self.study, "measure": each.measure, "error": each.error}
            for each in self.readings
        )
        return [self, *(self.model_copy(update=each) for each in others)]


class Publication(Schema):
    """A file of claims."""

    publication: str
    claims: list[Claim] = Field(min_length=1)

    @model_validator(mode="after")
    def _repeats_follow_counted_claims(self) -> Self:
        counted = [claim.name for claim in self.claims if not claim.same_as]
        for index, claim in enumerate(self.claims):
            if claim.same_as and claim.same_as not in counted:
                fault = unknown_name("counted claim", claim.same_as, counted)
                raise InputError(fault, ("claims", index, "same_as"))
        return self


def read_publications(folder: Path, only: str = "*") -> list[Publication]:
    """Read the files of claims whose stems match the pattern `only`."""
    publications, names = [], set()
    for document in map(read_document, sorted(folder.glob(f"{only}.yaml"))):
        with document.locating_errors():
            publications.append(Publication.read(document.content))
            for index, claim in enumerate(publications[-1].claims):
                if claim.name in names:
                    fault = f"another claim is called {claim.name!r}. Rename one of them."
                    raise InputError(fault, ("claims", index, "name"))
                names.add(claim.name)
    return publications
