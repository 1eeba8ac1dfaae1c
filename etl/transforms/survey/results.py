"""The rows that one level of a survey adds to the warehouse's results."""

import numpy as np
import polars as pl

from etl.transforms import uncertainty
from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.parities import RATIOS
from etl.transforms.survey.age_groups import by_age
from etl.transforms.survey.indicators import indicator_rows
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Output
from etl.transforms.survey.measures.direct import TFR, unclustered_error
from etl.transforms.survey.settings import NO_FACTOR, ONE_CLUSTER, Settings, lacks_factor, where
from schemas.base import AGE_GROUPS, COUNTRY
from schemas.estimates import FittedEstimates
from schemas.parity import ParityInputs
from schemas.survey import Indicators
from schemas.uncertainty import EffectErrors, Probabilities, SamplingErrors

IMPLIED = "implied: TFR / proportion married"


def results(level: Level, settings: Settings) -> Output:
    of_window = settings.of_window(level)
    yield from by_age(level, settings)
    for method in settings.methods:
        own = of_window if method == "direct" else level
        if method == "direct":
            yield FittedEstimates, direct(own, settings)
        else:
            yield ParityInputs, _parity_inputs(own, method, settings)
        yield SamplingErrors, errors(own, method, settings)
        yield from comparisons(own, method, spreads_of(own, method), settings)
    for measure in level.domains.measures:
        own = of_window if measure.follows_window else level
        for indicator in measure.indicators:
            yield Indicators, indicator_rows(own, measure, indicator, settings)
        if measure.rows:
            yield from measure.rows(own, settings)


def _married(values: dict[str, Array], name: str, settings: Settings) -> Array:
    is_known = settings.scope.has_marital_status
    return values[name] if is_known else np.full_like(values[name], np.nan)


def direct(level: Level, settings: Settings) -> pl.DataFrame:
    found, exposure = level.domains.estimates, level.domains.total("exposure")
    unexposed = [
        where((exposure[:, index] == 0) & (level.domains.weighted_clusters > 0), f"{age}-{age + 4}")
        for index, age in list(enumerate(AGE_GROUPS))[settings.scope.groups]
    ]
    ages = pl.concat_str(unexposed, separator=", ", ignore_nulls=True)
    return level.frame(
        tfr=found["direct tfr"],
        tmfr=found["direct tmfr"],
        prop_married=_married(found, "prop_married", settings),
        gfr=found["gfr"],
        lacks_factor=np.asarray(lacks_factor(level).any(axis=1)),
    ).with_columns(
        cautions(
            warn(pl.col("lacks_factor"), NO_FACTOR),
            warn(ages != "", pl.format("no exposure at ages {}", ages)),
        ),
        method=pl.lit("direct"),
        tmfr_basis=warn(pl.col("tmfr").is_not_null(), IMPLIED),
        reference_year=settings.middle_of_window(),
    )


def _parity_inputs(level: Level, method: str, settings: Settings) -> pl.DataFrame:
    model, found = RATIOS[method], level.domains.estimates
    mean = "married_parity" if model.married else "mean_parity"
    return level.frame(
        younger_parity=found[f"{mean} {model.ages[0]}"],
        older_parity=found[f"{mean} {model.ages[1]}"],
        prop_married=_married(found, "prop_married", settings),
        lacks_factor=np.asarray(lacks_factor(level).any(axis=1)),
    ).with_columns(caution=warn(pl.col("lacks_factor"), NO_FACTOR), method=pl.lit(method))


def errors(level: Level, method: str, settings: Settings) -> pl.DataFrame:
    domains = level.domains
    columns = {
        "tfr": domains.estimates[f"{method} tfr"],
        "tfr_se": domains.errors[f"{method} tfr"],
        "tmfr_se": domains.errors[f"{method} tmfr"],
        "prop_married_se": _married(domains.errors, "prop_married", settings),
        "women": domains.total("respondents").sum(axis=1),
        "clusters": domains.clusters,
        "degrees_of_freedom": domains.degrees_of_freedom,
        "critical_value": domains.critical_value,
        "weighted_clusters": domains.weighted_clusters,
    }
    if "direct" in settings.methods:
        columns["woman_years"] = domains.total("woman_years").sum(axis=1)
    if method == "direct":
        columns["gfr_se"] = domains.errors["gfr"]
        simple = unclustered_error(domains.totals, settings.scope)
        columns["deft"] = ratio(domains.errors[TFR], simple)
        columns["fewest"] = domains.total("woman_years")[:, settings.scope.groups].min(axis=1)
        size = settings.few_years(pl.col("fewest"), "woman-years in an age group")
    else:
        model = RATIOS[method]
        cases = domains.total("married_parity_cases" if model.married else "parity_cases")
        columns["fewest"] = cases[:, [AGE_GROUPS.index(age) for age in model.ages]].min(axis=1)
        size = settings.few_cases(pl.col("fewest"), model.sample)
    lonely = pl.col("weighted_clusters") == 1
    unknown = pl.col("tfr").is_not_null() & pl.col("tfr_se").is_null() & ~lonely
    return level.frame(**columns).with_columns(
        cautions(
            size,
            warn(lonely, ONE_CLUSTER),
            warn(unknown, "no standard error: an age group is in one cluster"),
            *settings.doubts(level, of_histories=method == "direct"),
            pl.lit(settings.method_cautions.get(method), pl.String),
        ),
        method=pl.lit(method),
    )


def spreads_of(level: Level, method: str) -> dict[str, uncertainty.Spread]:
    """The joint distribution of each domain and its reference, by comparison."""
    names, domains = [f"{method} tfr", "prop_married"], level.domains
    return {
        comparison: uncertainty.Spread(
            values=domains.values(names),
            reference=wider.values(names)[parent],
            covariance=domains.log_covariance(names),
            reference_covariance=wider.log_covariance(names)[parent],
            cross_covariance=domains.log_covariance(names, (wider, parent)),
        )
        for comparison, (wider, parent) in level.wider.items()
    }


def comparisons(
    level: Level, method: str, spreads: dict[str, uncertainty.Spread], settings: Settings
) -> Output:
    for comparison, spread in spreads.items():
        rows = level.frame(**uncertainty.effect_errors(spread))
        doubt = settings.country_caution if comparison == COUNTRY else None
        labels = {"method": method, "comparison": comparison, "caution": doubt}
        yield (
            EffectErrors,
            rows.with_columns(**{n: pl.lit(v, pl.String) for n, v in labels.items()}),
        )
    if level.name != COUNTRY and COUNTRY in spreads:  # a union has no reference
        chances = uncertainty.probabilities(
            spreads["country"], settings.band_edges, log_normal=method == "smoothed"
        )
        areas = level.areas[chances["domain"]]
        yield Probabilities, areas.hstack(chances).with_columns(method=pl.lit(method))
