"""The rows that one level of a survey adds to the warehouse's results."""

import numpy as np
import polars as pl

from etl.transforms import uncertainty
from etl.transforms.cautions import cautions, warn
from etl.transforms.parities import RATIOS
from etl.transforms.survey.estimates import (
    age_rows,
    direct_rates,
    if_married_known,
    sampling_errors,
)
from etl.transforms.survey.indicators import indicator_rows
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Output
from etl.transforms.survey.measures.direct import TFR
from etl.transforms.survey.settings import (
    NO_FACTOR,
    MeasureWithTables,
    Settings,
    lacks_factor,
    one_cluster,
    where,
)
from schemas.base import COUNTRY
from schemas.estimates import FittedEstimates
from schemas.parity import ParityInputs
from schemas.survey import Indicators, SurveyParities, SurveyRates
from schemas.uncertainty import EffectErrors, Probabilities, SamplingErrors

# A contradiction must pass both. They are our own choice: on the intact surveys that we hold, the
# methods' usual bias reaches a factor of 1.6.
FACTOR, ERRORS = 1.75, 3


def results(level: Level, settings: Settings) -> Output:
    of_window = settings.of_window(level)
    if "direct" in settings.methods:
        yield SurveyRates, _rates(of_window, settings)
    if settings.methods != ["direct"]:
        yield SurveyParities, _parities(level, settings)
    for method in settings.methods:
        own = of_window if method == "direct" else level
        if method == "direct":
            yield FittedEstimates, direct_rates(own, settings)
        else:
            yield ParityInputs, _parity_inputs(own, method, settings)
        yield SamplingErrors, sampling_errors(own, settings, method, RATIOS.get(method))
        yield from comparisons(own, method, spreads_of(own, method), settings)
    for measure in level.domains.measures:
        own = of_window if measure.follows_window else level
        for rows in indicator_rows(own, measure, settings):
            yield Indicators, rows
        if isinstance(measure, MeasureWithTables):
            yield from measure.rows(own, settings)


def _parity_inputs(level: Level, method: str, settings: Settings) -> pl.DataFrame:
    model, found = RATIOS[method], level.domains.estimates
    mean = "married_parity" if model.married else "mean_parity"
    doubt = where(np.asarray(lacks_factor(level).any(axis=1)), NO_FACTOR)
    return level.frame(
        younger_parity=found[f"{mean} {model.ages[0]}"],
        older_parity=found[f"{mean} {model.ages[1]}"],
        prop_married=if_married_known(found, "prop_married", settings),
    ).with_columns(caution=doubt, method=pl.lit(method))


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
        labels = {"method": pl.lit(method), "comparison": pl.lit(comparison)}
        yield (
            EffectErrors,
            rows.with_columns(settings.reference_doubts(level, comparison), **labels),
        )
    if level.name != COUNTRY and COUNTRY in spreads:  # a union has no reference
        chances = uncertainty.probabilities(
            spreads["country"], settings.band_edges, log_normal=method == "smoothed"
        )
        areas = level.areas[chances["domain"]]
        yield Probabilities, areas.hstack(chances).with_columns(method=pl.lit(method))


def _why_unknown(level: Level) -> list[pl.Expr]:
    return [warn(pl.col("lacks_factor"), NO_FACTOR), warn(pl.col("is_lonely"), one_cluster(level))]


def _rates(level: Level, settings: Settings) -> pl.DataFrame:
    sums = {name: level.domains.total(name) for name in ("woman_years", "exposure")}
    return age_rows(level, settings, ["asfr"], **sums).with_columns(
        cautions(
            warn(pl.col("woman_years") == 0, "no exposure: the sample has no women of these ages"),
            settings.few_years(pl.col("woman_years"), "woman-years"),
            *_why_unknown(level),
            *settings.doubts(level, of_histories=True),
        )
    )


def _parities(level: Level, settings: Settings) -> pl.DataFrame:
    has_status, total = settings.scope.has_marital_status, level.domains.total
    names = ["mean_parity", "married_parity", *["prop_married"] * has_status]
    cases = total("married_parity_cases" if has_status else "parity_cases")
    return age_rows(level, settings, names, women=total("parity_cases"), cases=cases).with_columns(
        cautions(
            settings.few_cases(pl.col("cases"), "married women" if has_status else "women"),
            *_why_unknown(level),
            *settings.doubts(level),
        )
    )


def contradictions(country: Level, settings: Settings) -> dict[str, str]:
    """A caution for each parity method that the survey's own birth histories contradict.

    They infer today's fertility from the families of older women, by a line fitted in other
    populations, and can be far out where births come late or fertility has changed fast. It is
    judged for the country, where errors are least.
    """
    if "direct" not in settings.methods or settings.history_caution:
        return {}
    estimates, errors = country.domains.estimates, country.domains.errors
    direct, found = estimates[TFR][0], {}
    for method in settings.methods:
        own = estimates[f"{method} tfr"][0]
        error = np.nan_to_num(np.hypot(errors[f"{method} tfr"][0], errors[TFR][0]))
        if (own > FACTOR * direct or direct > FACTOR * own) and abs(own - direct) > ERRORS * error:
            found[method] = (
                f"for the whole survey this method gives {own:.2f}, which its direct rate of "
                f"{direct:.2f} contradicts"
            )
    return found
