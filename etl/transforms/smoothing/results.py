"""The rows that the method `smoothed` adds to the warehouse's results."""

from dataclasses import replace

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.smoothing.districts import Smoothed, States, smooth, state_estimates
from etl.transforms.survey import results
from etl.transforms.survey.estimates import IMPLIED, direct_rates, sampling_errors
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Output
from etl.transforms.survey.measures.earlier import EARLIER
from etl.transforms.survey.measures.marriage import MARRIED
from etl.transforms.survey.measures.parity import PARITY
from etl.transforms.survey.settings import Settings
from etl.transforms.uncertainty import Spread
from schemas.base import COUNTRY
from schemas.estimates import FittedEstimates
from schemas.uncertainty import SamplingErrors, SmoothingTerms, SmoothingWeights

METHOD = pl.lit("smoothed").alias("method")
TERMS = {
    MARRIED: "log proportion married",
    EARLIER: "log earlier fertility",
    PARITY: "log mean parity at 35-39",
}


def smoothed(levels: dict[str, Level], covariates: dict[str, Array], settings: Settings) -> Output:
    """The country, and each state that is not the mean of its districts, keep direct estimates."""
    country, level = levels["country"], levels["district"]
    columns = np.column_stack([np.empty((level.areas.height, 0)), *covariates.values()])
    found = smooth(level.domains, level.wider["state"], columns)
    states = state_estimates(found, level.domains, level.wider["state"])
    yield FittedEstimates, direct_rates(country, settings).with_columns(METHOD)
    yield SamplingErrors, sampling_errors(country, settings).with_columns(METHOD)
    yield from _state_rows(levels["state"], states, settings)
    yield FittedEstimates, _estimates(level, found, settings)
    yield SamplingErrors, _errors(level, found, settings)
    spreads = _spreads(level, found, states, _shares(levels["state"]))
    yield from results.comparisons(level, "smoothed", spreads, settings)
    yield SmoothingTerms, _terms(found, list(covariates))
    yield (
        SmoothingWeights,
        level.frame(
            own_weight=found.fit.own_weight,
            weighted_women=found.women,
            benchmark_factor=found.adjustment,
        ),
    )


def _rates(values: Array) -> dict[str, Array]:
    tfr, married = values.T
    return {"tfr": tfr, "tmfr": ratio(tfr, married), "prop_married": married}


def _rate_errors(values: Array, covariance: Array, settings: Settings) -> dict[str, Array]:
    tfr, married = values.T
    spread = np.sqrt(covariance[:, 0, 0])
    margin = np.exp(settings.constants["normal_quantile_95"] * spread)
    implied = covariance[:, 0, 0] + covariance[:, 1, 1] - 2 * covariance[:, 0, 1]
    return {
        "tfr_se": tfr * spread,
        "tfr_low": tfr / margin,
        "tfr_high": tfr * margin,
        "tmfr_se": ratio(tfr, married) * np.sqrt(np.maximum(implied, 0)),
        "prop_married_se": married * np.sqrt(covariance[:, 1, 1]),
    }


def _state_rows(level: Level, states: States, settings: Settings) -> Output:
    def with_means(direct: pl.DataFrame, columns: dict[str, Array]) -> pl.DataFrame:
        means = level.frame(**columns).filter(states.is_mean).select("area_id", *columns)
        absent = [pl.lit(None, pl.Float64).alias(name) for name in columns if name not in direct]
        return direct.with_columns(METHOD, *absent).update(means, "area_id", include_nulls=True)

    values = states.values * [1, 1 if settings.scope.has_marital_status else np.nan]
    errors = _rate_errors(values, states.covariance, settings)
    errors["deft"] = np.full(level.areas.height, np.nan)
    yield FittedEstimates, with_means(direct_rates(level, settings), _rates(values))
    yield SamplingErrors, with_means(sampling_errors(level, settings), errors)
    direct = results.spreads_of(level, "direct")[COUNTRY]
    in_country = _shares(level)[:, None, None] * states.covariance
    spread = replace(
        direct,
        values=states.values,
        covariance=states.covariance,
        cross_covariance=np.where(
            states.is_mean[:, None, None], in_country, direct.cross_covariance
        ),
    )
    yield from results.comparisons(level, "smoothed", {COUNTRY: spread}, settings)


def _shares(states: Level) -> Array:
    """Of the country's women, and so of its sampling error."""
    women = np.nan_to_num(states.domains.total("all_women").sum(axis=1))
    return np.nan_to_num(ratio(women, women.sum()))


def _estimates(level: Level, found: Smoothed, settings: Settings) -> pl.DataFrame:
    own = level.frame(**_rates(found.values), factor=found.adjustment)
    direct = direct_rates(level, settings)
    return own.with_columns(
        METHOD,
        direct["reference_year"],
        cautions(
            warn(
                ~pl.lit((direct["tfr"] > 0).fill_null(False)),
                "no usable direct TFR: predicted by the model",
            ),
            warn(pl.col("factor").is_null(), "not benchmarked: the state has no direct TFR"),
        ),
        tmfr_basis=warn(pl.col("tmfr").is_not_null(), IMPLIED),
    )


def _errors(level: Level, found: Smoothed, settings: Settings) -> pl.DataFrame:
    sizes = sampling_errors(level, settings).select("women", "woman_years", "clusters")
    return level.frame(**_rate_errors(found.values, found.covariance, settings)).with_columns(
        METHOD, *sizes, cautions(*settings.doubts(level, of_histories=True))
    )


def _spreads(level: Level, found: Smoothed, states: States, shares: Array) -> dict[str, Spread]:
    """A district shares error with its state, and through it with the country."""
    state, direct = level.wider["state"][1], results.spreads_of(level, "direct")[COUNTRY]
    own = replace(direct, values=found.values, covariance=found.covariance)
    return {
        COUNTRY: replace(own, cross_covariance=shares[state, None, None] * states.with_districts),
        "state": replace(
            own,
            reference=states.values[state],
            reference_covariance=states.covariance[state],
            cross_covariance=states.with_districts,
        ),
    }


def _terms(found: Smoothed, covariates: list[str]) -> pl.DataFrame:
    """The model as a regression of log TFR on the true values of the other responses."""
    fit = found.fit
    precision = np.linalg.inv(fit.district_covariance)
    contrast = precision[0] / precision[0, 0]
    terms = dict(zip(["intercept", *covariates], fit.coefficients @ contrast, strict=True))
    terms |= {TERMS[n]: -c for n, c in zip(found.responses[1:], contrast[1:], strict=True)}
    terms["between-district variance"] = 1 / precision[0, 0]
    terms["between-state variance"] = contrast @ fit.state_covariance @ contrast
    return pl.DataFrame({"term": list(terms), "value": [float(value) for value in terms.values()]})
