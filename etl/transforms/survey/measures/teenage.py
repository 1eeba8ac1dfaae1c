"""Teenage childbearing: the share of women aged 15-19 who have had a birth or are pregnant.

It is DHS's "percentage who have begun childbearing". A woman who lacks either answer is left out.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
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


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    rows = np.flatnonzero((women.age >= 15) & (women.age < 20))
    children, pregnant = women.children[rows], women.answers["v213"][rows]
    is_known = ~np.isnan(children + pregnant)
    weight = women.weight[rows] * is_known
    amounts = {
        "teenagers": weight,
        "teenagers_begun": weight * ((children > 0) | (pregnant == 1)),
        "teenage_cases": is_known,
        "teenage_unanswered": ~is_known,
    }
    yield Amounts(rows, 0, amounts)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    return {"teenage_childbearing": ratio(totals["teenagers_begun"], totals["teenagers"])[..., 0]}


MEASURE = Measure(
    "teenage",
    formula,
    sums=(
        Sum("teenagers", 1, of_all_women=True),
        Sum("teenagers_begun", 1),
        Sum("teenage_cases", 1, weighted=False),
        Sum("teenage_unanswered", 1, weighted=False),
    ),
    tally=tally,
    variables=(Variable("v213", (0, 1), {"no": 0, "unsure": 0, "yes": 1, "missing": np.nan}),),
    needs=("age", "children"),
    is_wanted=lambda scope: scope.ages[0] == 15,
    indicators=(
        Indicator(
            "teenage_childbearing",
            "teenage_cases",
            "women aged 15-19",
            is_share=True,
            doubt=nonresponse_caution(
                "teenage_unanswered",
                "teenage_cases",
                "teenagers lack v201 or v213, and are left out",
            ),
        ),
    ),
)
