"""Reads rates, wide or long."""

import re
from dataclasses import replace

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.rates import RatesOptions
from etl.kinds.rates.single_ages import in_five_year_groups
from etl.kinds.tabular import area_rows, childbearing_ages, loaded, require_every_age
from etl.readers.tables import units
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS
from etl.readers.tables.layout import Field, Layout, squeeze
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions, gathered
from schemas.base import AGE_GROUPS
from schemas.rates import SERIES, Rates
from warehouse.errors import FertilityError, some

BASES = {"asmfr": "marital", "asfr": "all-women", "rate": None}
WIDE = {name: [f"{name}_{age}_{age + 4}" for age in AGE_GROUPS] for name in BASES}
LAYOUT = Layout(
    "rates",
    (
        *AREA_FIELDS,
        AGE_FIELD,
        Field(
            "asmfr",
            "number",
            "age specific marital fertility rate|age specific marital fertility rates|"
            "marital fertility rate|"
            "marital fertility rates|age specific marital rates",
        ),
        Field("asfr", "number", "age specific fertility rate|age specific fertility rates"),
        Field(
            "rate",
            "number",
            "value|fertility rate|fertility rates|age specific rate|age specific rates",
        ),
        *(Field(column, "number") for name in ("asmfr", "asfr") for column in WIDE[name]),
        *(
            Field(column, "number", f"{age}-{age + 4}|{age} to {age + 4}|age {age}-{age + 4}")
            for age, column in zip(AGE_GROUPS, WIDE["rate"], strict=True)
        ),
    ),
    (*map(tuple, WIDE.values()), *(("age_group", name) for name in BASES)),
)
TABLES = (Rates,)


def read(request: Request[RatesOptions]) -> Loaded:
    options = request.options
    given = options.unit
    if len(set(given.values())) > 1:
        raise FertilityError("All the rates of a file have one unit. Give --unit once.")
    # The unit named for any column holds for all of them.
    every = {f.name: unit for f in LAYOUT.fields if f.type == "number" for unit in given.values()}
    rows = area_rows(replace(request, options=replace(options, unit=given | every)), LAYOUT)
    frame = _long(rows, options.basis)
    undated = pl.col("reference_year").is_null() & (pl.col("period").n_unique().over(SERIES) > 1)
    rows.reject(frame.filter(undated), "period", "write the period as years, such as 1999-01")
    schedule = (*SERIES, "period", "table_number")
    frame = _without_unpublished(rows, frame, schedule).with_columns(gathered().over(schedule))
    gap = "a schedule needs all seven rates; fill this in, or leave out the area"
    rows.reject_cells(frame.filter(pl.col("rate").is_null()), gap)
    require_every_age(rows, frame, schedule)
    rate, typical = pl.col("rate"), pl.col("rate").median().over(schedule)
    rows.reject_cells(frame.filter(rate < 0), "a rate cannot be negative; correct it")
    if not given:
        # Per 1,000, no group from 20 to 34 has under one birth.
        too_small = rate.is_between(0, 1, "none") & pl.col("age_start").is_between(20, 30)
        stray = pl.when(typical > 1).then(too_small).otherwise(rate > 1)
        rows.reject_cells(frame.filter(stray), units.MIXED)
    frame = units.per_one(rows, frame, "rate", schedule, is_given=bool(given))
    return loaded(rows, {Rates: rows.checked(Rates, frame, frame["field"].to_list())})


def _long(rows: Rows, stated: str | None) -> pl.DataFrame:
    parts = []
    for number, table in enumerate(rows.tables):
        frame, names = rows.frame.filter(table_number=number), set(table.names)
        for name, basis in BASES.items():
            if set(WIDE[name]) <= names:
                rates = pl.concat(
                    frame.with_columns(
                        age_start=pl.lit(age, pl.Int64), rate=column, field=pl.lit(column)
                    )
                    for age, column in zip(AGE_GROUPS, WIDE[name], strict=True)
                )
            elif {name, "age_group"} <= names:
                rates = frame.with_columns(rate=name, field=pl.lit(name))
                rates = childbearing_ages(rows, in_five_year_groups(rows, rates))
            else:
                continue
            whose, doubt = (basis or stated, None) if basis or stated else _titled_basis(table)
            caution = cautions(pl.col("caution"), pl.lit(doubt, pl.String))
            parts.append(rates.with_columns(caution, basis=pl.lit(whose)))
    if not parts:
        rows.problems.raise_any()
        label = rows.tables[0].header.sheet.label
        raise FertilityError(f"{label} has no rates by age group. Add the ages 15-19 to 45-49.")
    return pl.concat(parts, how="diagonal")


def _titled_basis(table: Table) -> tuple[str, str | None]:
    """Whose rates the titles say that these are, and any doubt of it."""
    header = table.header
    text = squeeze(" ".join([*header.captions, *(column.title for column in header.columns)]))
    is_marital = re.search("marital|married|asmfr", text)
    is_general = re.search("agespecificfertility|asfr", text)
    if is_marital and re.search("agespecific|asmfr|maritalfertility", text) and not is_general:
        return "marital", None
    if is_general and not is_marital:
        return "all-women", None
    if "agespecific" in text and not is_marital:
        doubt = "the rates are not said to be marital, and were read as those of all women"
        table.notes.append(f"{header.sheet.label}: {doubt}. --basis settles it.")
        return "all-women", doubt
    raise FertilityError(
        f"{header.sheet.label} does not say whose rates it holds. "
        "Give --basis marital or --basis all-women."
    )


def _without_unpublished(
    rows: Rows, frame: pl.DataFrame, schedule: tuple[str, ...]
) -> pl.DataFrame:
    """A schedule with no rate at all is passed over; one with a gap is refused."""
    is_empty = pl.col("rate").is_null().all().over(schedule)
    empty, kept = frame.filter(is_empty), frame.filter(~is_empty)
    if empty.is_empty() or kept.is_empty():
        return frame
    area = pl.coalesce("district", "state", pl.lit("the country"))
    names = empty.select(pl.format("{} ({}, {})", area, "subgroup", "period").unique().sort())
    rows.notes.append(
        f"Passed over, as every rate is missing: {some(names.to_series().to_list())}."
    )
    return kept
