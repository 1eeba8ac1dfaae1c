"""Reads mortality, per one or per 1,000."""

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.mortality import MortalityOptions
from etl.kinds.published import DATED_EARLIER, stated_years_before
from etl.kinds.tabular import loaded, place, table_rows
from etl.readers.tables import units
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.hints import by_field
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.rows import Rows
from schemas.census import Mortality
from schemas.spans import span_label

LAYOUT = Layout(
    "mortality",
    (
        *AREA_FIELDS,
        Field("years_before", "age"),
        Field(
            "q5",
            "number",
            "5q0|q0 5|u5mr|under five mortality|under 5 mortality|under five mortality rate|"
            "under 5 mortality rate",
        ),
        Field(
            "q45_15",
            "number",
            "45q15|q15 45|q15 45 female|female 45q15|q45|q1560female|"
            "female mortality between age 15 and 60",
        ),
        Field(
            "life_expectancy",
            "number",
            "e0|life expectancy at birth|life expectancy at birth, both sexes|lex",
        ),
    ),
    (("q5",), ("life_expectancy",)),
)
TABLES = (Mortality,)


def read(request: Request[MortalityOptions]) -> Loaded:
    rows = table_rows(request, LAYOUT)
    if rows.has("age_start"):
        start, end = pl.col("age_start"), pl.col("age_end")
        rows.frame = rows.frame.with_columns(
            years_before=(start + end + 1) / 2,
            period=pl.format("{}-{} years before the census", start, end),
        )
    place(rows, request)
    frame = rows.frame if rows.has("years_before") else _in_years_described(rows)
    for name in filter(rows.has, ("q5", "q45_15")):
        is_given = name in by_field(request.options.unit, LAYOUT)
        frame = units.per_one(
            rows, frame.with_columns(field=pl.lit(name)), name, ["origin"], is_given=is_given
        )
    if not rows.has("years_before"):
        undated = pl.col("reference_year").is_null() & (
            pl.col("period").n_unique().over("area_id", "subgroup") > 1
        )
        rows.reject(frame.filter(undated), "period", "write the period as years, such as 2005-10")
    return loaded(rows, {Mortality: rows.checked(Mortality, frame)})


def _in_years_described(rows: Rows) -> pl.DataFrame:
    """Mortality in the ten years preceding a survey of 2015 is that of 2005-15."""
    end, years = pl.col("reference_year"), stated_years_before(rows, "q5", pl.lit(value=True))
    bounds = rows.frame.select(start=end - years, end=end).rows()
    labels = [None if start is None else span_label(start, end) for start, end in bounds]
    if any(labels):
        rows.notes.append(DATED_EARLIER)
    return rows.frame.with_columns(
        period=pl.coalesce(pl.Series(labels, dtype=pl.String), "period"),
        reference_year=end - years.fill_null(0) / 2,
    )
