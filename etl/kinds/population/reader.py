"""Reads people of all ages by area and year, as persons."""

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.population import PopulationOptions
from etl.kinds.tabular import area_rows, loaded
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.layout import PLACES, Field, Layout
from schemas.census import PopulationTotals

COUNTS = ("population", "males", "females")
LAYOUT = Layout(
    "population",
    (
        *AREA_FIELDS,
        Field("population", "count", "persons|total population|projected population"),
        Field("males", "count", "male|total males|male population|popmale"),
        Field("females", "count", "female|total females|female population|popfemale"),
    ),
    tuple(
        (place, *counts)
        for place in (*PLACES, "country", "period")
        for counts in (("population",), ("males", "females"))
    ),
    usual="population",
)
TABLES = (PopulationTotals,)


def read(request: Request[PopulationOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    absent = [pl.lit(None, pl.Float64).alias(name) for name in COUNTS if not rows.has(name)]
    rows.frame = rows.frame.with_columns(absent).with_columns(
        pl.col("population").fill_null(pl.col("males") + pl.col("females"))
    )
    undated = rows.frame.filter(pl.col("reference_year").is_null())
    remedy = "a population needs its year; add a column `year`, or give --period, such as 2011"
    rows.reject(undated.unique("table_number", keep="first"), None, remedy)
    return loaded(rows, {PopulationTotals: rows.checked(PopulationTotals, rows.frame)})
