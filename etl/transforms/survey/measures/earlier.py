"""Fertility in the seven years before those of the direct rates, a predictor in `smoothed`.

It is five times the sum of the rates at ages 15-39. At older ages, few of the women interviewed
were exposed so long ago.
"""

from collections.abc import Iterator

from etl.transforms.arrays import Array
from etl.transforms.survey import histories
from etl.transforms.survey.measure import Amounts, Measure, Sum, Totals
from etl.transforms.survey.measures.direct import total_rate
from etl.transforms.survey.women import Scope, Women

EARLIER = "earlier"
EARLIER_MONTHS = 84
GROUPS_LOST = 2
SUMS = ("earlier_births", "earlier_exposure")


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    if not (scope.has_histories and scope.has_districts):
        return
    window_starts, _ = scope.months(women)
    first, last = window_starts - EARLIER_MONTHS, window_starts - 1
    yield from histories.tally(women, scope, first, last, SUMS)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    groups = slice(scope.groups.start, max(scope.groups.stop - GROUPS_LOST, 0))
    return {EARLIER: total_rate(totals["earlier_births"], totals["earlier_exposure"], groups)}


MEASURE = Measure(
    "earlier",
    formula,
    sums=(Sum("earlier_births"), Sum("earlier_exposure", of_all_women=True)),
    tally=tally,
    has_breakdowns=lambda _: False,
    joint=(EARLIER,),
)
