"""Reads children ever born, as counts by age or as mean parities."""

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.estimates.reader import MARRIED_SPELLINGS
from etl.kinds.parity import ParityOptions
from etl.kinds.tabular import area_rows, childbearing_ages, loaded
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.rows import Rows
from schemas.base import Table
from schemas.parity import MeanParities, ParityCounts, ParityMeans

LAYOUT = Layout(
    "parity",
    (
        *AREA_FIELDS,
        AGE_FIELD,
        Field("women", "count", "total women|all women|number of women|no of women|females"),
        Field(
            "married_women",
            "count",
            "currently married women|number of married women|married females|"
            "total currently married women",
        ),
        Field("ever_married_women", "count", "total ever married women"),
        Field(
            "children_ever_born_married",
            "count",
            "ceb married|children ever born to married women|"
            "children ever born to currently married women",
        ),
        Field(
            "children_ever_born",
            "count",
            "ceb|total children ever born|total children ever born persons",
        ),
        Field("births_last_year", "count", "births in last year|births in the last year"),
        *(Field(name, "number") for name in MeanParities.column_types()),
        Field("prop_married", "share", MARRIED_SPELLINGS),
    ),
    (
        ("age_group", "women", "married_women", "children_ever_born_married"),
        ("age_group", "women", "children_ever_born"),
        ("p4", "p5", "prop_married"),
        ("p2", "p3", "prop_married"),
        ("q3", "q4"),
    ),
)
TABLES = (ParityCounts, ParityMeans)


def read(request: Request[ParityOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    counted = {n for n, t in enumerate(rows.tables) if {"women", "age_group"} <= set(t.names)}
    is_counted = pl.col("table_number").is_in(counted)
    tables: dict[type[Table], pl.DataFrame] = {
        ParityMeans: rows.checked(ParityMeans, rows.frame.filter(~is_counted))
    }
    if counted:
        counts = childbearing_ages(rows, rows.frame.filter(is_counted))
        tables[ParityCounts] = rows.checked(ParityCounts, _with_marital_basis(rows, counts))
    return loaded(rows, tables)


def _with_marital_basis(rows: Rows, counts: pl.DataFrame) -> pl.DataFrame:
    """Census table F-01 counts children for ever-married women, who stand in for the married."""
    if rows.has("married_women") or not rows.has("ever_married_women", "children_ever_born"):
        if not rows.has("married_women", "children_ever_born_married"):
            rows.notes.append(
                "parity_p5 and parity_p3 are left out: they need the columns married_women and "
                "children_ever_born_married."
            )
        return counts.with_columns(ever_married=False)
    rows.notes.append(
        "These parities are for ever-married women, not currently married women, and so is the "
        "proportion married."
    )
    return counts.with_columns(
        married_women="ever_married_women",
        children_ever_born_married="children_ever_born",
        ever_married=True,
    )
