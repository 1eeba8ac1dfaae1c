"""What the pipeline hands to a kind of source, and what it gets back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from etl.places.gazetteer import Gazetteer
from etl.readers.areas import locate
from etl.readers.layout import Layout
from etl.readers.tables import Rows, read_tables
from schemas.base import Table
from warehouse import frames
from warehouse.connection import Connection


@dataclass
class Request:
    dataset: str
    files: list[Path]
    options: dict[str, Any]
    places: Gazetteer
    scratch: Path

    def area_rows(self, layout: Layout) -> Rows:
        rows = read_tables(self.files, layout, self.options)
        locate(rows, self.dataset, self.places, self.options)
        return rows


@dataclass
class Loaded:
    """Rows that have passed their tables' checks."""

    tables: dict[type[Table], pl.DataFrame]
    rows_read: int
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Rows, tables: dict[type[Table], pl.DataFrame]) -> "Loaded":
        rows.problems.raise_any()
        return cls(tables, len(rows.origins), list(dict.fromkeys(rows.notes)))


@dataclass
class Stored:
    """One source of a dataset, during the rebuild of its results."""

    connection: Connection
    dataset: str
    options: dict[str, Any]
    places: Gazetteer
    notes: list[str] = field(default_factory=list)

    def read(self, table: type[Table], dataset: str | None = None) -> pl.DataFrame:
        return frames.read(self.connection, table, dataset or self.dataset)

    def write(self, table: type[Table], rows: pl.DataFrame) -> None:
        if not rows.is_empty():
            frames.insert(self.connection, table, rows.with_columns(dataset=pl.lit(self.dataset)))

    def constants(self) -> dict[str, float]:
        return dict(self.connection.execute("select name, value from model.constants").fetchall())
