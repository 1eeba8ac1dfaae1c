"""Fertility outside marriage: all the births and years that the marital rates leave.

They are those before a first union, and all those of women who are not married now. A survey does
not date the end of a union, so a formerly married woman's births count here even if she had them
while married. `premarital_births` has only those before any union.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey import histories
from etl.transforms.survey.measure import Amounts, Indicator, Measure, Sum, Totals, remainder
from etl.transforms.survey.measures.direct import total_rate
from etl.transforms.survey.measures.marital import FIRST_UNION, first_union
from etl.transforms.survey.women import AGE_GROUPS, Scope, Women

SLOTS = PREMARITAL, AFTER_UNION, UNDATED = range(3)
RATES = [f"nonmarital_asfr_{age}_{age + 4}" for age in AGE_GROUPS]
YEARS = "unmarried woman-years"
DOUBTS = {
    AFTER_UNION: "formerly married women, who may have been married then",
    UNDATED: "women who lack a marital status or a date of union (v509)",
}


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    union, (first, last) = first_union(women), scope.months(women)
    last = np.where(women.married == 1, np.fmin(last, union - 1), last)
    for rows, group, years in histories.exposure(women, scope, first, last):
        yield Amounts(rows, group, {"unmarried_woman_years": years})
    counted, group = histories.births(women, scope, first, last)
    mothers = women.births.mother[counted]
    yield Amounts(mothers, group, {"nonmarital_births": women.weight[mothers]})
    is_undated = np.isnan(union) & ((women.married != 0) | women.formerly_married)
    is_later = women.births.date[counted] >= union[mothers]
    slot = np.select([is_undated[mothers], is_later], [UNDATED, AFTER_UNION], PREMARITAL)
    yield Amounts(mothers, slot, {"nonmarital_births_by_union": women.weight[mothers]})


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    births, every_birth = totals["nonmarital_births"], totals["births"].sum(axis=-1)
    # By difference, so that it holds the never-married women whom an all-women factor adds.
    exposure = remainder(totals["exposure"], totals["marital_exposure"])
    rates = ratio(births, exposure)
    premarital = totals["nonmarital_births_by_union"][..., PREMARITAL]
    return {
        "nonmarital_tfr": total_rate(births, exposure, scope.groups),
        "nonmarital_births": ratio(births.sum(axis=-1), every_birth),
        "premarital_births": ratio(premarital, every_birth),
        **{name: rates[..., n] for n, name in [*enumerate(RATES)][scope.groups]},
    }


def _doubt(totals: Totals, scope: Scope, slots: tuple[int, ...] = tuple(DOUBTS)) -> Array:
    births, limit = totals["nonmarital_births_by_union"], scope.constants["most_unanswered"]
    texts = np.full(len(births), "")
    for slot in slots:
        text = f"over {limit:.0%} of the births outside marriage are to {DOUBTS[slot]}; "
        texts = np.char.add(texts, np.where(births[:, slot] > limit * births.sum(axis=1), text, ""))
    return np.char.rstrip(texts, "; ")


MEASURE = Measure(
    "nonmarital",
    formula,
    sums=(
        Sum("nonmarital_births"),
        Sum("nonmarital_births_by_union", len(SLOTS)),
        Sum("unmarried_woman_years", weighted=False),
    ),
    tally=tally,
    variables=(FIRST_UNION,),
    needs=("histories", "married"),
    builds_on=("direct", "marital", "birth_order"),
    follows_window=True,
    on_request=True,
    indicators=(
        Indicator(
            "nonmarital_tfr", "unmarried_woman_years", YEARS, rate_groups=slice(None), doubt=_doubt
        ),
        Indicator("nonmarital_births", "birth_cases", "births", is_share=True, doubt=_doubt),
        Indicator(
            "premarital_births",
            "birth_cases",
            "births",
            is_share=True,
            doubt=lambda totals, scope: _doubt(totals, scope, (UNDATED,)),
        ),
        *(
            Indicator(
                name,
                "unmarried_woman_years",
                YEARS,
                is_rate=True,
                slots=(n, n + 1),
                doubt=_doubt,
                series="nonmarital_asfr",
            )
            for n, name in enumerate(RATES)
        ),
    ),
)
