"""Detects weights on two scales, as when only part of a file had v005 divided by a million.

True weights differ widely too: NFHS samples its small territories a hundred times as heavily as its
large states. So the sign is not a wide range but a wider gap, with no weights inside it.
"""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.transforms.arrays import Array

WIDEST_GAP = 300  # the ratio between neighbouring mean weights
WIDEST_RANGE_OF_STATES = 1000  # a rescaled state may land among others, and so leave no gap
LEAST_SHARE = 0.01  # of the women on the lower scale: fewer are hardly missed
EXPONENTS = 1100  # a float's power of two is within this of zero
MEAN = pl.col("weight") / pl.col("women")
# The parts of an area whose mean weights are compared.
PARTS = (["district"], ["residence"], ["strata"], ["strata", "cluster"])


@dataclass(frozen=True)
class Scales:
    low: float  # the mean weight on each
    high: float
    low_women: int
    high_women: int

    def __str__(self) -> str:
        return (
            f"about {_rounded(self.high)} for {self.high_women:,} women and "
            f"{_rounded(self.low)} for {self.low_women:,}"
        )


def _rounded(weight: float) -> str:
    return f"{float(f'{weight:.2g}'):,.12f}".rstrip("0").rstrip(".")


@dataclass
class Weights:
    """The women by the power of two of their weight, which shows two scales within clusters."""

    women: Array = field(default_factory=lambda: np.zeros(2 * EXPONENTS))
    weight: Array = field(default_factory=lambda: np.zeros(2 * EXPONENTS))

    def add(self, weights: Array) -> None:
        weights = weights[weights > 0]
        power = np.frexp(weights)[1] + EXPONENTS
        self.women += np.bincount(power, minlength=len(self.women))
        self.weight += np.bincount(power, weights, len(self.weight))

    def scales(self) -> Scales | None:
        return _scales(self.weight, self.women)


def _scales(weight: Array, women: Array, widest_range: float = np.inf) -> Scales | None:
    """From the sums of some parts of a sample."""
    weight, women = weight[weight > 0], women[weight > 0]
    order = np.argsort(weight / women)
    weight, women = weight[order], women[order]
    means = weight / women
    if len(means) < 2:
        return None
    gaps = means[1:] / means[:-1]
    is_material = np.cumsum(women)[:-1] >= LEAST_SHARE * women.sum()
    if (gaps * is_material).max() >= WIDEST_GAP:
        gaps *= is_material
    elif means[-1] < widest_range * means[0]:
        return None
    low, high = slice(None, gaps.argmax() + 1), slice(gaps.argmax() + 1, None)
    counts = int(women[low].sum()), int(women[high].sum())
    return Scales(weight[low].sum() / counts[0], weight[high].sum() / counts[1], *counts)


def _among(parts: pl.DataFrame, key: list[str], widest_range: float = np.inf) -> Scales | None:
    sums = parts.group_by(key).agg(pl.sum("weight", "women"))
    return _scales(sums["weight"].to_numpy(), sums["women"].to_numpy(), widest_range)


def scales_of_states(places: pl.DataFrame) -> Scales | None:
    return _among(places.drop_nulls("state"), ["state"], WIDEST_RANGE_OF_STATES)


def odd_states(places: pl.DataFrame, scales: Scales) -> list[str]:
    """The codes of the states on whichever of the two scales has fewer of them."""
    sums = places.drop_nulls("state").group_by("state").agg(pl.sum("weight", "women"))
    sides = (
        sums.filter(MEAN > 0)
        .sort("state")
        .with_columns(is_high=(MEAN**2).gt(scales.low * scales.high))
    )
    return min((side["state"].to_list() for side in sides.partition_by("is_high")), key=len)


def scales_within(places: pl.DataFrame, area: list[str]) -> dict[tuple[str | None, ...], Scales]:
    """The areas that have two scales among their own districts, residences, strata or clusters."""
    weighted = places.filter(pl.col("weight") > 0)
    wide = weighted.filter((MEAN.max() >= WIDEST_GAP * MEAN.min()).over(area))
    found = {
        codes: next(filter(None, (_among(own, part) for part in PARTS)), None)
        for codes, own in wide.partition_by(area, as_dict=True).items()
    }
    return {codes: scales for codes, scales in found.items() if scales}
