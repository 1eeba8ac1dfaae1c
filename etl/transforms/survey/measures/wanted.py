"""Wanted TFR, as in the Guide to DHS Statistics (Croft et al. 2018, "Wanted Fertility").

It is the TFR of the births whose mother had, nine months before, fewer living children than her
ideal (v613). Those counted are of lower birth order, so a second twin counts the first. An ideal
that is not a number, or is missing, makes every birth wanted.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.survey import histories
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Measure,
    Sum,
    Totals,
    Variable,
    nonresponse_caution,
)
from etl.transforms.survey.measures.direct import total_rate
from etl.transforms.survey.women import Scope, Women

PREGNANCY_MONTHS = 9
NON_NUMERIC = 96  # an ideal above any family's size, so its births are all wanted
IN_WHOLE_YEARS = 24  # from this age in months, a death is reported in completed years
IDEAL_WORDS = dict.fromkeys(("non-numeric", "non numeric", "up to god", "other"), NON_NUMERIC)


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    counted, group = histories.births(women, scope, *scope.months(women))
    mothers = women.births.mother[counted]
    living, is_guessed = _living_at_conception(women, counted)
    ideal = women.answers["v613"][mothers]
    is_wanted = np.isnan(ideal) | (living < ideal)
    yield Amounts(mothers, group, {"wanted_births": women.weight[mothers] * is_wanted})
    is_unsure = np.isnan(ideal) | is_guessed
    yield Amounts(mothers, 0, {"wanted_answered": ~is_unsure, "wanted_unanswered": is_unsure})


def _living_at_conception(women: Women, counted: Array) -> tuple[Array, Array]:
    """For these births, the elder children then alive, and whether the fate of any is unknown.

    A child of unknown fate, or with no date of birth, is taken to be alive; and one who died at
    an unknown age to have died at birth.
    """
    births, mothers = women.births, women.births.mother[counted]
    is_mother = np.zeros(len(women), dtype=bool)
    is_mother[mothers] = True
    family, later_births = histories.youngest_first(women, np.flatnonzero(is_mother[births.mother]))
    place = np.empty(len(births.date), dtype=np.intp)
    place[family] = np.arange(len(family))
    place = place[counted]

    alive, age = births.answers["b5"][family], births.answers["b7"][family]
    died = births.date[family] + np.nan_to_num(age) + 6 * (age >= IN_WHOLE_YEARS)
    died[alive != 0] = np.inf
    is_unknown = np.isnan(alive) | ((alive == 0) & np.isnan(age))

    dated = histories.dated_births(women)[mothers]
    elder, conceived = dated - 1 - later_births[place], births.date[counted] - PREGNANCY_MONTHS
    living = np.fmax(women.children[mothers] - dated, 0)
    is_guessed = living > 0
    for step in range(1, elder.max(initial=0) + 1):
        own = np.flatnonzero(elder >= step)
        sibling = place[own] + step
        living[own] += died[sibling] >= conceived[own]
        is_guessed[own] |= is_unknown[sibling]
    return living, is_guessed


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    return {"wanted_tfr": total_rate(totals["wanted_births"], totals["exposure"], scope.groups)}


MEASURE = Measure(
    "wanted",
    formula,
    sums=(
        Sum("wanted_births"),
        Sum("wanted_answered", 1, weighted=False),
        Sum("wanted_unanswered", 1, weighted=False),
    ),
    tally=tally,
    variables=(
        Variable("v613", (0, NON_NUMERIC), {**IDEAL_WORDS, "don": np.nan, "missing": np.nan}),
        Variable("b5", (0, 1), {"no": 0, "dead": 0, "yes": 1, "alive": 1}, per_birth=True),
        Variable("b7", (0, 600), per_birth=True, may_be_empty=True),
    ),
    needs=("histories",),
    builds_on=("direct",),
    follows_window=True,
    indicators=(
        Indicator(
            "wanted_tfr",
            "woman_years",
            "woman-years",
            rate_groups=slice(None),
            doubt=nonresponse_caution(
                "wanted_unanswered",
                "wanted_answered",
                "births lack the mother's ideal (v613) or an elder child's fate (b5, b7)",
            ),
        ),
    ),
)
