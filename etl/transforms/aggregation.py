"""Sums counts into the areas that a table does not give: totals, states and the country."""

from collections.abc import Sequence

import polars as pl

from etl.transforms.cautions import warn
from schemas.base import COUNTRY

GROUP = ("breakdown", "subgroup", "period")


def pool(areas: pl.DataFrame, counts: Sequence[str]) -> pl.DataFrame:
    """Adds the missing rows to a frame of one row per area. A given row is always kept.

    A sum is NULL if any part is. `pooled` is the number of given rows in a sum, else 0, and
    `pooling_caution` marks a total that rests on one residence.
    """
    sums = [pl.when(pl.col(c).null_count() == 0).then(pl.col(c).sum()).alias(c) for c in counts]
    sums += [pl.col("reference_year").mean(), pl.col("pooled").clip(1).sum()]
    # Sorted, so that the order of the input cannot change the last digit of a sum.
    rows = areas.select("level", "area_id", "state_id", *GROUP, "reference_year", *counts)
    rows = rows.with_columns(pooled=pl.lit(0, pl.Int64), pooling_caution=pl.lit(None, pl.String))
    rows = rows.sort("area_id", *GROUP)

    def add(new: pl.DataFrame) -> pl.DataFrame:
        absent = new.join(rows, on=["area_id", *GROUP], how="anti")
        return pl.concat([rows, absent], how="diagonal").sort("area_id", *GROUP)

    rows = add(
        rows.filter(pl.col("breakdown") == "residence")
        .group_by("level", "area_id", "state_id", "period")
        .agg(*sums, pooling_caution=warn(pl.len() == 1, "only one residence was given"))
        # An area with one residence may be wholly rural or urban, unless the whole table is.
        .filter(pl.col("pooling_caution").is_null().any())
        .with_columns(breakdown=pl.lit("all"), subgroup=pl.lit("all"))
    )
    rows = add(
        rows.filter(level="district")
        .group_by("state_id", *GROUP)
        .agg(sums)
        .with_columns(level=pl.lit("state"), area_id="state_id")
    )
    return add(
        rows.filter(level="state")
        .group_by(GROUP)
        .agg(sums)
        .with_columns(
            level=pl.lit(COUNTRY), area_id=pl.lit(COUNTRY), state_id=pl.lit(None, pl.String)
        )
    )
