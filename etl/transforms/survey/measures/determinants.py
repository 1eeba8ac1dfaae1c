"""The inputs of Bongaarts' original model, and the errors of its indices and of their effects.

    Cm = TFR / TM, where TM = 5 × the sum of g, and g = ASFR / the proportion married at that age
    Cc = 1 - 1.08 × effective use
    Ci = 20 / (18.5 + months of infecundability)

Since brides under 20 are often pregnant, g at 15-19 is three quarters of g at 20-24. The indices
that the mart shows come from `model.observed_indices`, as for `load determinants`, and the effects
from `mart.gap_by_determinant`. They are repeated here only for their gradients.
"""

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions
from etl.transforms.survey.levels import Level, errors_against_country
from etl.transforms.survey.measure import Output, Totals, as_caution
from etl.transforms.survey.measures import contraception, infecundability
from etl.transforms.survey.measures.direct import TFR, total_rate
from etl.transforms.survey.settings import (
    NO_FACTOR,
    MeasureWithTables,
    Settings,
    lacks_factor,
    one_cluster,
    where,
)
from etl.transforms.survey.women import Scope
from schemas.base import COUNTRY
from schemas.measures import DeterminantEffectErrors, SurveyDeterminants

EFFECTS = {"cm": "marriage", "cc": "contraception", "ci": "infecundability"}
NEARLY_EQUAL = 1e-5


def total_marital_rate(totals: Totals, scope: Scope) -> Array:
    rates = ratio(totals["births"], totals["exposure"])
    married = ratio(totals["married_women"], totals["all_women"])
    marital = np.where(rates.real == 0, 0, ratio(rates, married))
    teenage = scope.constants["teenage_marital_ratio"] * marital[..., 1:2]
    marital = np.concatenate([teenage, marital[..., 1:]], axis=-1)
    total = 5 * marital[..., scope.groups].sum(axis=-1)
    return np.asarray(total if scope.has_marital_status else total * np.nan)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    constants, found = scope.constants, {}
    if "married_by_method" in totals:
        cc = 1 - constants["aggregate_adjustment"] * contraception.effective_use(totals, scope)
        found["cc"] = np.where(cc.real >= 0, cc, np.nan)
    if "postpartum_births" in totals:
        interval = constants["base_interval_months"] + infecundability.mean_months(totals)
        found["ci"] = ratio(np.array(constants["birth_interval_months"]), interval)
    if found or "marital_births" in totals:  # a file with none of these has its profiles
        tfr = total_rate(totals["births"], totals["exposure"], scope.groups)
        found["cm"] = ratio(tfr, total_marital_rate(totals, scope))
    return found


def effects(own: Array, country: Array, indices: list[str]) -> dict[str, Array]:
    """The last axis is TFR, and then the indices."""
    logs, gap = np.log(own / country), own[..., 0] - country[..., 0]
    is_near = np.abs(logs[..., 0].real) < NEARLY_EQUAL
    log_mean = np.where(is_near, (own + country)[..., 0] / 2, gap / logs[..., 0])
    found = {
        f"{EFFECTS[name]}_effect": log_mean * logs[..., n] for n, name in enumerate(indices, 1)
    }
    explained = sum(np.where(np.isfinite(effect), effect, 0) for effect in found.values())
    residual = np.where(np.isfinite(logs[..., 0]), gap - explained, np.nan)
    return {**found, "residual_effect": residual, "tfr_gap": gap}


def rows(level: Level, settings: Settings) -> Output:
    domains = level.domains
    if not (indices := [name for name in EFFECTS if name in domains.estimates]):
        return
    inputs = ("contraceptive_use", "effective_use", "infecundable_months")
    found = level.frame(
        tfr=domains.estimates[TFR],
        tmfr=total_marital_rate(domains.totals, settings.scope),
        **{name: domains.estimates[name] for name in inputs if name in domains.estimates},
        **{f"{name}_se": domains.errors[name] for name in indices},
    ).with_columns(
        _cautions(level, settings),
        method=pl.lit("bongaarts_survey"),
        reference_year=settings.middle_of_window(),
        assumed_fecundity=settings.constants["original_fecundity"],
    )
    yield SurveyDeterminants, found
    if level.name != COUNTRY:
        errors = errors_against_country(
            level, [TFR, *indices], lambda own, country: effects(own, country, indices)
        )
        doubts = [settings.reference_doubts(level)] if COUNTRY in level.wider else []
        yield DeterminantEffectErrors, level.frame(**errors).with_columns(doubts)


def _cautions(level: Level, settings: Settings) -> pl.Expr:
    scope, domains, totals = settings.scope, level.domains, level.domains.totals
    parts = [
        where(np.asarray(lacks_factor(level).any(axis=1)), NO_FACTOR),
        where(domains.estimates["cm"] > 1, "cm is above 1: the rates by age are erratic"),
    ]
    if scope.has_histories:
        fewest = pl.lit(pl.Series(totals["woman_years"][:, scope.groups].min(axis=1)))
        parts.append(settings.few_years(fewest, "woman-years in an age group"))
    for measure in (contraception.MEASURE, infecundability.MEASURE):
        indicator = measure.indicators[0]
        if indicator.doubt and indicator.cases in totals:
            cases = pl.lit(pl.Series(totals[indicator.cases][:, 0]))
            parts.append(settings.few_cases(cases, indicator.unit))
            parts.append(as_caution(indicator.doubt(totals, scope)))
    if scope.births_in or scope.window > scope.constants["longest_current_window"]:
        parts.append(pl.lit("the determinants are as at the interview, not as in the years of TFR"))
    doubts = settings.doubts(level, of_histories=True)
    return cautions(*parts, where(domains.is_lonely, one_cluster(level)), *doubts)


MEASURE = MeasureWithTables(
    "determinants",
    formula,
    builds_on=("direct", "marriage"),
    follows_window=True,
    joint=tuple(EFFECTS),
    rows=rows,
)
