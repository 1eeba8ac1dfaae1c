"""The months since the preceding birth, for the births 0-59 months before the interview.

First births have no interval. Twins both count, and share the interval since the delivery before
theirs. As in DHS's own code (FE_INT.do of DHS-Indicators-Stata), b11 gives the interval and b19 the
months since the birth, where the file has them. Otherwise both come from the dates.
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
    nonresponse_refusal,
)
from etl.transforms.survey.measures.infecundability import MONTHS_SINCE_BIRTH, months_since_birth
from etl.transforms.survey.medians import Distribution
from etl.transforms.survey.women import Scope, Women

RECENT_MONTHS, SHORT_MONTHS = 60, 24
LONGEST_MONTHS = 120  # longer intervals count only in the whole
TWINS_APART = 1  # they may be born on either side of a month's end
INTERVALS = Distribution("births_by_interval", "interval_births")
UNIT = "births after a first"
LACK = "recent births lack the date of the birth before"
DOUBT = nonresponse_caution("interval_unanswered", "interval_cases", f"{LACK}, and are left out")
REFUSAL = nonresponse_refusal("interval_unanswered", "interval_cases", LACK)


def _intervals(women: Women) -> Array:
    """For each birth. NaN in the earliest delivery of a history."""
    births = women.births
    order = histories.youngest_first(women, np.arange(len(births.date)))[0][::-1]
    gap = np.diff(births.date[order], prepend=np.nan)
    gap[np.diff(births.mother[order], prepend=-1) != 0] = np.nan
    first_twin = np.maximum.accumulate(np.arange(len(gap)) * ~(gap <= TWINS_APART))
    intervals = np.empty(len(gap))
    intervals[order] = gap[first_twin]
    return np.where(np.isnan(births.answers["b11"]), intervals, births.answers["b11"])


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    age = women.age[women.births.mother]
    is_covered = (age >= scope.ages[0]) & (age < scope.ages[1] + 1)
    recent = np.flatnonzero(is_covered & (months_since_birth(women) < RECENT_MONTHS))
    mothers, months = women.births.mother[recent], _intervals(women)[recent]
    is_known, weight = ~np.isnan(months), women.weight[mothers]
    has_undated = (women.children > histories.dated_births(women))[mothers]
    amounts = {
        "interval_births": weight * is_known,
        "interval_cases": is_known,
        "interval_unanswered": ~is_known & has_undated,
    }
    yield Amounts(mothers, 0, amounts)
    held = months < LONGEST_MONTHS
    yield Amounts(mothers[held], months[held].astype(np.intp), {INTERVALS.counts: weight[held]})


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    short = totals[INTERVALS.counts][..., :SHORT_MONTHS].sum(axis=-1)
    return {"birth_intervals_under_24": ratio(short, totals[INTERVALS.whole][..., 0])}


def withheld(totals: Totals, scope: Scope) -> Array:
    is_long = (totals[INTERVALS.whole][:, 0] > 0) & np.isnan(INTERVALS.quantile(totals))
    long = f"no value: over half of the intervals are {LONGEST_MONTHS} months or more"
    return np.where(is_long, long, REFUSAL(totals, scope))


MEASURE = Measure(
    "birth_intervals",
    formula,
    sums=(
        Sum(INTERVALS.counts, LONGEST_MONTHS),
        Sum(INTERVALS.whole, 1),
        Sum("interval_cases", 1, weighted=False),
        Sum("interval_unanswered", 1, weighted=False),
    ),
    tally=tally,
    variables=(Variable("b11", (1, 600), per_birth=True, optional=True), MONTHS_SINCE_BIRTH),
    needs=("histories", "children"),
    on_request=True,
    indicators=(
        Indicator(
            "median_birth_interval",
            "interval_cases",
            UNIT,
            median_of=INTERVALS,
            doubt=DOUBT,
            withheld=withheld,
        ),
        Indicator(
            "birth_intervals_under_24",
            "interval_cases",
            UNIT,
            is_share=True,
            doubt=DOUBT,
            withheld=REFUSAL,
        ),
    ),
)
