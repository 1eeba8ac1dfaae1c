"""Reads people of all ages by area and year, and checks that the parts fit their wholes."""

import re

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.population import PopulationOptions, units
from etl.kinds.tabular import area_rows, loaded
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.layout import PLACES, Field, Layout
from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions, warn
from schemas.base import COUNTRY
from schemas.census import PopulationTotals
from warehouse.errors import FertilityError

COUNTS = ("population", "males", "females")
LAYOUT = Layout(
    "population",
    (
        *AREA_FIELDS,
        Field(
            "population",
            "count",
            "persons|person|people|both sexes|total population|total persons|pop|poptotal|tot_p|"
            "projected population|projected total population|population, total|जनसंख्या",
        ),
        Field("males", "count", "male|total males|male population|popmale|tot_m"),
        Field("females", "count", "female|total females|female population|popfemale|tot_f"),
        # Read only so that one sex or age group is never taken for everyone.
        Field("sex", "text", "gender"),
        Field("ages", "text", "age|age group|age groups|agegrp"),
    ),
    tuple(
        (place, *counts)
        for place in (*PLACES, "country", "period")
        for counts in (("population",), ("males", "females"))
    ),
    usual="population",
)
TABLES = (PopulationTotals,)
EVERYONE = r"(?i)^(all|total|persons?|both)( ages| sexes)?$"
SOME_AGES = re.compile(r"(?i)\baged? \d|(?<![\d-])\d\d? ?(-|–|_|to) ?\d\d?(?![\d-])")
# Our own choices: wide of rounding and of people of another sex, and of the drift between
# projections that were made apart.
SEXES_TOLERANCE = 0.02
PARTS_TOLERANCE = 0.05


def read(request: Request[PopulationOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    absent = [pl.lit(None, pl.Float64).alias(name) for name in COUNTS if not rows.has(name)]
    rows.frame = rows.frame.with_columns(absent)
    rows.frame = units.in_persons(rows, COUNTS)
    _require_everyone(rows)
    undated = rows.frame.filter(pl.col("reference_year").is_null())
    remedy = "a population needs its year; write it in a column `year`, or give --period 2011"
    rows.reject(undated.unique(["table_number", "period"], keep="first"), None, remedy)
    rows.problems.raise_any()

    both = pl.col("males") + pl.col("females")
    people = pl.col("population")
    known = pl.sum_horizontal("males", "females")
    is_apart = ((both - people).abs() > SEXES_TOLERANCE * people) | (
        known > (1 + SEXES_TOLERANCE) * people
    )
    frame = rows.frame.with_columns(people.fill_null(both))
    is_fractional = pl.any_horizontal(pl.col(COUNTS) % 1 > 0) & (people < 1000)
    frame = frame.with_columns(
        cautions(
            pl.col("caution"),
            warn(is_apart, "males and females do not add up to the population"),
            warn(people.is_null(), "the table gives no total, and not both sexes"),
            warn(is_fractional, "read as persons, though so small a fraction suggests a unit"),
        )
    )
    frame = _with_excess(frame, "district", "state_id", "the districts far exceed their state")
    rows.frame = _with_excess(frame, "state", None, "the states far exceed the country")
    return loaded(rows, {PopulationTotals: rows.checked(PopulationTotals, rows.frame)})


def _require_everyone(rows: Rows) -> None:
    by_age = "give people of all ages, or use `fertility load census` for age groups"
    for header in {id(header): header for header, _, _ in rows.origins}.values():
        for title in filter(SOME_AGES.search, map(header.title, COUNTS)):
            raise FertilityError(f"{header.place}: {title!r} is of some ages only; {by_age}.")
    for number, table in enumerate(rows.tables):
        for line in table.header.captions:
            if re.search(r"(?i)\baged? (group )?\(?\d|\b15 ?[-–] ?49\b|\bscheduled\b", line):
                doubt = f"read as everyone, under the title {line[:80]!r}"
                is_own = pl.col("table_number") == number
                rows.frame = rows.frame.with_columns(
                    cautions(pl.col("caution"), warn(is_own, doubt))
                )
    remedies = {"sex": "give each sex a column of its own, males and females", "ages": by_age}
    for name in filter(rows.has, remedies):
        some_only = rows.frame.filter(~pl.col(name).str.contains(EVERYONE))
        rows.reject(some_only.head(1), name, remedies[name])


def _with_excess(frame: pl.DataFrame, level: str, parent: str | None, doubt: str) -> pl.DataFrame:
    """Marks the parts and their whole, since either may be wrong. A shortfall may be an extract."""
    is_part = pl.col("level") == level
    is_whole = pl.col("level") == ("state" if parent else COUNTRY)
    group = ["subgroup", "period", *([parent] if parent else [])]
    parts = pl.col("population").filter(is_part).sum().over(group)
    whole = pl.col("population").filter(is_whole).max().over(group)
    exceeds = (parts > (1 + PARTS_TOLERANCE) * whole) & (is_part | is_whole)
    return frame.with_columns(cautions(pl.col("caution"), warn(exceeds, doubt)))
