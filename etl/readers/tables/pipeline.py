"""The reader that every tabular kind shares: files in, typed rows that know their origin out.

cells     a file becomes sheets of cells
header    finds the header, and what each column means
reshape   the rows become records, one for each area, residence, period and age
values    their cells become typed columns
areas     each record gets its place; a kind calls `areas.locate` if it has places
"""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from etl.places.gazetteer import Gazetteer
from etl.readers.problems import Problems
from etl.readers.tables import explanation, values
from etl.readers.tables.cells.files import read_sheets
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Header
from etl.readers.tables.header.search import HeaderFinder
from etl.readers.tables.header.sheets import table_parts
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import PLACES, Layout
from etl.readers.tables.reshape import (
    body,
    characteristics,
    merged_cells,
    pivot,
    recall,
    selection,
    undated,
)
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows
from warehouse.errors import FertilityError


def read_tables(
    files: Sequence[Path], layout: Layout, hints: Hints, places: Gazetteer | None = None
) -> Rows:
    rows, finder = Rows(), HeaderFinder(layout, hints, places)
    for path in files:
        add_table(rows, read_sheets(path, hints, finder.score), finder)
    return rows


def add_table(rows: Rows, sheets: list[Sheet], finder: HeaderFinder) -> None:
    """Adds the table that one file's sheets hold."""
    table = _reshape(table_parts(sheets, finder, rows.notes), finder, rows.problems, rows.notes)
    remarks = list(explanation.unread_and_hidden_columns(table, finder.words))
    rows.notes += remarks
    rows.problems.background += remarks
    if remarks and not set(PLACES) & set(table.names) and finder.layout.is_of_areas:
        rows.problems.background.append("If one holds places, give --column state=HEADER.")
    frame = (
        values.typed(table, finder.layout, finder.hints)
        .with_row_index("origin", len(rows.origins))
        .with_columns(table_number=len(rows.tables))
    )
    rows.frame = pl.concat([rows.frame, frame], how="diagonal") if rows.tables else frame
    rows.origins += [(record.header, record.number, record.row) for record in table.records]
    rows.tables.append(table)


def _reshape(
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
        recall.one_window(table, finder.words)
        undated.date_columns(table, finder.words, finder.hints.period)
        pivot.gather_indicators(table, finder.words)
        undated.date_columns(table, finder.words, finder.hints.period)  # as in a row "TFR 2011"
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
