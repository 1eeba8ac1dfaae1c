"""Every survey statistic, as a function of ratios of a domain's totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.transforms.parities import RATIOS
from schemas.base import AGE_GROUPS
from schemas.survey import SUMS

Array = NDArray[Any]
Lines = Mapping[str, tuple[float, float]]  # each parity method's intercept and slope
EARLIER_GROUPS = 5  # at older ages, few of the women interviewed were exposed so long ago
BY_AGE = {
    "asfr": ("births", "exposure"),
    "mean_parity": ("children_ever_born", "parity_women"),
    "married_parity": ("children_ever_born_married", "married_parity_women"),
    "prop_married": ("married_women", "all_women"),
    "earlier": ("earlier_births", "earlier_exposure"),
}
FRACTIONS = [*(f"{name} {age}" for name in BY_AGE for age in AGE_GROUPS), "prop_married", "gfr"]
TFR, MARRIED, EARLIER, PARITY = "direct tfr", "prop_married", "earlier", "mean_parity 35"
# The statistics whose covariances with TFR the decomposition and `smoothed` need.
HELPERS = (MARRIED, EARLIER, PARITY)


def ratio(top: Array, bottom: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(bottom.real > 0, top / bottom, np.nan)


def fractions(sums: Array) -> Array:
    """From (cell, sum, age group) to (cell, top or bottom, fraction). These add up over cells."""

    def of(name: str) -> Array:
        return sums[:, SUMS.index(name)]

    overall = (
        (of("married_women").sum(axis=1), 1000 * of("births").sum(axis=1)),
        (of("all_women").sum(axis=1), of("exposure")[:, :-1].sum(axis=1)),
    )
    parts = [[*(of(pair[side]) for pair in BY_AGE.values()), *overall[side]] for side in (0, 1)]
    return np.column_stack(parts[0] + parts[1]).reshape(len(sums), 2, -1)


def derived(ratios: Array, lines: Lines) -> dict[str, Array]:
    """The statistics that combine the fractions, which lie along the last axis."""
    of = dict(zip(FRACTIONS, np.moveaxis(ratios, -1, 0), strict=True))
    married, tfr = of["prop_married"], 5 * np.sum([of[f"asfr {age}"] for age in AGE_GROUPS], axis=0)
    found = {
        "earlier": 5 * np.sum([of[f"earlier {a}"] for a in AGE_GROUPS[:EARLIER_GROUPS]], axis=0),
        "direct tfr": tfr,
        "direct tmfr": ratio(tfr, married),
    }
    for method, (intercept, slope) in lines.items():
        model = RATIOS[method]
        mean = "married_parity" if model.married else "mean_parity"
        younger, older = (of[f"{mean} {age}"] for age in model.ages)
        rate = intercept + slope * ratio(older**2, younger)
        found[f"{method} tfr"] = rate * married if model.married else rate
        found[f"{method} tmfr"] = rate if model.married else ratio(rate, married)
    return found


def statistics(totals: Array, lines: Lines) -> tuple[list[str], Array]:
    """The names and values of the fractions, and then of the derived statistics."""
    ratios = ratio(totals[:, 0], totals[:, 1])
    others = derived(ratios, lines)
    return [*FRACTIONS, *others], np.column_stack([ratios, *others.values()])


def derivatives(ratios: Array, lines: Lines) -> Array:
    """(domain, fraction, derived statistic), exact to rounding, by the complex step."""
    step = 1e-30
    nudged = derived(ratios[:, None] + 1j * step * np.eye(len(FRACTIONS)), lines)
    return np.stack([values.imag / step for values in nudged.values()], axis=-1)
