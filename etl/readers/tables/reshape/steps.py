"""The order of the reshaping."""

from etl.readers.problems import Problems
from etl.readers.tables.header.columns import Header
from etl.readers.tables.header.search import HeaderFinder
from etl.readers.tables.reshape import body, characteristics, merged_cells, pivot, selection
from etl.readers.tables.reshape.table import Table
from warehouse.errors import FertilityError


def reshape(
    parts: list[Header], finder: HeaderFinder, problems: Problems, notes: list[str]
) -> Table:
    table = Table(parts[0], problems, notes)
    for part in parts:
        body.add_rows(table, part, finder.words)
    _require_records(table, "has a header but no rows. Add the data.")
    body.drop_column_sum(table, finder.words)
    merged_cells.fill_labels(table, finder.words)
    if finder.layout.is_of_areas:
        selection.one_country(table, finder.hints.country)
        selection.one_variant(table)
        selection.down_to_districts(table)
        selection.without_summaries(table)
        characteristics.to_places(table, finder.known)
        pivot.gather_indicators(table, finder.words)
        _require_records(table, f"has no rows that {finder.layout.kind} reads.")
    pivot.unstack(table, finder.words)
    if lacking := finder.layout.lacking(table.names):
        fault = f"{table.header.sheet.label} has no figures for {', '.join(lacking)}. Add them."
        raise FertilityError("\n".join([fault, *notes]))
    return table


def _require_records(table: Table, fault: str) -> None:
    if not table.records:
        table.problems.raise_any()
        raise FertilityError("\n".join([f"{table.header.sheet.label} {fault}", *table.notes]))
