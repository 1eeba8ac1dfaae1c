"""A cohort-component projection of females, by single years of age and of time.

    births              = TFR x the sum over ages 15-49 of (that age's share of TFR x its women)
    women of age x + 1  = last year's of age x, times their chance of living a year more
    girls of age 0      = the mean of the two years' births x the share female x their survival

Migration enters only through the totals to which areas are held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from etl.transforms.arrays import Array
from etl.transforms.census.reverse_survival import logit

AGES = 100
FERTILE = slice(15, 50)
UNDERCOUNTED_AGES = 10  # a census misses children below it


@dataclass(frozen=True)
class Total:
    """The females of some areas together, in each year of the projection; NaN where not known."""

    areas: Array
    females: Array


def single_ages(starts: Array, counts: Array) -> Array:
    """(area, age), from (area, group). A monotone curve of the running total removes heaping."""
    edges = np.append(starts, max(AGES, starts[-1] + 1))
    running = np.column_stack([np.zeros(len(counts)), counts.cumsum(axis=1)])
    curve = scipy.interpolate.PchipInterpolator(edges, running, axis=1)
    return np.asarray(np.diff(curve(np.arange(AGES + 1))).clip(0))


def person_years(q5: Array, standard_ages: Array, standard: Array) -> Array:
    """(area, age): the years lived at each age per birth, in a Brass logit life table."""
    logits = np.interp(np.arange(1, AGES + 1), standard_ages, logit(standard))
    level = logit(1 - q5) - logits[4]
    survivors = np.column_stack([np.ones(len(q5)), 1 / (1 + np.exp(2 * (level[:, None] + logits)))])
    lived = (survivors[:, :-1] + survivors[:, 1:]) / 2
    lived[:, 0] = 0.3 + 0.7 * survivors[:, 1]  # most infants who die do so early
    return np.asarray(lived)


def births_per_tfr(females: Array, pattern: Array) -> Array:
    """`pattern` (..., 7) has the five-year groups' rates, at any level."""
    shares = (pattern / (5 * pattern.sum(axis=-1, keepdims=True))).repeat(5, axis=-1)
    return np.asarray((shares * females[..., FERTILE]).sum(axis=-1))


def with_missed_girls(
    females: Array, lived: Array, tfr: Array, pattern: Array, state: Array, share_female: float
) -> Array:
    """Raises each state's girls under 10 to the number that its earlier fertility implies.

    `tfr` is (area, years before the census), from 0. Children's ages are often misreported, so the
    girls are also spread over their ages as the births were.
    """
    births = []
    for before in range(UNDERCOUNTED_AGES + 1):
        earlier = np.roll(females / lived, -before, axis=1) * lived
        births.append(tfr[:, before] * births_per_tfr(earlier, pattern))
    born = np.column_stack(births)
    expected = (born[:, :-1] + born[:, 1:]) / 2 * share_female * lived[:, :UNDERCOUNTED_AGES]
    counted, implied = females[:, :UNDERCOUNTED_AGES].sum(axis=1), expected.sum(axis=1)
    with np.errstate(invalid="ignore"):
        factor = np.fmax(np.bincount(state, implied) / np.bincount(state, counted), 1)[state]
        girls = np.nan_to_num(expected * (counted * factor / implied)[:, None])
    return np.hstack([girls, females[:, UNDERCOUNTED_AGES:]])


def project(
    females: Array,
    lived: Array,
    tfr: Array,
    patterns: Array,
    totals: Sequence[Total],
    share_female: float,
) -> tuple[Array, Array]:
    """The women aged 15-49 and the births, each (area, year), from the census's year on.

    `tfr` is (area, year) and `patterns` is (area, year, group). The totals apply in their order.
    """
    survival, women, births = lived[:, 1:] / lived[:, :-1], [], list[Array]()
    for year in range(tfr.shape[1]):
        if year:
            females = np.column_stack([np.zeros(len(females)), females[:, :-1] * survival])
            born = (births[-1] + tfr[:, year] * births_per_tfr(females, patterns[:, year])) / 2
            females[:, 0] = born * share_female * lived[:, 0]
        scale, everyone = np.ones(len(females)), females.sum(axis=1)
        for total in totals:
            if np.isfinite(total.females[year]):
                scale[total.areas] *= total.females[year] / (scale * everyone)[total.areas].sum()
        females = females * scale[:, None]
        women.append(females[:, FERTILE].sum(axis=1))
        births.append(tfr[:, year] * births_per_tfr(females, patterns[:, year]))
    return np.column_stack(women), np.column_stack(births)
