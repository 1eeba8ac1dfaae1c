"""Runs the methods' own views on pools: the groups of several areas that units are made of."""

import polars as pl

from etl.stages.job import EVERY_METHOD, Job, Tables
from etl.transforms.plausibility import with_implausible_rates
from schemas import catalog
from schemas.constants import Constants
from schemas.estimates import Estimates
from schemas.places import DatasetAreas, PoolMembers
from warehouse import frames, views

READS = (PoolMembers, Constants, "mart.estimates", *views.method_views())


def pools(job: Job) -> pl.DataFrame:
    """The areas of each pool that the dataset has all of. An area may be in several."""
    whole = job.read(PoolMembers).filter("is_whole")
    return whole.select("pool_id", "area_id").sort("pool_id", "area_id")


def of_pools(job: Job, tables: Tables, pools: pl.DataFrame) -> Tables:
    """Without the rows that a transform adds for the states and the country."""
    is_pool = pl.col("area_id").is_in(pools["pool_id"].implode())
    return {
        table: table.conform(rows.with_columns(dataset=pl.lit(job.dataset))).filter(is_pool)
        for table, rows in tables.items()
        if rows.height
    }


def estimates(job: Job, tables: Tables) -> pl.DataFrame:
    order = "method, area_id, breakdown, subgroup, period"
    return Estimates.conform(_query(job, f"from ({EVERY_METHOD}) order by {order}", tables))


def with_errors(job: Job, rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    """With the errors, intervals and cautions that `mart.estimates` gives any area."""
    rows = with_implausible_rates(rows, job.constants())
    areas = DatasetAreas.conform(rows.select("dataset", "area_id").unique())
    return _query(job, "from mart.estimates", tables | {Estimates: rows, DatasetAreas: areas})


def _query(job: Job, sql: str, tables: Tables) -> pl.DataFrame:
    """As if these frames were all that the warehouse held."""
    stand_ins = {
        table.__table__: f"(from {table.__table__} limit 0)"
        for table in catalog.tables()
        if "dataset" in table.column_types()
    }
    for table, rows in tables.items():
        stand_ins[table.__table__] = f"temp.{table.__name__}"
        job.connection.register(table.__name__, rows.to_arrow())
    found = frames.query(job.connection, views.inlined(sql, stand_ins))
    for table in tables:
        job.connection.unregister(table.__name__)
    return found
