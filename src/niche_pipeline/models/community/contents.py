"""The values of the parameters that have structure."""

from typing import Any

from niche_pipeline.interface.parameters import NOT_RECORDED, Content

MOST_CELLS_RECORDED = 2_000_000


class Measured(Content):
    """A `table`. Its `source` and its `headers` as written have no bearing on the results."""

    @property
    def label(self) -> str:
        return str(self["source"] or f"table {self.digest[:6]}")

    @property
    def essence(self) -> Any:
        return self["table"]

    @property
    def headers(self) -> dict[str, str]:
        return dict(self.get("headers", {}))

    def record(self) -> Any:
        columns = self["table"].values() if isinstance(self["table"], dict) else ()
        is_small = sum(map(len, columns)) <= MOST_CELLS_RECORDED
        return self if is_small else {"source": self["source"], NOT_RECORDED: self.digest}

    def __eq__(self, other: object) -> bool:
        """Go by the digest, since caches would otherwise compare millions of cells at each draw."""
        return isinstance(other, Measured) and all(
            getattr(self, name) == getattr(other, name) for name in ("digest", "label", "headers")
        )

    __hash__ = Content.__hash__


class Choosing(Content):
    #: Whether `each` or `subsets` made it. The tables may then have nothing for it.
    is_generated = False


class Selection(Choosing):
    """For each column, the values that a row may have."""

    @property
    def label(self) -> str:
        said = (f"{column} {' or '.join(values)}" for column, values in self.items())
        return ", ".join(said) or "all rows"


class Members(Choosing):
    """The `species` that make up the community."""

    @property
    def label(self) -> str:
        return " + ".join(self["species"])
