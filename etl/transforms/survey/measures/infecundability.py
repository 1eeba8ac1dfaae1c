"""Months of postpartum infecundability: DHS's mean duration of insusceptibility.

Births 0-35 months before the interview, twins once, are put in two-month groups. In each, p is the
share whose mother is still amenorrhoeic (v405) or abstaining (v406), which only a last birth's is.

    mean = 0.75 + 1.5 × the first p + 2 × the sum of the later ones

Where a group has no births, it is 0.75 + the births still insusceptible over the births a month.
The two agree if births are spread evenly, so areas can be compared whichever they use.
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
MONTHS_OF_BIRTHS = MONTHS - 0.5  # on average, half of the month of the interview has passed
ROUNDING = 1e-12  # what may remain of a group's share when the jackknife takes its births away
YES_OR_NO = {"no": 0, "yes": 1, "missing": np.nan}
BY_PREVALENCE = "a two-month group has no births: the mean is by prevalence over incidence"


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    births = women.births
    ago = women.interview[births.mother] - births.date
    recent, later_births = histories.youngest_first(women, np.flatnonzero(ago < MONTHS))
    mothers, ago = births.mother[recent], ago[recent].astype(np.intp)
    is_twin = (later_births > 0) & (ago == np.roll(ago, 1))
    age = women.age[mothers]
    counts = ~is_twin & (age >= scope.ages[0]) & (age < scope.ages[1] + 1)
    mothers, ago, is_last = mothers[counts], ago[counts], later_births[counts] == 0

    states = women.answers["v405"][mothers] + women.answers["v406"][mothers]
    is_known = ~np.isnan(states)
    weight = women.weight[mothers] * is_known
    yield Amounts(
        mothers,
        ago // 2,
        {"postpartum_births": weight, "insusceptible_births": weight * (is_last & (states > 0))},
    )
    yield Amounts(mothers, 0, {"postpartum_cases": is_known, "postpartum_unanswered": ~is_known})


def _has_every_group(totals: Totals) -> Array:
    births = totals["postpartum_births"].real
    return np.asarray(births.min(axis=-1) > ROUNDING * births.sum(axis=-1))


def mean_months(totals: Totals) -> Array:
    births, insusceptible = totals["postpartum_births"], totals["insusceptible_births"]
    shares = ratio(insusceptible, births)
    by_groups = 1.5 * shares[..., 0] + 2 * shares[..., 1:].sum(axis=-1)
    by_prevalence = ratio(insusceptible.sum(axis=-1), births.sum(axis=-1) / MONTHS_OF_BIRTHS)
    return 0.75 + np.where(_has_every_group(totals), by_groups, by_prevalence)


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
    ),
    tally=tally,
    variables=(Variable("v405", (0, 1), YES_OR_NO), Variable("v406", (0, 1), YES_OR_NO)),
    needs=("histories",),
    indicators=(
        Indicator("infecundable_months", "postpartum_cases", "recent births", doubt=doubt),
    ),
)
