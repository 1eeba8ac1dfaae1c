"""Cautions for rates that no real population has, whichever method gave them."""

from collections.abc import Mapping

import polars as pl

from etl.transforms.cautions import cautions, warn

CHECK = "so check the figures behind this one before you use it"
# A synthesis says this of its own projections.
LOW_PROJECTION = "TFR under 1"


def implausible_fertility(
    constants: Mapping[str, float], tfr: pl.Expr, tmfr: pl.Expr | None = None
) -> pl.Expr:
    lowest, highest = constants["lowest_plausible_tfr"], constants["highest_plausible_tfr"]
    most_marital = constants["highest_plausible_tmfr"]
    tmfr = pl.lit(None, pl.Float64) if tmfr is None else tmfr
    said = "implausibly {} fertility: hardly any population has a {}, " + CHECK
    return pl.coalesce(
        warn(tfr > highest, said.format("high", f"TFR over {highest:g}")),
        warn(tmfr > most_marital, said.format("high", f"TMFR over {most_marital:g}")),
        warn(tfr < lowest, said.format("low", f"TFR under {lowest:g}")),
        warn(tmfr < lowest, said.format("low", f"TMFR under {lowest:g}")),
    )


def with_implausible_rates(estimates: pl.DataFrame, constants: Mapping[str, float]) -> pl.DataFrame:
    """A row that says it already, as a bundled one may, does not say it twice."""
    own = pl.col("caution").cast(pl.String)

    def lacks(pattern: str) -> pl.Expr:
        return ~own.fill_null("").str.contains(pattern)

    fertility = implausible_fertility(constants, pl.col("tfr"), pl.col("tmfr"))
    few_married = "implausibly low proportion married"
    is_few = pl.col("prop_married") < constants["lowest_plausible_prop_married"]
    return estimates.with_columns(
        cautions(
            own,
            warn(lacks(f"(^|; )implausibly (low|high) fertility|{LOW_PROJECTION}"), fertility),
            warn(is_few & lacks(f"(^|; ){few_married}"), few_married),
        )
    )
