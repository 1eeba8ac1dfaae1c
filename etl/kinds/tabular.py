"""Reads a request's files as tables, under its options, and checks their age groups."""

from dataclasses import fields
from typing import Any

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.declaration import Options
from etl.kinds.shared_options import PlaceOptions
from etl.readers.tables import explanation
from etl.readers.tables.areas import locate
from etl.readers.tables.areas.rounds import fact_sheet_citation
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import Layout
from etl.readers.tables.pipeline import read_tables
from etl.readers.tables.rows import Rows
from schemas.base import AGE_GROUPS, Table
from warehouse.errors import FertilityError, some


def hints(options: Options) -> Hints:
    names = {hint.name for hint in fields(Hints)}
    return Hints(**{name: value for name, value in vars(options).items() if name in names})


def table_rows(request: Request[Any], layout: Layout) -> Rows:
    return read_tables(request.files, layout, hints(request.options), request.places)


def place(rows: Rows, request: Request[Any]) -> Rows:
    locate(rows, request.dataset, request.places, hints(request.options))
    if not isinstance(request.options, PlaceOptions) or request.options.edition:
        rows.edition = None
    return rows


def area_rows(request: Request[Any], layout: Layout) -> Rows:
    return place(table_rows(request, layout), request)


def loaded(rows: Rows, tables: dict[type[Table], pl.DataFrame]) -> Loaded:
    rows.problems.raise_any()
    doubts = rows.frame["caution"].drop_nulls() if rows.tables else pl.Series(dtype=pl.String)
    if len(doubts):
        parts = doubts.str.split("; ").explode().unique(maintain_order=True).to_list()
        rows.notes.append(f"{len(doubts):,} row(s) load with a caution: {some(parts, 5)}.")
    return Loaded(
        tables,
        len(rows.origins),
        list(dict.fromkeys(rows.notes)),
        stated_options=_stated_country(rows) | ({"edition": rows.edition} if rows.edition else {}),
        citation=fact_sheet_citation(rows.tables),
        account=lambda: (line for table in rows.tables for line in explanation.described(table)),
    )


def _stated_country(rows: Rows) -> dict[str, str]:
    files = {table.country: table.header.sheet.label for table in rows.tables if table.country}
    if len(files) > 1:
        named = [f"{label} ({country})" for country, label in files.items()]
        raise FertilityError(
            f"The files are of different countries: {some(named)}. "
            "Load each under a --dataset of its own."
        )
    return {"country": min(files)} if files else {}


def childbearing_ages(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows of the seven groups from 15-19 to 45-49. Totals and other ages are passed over."""
    start, end = pl.col("age_start"), pl.col("age_end")
    rows.require(frame, "age_start")
    wanted = start.is_in(AGE_GROUPS) & (end == start + 4)
    passed_over = (end < 15) | (start > 49) | ((start <= 15) & (end >= 44))
    remedy = "use the five-year groups from 15-19 to 45-49"
    rows.reject(frame.filter(~wanted & ~passed_over), "age_group", remedy)
    if not frame.select(wanted.any()).item():
        rows.reject(frame.head(1), "age_group", remedy)
    return frame.filter(wanted)


def require_every_age(rows: Rows, frame: pl.DataFrame, schedule: tuple[str, ...]) -> None:
    schedules = frame.group_by(schedule).agg(pl.col("origin").min(), "age_start")
    for origin, present in schedules.select("origin", "age_start").iter_rows():
        if absent := [f"{age}-{age + 4}" for age in AGE_GROUPS if age not in present]:
            remedy = f"this area and period has a missing age group; add {', '.join(absent)}"
            rows.complain(origin, None, remedy)
