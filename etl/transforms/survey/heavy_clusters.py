"""Finds the domains of which one cluster carries much, so that a rate describes that one place.

The thresholds are our own. In DHS's model file and ENADID, a cluster carries at most 18% of an
area, and its women then weigh about five times as much as the others.
"""

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio

# A cluster's least share of the weight, and how many times the other women its own then weigh.
HEAVY_WOMEN = ((0.2, 10), (0.02, 100))
# Whatever its women weigh: its least share, and how many times the mean of the other clusters.
LARGE_CLUSTER = (0.5, 5)


def heavy_shares(weight: Array, women: Array, domain: Array) -> Array:
    """The heaviest cluster's share of each domain where that is too much, and otherwise NaN.

    The arguments have a value for each PSU-by-domain cell, in order of domain.
    """
    weight = np.nan_to_num(weight)
    women = women * (weight > 0)
    starts = np.flatnonzero(np.diff(domain, prepend=-1))
    heaviest = np.maximum.reduceat(weight, starts)
    its_women = np.maximum.reduceat(women * (weight == heaviest[domain]), starts)
    total, all_women, clusters = (np.bincount(domain, each) for each in (weight, women, weight > 0))
    share, rest = ratio(heaviest, total), total - heaviest
    least, times = LARGE_CLUSTER
    is_heavy = (share > least) & (heaviest * (clusters - 1) >= times * rest)
    for least, times in HEAVY_WOMEN:
        outweighs = heaviest * (all_women - its_women) >= times * rest * its_women
        is_heavy |= (share >= least) & outweighs
    return np.where(is_heavy & (clusters > 1), share, np.nan)


def own_caution(shares: Array) -> pl.Expr:
    return _caution(
        "one cluster carries {}% of the weight here, so the figures lean on that one place: check "
        "its weights before you use them",
        shares,
    )


def reference_caution(shares: Array, reference: str) -> pl.Expr:
    return _caution(
        f"one cluster carries {{}}% of the {reference}'s weight: check its weights before you "
        f"compare with the {reference}",
        shares,
    )


def _caution(template: str, shares: Array) -> pl.Expr:
    percent = pl.Series(np.minimum(np.round(100 * shares), 99), nan_to_null=True).cast(pl.Int64)
    return pl.format(template, pl.lit(percent))
