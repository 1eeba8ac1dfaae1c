"""The rows that the methods `trend` and `synthesis` add to the warehouse's results."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.special import ndtr

from etl.transforms import uncertainty
from etl.transforms.arrays import Array, ratio
from etl.transforms.survey.calendar_years import by_year
from etl.transforms.trend.curves import Curves
from etl.transforms.trend.model import Fit
from etl.transforms.trend.priors import LEVELS

COMPARISONS = ("country", "state")  # in the order of `Areas.references`
HIGHEST_PROP_MARRIED = 0.999  # its log is modelled, which has no ceiling


def series(
    areas: pl.DataFrame, fertility: Curves, marriage: Curves | None, constants: Mapping[str, float]
) -> pl.DataFrame:
    """One row per area and year. A year's pace needs the next, so the last row is of no use."""
    tfr, log_error = fertility.rates, np.sqrt(fertility.variance)
    covariance = fertility.covariance * tfr[:, :, None] * tfr[:, None]
    margin = np.exp(constants["normal_quantile_95"] * log_error)

    def decline(start: Array, end: Array) -> tuple[Array, Array]:
        """The mean yearly fall between the years at these positions, and its error."""
        variance = covariance[:, start, start] + covariance[:, end, end]
        variance -= 2 * covariance[:, start, end]
        years = end - start
        return ratio(tfr[:, start] - tfr[:, end], years), ratio(np.sqrt(variance), years)

    each = np.arange(len(fertility.years))
    pace, pace_error = decline(np.maximum(each - 1, 0), np.minimum(each + 1, each[-1]))
    mean_pace, mean_pace_error = decline(0 * each, each)
    married, married_variance = _married(fertility, marriage)
    rows = by_year(
        areas,
        fertility.years,
        tfr=tfr,
        tfr_se=tfr * log_error,
        tfr_low=tfr / margin,
        tfr_high=tfr * margin,
        prop_married=married,
        prop_married_se=married * np.sqrt(married_variance),
        tmfr=tfr / married,
        tmfr_se=tfr / married * np.sqrt(fertility.variance + married_variance),
        probability_below_replacement=ndtr(np.log(constants["replacement_tfr"] / tfr) / log_error),
        annual_decline=pace,
        annual_decline_se=pace_error,
        decline_since_start=mean_pace,
        decline_since_start_se=mean_pace_error,
    )
    with_each_year = pl.Series(covariance.reshape(rows.height, -1)).cast(pl.List(pl.Float64))
    return rows.with_columns(
        tfr_covariances=with_each_year, breakdown=pl.lit("all"), subgroup=pl.lit("all")
    )


def _married(fertility: Curves, marriage: Curves | None) -> tuple[Array, Array]:
    """The proportion, and the variance of its log."""
    if marriage is None:
        return np.nan * fertility.rates, np.nan * fertility.rates
    return np.minimum(marriage.rates, HIGHEST_PROP_MARRIED), marriage.variance


def spread(
    fertility: Curves, marriage: Curves | None, references: Array, comparison: str
) -> uncertainty.Spread:
    """For each row of `series`. The errors of TFR and of marriage are taken as independent."""
    column = COMPARISONS.index(comparison)
    married, married_variance = _married(fertility, marriage)
    values = np.stack([fertility.rates, married], axis=-1)
    variances = np.stack([fertility.variance, married_variance], axis=-1)
    shared = np.stack(
        [(own or fertility).with_references[..., column] for own in (None, marriage)], -1
    )
    wider = references[:, column]
    return uncertainty.Spread(
        *(own.reshape(-1, 2) for own in (values, values[wider])),
        *(
            np.where(np.eye(2), own.reshape(-1, 2, 1), 0)
            for own in (variances, variances[wider], shared)
        ),
    )


def terms(fit: Fit) -> pl.DataFrame:
    rows = [
        (term, level, float(value))
        for term, values in fit.terms.items()
        for level, value in zip(LEVELS, values, strict=True)
    ]
    return pl.DataFrame(rows, ["term", "level", "value"], orient="row")
