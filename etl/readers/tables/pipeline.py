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
from etl.readers.tables import explanation, values
from etl.readers.tables.cells.files import read_sheets
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.search import HeaderFinder
from etl.readers.tables.header.sheets import table_parts
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import PLACES, Layout
from etl.readers.tables.reshape.steps import reshape
from etl.readers.tables.rows import Rows


def read_tables(
    files: Sequence[Path], layout: Layout, hints: Hints, places: Gazetteer | None = None
) -> Rows:
    rows, finder = Rows(), HeaderFinder(layout, hints, places)
    for path in files:
        add_table(rows, read_sheets(path, hints, finder.score), finder)
    return rows


def add_table(rows: Rows, sheets: list[Sheet], finder: HeaderFinder) -> None:
    """Adds the table that one file's sheets hold."""
    table = reshape(table_parts(sheets, finder, rows.notes), finder, rows.problems, rows.notes)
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
