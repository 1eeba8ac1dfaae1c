"""Fertility rates by single year of age, from 10 to 49, in the window of the direct rates.

The youngest ages are seen only in part, through the women who have since turned 15. In 36 months
that is five sixths of the years lived at 14, half of those at 13, a sixth at 12, and none before.
Pooling those years would give age 14 most of the weight, and overstate the rate at 10-14. So

    asfr_10_14 = the mean of the five single ages' rates

in which ages 10 and 11 have no births if they are not seen. `histories.py` has the conventions.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey import histories
from etl.transforms.survey.measure import Amounts, Indicator, Measure, Sum, Totals
from etl.transforms.survey.women import ALL_AGES, Scope, Women

AGES = range(10, ALL_AGES[1] + 1)
MAY_BE_UNSEEN, UNDER_15 = slice(0, 2), slice(0, 5)
UNSEEN = "the window does not reach back to age 10, so the ages not seen count as having no births"


def _covered(scope: Scope) -> range:
    youngest, oldest = scope.ages
    return range(AGES[0] if youngest == ALL_AGES[0] else youngest, oldest + 1)


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    first, last = scope.months(women)
    between, _ = histories.births_at_any_age(women, first, last)
    mothers = women.births.mother[between]
    slot = (women.births.date[between] - women.birth[mothers]).astype(np.intp) // 12 - AGES[0]
    held = (slot >= 0) & (slot < len(AGES))
    yield Amounts(mothers[held], slot[held], {"single_age_births": women.weight[mothers[held]]})
    for rows, age, years in histories.years_lived(women, first, last, 12, AGES):
        amounts = {"single_age_exposure": women.weight[rows] * years, "single_age_years": years}
        yield Amounts(rows, age - AGES[0], amounts)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    rates = ratio(totals["single_age_births"], totals["single_age_exposure"])
    found = {f"asfr_age_{age}": rates[..., age - AGES[0]] for age in _covered(scope)}
    if AGES[0] in _covered(scope):
        is_seen = totals["single_age_years"][..., MAY_BE_UNSEEN].real > 1 / 24  # half a month
        youngest = np.where(is_seen, rates[..., MAY_BE_UNSEEN], 0).sum(axis=-1)
        others = rates[..., MAY_BE_UNSEEN.stop : UNDER_15.stop].sum(axis=-1)
        found["asfr_10_14"] = (youngest + others) / 5
    return found


def _lacks_an_age(totals: Totals, scope: Scope) -> Array:
    years = totals["single_age_years"][:, MAY_BE_UNSEEN.stop : UNDER_15.stop]
    return np.where(years.min(axis=1) == 0, "no value: no exposure at age 12, 13 or 14", "")


MEASURE = Measure(
    "single_ages",
    formula,
    sums=(
        Sum("single_age_births", len(AGES)),
        Sum("single_age_exposure", len(AGES), of_all_women=True),
        Sum("single_age_years", len(AGES), weighted=False),
    ),
    tally=tally,
    needs=("histories",),
    follows_window=True,
    on_request=True,
    indicators=(
        Indicator(
            "asfr_10_14",
            "single_age_years",
            "woman-years",
            is_rate=True,
            slots=(0, UNDER_15.stop),
            doubt=lambda totals, _: np.where(totals["single_age_years"][:, 0] == 0, UNSEEN, ""),
            withheld=_lacks_an_age,
        ),
        *(
            Indicator(
                f"asfr_age_{age}",
                "single_age_years",
                "woman-years",
                is_rate=True,
                slots=(n, n + 1),
                series="asfr_age",
            )
            for n, age in enumerate(AGES)
        ),
    ),
)
