"""Moves Polars frames into and out of the warehouse's tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import polars as pl

from warehouse.connection import Connection
from warehouse.errors import FertilityError

if TYPE_CHECKING:  # the commands that only read are spared importing Pandera
    from schemas.base import Table

BATCH_ROWS = 16_384


def query(connection: Connection, sql: str, *parameters: object) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(sql, params=list(parameters) or None).pl())


def batches(connection: Connection, sql: str, *parameters: object) -> Iterator[pl.DataFrame]:
    reader: Any = connection.sql(sql, params=list(parameters)).to_arrow_reader(BATCH_ROWS)
    return map(pl.DataFrame, reader)


def read(connection: Connection, table: type[Table]) -> pl.DataFrame:
    return query(connection, f"from {table.__table__}")


def insert(
    connection: Connection, table: type[Table], frame: pl.DataFrame, *, checked: bool = False
) -> None:
    """Appends the frame, under the table's checks unless it has passed them already."""
    if frame.is_empty():
        return
    rows = table.conform(frame)
    if not checked:
        check(table, rows)
    # Not `register`: its rows would stay in memory for as long as the connection.
    incoming = connection.from_arrow(rows.to_arrow())
    name = f"rows_{uuid4().hex}"  # a user's table of the same name would be read in their place
    incoming.query(name, f"insert into {table.__table__} by name select * from {name}")


def delete(connection: Connection, table: type[Table], dataset: str) -> None:
    connection.execute(f"delete from {table.__table__} where dataset = ?", [dataset])


def check(table: type[Table], rows: pl.DataFrame) -> None:
    from schemas.validation import DUPLICATE, violations

    failures = violations(table, rows)
    if not failures:
        return
    first = failures[0]
    row = rows.row(first.index, named=True)
    place = ", ".join(f"{column} {row[column]}" for column in table.__key__)
    if first.check == DUPLICATE:
        raise FertilityError(
            f"{table.__table__} would hold two rows for {place}. Either two sources of one "
            "dataset give the same method, or an alias joins two of its areas. Load one source "
            "under another --dataset, or take the alias out."
        )
    raise FertilityError(
        f"The inputs give an impossible {first.column} ({row[str(first.column)]}) for {place}: "
        f"{first.check}. Nothing was stored; check that area's inputs."
    )
