"""The seven age groups of women, in a table by age."""

import polars as pl

from etl.readers.tables.rows import Rows
from schemas.base import AGE_GROUPS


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
