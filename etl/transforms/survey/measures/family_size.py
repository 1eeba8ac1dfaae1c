"""Women by children ever born (v201), and the families of those aged 40-49.

    completed family size           = the mean children ever born at 40-49
    parity progression from n to n+1 = women of 40-49 with over n children / those with at least n

The never-married women whom an all-women factor adds are childless.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Measure,
    Sum,
    Totals,
    nonresponse_caution,
    remainder,
)
from etl.transforms.survey.women import AGE_GROUPS, Scope, Women

HIGHEST = 10  # and over, as in DHS's table
OLDER = slice(AGE_GROUPS.index(40), None)
SHARES = [
    *(f"children_ever_born_{n}" for n in range(HIGHEST)),
    f"children_ever_born_{HIGHEST}_plus",
]
PROGRESSIONS = [f"parity_progression_{n}_{n + 1}" for n in range(HIGHEST)]


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    rows, group = scope.interviewed(women)
    is_known, is_older = ~np.isnan(women.children[rows]), group >= OLDER.start
    amounts = {"parity_unanswered": ~is_known, "older_parity_unanswered": ~is_known & is_older}
    yield Amounts(rows, 0, amounts)
    rows, is_older = rows[is_known], is_older[is_known]
    amounts = {
        "women_by_parity": women.weight[rows],
        "older_women_by_parity": women.weight[rows] * is_older,
        "older_parity_cases": is_older,
    }
    yield Amounts(rows, np.minimum(women.children[rows], HIGHEST).astype(np.intp), amounts)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    everyone, mothers = totals["parity_women"].sum(axis=-1), totals["women_by_parity"][..., 1:]
    counts = remainder(everyone, mothers.sum(axis=-1)), *np.moveaxis(mothers, -1, 0)
    older, by_parity = (
        totals["parity_women"][..., OLDER].sum(axis=-1),
        totals["older_women_by_parity"],
    )
    at_least = [by_parity[..., n:].sum(axis=-1) for n in range(1, HIGHEST + 1)]
    childless = remainder(older, at_least[0])
    at_least.insert(0, childless + at_least[0])
    return {
        "completed_family_size": ratio(
            totals["children_ever_born"][..., OLDER].sum(axis=-1), older
        ),
        "childless_40_49": ratio(childless, older),
        **{name: ratio(count, everyone) for name, count in zip(SHARES, counts, strict=True)},
        **{name: ratio(at_least[n + 1], at_least[n]) for n, name in enumerate(PROGRESSIONS)},
    }


LACK = "lack v201, and are left out"
DOUBT = nonresponse_caution("parity_unanswered", "parity_cases", f"women {LACK}")
of_older_women = partial(
    Indicator,
    cases="older_parity_cases",
    unit="women aged 40-49",
    doubt=nonresponse_caution(
        "older_parity_unanswered", "older_parity_cases", f"women aged 40-49 {LACK}"
    ),
)
MEASURE = Measure(
    "family_size",
    formula,
    sums=(
        Sum("women_by_parity", HIGHEST + 1),
        Sum("older_women_by_parity", HIGHEST + 1),
        Sum("older_parity_cases", HIGHEST + 1, weighted=False),
        Sum("parity_unanswered", 1, weighted=False),
        Sum("older_parity_unanswered", 1, weighted=False),
    ),
    tally=tally,
    needs=("age", "children"),
    builds_on=("parity",),
    on_request=True,
    indicators=(
        of_older_women("completed_family_size"),
        of_older_women("childless_40_49", is_share=True),
        *(
            Indicator(
                name,
                "parity_cases",
                "women",
                is_share=True,
                doubt=DOUBT,
                series="children_ever_born",
            )
            for name in SHARES
        ),
        *(
            of_older_women(
                name,
                unit="women aged 40-49 who reached this parity",
                is_share=True,
                slots=(n, None),
                series="parity_progression",
            )
            for n, name in enumerate(PROGRESSIONS)
        ),
    ),
)
