"""What the pipeline hands to a kind of source, and what it gets back.

A kind's `steps.py` has `TABLES`, the source tables that it fills, and any of these functions.

    read(request)       returns the rows of those tables
    preview(request)    returns lines that say how the files are understood, for `--dry-run`
    prepare(changes)    once per rebuild, even with no source, if the kind `affects_every_dataset`
    derive(stored)      makes a source's results from stored data alone, where SQL is not enough
    pool(stored)        as `derive`, for `stored.unions`, whose summed counts `read` then gives
    review(stored)      runs when `mart.estimates` has every dataset's results
    conclude(changes)   as `prepare`, but last
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

import polars as pl

from etl.background import read_ahead
from etl.kinds.declaration import Options
from etl.places.gazetteer import Gazetteer
from schemas.base import Table
from warehouse import frames, results
from warehouse.connection import Connection
from warehouse.provenance import Source

Own = TypeVar("Own", bound=Options, covariant=True)


@dataclass(frozen=True)
class Request(Generic[Own]):
    dataset: str
    files: list[Path]
    options: Own
    places: Gazetteer
    scratch: Path
    progress: Callable[[float], None] = lambda _: None  # is told the share of a large file read


@dataclass
class Loaded:
    """Rows that have passed their tables' checks."""

    tables: dict[type[Table], pl.DataFrame]
    rows_read: int
    notes: list[str] = field(default_factory=list)
    linked_rows: int | None = None  # of a file that an option names, so that a cut one is noticed
    # Options that the files themselves settle, such as the country. They are stored as if given.
    stated_options: dict[str, str] = field(default_factory=dict)
    # Lines that say how the files were understood, for `--dry-run`.
    account: Callable[[], Iterable[str]] = tuple


@dataclass(frozen=True)
class Stored(Generic[Own]):
    """One source of a dataset, during the rebuild of its results."""

    connection: Connection
    dataset: str
    options: Own
    places: Gazetteer
    notes: list[str] = field(default_factory=list)
    unions: dict[str, str] = field(default_factory=dict)  # each area's unit, during `pool`

    def read(self, table: type[Table], dataset: str | None = None) -> pl.DataFrame:
        return frames.read(self.connection, table, dataset or self.dataset)

    def write(self, table: type[Table], rows: pl.DataFrame) -> None:
        if not rows.is_empty():
            frames.insert(self.connection, table, rows.with_columns(dataset=pl.lit(self.dataset)))

    def write_all(self, tables: Mapping[type[Table], pl.DataFrame]) -> None:
        """Each table is checked while the one before is inserted."""

        def checked(table: type[Table]) -> tuple[type[Table], pl.DataFrame]:
            rows = table.conform(tables[table].with_columns(dataset=pl.lit(self.dataset)))
            frames.check(table, rows)
            return table, rows

        for table, rows in read_ahead(checked(t) for t in tables if tables[t].height):
            frames.insert(self.connection, table, rows, checked=True)

    def estimates(self, dataset: str | None = None) -> pl.DataFrame:
        """Every method's estimates as derived so far, for this dataset or one that it needs."""
        return results.estimates(self.connection, {dataset or self.dataset})

    def constants(self) -> dict[str, float]:
        return dict(self.connection.execute("select name, value from model.constants").fetchall())


@dataclass(frozen=True)
class Changes:
    """A whole rebuild: every source, and the datasets whose results are being made again."""

    connection: Connection
    sources: list[Source]
    stale: set[str]
    places: Gazetteer
    regrouped: set[str] = field(default_factory=set)  # datasets whose units `prepare` changed
