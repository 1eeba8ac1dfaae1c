"""Months of postpartum infecundability: DHS's mean duration of insusceptibility.

Births 0-35 months before the interview, twins once, are put in two-month groups. In each, p is the
share whose mother is still amenorrhoeic (v405) or abstaining (v406), which only a last birth's is.

    mean = 0.75 + 1.5 × the first p + 2 × the sum of the later ones

From DHS-7, b19 gives the completed months since each birth, reckoned from its day. The first group
is then as wide as the others (FE_MEDIANS.do of DHS-Indicators-Stata):

    mean = 1 + 2 × the sum of p

Where a group has no births, it is 0.75, or 1, + the births still insusceptible over the births a
month. The two agree if births are spread evenly, so areas can be compared whichever they use.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey import histories
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Measure,
    Sum,
    Totals,
    Variable,
    nonresponse_caution,
)
from etl.transforms.survey.women import Scope, Women

MONTHS = 36
GROUPS = MONTHS // 2
ROUNDING = 1e-12  # what may remain of a group's share when the jackknife takes its births away
YES_OR_NO = {"no": 0, "yes": 1, "missing": np.nan}
BY_PREVALENCE = "a two-month group has no births: the mean is by prevalence over incidence"
MONTHS_SINCE_BIRTH = Variable("b19", (0, 720), per_birth=True, optional=True)


def months_since_birth(women: Women) -> Array:
    births, completed = women.births, women.births.answers["b19"]
    return np.where(np.isnan(completed), women.interview[births.mother] - births.date, completed)


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    births = women.births
    completed, ago = births.answers["b19"], months_since_birth(women)
    recent, later_births = histories.youngest_first(women, np.flatnonzero(ago < MONTHS))
    mothers, ago = births.mother[recent], ago[recent].astype(np.intp)
    is_twin = (later_births > 0) & (ago == np.roll(ago, 1))
    age = women.age[mothers]
    counts = ~is_twin & (age >= scope.ages[0]) & (age < scope.ages[1] + 1)
    mothers, ago, is_last = mothers[counts], ago[counts], later_births[counts] == 0
    has_b19 = ~np.isnan(completed[recent[counts]])

    states = women.answers["v405"][mothers] + women.answers["v406"][mothers]
    is_known = ~np.isnan(states)
    weight = women.weight[mothers] * is_known
    yield Amounts(
        mothers,
        ago // 2,
        {"postpartum_births": weight, "insusceptible_births": weight * (is_last & (states > 0))},
    )
    yield Amounts(mothers, 0, {"postpartum_cases": is_known, "postpartum_unanswered": ~is_known})
    yield Amounts(mothers, 0, {"postpartum_cases_with_b19": is_known & has_b19})


def _has_every_group(totals: Totals) -> Array:
    births = totals["postpartum_births"].real
    return np.asarray(births.min(axis=-1) > ROUNDING * births.sum(axis=-1))


def _is_dated_by_b19(totals: Totals) -> Array:
    if "postpartum_cases_with_b19" not in totals:  # earlier releases did not store them
        return np.array(False)
    dated, cases = totals["postpartum_cases_with_b19"].real, totals["postpartum_cases"].real
    return np.asarray(dated[..., 0] > cases[..., 0] / 2)


def mean_months(totals: Totals) -> Array:
    births, insusceptible = totals["postpartum_births"], totals["insusceptible_births"]
    shares = ratio(insusceptible, births)
    # Without b19, on average only half of the month of the interview has passed.
    first_width = np.where(_is_dated_by_b19(totals), 2, 1.5)
    by_groups = first_width * shares[..., 0] + 2 * shares[..., 1:].sum(axis=-1)
    monthly_births = births.sum(axis=-1) / (MONTHS - 2 + first_width)
    by_prevalence = ratio(insusceptible.sum(axis=-1), monthly_births)
    return first_width / 2 + np.where(_has_every_group(totals), by_groups, by_prevalence)


def doubt(totals: Totals, scope: Scope) -> Array:
    is_by_prevalence = ~_has_every_group(totals) & totals["postpartum_births"].any(axis=-1)
    lacking = nonresponse_caution(
        "postpartum_unanswered",
        "postpartum_cases",
        "recent births lack v405 or v406, and are left out",
    )
    both = np.char.add(np.where(is_by_prevalence, f"{BY_PREVALENCE}; ", ""), lacking(totals, scope))
    return np.char.rstrip(both, "; ")


MEASURE = Measure(
    "infecundability",
    formula=lambda totals, _: {"infecundable_months": mean_months(totals)},
    sums=(
        Sum("postpartum_births", GROUPS),
        Sum("insusceptible_births", GROUPS),
        Sum("postpartum_cases", 1, weighted=False),
        Sum("postpartum_unanswered", 1, weighted=False),
        Sum("postpartum_cases_with_b19", 1, weighted=False),
    ),
    tally=tally,
    variables=(
        Variable("v405", (0, 1), YES_OR_NO),
        Variable("v406", (0, 1), YES_OR_NO),
        MONTHS_SINCE_BIRTH,
    ),
    needs=("histories",),
    indicators=(
        Indicator("infecundable_months", "postpartum_cases", "recent births", doubt=doubt),
    ),
)
