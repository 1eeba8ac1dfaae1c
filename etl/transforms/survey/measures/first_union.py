"""The median age at first union (v509). `first_events.py` says how it is found.

A woman with no date counts as never in a union, unless her marital status says otherwise or is
missing. Then she is left out.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.survey.first_events import median_ages
from etl.transforms.survey.measure import Amounts, Measure
from etl.transforms.survey.measures.marital import FIRST_UNION, first_union
from etl.transforms.survey.women import Scope, Women

MEDIANS = median_ages("median_age_at_first_union", "a union", "a date of union (v509)")


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    union = first_union(women)
    is_known = ~np.isnan(union) | ((women.married == 0) & ~women.formerly_married)
    for median in MEDIANS:
        yield from median.tally(women, scope, union, is_known)


MEASURE = Measure(
    "first_union",
    formula=lambda *_: {},
    sums=tuple(each for median in MEDIANS for each in median.sums),
    tally=tally,
    variables=(FIRST_UNION,),
    needs=("dates", "married"),
    on_request=True,
    indicators=tuple(median.indicator for median in MEDIANS),
)
