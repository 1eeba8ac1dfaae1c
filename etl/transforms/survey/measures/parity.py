"""Mean parities, and the rates that the parity methods read from them.

A mean parity is the children ever born to an age group's women, over their number: for all women,
and for those currently married. `parities.rates` has the methods' formula and source.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms import parities
from etl.transforms.arrays import Array, ratio
from etl.transforms.survey.measure import Amounts, Measure, Sum, Totals, by_age
from etl.transforms.survey.measures.marriage import proportion_married
from etl.transforms.survey.women import Scope, Women

PARITY = "mean_parity 35"  # a predictor in `smoothed`


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    rows, group = scope.interviewed(women)
    has_parity = ~np.isnan(women.children[rows])
    rows, group = rows[has_parity], group[has_parity]
    weight, is_married = women.weight[rows], women.married[rows] == 1
    born = weight * women.children[rows]
    amounts = {
        "parity_cases": np.ones(len(rows)),
        "parity_women": weight,
        "children_ever_born": born,
        "married_parity_cases": is_married,
        "married_parity_women": weight * is_married,
        "children_ever_born_married": born * is_married,
    }
    yield Amounts(rows, group, amounts)


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    of_all = ratio(totals["children_ever_born"], totals["parity_women"])
    of_married = ratio(totals["children_ever_born_married"], totals["married_parity_women"])
    found = by_age("mean_parity", of_all) | by_age("married_parity", of_married)
    married = proportion_married(totals)
    for method, line in scope.lines.items():
        model = parities.RATIOS[method]
        mean = "married_parity" if model.married else "mean_parity"
        younger, older = (found[f"{mean} {age}"] for age in model.ages)
        tfr, tmfr = parities.rates(method, line, younger, older, married)
        found |= {f"{method} tfr": tfr, f"{method} tmfr": tmfr}
    return found


MEASURE = Measure(
    "parity",
    formula,
    sums=(
        Sum("parity_cases", weighted=False),
        Sum("parity_women", of_all_women=True),
        Sum("children_ever_born"),
        Sum("married_parity_cases", weighted=False),
        Sum("married_parity_women"),
        Sum("children_ever_born_married"),
    ),
    tally=tally,
    builds_on=("marriage",),
    joint=(PARITY, "parity_* tfr"),
)
