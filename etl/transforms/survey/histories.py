"""Births and exposure by the mother's age, from birth histories.

These are the conventions of the Guide to DHS Statistics (Croft et al. 2018, "Current Fertility").
Time is in whole months. A woman's age group in a month is (that month - the month of her birth)
divided by 60, rounded down. Twins count twice, and children who have died count.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Amounts
from etl.transforms.survey.women import Scope, Women

GROUP_MONTHS = 60
FIRST_GROUP = 3  # the groups 0-4, 5-9 and 10-14 come before 15-19
MONTH_CODES = 1 << 14  # more than there are


def mothers_group(women: Women, chosen: Array) -> Array:
    """For each chosen birth, its mother's age group then: 0 is 15-19, and -1 is 10-14."""
    age = women.births.date[chosen] - women.birth[women.births.mother[chosen]]
    return age.astype(np.intp) // GROUP_MONTHS - FIRST_GROUP


def births_at_any_age(women: Women, first: Array, last: Array) -> tuple[Array, Array]:
    """The births from each mother's `first` month to her `last`, and her age group at each.

    Births are given as positions in `women.births`.
    """
    mother, date = women.births.mother, women.births.date
    between = np.flatnonzero((date >= first[mother]) & (date <= last[mother]))
    return between, mothers_group(women, between)


def births(women: Women, scope: Scope, first: Array, last: Array) -> tuple[Array, Array]:
    """Those of them that count, because the mother's age group is covered."""
    between, group = births_at_any_age(women, first, last)
    is_covered = (group >= scope.groups.start) & (group < scope.groups.stop)
    return between[is_covered], group[is_covered]


def exposure(
    women: Women, scope: Scope, first: Array, last: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """Women, an age group of each, and the years that she lived in it from `first` to `last`."""
    covered = range(FIRST_GROUP + scope.groups.start, FIRST_GROUP + scope.groups.stop)
    for rows, group, years in years_lived(women, first, last, GROUP_MONTHS, covered):
        yield rows, group - FIRST_GROUP, years


def years_lived(
    women: Women, first: Array, last: Array, width: int, covered: range
) -> Iterator[tuple[Array, Array, Array]]:
    """As `exposure`, in groups of `width` months that are numbered from birth.

    A woman may pass through several groups. The first yield is for the group that each began in,
    the second for her next, and so on. A woman whose `first` is NaN has no exposure.
    """
    rows = np.flatnonzero(women.has_history & (first <= last))
    start = (first - women.birth)[rows].astype(np.int32)  # her age in months
    end = (last + 1 - women.birth)[rows].astype(np.int32)
    while len(rows):
        group = start // width
        next_group_starts = (group + 1) * width
        months = np.minimum(end, next_group_starts) - start
        counted = np.flatnonzero((group >= covered.start) & (group < covered.stop))
        yield rows[counted], group[counted], months[counted] / 12
        goes_on = np.flatnonzero(end > next_group_starts)
        rows, start, end = rows[goes_on], next_group_starts[goes_on], end[goes_on]


def tally(
    women: Women, scope: Scope, first: Array, last: Array, sums: Sequence[str]
) -> Iterator[Amounts]:
    """`sums` names the weighted births, the weighted years and, if wanted, the unweighted years."""
    counted, group = births(women, scope, first, last)
    mothers = women.births.mother[counted]
    yield Amounts(mothers, group, {sums[0]: women.weight[mothers]})
    for rows, group, years in exposure(women, scope, first, last):
        amounts = zip(sums[1:], (women.weight[rows] * years, years), strict=False)
        yield Amounts(rows, group, dict(amounts))


def youngest_first(women: Women, chosen: Array) -> tuple[Array, Array]:
    """The chosen births, mother by mother, and how many of them followed each.

    Twins stay in the file's order, where the one born last comes first.
    """
    births = women.births
    key = births.mother[chosen].astype(np.int64) * MONTH_CODES - births.date[chosen].astype(np.intp)
    ordered = chosen[np.argsort(key, kind="stable")]
    position = np.arange(len(ordered))
    is_youngest = np.diff(births.mother[ordered], prepend=-1) != 0
    return ordered, position - np.maximum.accumulate(position * is_youngest)


def dated_births(women: Women) -> Array:
    """For each woman, the births in her history."""
    return np.bincount(women.births.mother, minlength=len(women))
