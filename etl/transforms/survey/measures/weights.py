"""The mean weight of the women interviewed, which turns weighted births into numbers of births."""

from collections.abc import Iterator

import numpy as np

from etl.transforms.survey.measure import Amounts, Measure, Sum, Totals
from etl.transforms.survey.women import Scope, Women


def tally(women: Women, _: Scope) -> Iterator[Amounts]:
    amounts = {"weights": women.weight, "weighed": np.ones(len(women))}
    yield Amounts(np.arange(len(women)), 0, amounts)


def mean_weight(totals: Totals) -> float:
    return float(totals["weights"].sum() / totals["weighed"].sum())


MEASURE = Measure(
    "weights",
    formula=lambda *_: {},
    sums=(Sum("weights", 1), Sum("weighed", 1, weighted=False)),
    tally=tally,
    is_wanted=lambda scope: scope.has_histories,
)
