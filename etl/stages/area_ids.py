"""Keeps each stored row's `area_id` in step with the aliases, bundled and loaded."""

import polars as pl

from etl.places.gazetteer import Alias, Gazetteer
from etl.stages.job import Job
from etl.transforms.cautions import cautions, warn
from schemas import catalog
from schemas.base import Table
from schemas.places import Aliases
from warehouse import frames
from warehouse.connection import Connection

READS = (Aliases,)
WRITES = ()
UPDATES = [table for table in catalog.tables("source.") if "area_id" in table.column_types()]
SPELT_TWICE = "the source has this place twice, under two spellings: keep one, and load it again"


def gazetteer(aliases: pl.DataFrame) -> Gazetteer:
    rows = aliases.select(Alias._fields).sort(Alias._fields)
    return Gazetteer(Alias(*row) for row in rows.iter_rows())


def stored_gazetteer(connection: Connection) -> Gazetteer:
    return gazetteer(frames.read(connection, Aliases))


def run(job: Job) -> None:
    places, columns = gazetteer(job.read_all(Aliases)), "state, district, area_id, state_id"
    names = job.query(
        " union ".join(
            f"select {number} as table_number, dataset, {columns} from {table.__table__}"
            for number, table in enumerate(UPDATES)
        )
    )
    outdated = names.join(places.identify(names), names.columns, "anti", nulls_equal=True)
    for dataset in outdated["dataset"].unique().sort():
        numbers = outdated.filter(dataset=dataset)["table_number"].unique().sort()
        stored = {UPDATES[number]: job.read(UPDATES[number], dataset) for number in numbers}
        apart = [area for table, rows in stored.items() for area in _spelt_twice(table, rows)]
        for table, rows in stored.items():
            job.update(table, dataset, _identified(rows, places, apart))


def _spelt_twice(table: type[Table], rows: pl.DataFrame) -> list[str]:
    """The areas that an earlier release stored apart, and that the bundled names would make one.

    Such a file is now refused, but a warehouse that holds one must still open.
    """
    joined = Gazetteer().identify(rows.with_columns(stored="area_id"))
    return joined.filter(pl.len().over(table.__key__) > 1)["stored"].to_list()


def _identified(rows: pl.DataFrame, places: Gazetteer, apart: list[str]) -> pl.DataFrame:
    """The rows of the areas `apart` keep their ids, with a caution."""
    is_apart = pl.col("area_id").is_in(apart)
    kept = rows.filter(is_apart)
    if "caution" in rows.columns:
        is_unsaid = ~pl.col("caution").str.contains(SPELT_TWICE, literal=True).fill_null(
            value=False
        )
        kept = kept.with_columns(cautions(pl.col("caution"), warn(is_unsaid, SPELT_TWICE)))
    return pl.concat([places.identify(rows.filter(~is_apart)), kept], how="diagonal_relaxed")
