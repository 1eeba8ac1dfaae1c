"""Marital fertility rates: the births and years of women now married, since first union (v509).

    ASMFR      = their births in an age group / the years that they lived in it, married
    tmfr_15_49 = 5 × the sum of the ASMFRs, and tmfr_20_49 the same from age 20

`histories.py` says which births and years count. The month of the union is included.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey import histories
from etl.transforms.survey.estimates import age_rows
from etl.transforms.survey.levels import Level, errors_against_country
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Output,
    Sum,
    Totals,
    Variable,
    as_caution,
    by_age,
    nonresponse_caution,
)
from etl.transforms.survey.measures.direct import total_rate
from etl.transforms.survey.settings import MeasureWithTables, Settings, one_cluster, where
from etl.transforms.survey.women import AGES, Scope, Women
from schemas.base import AGE_GROUPS
from schemas.measures import MaritalRates, SurveyPatterns

YEARS = "married woman-years"
DOUBT = nonresponse_caution(
    "union_unanswered",
    "union_answered",
    "married women lack a date of union (v509), and are left out",
)
OLDER_FROM = 30
FIRST_UNION = Variable("v509", (1, 9996), is_date=True)


def first_union(women: Women) -> Array:
    """Its month. NaN if she has none, or if it is outside her life."""
    union = women.answers[FIRST_UNION.name]
    return np.where((union >= women.birth) & (union <= women.interview), np.floor(union), np.nan)


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    union, is_married = first_union(women), (women.married == 1) & women.has_history
    is_dated = ~np.isnan(union)
    married = np.flatnonzero(is_married)
    known = is_dated[married]
    yield Amounts(married, 0, {"union_answered": known, "union_unanswered": ~known})

    first, last = scope.months(women)
    first = np.where(is_married & is_dated, np.maximum(first, union), np.nan)
    sums = "marital_births", "marital_exposure", "married_woman_years"
    yield from histories.tally(women, scope, first, last, sums)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    births, exposure = totals["marital_births"], totals["marital_exposure"]
    from_20 = slice(max(scope.groups.start, 1), scope.groups.stop)
    later = total_rate(births, exposure, from_20)
    return {
        **by_age("asmfr", ratio(births, exposure)),
        "tmfr_15_49": total_rate(births, exposure, scope.groups),
        "tmfr_20_49": later if scope.ages[1] >= 20 else later * np.nan,
    }


def rows(level: Level, settings: Settings) -> Output:
    yield MaritalRates, _rates(level, settings)
    yield SurveyPatterns, _patterns(level, settings)


def _rates(level: Level, settings: Settings) -> pl.DataFrame:
    scope, total = settings.scope, level.domains.total
    rates = age_rows(
        level,
        settings,
        ["asmfr"],
        married_woman_years=total("married_woman_years"),
        doubt=np.repeat(DOUBT(level.domains.totals, scope), AGES),
    )
    is_unknown = pl.col("asmfr").is_nan()
    return rates.with_columns(
        cautions(
            warn(
                is_unknown,
                "no asmfr: no married exposure, since no sampled woman was married then",
            ),
            warn(~is_unknown, settings.few_years(pl.col("married_woman_years"), YEARS)),
            warn(pl.col("doubt") != "", pl.col("doubt")),
        )
    )


def _patterns(level: Level, settings: Settings) -> pl.DataFrame:
    scope, domains = settings.scope, level.domains
    ages = np.array(AGE_GROUPS[scope.groups])
    errors = errors_against_country(
        level, [f"asmfr {age}" for age in ages], lambda own, country: shape(own, country, ages)
    )
    fewest = domains.total("married_woman_years")[:, scope.groups].min(axis=1)
    return level.frame(**errors, tmfr_se=domains.errors["tmfr_15_49"], fewest=fewest).with_columns(
        cautions(
            settings.few_years(pl.col("fewest"), f"{YEARS} in an age group"),
            as_caution(DOUBT(domains.totals, scope)),
            where(domains.is_lonely, one_cluster(level)),
            *settings.doubts(level, of_histories=True),
        ),
        method=pl.lit("survey_schedule"),
        reference_year=settings.middle_of_window(),
    )


MEASURE = MeasureWithTables(
    "marital",
    formula,
    sums=(
        Sum("marital_births"),
        Sum("marital_exposure"),
        Sum("married_woman_years", weighted=False),
        Sum("union_answered", 1, weighted=False),
        Sum("union_unanswered", 1, weighted=False),
    ),
    tally=tally,
    variables=(FIRST_UNION,),
    needs=("histories", "married"),
    follows_window=True,
    indicators=(
        Indicator("tmfr_15_49", "married_woman_years", YEARS, rate_groups=slice(None), doubt=DOUBT),
        Indicator(
            "tmfr_20_49", "married_woman_years", YEARS, rate_groups=slice(1, None), doubt=DOUBT
        ),
    ),
    joint=("asmfr *",),
    rows=rows,
)


def shape(rates: Array, reference: Array, ages: Array) -> dict[str, Array]:
    """A schedule's shape against a reference. The last axis is the age groups, from `ages`.

    It serves the standard errors, and must follow `model.schedule_shapes`, which gives the values.
    """
    own, other = _cumulative_shares(rates), _cumulative_shares(reference)
    is_finite = (np.minimum(own.real, other.real) > 0) & (np.maximum(own.real, other.real) < 1)

    def mean_gompit(shares: Array, among: Array) -> Array:
        used = is_finite & among
        gompits = -np.log(-np.log(np.where(used, shares, 0.5)))
        return ratio((gompits * used).sum(axis=-1), used.sum(axis=-1))

    younger_x, younger_y = (mean_gompit(shares, ages < OLDER_FROM) for shares in (other, own))
    older_x, older_y = (mean_gompit(shares, ages >= OLDER_FROM) for shares in (other, own))
    beta = ratio(older_y - younger_y, older_x - younger_x)
    return {
        "mean_age": ratio((rates * (ages + 2.5)).sum(axis=-1), rates.sum(axis=-1)),
        "gini": (other[..., :-1] * own[..., 1:] - other[..., 1:] * own[..., :-1]).sum(axis=-1),
        "alpha": younger_y - beta * younger_x,
        "beta": beta,
    }


def _cumulative_shares(rates: Array) -> Array:
    so_far = np.cumsum(rates, axis=-1)
    # Set apart, since a complex number over itself need not be exactly 1.
    is_complete = (so_far.real == so_far.real[..., -1:]) & (so_far.real > 0)
    return np.where(is_complete, 1, ratio(so_far, so_far[..., -1:]))
