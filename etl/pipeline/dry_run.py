"""A load into a throwaway copy of the warehouse, which reports how its files were understood."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from etl import kinds
from etl.kinds.contract import Loaded
from etl.pipeline import files
from etl.pipeline.build import Build
from warehouse import formats
from warehouse.connection import connect
from warehouse.locks import patiently
from warehouse.provenance import Source
from warehouse.swap import copy_with_log

FIRST_ROWS = 8
MOST_NAMED = 12
LEVELS = {"country": "Country", "state": "States", "district": "Districts"}
INTERNAL_COLUMNS = ("dataset", "area_id", "state_id", "breakdown", "geometry")


def dry_run(source: Source, database: Path, wait: float, show: Callable[[str], None]) -> list[str]:
    """Returns the notes that the load would give, or raises its refusal."""
    database = database.resolve()
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.duckdb")
        if database.exists():
            with patiently(lambda: connect(database, read_only=True), time.monotonic() + wait):
                copy_with_log(database, copy)
        with connect(copy, read_only=False) as connection:
            build = Build(connection, database, Path(folder))
            build.upgrade()
            build.locate_sources()
            if preview := getattr(kinds.kind(source.kind).reader, "preview", None):
                for line in preview(build.request(source, files.find(source))):
                    show(line)
            loaded = build.load(source)
            for line in (*loaded.account(), *_contents(loaded)):
                show(line)
            build.finish()
    return build.notes


def _contents(loaded: Loaded) -> Iterator[str]:
    """The areas, periods and first rows of the first table that the source fills."""
    rows = next((rows for rows in loaded.tables.values() if rows.height), None)
    if rows is None:
        return
    if {"level", "state", "district"} <= set(rows.columns):
        name = pl.coalesce(pl.format("{} ({})", "district", "state"), "state", pl.lit("all of it"))
        for level, title in LEVELS.items():
            yield from _listed(title, rows.filter(level=level).select(name).to_series())
    for column, title in (("subgroup", "Subgroups"), ("period", "Periods")):
        if column in rows.columns:
            yield from _listed(title, rows[column])
    filled = [column.name for column in rows if column.count() and not column.dtype.is_nested()]
    first = rows.select(filled).drop(INTERNAL_COLUMNS, strict=False).head(FIRST_ROWS)
    yield f"First {first.height} of {rows.height:,} rows, as they would be stored:"
    yield formats.as_table(first).rstrip()


def _listed(title: str, column: pl.Series) -> Iterator[str]:
    names = column.drop_nulls().unique(maintain_order=True).to_list()
    if len(names) > MOST_NAMED:
        yield f"{title} ({len(names):,}): {'; '.join(names[: MOST_NAMED - 1])}; ...; {names[-1]}"
    elif names:
        yield f"{title} ({len(names)}): {'; '.join(names)}"
