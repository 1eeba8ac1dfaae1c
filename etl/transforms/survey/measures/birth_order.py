"""The share of the direct rates' births that are a mother's third or later.

A birth's order is her children ever born (v201, or else those in her history), less those who
came after it. Twins have an order each.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey import histories
from etl.transforms.survey.measure import Amounts, Indicator, Measure, Sum, Totals
from etl.transforms.survey.women import Scope, Women


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    first, last = scope.months(women)
    since = np.flatnonzero(women.births.date >= first[women.births.mother])
    recent, later_births = histories.youngest_first(women, since)
    mothers, date = women.births.mother[recent], women.births.date[recent]
    order = np.fmax(women.children, histories.dated_births(women))[mothers] - later_births
    group = histories.mothers_group(women, recent)
    counts = (date <= last[mothers]) & (group >= scope.groups.start) & (group < scope.groups.stop)
    weight = women.weight[mothers] * counts
    yield Amounts(
        mothers, 0, {"third_or_later_births": weight * (order >= 3), "birth_cases": counts}
    )


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    share = ratio(totals["third_or_later_births"][..., 0], totals["births"].sum(axis=-1))
    return {"third_or_later_births": share}


MEASURE = Measure(
    "birth_order",
    formula,
    sums=(Sum("third_or_later_births", 1), Sum("birth_cases", 1, weighted=False)),
    tally=tally,
    needs=("histories",),
    builds_on=("direct",),
    follows_window=True,
    indicators=(Indicator("third_or_later_births", "birth_cases", "births", is_share=True),),
)
