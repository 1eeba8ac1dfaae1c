"""Runs the methods' own views on units, the constant-boundary areas that hold several areas."""

import polars as pl

from etl.stages.job import EVERY_METHOD, Job, Tables
from schemas import catalog
from schemas.estimates import Estimates
from schemas.places import DatasetAreas, DatasetUnits, UnitMembers
from warehouse import frames, views

READS = (DatasetUnits, UnitMembers, "mart.estimates", *views.method_views())


def unions(job: Job) -> dict[str, str]:
    """The unit of each area that shares one, if the dataset has all of it."""
    listed = """
        select area_id, unit_id
        from model.unit_members inner join model.dataset_units using (dataset, unit_id)
        where dataset = ? and parts > 1 and lacks is null
    """
    return dict(job.rows(listed, job.dataset))


def of_units(job: Job, tables: Tables, unions: dict[str, str]) -> Tables:
    """Without the rows that a transform adds for the states and the country."""
    is_unit = pl.col("area_id").is_in(set(unions.values()))
    return {
        table: table.conform(rows.with_columns(dataset=pl.lit(job.dataset))).filter(is_unit)
        for table, rows in tables.items()
        if rows.height
    }


def estimates(job: Job, tables: Tables) -> pl.DataFrame:
    order = "method, area_id, breakdown, subgroup, period"
    return Estimates.conform(_query(job, f"from ({EVERY_METHOD}) order by {order}", tables))


def with_errors(job: Job, rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    """With the errors, intervals and cautions that `mart.estimates` gives any area."""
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
