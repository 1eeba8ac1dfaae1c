"""Scales one method's rates, state by state.

    factor = the benchmark's TFR for the state / the method's own
    benchmarked rate = factor × own rate, for the state, its districts and their subgroups

The proportion married is left alone, so the whole correction falls on marital fertility.
"""

import polars as pl

from etl.transforms.aggregation import GROUP
from etl.transforms.cautions import cautions, said_once, warn, without_known_biases
from etl.transforms.parities import pool_complete
from schemas.base import COUNTRY

RATES = ("tfr", "tmfr", "cbr", "gfr", "gmfr", "grr")
IMPLIED = "implied: TFR / proportion married"
NO_OWN_TFR = "not benchmarked: the state has no TFR of its own, nor districts with TFR and women"
LARGE_FACTOR = "large benchmark factor: {}, so the source and its benchmark disagree on the level"
WHOLE = 0.98  # districts with this share of their state's women are all of it, but for rounding
FACTOR = pl.col("benchmark_factor")
OWN, TARGET, WOMEN = pl.col("unscaled_tfr"), pl.col("benchmark_tfr"), pl.col("women")


def states_of_districts(rows: pl.DataFrame) -> pl.DataFrame:
    """The states' rows whose women are all in districts that have a TFR."""
    summed = (
        rows.filter(pl.col("level") == "district", pl.col("tfr").is_not_null(), WOMEN > 0)
        .group_by(pl.col("state_id").alias("area_id"), *GROUP)
        .agg(in_districts=WOMEN.sum(), districts=pl.len())
    )
    is_covered = (pl.col("in_districts") >= WHOLE * WOMEN) | WOMEN.is_null()
    return rows.join(summed, ["area_id", *GROUP]).filter(is_covered | pl.col("tfr").is_null())


def with_wider_areas(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds the totals, states and country that are absent, as means weighted by women."""
    weighted = rows.with_columns(births=WOMEN * pl.col("tfr"), wives=WOMEN * pl.col("prop_married"))
    pooled = pool_complete(weighted, ["women", "births", "wives"], ["births"])
    tfr, married = (pl.when(WOMEN > 0).then(pl.col(name) / WOMEN) for name in ("births", "wives"))
    tmfr = pl.when(married > 0).then(tfr / married)
    added = pooled.filter(pl.col("pooled") > 0).select(
        *("level", "area_id", "state_id", *GROUP, "reference_year", "women"),
        tfr=tfr,
        tmfr=tmfr,
        prop_married=married,
        tmfr_basis=warn(tmfr.is_not_null(), IMPLIED),
        pooling_caution="pooling_caution",
    )
    return pl.concat([rows, added], how="diagonal_relaxed")


def anchors(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that are to equal the benchmark: totals, or subgroups where there is no total."""
    is_total = pl.col("subgroup") == "all"
    return rows.filter(
        pl.col("level") != "district", is_total | ~is_total.any().over("area_id", "period")
    ).select(
        *("level", "area_id", *GROUP, "reference_year", "women"),
        unscaled_tfr="tfr",
        own_doubt="pooling_caution",
    )


def factors(targets: pl.DataFrame, large: float, *, has_own_reference: bool) -> pl.DataFrame:
    """`targets` are the anchors, with a `benchmark_tfr` where there is one, and a `caution`."""
    quotient = pl.when(OWN > 0, TARGET > 0).then(TARGET / OWN)
    filled = _with_country(targets.with_columns(benchmark_factor=quotient), has_own_reference)
    return filled.with_columns(benchmark_factor=quotient).with_columns(
        cautions(
            warn((TARGET > 0) & FACTOR.is_null(), NO_OWN_TFR),
            warn(TARGET == 0, "not benchmarked: the benchmark's TFR is zero"),
            warn(
                (large < FACTOR) | (1 / large > FACTOR),
                pl.format(LARGE_FACTOR, FACTOR.round(2)),
            ),
            pl.col("caution"),
            pl.col("own_doubt"),
        )
    )


def _with_country(targets: pl.DataFrame, has_own_reference: bool) -> pl.DataFrame:
    """A country that the benchmark lacks is the mean of the states, weighted by women.

    Where they are not known to be the whole of it, it takes their mean factor instead.
    """
    is_state = pl.col("level") == "state"
    counts = is_state & FACTOR.is_not_null() & (WOMEN > 0).fill_null(False)

    def mean(rate: pl.Expr) -> pl.Expr:
        return ((rate * WOMEN).filter(counts).sum() / WOMEN.filter(counts).sum()).over(GROUP)

    counted, states = counts.sum().over(GROUP), is_state.sum().over(GROUP)
    is_whole = (counted == states) & (not has_own_reference)
    pooled = pl.when(is_whole).then(mean(TARGET)).otherwise(OWN * mean(TARGET) / mean(OWN))
    is_filled = (pl.col("level") == COUNTRY) & TARGET.is_null() & (counted > 0)
    partial = pl.format("no national benchmark: scaled by the mean factor of {} state(s)", counted)
    return targets.with_columns(
        benchmark_tfr=pl.when(is_filled).then(pooled).otherwise(TARGET),
        caution=pl.when(is_filled).then(warn(~is_whole, partial)).otherwise("caution"),
    )


def scaled(rows: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """Each row takes the factor of its state's same subgroup, or else of its state's total."""
    by_anchor = found.select(
        "period", FACTOR, anchor="area_id", anchor_subgroup="subgroup", doubt="caution"
    )
    totals = by_anchor.filter(anchor_subgroup="all").select("anchor", "period", "anchor_subgroup")
    joined = (
        rows.with_columns(anchor=pl.coalesce("state_id", "area_id"))
        .join(totals, ["anchor", "period"], "left")
        .with_columns(pl.col("anchor_subgroup").fill_null(pl.col("subgroup")))
        .join(by_anchor, ["anchor", "period", "anchor_subgroup"], "left")
    )
    basis = pl.col("tmfr_basis")
    return joined.with_columns(
        pl.col(RATES) * FACTOR,
        said_once(cautions(pl.col("doubt"), without_known_biases(pl.col("caution")))),
        method=pl.lit("benchmarked"),
        tmfr_basis=warn(
            FACTOR.is_not_null(),
            pl.when(basis == IMPLIED).then(basis).otherwise(basis + ", scaled to the benchmark"),
        ),
    )
