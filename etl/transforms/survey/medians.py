"""Medians of grouped values, with Woodruff's (1952) intervals.

A value in completed units is taken as spread evenly over its unit, as in DHS's tables. With k the
first whole value at which the cumulative share reaches a half,

    median = k + (0.5 - the share below k) / the share at k

The share below the median is a plain ratio, so it has a design-based error like any other. Its
interval, read back through the distribution, is the median's.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array, ratio

HALF = 0.5
ROUNDING = 1e-12


@dataclass(frozen=True)
class Distribution:
    """The names of two weighted sums."""

    counts: str  # slot k has the cases whose value is k
    whole: str  # every case, with those whose value is beyond the slots or is still to come

    def quantile(self, totals: Mapping[str, Array], share: Array | float = HALF) -> Array:
        """For each domain. NaN if the slots do not reach its share."""
        shares = ratio(totals[self.counts], totals[self.whole])
        cumulative, wanted = shares.cumsum(axis=1), np.broadcast_to(share, len(shares))
        is_reached = cumulative >= wanted[:, None] - ROUNDING
        slot = is_reached.argmax(axis=1)
        own = np.arange(len(slot)), slot
        value = slot + 1 - ratio(cumulative[own] - wanted, shares[own])
        return np.where(is_reached[own] & (wanted > 0), value, np.nan)

    def share_below(self, totals: Mapping[str, Array], value: Array) -> Array:
        counts = totals[self.counts]
        part = np.clip(value[..., None] - np.arange(counts.shape[-1]), 0, 1)
        return ratio(np.einsum("...k,...k", counts, part), totals[self.whole][..., 0])

    def interval(self, totals: Mapping[str, Array], margin: Array) -> tuple[Array, Array]:
        """`margin` is that of the share below the median. Both ends are NaN if either is."""
        low, high = self.quantile(totals, HALF - margin), self.quantile(totals, HALF + margin)
        is_open = np.isnan(high - low)
        return np.where(is_open, np.nan, low), np.where(is_open, np.nan, high)


def share_below(median: str) -> str:
    """The name of the statistic whose error gives a median's interval."""
    return f"share below {median}"
