"""The claims of the papers, which are data beside their studies."""

import ast
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from niche_pipeline.errors import InputError
from niche_pipeline.notation import read_number
from niche_pipeline.reading.document import read_document
from niche_pipeline.results.fits import Number
from niche_pipeline.validation import Schema

NumericRule = Literal["digits", "about", "order", "one_run"]


class Claim(Schema):
    """One statement of a paper, and how to test it. config/README.md explains the keys."""

    claim: str
    where: str
    study: str
    paper: str
    quantity: str = ""
    measure: str = ""
    error: str = ""
    rule: NumericRule | None = None
    above: Number | None = None
    below: Number | None = None
    untestable: str = ""
    note: str = ""

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        tests = [self.rule, self.above is not None or self.below is not None, self.untestable]
        if sum(map(bool, tests)) != 1:
            raise InputError("give one of `rule`, `above` or `below`, and `untestable`.")
        if not (self.measure or self.untestable) or bool(self.measure) != bool(self.quantity):
            raise InputError("give a `measure`, and say in `quantity` what it is.")
        if self.rule:
            read_number(self.paper)
        return self

    @property
    def names(self) -> set[str]:
        """The names in the claim's formulas, among which are any other studies that it needs."""
        trees = [ast.parse(formula) for formula in (self.measure, self.error)]
        names = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)]
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        return {name.id for name in names} - own


class Publication(Schema):
    """A file of claims."""

    publication: str
    claims: list[Claim] = Field(min_length=1)


def read_publications(folder: Path) -> list[Publication]:
    publications = []
    for document in map(read_document, sorted(folder.glob("*.yaml"))):
        with document.locating_errors():
            publications.append(Publication.read(document.content))
    return publications
