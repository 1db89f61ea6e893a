"""From a user's table of rates to columns: `species`, numbers, and text to filter by."""

from niche_pipeline.errors import InputError
from niche_pipeline.models.community.names import check_names, positions
from niche_pipeline.models.community.tables import Reading, is_numeric, numbered, numbers_in
from niche_pipeline.reading.table import Table

RATE = ("growth_rate", "growth_rates", "intrinsic_growth_rate", "r")
_SPECIES = ("species", "focal", "sp", "taxon", "name")


def read_rates(table: Table) -> Reading:
    """Which column names the species is a first guess, until it meets the interactions' names."""
    positions(filter(None, table.header), "column")
    rate, everything = table.find(*RATE), range(len(table.header))
    numeric = [i for i in everything if i == rate or is_numeric(table.texts(i))]
    named = [table.find(name) for name in _SPECIES] + [i for i in everything if i not in numeric]
    column = next((i for i in named if i is not None), None)
    if column is None and len(table) == 1 and len(numeric) > 1:
        # One row, under the species' names.
        names = list(table.header) if table.has_header else unnamed(len(numeric))
        return Reading({"species": names, RATE[0]: [numbers_in(table, i)[0] for i in numeric]}, {})
    species = (
        list(table.row_names or unnamed(len(table))) if column is None else table.texts(column)
    )
    check_names(species, table.lines)
    if not set(numeric) - {column}:
        raise InputError("has no column of numbers. Add one named `growth_rate`.")
    header = table.header if table.has_header or len(numeric) > 1 else RATE
    columns = {
        header[i]: numbers_in(table, i) if i in numeric else table.texts(i)
        for i in everything
        if i != column
    }
    headers = {} if column is None else {"species": table.header[column]}
    return Reading({"species": species} | columns, headers)


def unnamed(count: int) -> list[str]:
    """Stand for the names of a table that has none."""
    return [f"row {number}" for number in numbered(count)]
