"""Every survey statistic as a function of a domain's totals, for their errors to be taken from.

The arithmetic also accepts complex totals, which gives exact derivatives (the complex step).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.transforms.parities import RATIOS
from schemas.base import AGE_GROUPS
from schemas.survey import SUMS, UNWEIGHTED

Array = NDArray[Any]
Lines = Mapping[str, tuple[float, float]]  # each parity method's intercept and slope
WEIGHTED = SUMS[UNWEIGHTED:]
EARLIER_GROUPS = 5  # at older ages, few of the women interviewed were exposed so long ago


def ratio(top: Array, bottom: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(bottom.real > 0, top / bottom, np.nan)


def statistics(totals: Array, lines: Lines) -> dict[str, Array]:
    """`totals` is (..., weighted sum, age group)."""
    of = {name: totals[..., index, :] for index, name in enumerate(WEIGHTED)}
    by_age = {
        "asfr": ratio(of["births"], of["exposure"]),
        "mean_parity": ratio(of["children_ever_born"], of["parity_women"]),
        "married_parity": ratio(of["children_ever_born_married"], of["married_parity_women"]),
        "prop_married": ratio(of["married_women"], of["all_women"]),
    }
    married = ratio(of["married_women"].sum(-1), of["all_women"].sum(-1))
    tfr = 5 * by_age["asfr"].sum(-1)
    earlier = ratio(of["earlier_births"], of["earlier_exposure"])[..., :EARLIER_GROUPS]
    found = {
        "prop_married": married,
        "gfr": 1000 * ratio(of["births"].sum(-1), of["exposure"][..., :-1].sum(-1)),
        "earlier": 5 * earlier.sum(-1),
        "direct tfr": tfr,
        "direct tmfr": ratio(tfr, married),
    }
    for method, (intercept, slope) in lines.items():
        model = RATIOS[method]
        parities = by_age["married_parity" if model.married else "mean_parity"]
        younger, older = (parities[..., AGE_GROUPS.index(age)] for age in model.ages)
        rate = intercept + slope * ratio(older**2, younger)
        found[f"{method} tfr"] = rate * married if model.married else rate
        found[f"{method} tmfr"] = rate if model.married else ratio(rate, married)
    for name, values in by_age.items():
        found |= {f"{name} {age}": values[..., index] for index, age in enumerate(AGE_GROUPS)}
    return found


def stacked(totals: Array, lines: Lines) -> Array:
    return np.stack(list(statistics(totals, lines).values()), axis=-1)


def derivatives(totals: Array, lines: Lines) -> Array:
    """(domain, total, statistic): how each statistic moves with each of the domain's totals."""
    step, size = 1e-30, totals[0].size
    nudges = 1j * step * np.eye(size).reshape(size, *totals.shape[1:])
    return np.asarray(stacked(totals[:, None] + nudges, lines).imag / step)
