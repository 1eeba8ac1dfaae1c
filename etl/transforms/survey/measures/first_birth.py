"""The median age at first birth. `first_events.py` says how it is found.

A woman with more children (v201) than dated births is left out, since her first may be undated.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.survey import histories
from etl.transforms.survey.first_events import median_ages
from etl.transforms.survey.measure import Amounts, Measure
from etl.transforms.survey.women import Scope, Women

MEDIANS = median_ages("median_age_at_first_birth", "a birth", "a whole birth history")


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    first = np.full(len(women), np.inf)
    np.minimum.at(first, women.births.mother, women.births.date)
    is_known = women.has_history & ~(women.children > histories.dated_births(women))
    for median in MEDIANS:
        yield from median.tally(women, scope, np.where(np.isinf(first), np.nan, first), is_known)


MEASURE = Measure(
    "first_birth",
    formula=lambda *_: {},
    sums=tuple(each for median in MEDIANS for each in median.sums),
    tally=tally,
    needs=("histories", "children"),
    on_request=True,
    indicators=tuple(median.indicator for median in MEDIANS),
)
