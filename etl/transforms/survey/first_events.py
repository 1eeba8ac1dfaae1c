"""The median age at an event that some women have yet to reach, such as a first birth.

Ages are in completed years, and the women who have not had the event count in the whole. As in
DHS's tables, a median is withheld unless half had it before the youngest age group began.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Sum,
    Totals,
    nonresponse_caution,
    nonresponse_refusal,
)
from etl.transforms.survey.medians import Distribution
from etl.transforms.survey.women import AGE_GROUPS, ALL_AGES, Scope, Women

YEARS = ALL_AGES[1] + 1


@dataclass(frozen=True)
class MedianAge:
    """One indicator, with its sums, among the women aged from `youngest` to 49."""

    name: str
    youngest: int
    event: str
    lacking: str  # what the women who are left out lack

    @property
    def sums(self) -> tuple[Sum, ...]:
        return (
            Sum(f"{self.name}_by_age", YEARS),
            Sum(f"{self.name}_women", 1, of_all_women=True),
            Sum(f"{self.name}_cases", weighted=False),
            Sum(f"{self.name}_unanswered", 1, weighted=False),
        )

    def tally(self, women: Women, scope: Scope, date: Array, is_known: Array) -> Iterator[Amounts]:
        """`date` is NaN for a woman who has not had the event."""
        by_age, whole, cases, unanswered = (each.name for each in self.sums)
        rows, group = scope.interviewed(women)
        is_old_enough = women.age[rows] >= self.youngest
        rows, group = rows[is_old_enough], group[is_old_enough]
        known = is_known[rows]
        yield Amounts(rows, group, {cases: known})
        yield Amounts(rows, 0, {whole: women.weight[rows] * known, unanswered: ~known})
        age = (date - women.birth)[rows] / 12
        had_it = known & (age < YEARS)
        rows = rows[had_it]
        yield Amounts(rows, age[had_it].astype(np.intp), {by_age: women.weight[rows]})

    @property
    def indicator(self) -> Indicator:
        by_age, whole, cases, unanswered = (each.name for each in self.sums)
        ages, unit = Distribution(by_age, whole), f"women aged {self.youngest}-49"
        lack = unanswered, cases, f"{unit} lack {self.lacking}"
        censored = f"no value: under half had {self.event} before the youngest age group began"

        def withheld(totals: Totals, scope: Scope) -> Array:
            youngest = np.take(AGE_GROUPS, (totals[cases] > 0).argmax(axis=1))
            is_censored = (totals[whole][:, 0] > 0) & ~(ages.quantile(totals) <= youngest)
            refusal = nonresponse_refusal(*lack)(totals, scope)
            return np.where((refusal == "") & is_censored, censored, refusal)

        doubt = nonresponse_caution(unanswered, cases, f"{lack[2]}, and are left out")
        return Indicator(self.name, cases, unit, median_of=ages, doubt=doubt, withheld=withheld)


def median_ages(name: str, event: str, lacking: str) -> tuple[MedianAge, MedianAge]:
    """The two that DHS prints: among women aged 25-49, and 20-49."""
    return MedianAge(name, 25, event, lacking), MedianAge(f"{name}_20_49", 20, event, lacking)
