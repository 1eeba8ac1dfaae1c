"""Reads a life table or an age pattern that replaces reverse survival's defaults."""

from pathlib import Path

import polars as pl

from etl.kinds.tabular import childbearing_ages
from etl.readers.tables.areas import AGE_FIELD
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.pipeline import read_tables
from schemas.base import AGE_GROUPS
from schemas.census import OwnAgePattern, OwnLifeTable

LIFE_TABLE = Layout(
    "census",
    (
        Field("age", "number", "x|exact age"),
        Field("survivors", "count", "lx|lx standard"),
        Field("female_survivors", "count", "lx female|female lx"),
    ),
    (("age", "survivors"),),
)
AGE_PATTERN = Layout(
    "census",
    (
        AGE_FIELD,
        Field("asfr", "number", "asfr recent"),
        Field("earlier_asfr", "number", "asfr 15y earlier"),
    ),
    (("age_group", "asfr"),),
)


def life_table(path: Path, dataset: str) -> pl.DataFrame:
    rows = read_tables([path], LIFE_TABLE, Hints())
    rows.reject(rows.frame.filter(pl.col("age") % 1 != 0), "age", "give whole ages")
    frame = rows.frame.sort("age").with_columns(dataset=pl.lit(dataset))
    has_women = rows.has("female_survivors")
    needed = {"survivors": (1, 5, 15) if has_women else (1, 5, 15, 60, 65)}
    needed |= {"female_survivors": (15, 60, 65)} if has_women else {}
    for name, ages in needed.items():
        radix = pl.col(name).filter(pl.col("age") == 0).first().fill_null(1)
        frame = frame.with_columns(pl.col(name) / radix)
        known = frame.drop_nulls(name)
        rising = (pl.col(name) > pl.col(name).shift()) | ((pl.col(name) >= 1) & (pl.col("age") > 0))
        rows.reject(known.filter(rising), name, "survivors must fall with age, from the value at 0")
        if absent := sorted(set(ages) - set(known.filter(pl.col(name) > 0)["age"])):
            rows.problems.add(str(path), f"{name} is missing at the ages {absent}; add them")
    checked = rows.checked(OwnLifeTable, frame)
    rows.problems.raise_any()
    return checked


def age_pattern(path: Path, dataset: str) -> pl.DataFrame:
    rows = read_tables([path], AGE_PATTERN, Hints())
    frame = childbearing_ages(rows, rows.frame).with_columns(dataset=pl.lit(dataset))
    for name in filter(rows.has, ("asfr", "earlier_asfr")):
        if frame[name].count() < len(AGE_GROUPS) or not frame[name].sum():
            rows.problems.add(str(path), f"give {name} for each group from 15-19 to 45-49")
    checked = rows.checked(OwnAgePattern, frame)
    rows.problems.raise_any()
    return checked
