"""Keeps each stored row's `area_id` in step with the aliases, bundled and loaded."""

import polars as pl

from etl.places.gazetteer import Alias, Gazetteer
from etl.stages.job import Job
from schemas import catalog
from schemas.places import Aliases
from warehouse import frames
from warehouse.connection import Connection

READS = (Aliases,)
WRITES = ()
UPDATES = [table for table in catalog.tables("source.") if "area_id" in table.column_types()]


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
    for number, dataset in outdated.select("table_number", "dataset").unique().sort("*").rows():
        table = UPDATES[number]
        job.update(table, dataset, places.identify(job.read(table, dataset)))
