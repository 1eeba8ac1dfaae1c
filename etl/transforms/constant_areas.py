"""Pools a table's rows into constant-boundary areas, which the mart calls units."""

from collections.abc import Sequence

import polars as pl

from etl.transforms.aggregation import GROUP

TABLE = ("pool_id", "period", "census_table")


def parts_of(rows: pl.DataFrame, pools: pl.DataFrame) -> pl.DataFrame:
    """The rows of each pool's areas. A state with none of its own is given by its districts."""
    members = pools.select("pool_id", member="area_id")
    own = rows.with_columns(member="area_id").join(members, "member")
    unlisted = members.join(own, "member", "anti")
    within = rows.with_columns(member="state_id").join(unlisted, "member")
    return (
        pl.concat([own, within])
        .with_columns(
            pl.col("area_id").n_unique().over("pool_id").alias("parts"),
            is_whole=pl.col("member").n_unique().over("pool_id")
            == pl.col("pool_id").replace_strict(
                dict(members["pool_id"].value_counts().iter_rows()), return_dtype=pl.UInt32
            ),
        )
        .filter("is_whole")
    )


def summed(parts: pl.DataFrame, counts: Sequence[str], ages: Sequence[str]) -> pl.DataFrame:
    """A unit's counts by age. One is NULL if any part lacks it.

    A part may lack a whole subgroup, as a city lacks a rural one, but not a total or a period.
    """
    table = [name for name in TABLE if name in parts.columns]
    areas = pl.col("area_id").n_unique()
    is_whole = pl.when(pl.col("subgroup") == "all").then(areas.over(*table, "subgroup"))
    parts = parts.filter(is_whole.otherwise(areas.over(table)) == pl.col("parts"))
    parts = parts.with_columns(parts=areas.over(*table, "breakdown", "subgroup"))
    others = {
        "caution": pl.col("caution").drop_nulls().unique().sort().str.join("; ").replace("", None),
        "ever_married": pl.col("ever_married").any(),
    }
    return (
        parts.sort("area_id")  # so that the input's order cannot change the last digit of a sum
        .group_by(*table, "breakdown", "subgroup", *ages, maintain_order=True)
        .agg(
            *(pl.when(pl.col(c).count() == pl.first("parts")).then(pl.sum(c)) for c in counts),
            *(value for name, value in others.items() if name in parts.columns),
            pl.col("reference_year", "state_id").min(),
        )
        .with_columns(area_id="pool_id", level=pl.lit("district"))
    )


def weighted_means(rows: pl.DataFrame, rates: Sequence[str], by: Sequence[str]) -> pl.DataFrame:
    """A unit's rates, for the groups in which each of its `parts` has a row and a `weight`."""
    weight = pl.col("weight")
    means = (
        pl.when(pl.col(rate).count() == pl.first("parts"), weight.sum() > 0).then(
            (pl.col(rate) * weight).sum() / weight.sum()
        )
        for rate in rates
    )
    return (
        rows.sort("area_id")
        .group_by("pool_id", *GROUP, *by, maintain_order=True)
        .agg(means)
        .with_columns(area_id="pool_id", level=pl.lit("district"))
    )
