"""Unmet need for family planning among currently married women, by its revised definition (v626a).

    unmet need       = those with an unmet need for spacing (1) or for limiting (2) / all of them
    demand satisfied = those using a method (3, 4) / those using one or with an unmet need

As in DHS's tables, a woman whose need is missing stays in the denominator of unmet need.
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
    nonresponse_refusal,
)
from etl.transforms.survey.women import Scope, Women

SLOTS = SPACING, LIMITING, USING, OTHER = range(4)
WORDS: dict[str, float] = {"never had sex": 0, "unmet need for spac": 1, "unmet need to spac": 1}
WORDS |= {"unmet need for limit": 2, "unmet need to limit": 2}
WORDS |= {"using for spac": 3, "using to spac": 3, "using for limit": 4, "using to limit": 4}
WORDS |= {"spacing failure": 5, "limiting failure": 6, "no unmet need": 7, "desire birth": 7}
WORDS |= {"not married": 8, "no sex": 8, "infecund": 9, "missing": np.nan}
MISCODED = "no value: v626a and v312 disagree on who uses a method, so v626a lacks DHS's codes"


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    rows, _ = scope.interviewed(women)
    rows = rows[women.married[rows] == 1]
    need = women.answers["v626a"][rows]
    is_known, is_using = ~np.isnan(need), (need == 3) | (need == 4)
    slot = np.select([need == 1, need == 2, is_using], [SPACING, LIMITING, USING], OTHER)
    amounts = {"married_by_need": women.weight[rows], "need_cases": np.ones(len(rows))}
    yield Amounts(rows, slot, amounts)
    yield Amounts(rows, 0, {"need_answered": is_known, "need_unanswered": ~is_known})
    if "v312" in women.answers:
        method = women.answers["v312"][rows]
        disagrees = is_known & ~np.isnan(method) & (is_using != (method > 0))
        yield Amounts(rows, 0, {"need_contradicted": disagrees})


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    married = totals["married_by_need"]
    spacing, limiting, using = (married[..., slot] for slot in (SPACING, LIMITING, USING))
    everyone = married.sum(axis=-1)
    return {
        "unmet_need": ratio(spacing + limiting, everyone),
        "unmet_need_spacing": ratio(spacing, everyone),
        "unmet_need_limiting": ratio(limiting, everyone),
        "demand_satisfied": ratio(using, spacing + limiting + using),
    }


def withheld(totals: Totals, scope: Scope) -> Array:
    limit = scope.constants["most_unanswered"] * totals["need_answered"][:, 0]
    refusal = nonresponse_refusal("need_unanswered", "need_answered", "married women lack v626a")
    return np.where(totals["need_contradicted"][:, 0] > limit, MISCODED, refusal(totals, scope))


def _share(name: str, unit: str = "married women", last: int = OTHER) -> Indicator:
    what = "married women lack v626a, and count as having no need"
    doubt = nonresponse_caution("need_unanswered", "need_answered", what)
    return Indicator(
        name, "need_cases", unit, is_share=True, slots=(0, last + 1), doubt=doubt, withheld=withheld
    )


MEASURE = Measure(
    "unmet_need",
    formula,
    sums=(
        Sum("married_by_need", len(SLOTS)),
        Sum("need_cases", len(SLOTS), weighted=False),
        Sum("need_answered", 1, weighted=False),
        Sum("need_unanswered", 1, weighted=False),
        Sum("need_contradicted", 1, weighted=False),
    ),
    tally=tally,
    variables=(Variable("v626a", (0, 9), WORDS, may_lack_zero=True),),
    needs=("age", "married"),
    on_request=True,
    indicators=(
        *map(_share, ("unmet_need", "unmet_need_spacing", "unmet_need_limiting")),
        _share("demand_satisfied", "married women with a need", last=USING),
    ),
)
