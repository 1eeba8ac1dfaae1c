"""The method `annual`: a TFR for each complete calendar year.

    ASFR = a year's births to women of an age group / the years that women lived in it that year
    TFR  = 5 × the sum of the ASFRs

The women interviewed were younger in earlier years, so those years lack the oldest age groups.
Each is filled from the age pattern of the years that have it (after Schoumaker 2013):

    ASFR = the year's sum of younger ASFRs × the group's ratio to that sum in those other years

Ages are reckoned as in `histories.py`. A woman born in month m of year c spends 13 - m months of
year y at age y - c, and the rest a year younger. So she is shared between the cohorts c and c + 1,
and the exposure at age a in any complete year y is the size of the cohort y - a.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey import histories
from etl.transforms.survey.calendar_years import (
    SPREAD,
    by_year,
    fieldwork_years,
    first_whole_year,
    fits_the_slots,
    january,
    year_of,
)
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Amounts, Output, Sum, Totals
from etl.transforms.survey.measures.births_by_year import displacement_doubts
from etl.transforms.survey.settings import (
    NO_BIRTHS,
    NO_FACTOR,
    MeasureWithTables,
    Settings,
    cluster_counts,
    one_cluster,
    unless_zero,
)
from etl.transforms.survey.sums import Sums
from etl.transforms.survey.women import AGES, ALL_AGES, Scope, Women
from schemas.base import AGE_GROUPS
from schemas.estimates import FittedEstimates
from schemas.uncertainty import SamplingErrors
from warehouse.errors import FertilityError

YOUNGEST, OLDEST = ALL_AGES
# Of each group's five: its first ages alone would overstate its rate. At 45-49, where births are
# few, DHS's three-year rates make do with two.
FEWEST_AGES = np.array([3, 3, 3, 3, 3, 3, 2])
STRAY_SHARE = 0.01  # of the women: so few do not make the sample reach an older age


def _year_slots(scope: Scope) -> int:
    return (scope.years or 0) + 2 * SPREAD


def _cohort_slots(scope: Scope) -> int:
    return _year_slots(scope) + OLDEST - YOUNGEST


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    asked = np.flatnonzero(women.has_history)
    interview = np.zeros(len(women), dtype=np.int32)
    interview[asked] = year_of(women.interview[asked])
    first, last = interview - (scope.years or 0) - SPREAD, interview - 1
    yield Amounts(asked, interview[asked] % (SPREAD + 1), {"interview_years": np.ones(len(asked))})

    counted, group = histories.births(women, scope, january(first), january(last + 1) - 1)
    mothers, year = women.births.mother[counted], year_of(women.births.date[counted])
    slot = year % _year_slots(scope) * AGES + group
    yield Amounts(mothers, slot, {"annual_births": women.weight[mothers]})

    born, before_birthday = year_of(women.birth[asked]), (women.birth[asked] - 1) % 12 / 12
    for cohort, share in ((born, 1 - before_birthday), (born + 1, before_birthday)):
        kept = (cohort >= first[asked] - OLDEST) & (cohort <= last[asked] - YOUNGEST)
        rows, part = asked[kept], share[kept]
        amounts = {"cohort_women": women.weight[rows] * part, "cohort_cases": part}
        yield Amounts(rows, cohort[kept] % _cohort_slots(scope), amounts)


def years_of(scope: Scope) -> Array:
    """The years asked for, and then any that are complete only where the interviews came late."""
    first, last = fieldwork_years(scope)
    if not fits_the_slots(scope):
        raise FertilityError(
            f"The interviews run from {first} to {last}, which is too long for --years. Load "
            "each survey under a --dataset of its own, and pool them with `fertility combine`."
        )
    return np.arange(first - (scope.years or 0), last)


def oldest_cohort(sums: Sums, scope: Scope) -> int | None:
    """The earliest year of birth that the whole sample has in any number."""
    if "cohort_cases" not in sums.columns:
        return None
    years = years_of(scope)
    cohorts = np.arange(years[0] - OLDEST, years[-1] - YOUNGEST + 1)
    cases = sums.values[:, sums.columns["cohort_cases"]].sum(axis=0)[cohorts % _cohort_slots(scope)]
    return int(cohorts[np.argmax(cases.cumsum() >= STRAY_SHARE * cases.sum())])


def _by_age(cohorts: Array, scope: Scope) -> Array:
    """(..., year, age group): the years lived, from the sizes of the cohorts."""
    years = years_of(scope)
    youngest = np.arange(years[0] - AGE_GROUPS[-1], years[-1] - YOUNGEST + 1)
    five = sum(cohorts[..., (youngest - older) % _cohort_slots(scope)] for older in range(5))
    return np.asarray(five)[..., years[:, None] - AGE_GROUPS - youngest[0]]


def weighted_women(level: Level, scope: Scope) -> Array:
    """Of each domain, at ages 15-49 in the last complete year."""
    by_age = _by_age(level.domains.total("cohort_women"), scope)
    return np.asarray(by_age[:, (scope.years or 0) - 1].sum(axis=1))


def _is_reached(scope: Scope) -> Array:
    """(year, age group): whether the women interviewed were old enough to show its rate."""
    years, (first, _) = years_of(scope), fieldwork_years(scope)
    ages_seen = years[:, None] - (scope.oldest_cohort or 0) - np.array(AGE_GROUPS) + 1
    # Nothing is later than the last year, so that is taken as it is.
    is_reached = (ages_seen >= FEWEST_AGES) | (years[:, None] >= first - 1)
    return np.asarray(is_reached & (years[:, None] >= first_whole_year(scope)))


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    years, (first, _) = years_of(scope), fieldwork_years(scope)
    exposure = _by_age(totals["cohort_women"], scope)
    # The jackknife's subtraction leaves rounding error in the weights, so women are counted.
    is_seen = _is_reached(scope) & (_by_age(totals["cohort_cases"].real, scope) > 1e-6)
    is_seen = is_seen & (exposure.real > 0)
    total: Array = np.zeros(len(years))
    is_known = is_seen[..., scope.groups.start]
    for group in range(AGES)[scope.groups]:
        births = totals["annual_births"][..., years % _year_slots(scope) * AGES + group]
        seen = is_seen[..., group]
        lived = np.where(seen, exposure[..., group], 1)
        rate = births * (seen / lived)
        if not seen.all():
            shows_pattern = seen & is_known & (years < first)
            expected = np.matvec(total[..., None, :], lived * shows_pattern)
            observed = np.matvec(births[..., None, :], 1.0 * shows_pattern)
            has_pattern = expected.real > 0
            rate = rate + ~seen * total * np.where(has_pattern, ratio(observed, expected), 0)
            is_known = is_known & (seen | has_pattern)
        total = total + rate

    later = np.arange(first, first + SPREAD + 1)
    interviewed = totals["interview_years"].real[..., later % (SPREAD + 1)] @ (
        later[:, None] <= years
    )
    tfr = np.where(is_known & (interviewed < 0.5), 5 * total, np.nan)
    return {f"annual {year}": tfr[..., index] for index, year in enumerate(years)}


def rows(level: Level, settings: Settings) -> Output:
    scope, domains = settings.scope, level.domains
    years = years_of(scope)[: scope.years]
    names = [f"annual {year}" for year in years]
    exposure, cases, is_reached = (
        values[..., : len(years), scope.groups]
        for values in (
            _by_age(domains.total("cohort_women"), scope),
            _by_age(domains.total("cohort_cases"), scope),
            _is_reached(scope),
        )
    )
    is_seen = is_reached & (exposure > 0)
    tfr = domains.values(names)
    found = by_year(
        level.areas,
        years,
        tfr=tfr,
        tfr_se=unless_zero(np.column_stack([domains.errors[name] for name in names]), tfr),
        woman_years=(cases * is_seen).sum(axis=2),
        fewest=np.where(is_seen, cases, np.inf).min(axis=2),
        unseen=~is_seen @ 2 ** np.arange(is_seen.shape[2]),
        lacks_factor=np.isnan(exposure.sum(axis=2)),
        women=domains.total("respondents").sum(axis=1, keepdims=True),
        clusters=cluster_counts(level)[:, None],
        degrees_of_freedom=domains.degrees_of_freedom[:, None],
        critical_value=domains.critical_value[:, None],
        is_lonely=domains.is_lonely[:, None],
    ).with_columns(method=pl.lit("annual"))
    named = {bits: _ages(bits, scope) for bits in found["unseen"].unique()}
    ages = pl.col("unseen").replace_strict(named, return_dtype=pl.String)
    has_value = pl.col("tfr").is_not_null()
    about_value = (
        pl.when(pl.col("year") < first_whole_year(scope))
        .then(pl.lit("no value: the birth histories do not go back to this year"))
        .when("lacks_factor")
        .then(pl.lit(NO_FACTOR))
        .when(~has_value)
        .then(pl.format("no exposure at ages {}", ages))
        .when(pl.col("unseen") > 0)
        .then(
            pl.format("ages {} are filled from the age pattern of the years that have them", ages)
        )
    )
    displaced = pl.lit(displacement_doubts(level, years, settings))
    yield FittedEstimates, found.with_columns(cautions(about_value, displaced))
    unknown = (pl.col("tfr") > 0) & pl.col("tfr_se").is_null() & ~pl.col("is_lonely")
    doubts = cautions(
        settings.few_years(pl.col("fewest"), "woman-years in an age group"),
        warn(pl.col("is_lonely"), one_cluster(level)),
        warn(pl.col("tfr") == 0, NO_BIRTHS),
        warn(unknown, "no standard error: an age group is in one cluster"),
        *settings.doubts(level, of_histories=True),
    )
    yield SamplingErrors, found.with_columns(doubts)


def _ages(bits: int, scope: Scope) -> str:
    """The age groups whose bits are set, with neighbours joined: "15-19, 40-49"."""
    starts = [age for place, age in enumerate(list(AGE_GROUPS)[scope.groups]) if bits >> place & 1]
    firsts = [age for age in starts if age - 5 not in starts]
    lasts = [age + 4 for age in starts if age + 5 not in starts]
    return ", ".join(f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True))


MEASURE = MeasureWithTables(
    "annual",
    formula,
    sums=(
        Sum("annual_births", lambda scope: _year_slots(scope) * AGES),
        Sum("cohort_women", _cohort_slots, of_all_women=True),
        Sum("cohort_cases", _cohort_slots, weighted=False),
        Sum("interview_years", SPREAD + 1, weighted=False),
    ),
    tally=tally,
    needs=("histories",),
    is_wanted=lambda scope: bool(scope.years),
    joint=("annual *",),
    rows=rows,
)
