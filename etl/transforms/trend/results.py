"""The rows that the method `trend` adds to the warehouse's results."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import ndtr

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey.calendar_years import by_year
from etl.transforms.trend.model import Fit
from etl.transforms.trend.priors import LEVELS
from etl.transforms.uncertainty import NEGLIGIBLE


def series(
    fit: Fit, areas: pl.DataFrame, districts: Sequence[Array], constants: Mapping[str, float]
) -> pl.DataFrame:
    """One row per area and year. `districts` are those of the fit that make up each area."""
    curves = [fit.curve(own) for own in districts]
    tfr = np.array([curve.tfr for curve in curves])
    of_logs = np.array([curve.covariance for curve in curves])
    log_error = np.sqrt(np.diagonal(of_logs, axis1=1, axis2=2))
    covariance = of_logs * tfr[:, :, None] * tfr[:, None]
    margin = np.exp(constants["normal_quantile_95"] * log_error)

    def decline(start: Array, end: Array) -> tuple[Array, Array]:
        """The mean yearly fall between the years at these positions, and its error."""
        variance = covariance[:, start, start] + covariance[:, end, end]
        variance -= 2 * covariance[:, start, end]
        years = end - start
        return ratio(tfr[:, start] - tfr[:, end], years), ratio(np.sqrt(variance), years)

    each = np.arange(len(fit.years))
    pace, pace_error = decline(np.maximum(each - 1, 0), np.minimum(each + 1, each[-1]))
    mean_pace, mean_pace_error = decline(0 * each, each)
    return by_year(
        areas,
        fit.years,
        tfr=tfr,
        tfr_se=tfr * log_error,
        tfr_low=tfr / margin,
        tfr_high=tfr * margin,
        probability_below_replacement=ndtr(np.log(constants["replacement_tfr"] / tfr) / log_error),
        annual_decline=pace,
        annual_decline_se=pace_error,
        decline_since_start=mean_pace,
        decline_since_start_se=mean_pace_error,
        weighted_women=np.array([[fit.women[own].sum()] for own in districts]),
    ).with_columns(method=pl.lit("trend"), breakdown=pl.lit("all"), subgroup=pl.lit("all"))


def band_chances(rows: pl.DataFrame, band_edges: Array) -> pl.DataFrame:
    """One row per row of `series` and band of TFR. With no marriage there is no profile."""
    tfr, error = (rows[name].to_numpy()[:, None] for name in ("tfr", "tfr_se"))
    below = ndtr(np.log(band_edges / tfr) / (error / tfr))
    chances = np.diff(below, prepend=0, append=1)
    row, band = np.nonzero(chances > NEGLIGIBLE)
    keys = rows.select("area_id", "breakdown", "subgroup", "period", "method")
    return keys[row].with_columns(band_number=band + 1, probability=chances[row, band])


def terms(fit: Fit) -> pl.DataFrame:
    rows = [
        (term, level, float(value))
        for term, values in fit.terms.items()
        for level, value in zip(LEVELS, values, strict=True)
    ]
    return pl.DataFrame(rows, ["term", "level", "value"], orient="row")
