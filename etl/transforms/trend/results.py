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
DRAWS = 400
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
        return ratio(tfr[:, start] - tfr[:, end], years), ratio(np.sqrt(variance.clip(0)), years)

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
        **{
            f"{prefix}{name}_covariance": curves.with_references[..., column]
            for prefix, curves in (("", fertility), ("married_", marriage))
            for column, name in enumerate(COMPARISONS)
            if curves
        },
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


def below_replacement(
    areas: pl.DataFrame, fertility: Curves, references: Array, replacement: float
) -> pl.DataFrame:
    """One row per year, and state or country with districts: how many of those are below it.

    The interval is from seeded draws, in which a state's error follows the country's by their
    covariance, and a district's follows its state's.
    """
    chance, variance = np.random.default_rng(0), fertility.variance
    rows = np.arange(areas.height)
    is_district = (areas["level"] == "district").to_numpy()
    above = np.where(is_district, references[:, 1], references[:, 0])
    shared = np.where(
        is_district[:, None, None],
        fertility.with_references[..., 1:],
        fertility.with_references[..., :1],
    )[..., 0]
    slope = shared / variance[above]
    own = np.sqrt(np.maximum(variance - slope * shared, 0))
    country = references[0, 0]
    own[country] = np.sqrt(variance[country])
    distance = np.log(replacement / fertility.rates)
    holds = (references[is_district, :, None] == rows).any(axis=1).T  # (area, district)
    has_districts = holds.any(axis=1) & ~is_district
    holds, distance = 1.0 * holds[has_districts], distance[is_district]
    # (area, draw). One draw serves all years, since each year is counted alone.
    draws, counts = chance.standard_normal((areas.height, DRAWS)), []
    is_state = ~is_district & (rows != country)
    for year in range(len(fertility.years)):
        errors = own[:, year, None] * draws
        for level in (is_state, is_district):
            errors[level] += slope[level, year, None] * errors[above[level]]
        counts.append(holds @ (errors[is_district] < distance[:, year, None]))
    low, high = np.quantile(np.stack(counts, axis=1), [0.025, 0.975], axis=-1, method="nearest")
    return by_year(
        areas.filter(has_districts),
        fertility.years,
        districts=holds.sum(axis=1, keepdims=True),
        below=holds @ (distance > 0),
        expected=holds @ ndtr(distance / np.sqrt(variance[is_district])),
        low=low,
        high=high,
    ).with_columns(breakdown=pl.lit("all"), subgroup=pl.lit("all"))


def terms(fit: Fit) -> pl.DataFrame:
    rows = [
        (term, level, float(value))
        for term, values in fit.terms.items()
        for level, value in zip(LEVELS, values, strict=True)
    ]
    return pl.DataFrame(rows, ["term", "level", "value"], orient="row")
