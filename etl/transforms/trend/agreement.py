"""How far two surveys disagree about the years that they share.

    disagreement = the later survey's mean TFR in those years / the earlier survey's - 1

It uses direct rates alone, so it checks the data independently of the model.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.trend.rates import Rates
from schemas.spans import NOT_STATED, span_label


def compare(later: Rates, earlier: Rates, constants: Mapping[str, float]) -> pl.DataFrame:
    """One row for each area, which both must list in the same order."""
    years = np.intersect1d(later.years, earlier.years)
    is_shared = np.isfinite(sum(one.tfr[:, years - one.years[0]] for one in (later, earlier)))
    (tfr, variance), (other, other_variance) = (
        _mean(one, years, is_shared) for one in (later, earlier)
    )
    log_error = np.sqrt(ratio(variance, tfr**2) + ratio(other_variance, other**2))
    numbers = {"tfr": tfr, "other_tfr": other, "ratio": ratio(tfr, other), "log_error": log_error}
    found = pl.DataFrame(numbers, nan_to_null=True).with_columns(
        period=pl.Series([_label(years[shared]) for shared in is_shared], dtype=pl.String),
        clusters=np.minimum(later.clusters, earlier.clusters),
        disagreement=pl.col("ratio") - 1,
        disagreement_se=pl.col("ratio") * pl.col("log_error"),
    )
    is_large = (
        (pl.col("disagreement").abs() > constants["large_disagreement"])
        & (pl.col("ratio").log().abs() > constants["clear_errors"] * pl.col("log_error"))
        & (pl.col("clusters") >= constants["few_cases"])  # else the error is too imprecise
    )
    percent = (100 * pl.col("disagreement").abs()).round().cast(pl.Int64)
    side = pl.when(pl.col("disagreement") > 0).then(pl.lit("above")).otherwise(pl.lit("below"))
    return found.with_columns(
        cautions(
            pl.when(pl.col("tfr").is_null())
            .then(pl.lit("the surveys share no year: a larger --years may give them some"))
            .when(pl.col("disagreement").is_null())
            .then(pl.lit("no value: the earlier survey has no births in these years"))
            .when(pl.col("disagreement_se").is_null())
            .then(pl.lit("no standard error: too few clusters or births"))
        ),
        large=warn(is_large, pl.format("{}% {}", percent, side)),
    )


def _mean(rates: Rates, years: Array, is_shared: Array) -> tuple[Array, Array]:
    """Each area's mean TFR over its shared years, and the variance of that."""
    at, count = years - rates.years[0], is_shared.sum(axis=1)
    both = is_shared[:, :, None] & is_shared[:, None]
    total = np.where(is_shared, rates.tfr[:, at], 0).sum(axis=1)
    variance = np.where(both, rates.covariance[:, at[:, None], at], 0).sum(axis=(1, 2))
    return ratio(total, count), ratio(np.maximum(variance, 0), count**2)


def _label(years: Array) -> str:
    return span_label(years[0], years[-1] + 1) if len(years) else NOT_STATED
