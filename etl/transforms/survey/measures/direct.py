"""Direct fertility rates, as in the Guide to DHS Statistics (Croft et al. 2018).

    ASFR = births to women of an age group / the years that women lived in that group
    TFR  = 5 × the sum of the ASFRs
    GFR  = 1,000 × all births, those to girls under 15 too, / the years lived at ages 15-44
    TMFR = TFR / the proportion married

`histories.py` says which births and years count.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey import histories
from etl.transforms.survey.measure import Amounts, Measure, Sum, Totals, by_age
from etl.transforms.survey.measures.marriage import proportion_married
from etl.transforms.survey.women import Scope, Women

TFR = "direct tfr"


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    if not scope.has_histories:
        return
    first, last = scope.months(women)
    yield from histories.tally(women, scope, first, last, ("births", "exposure", "woman_years"))

    between, group = histories.births_at_any_age(women, first, last)
    girls = women.births.mother[between[group < 0]]
    yield Amounts(girls, 0, {"births_under_15": women.weight[girls]})


def total_rate(births: Array, exposure: Array, groups: slice) -> Array:
    return np.asarray(5 * ratio(births, exposure)[..., groups].sum(axis=-1))


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    births, exposure = totals["births"], totals["exposure"]
    tfr = total_rate(births, exposure, scope.groups)
    all_births = births.sum(axis=-1)
    if "births_under_15" in totals and scope.ages[0] == 15:  # format 1 did not store them
        all_births = all_births + totals["births_under_15"][..., 0]
    return {
        **by_age("asfr", ratio(births, exposure)),
        TFR: tfr,
        "direct tmfr": ratio(tfr, proportion_married(totals)),
        "gfr": 1000 * ratio(all_births, exposure[..., :-1].sum(axis=-1)),
    }


def unclustered_error(totals: Totals, scope: Scope) -> Array:
    """TFR's error in a simple random sample of as many woman-years, with Poisson births.

    It is the root of 25 × the sum of ASFR / woman-years (Brillinger 1986).
    """
    variances = ratio(ratio(totals["births"], totals["exposure"]), totals["woman_years"])
    return np.asarray(5 * np.sqrt(variances[..., scope.groups].sum(axis=-1)))


MEASURE = Measure(
    "direct",
    formula,
    sums=(
        Sum("births"),
        Sum("births_under_15", 1),
        Sum("exposure", of_all_women=True),
        Sum("woman_years", weighted=False),
    ),
    tally=tally,
    builds_on=("marriage",),
    joint=(TFR,),
)
