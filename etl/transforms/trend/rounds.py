"""A survey's annual rates for the model, with a generalised variance function for their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError
from etl.transforms.trend.observations import Series
from etl.transforms.trend.rates import Rates

# The degrees of freedom at which an area's own figure counts as much as the round's average.
FREEDOM_FOR_SCALE = 20
FREEDOM_PER_YEAR_FOR_SHAPE = 15


@dataclass(frozen=True)
class Round(Rates):
    districts: list[Array]  # those of the results that make up each area

    def series(self, women: Sequence[Array], start: int) -> list[Series]:
        """`women` are each area's, by district, and `start` is the position of the first year."""
        return [
            Series(
                *(districts, own / own.sum(), start + np.flatnonzero(has)),
                *(tfr[has], noise[has][:, has]),
                is_counted=True,
            )
            for districts, own, tfr, noise, has in zip(
                self.districts, women, self.tfr, self.noise, np.isfinite(self.tfr), strict=True
            )
            if has.any()
        ]

    @cached_property
    def noise(self) -> Array:
        """(area, year, year): the covariance over the geometric mean of the two true rates.

        An area's own matrix rests on a few dozen clusters, and is small where births happened to
        be few. So it is split into a scale and a shape, each shrunk towards the round's average.
        """
        variances = np.diagonal(self.covariance, axis1=1, axis2=2)
        known = np.isfinite(variances + self.tfr)
        rates, variances = np.where(known, self.tfr, 0), np.where(known, variances, 0)
        usable = (rates.sum(axis=1) > 0) & (variances.sum(axis=1) > 0)
        if not usable.any():
            raise NoFitError("a survey has no sampling errors for the areas that it shares")
        freedom = np.where(usable, self.clusters - 1, 0)
        scale = _ratio(variances.sum(axis=1), rates.sum(axis=1))
        mean_scale = np.average(scale * self.women, weights=freedom) / self.women

        # What the rates would be, had each area followed the round's time trend.
        trend = _ratio(freedom @ rates, (freedom * _ratio(rates.sum(1), known.sum(1))) @ known)
        trend = np.maximum(trend, 0.2)
        expected = known * trend * _ratio(rates.sum(axis=1), known @ trend)[:, None]
        roots = np.sqrt(scale[:, None] * expected)
        products = roots[:, :, None] * roots[:, None]
        shape = _ratio(np.nan_to_num(self.covariance), products)
        mean_shape = _pooled(shape, (products > 0) * freedom[:, None, None])

        weight = freedom / (freedom + FREEDOM_FOR_SCALE)
        scale = weight * scale + (1 - weight) * mean_scale
        weight = (freedom / (freedom + FREEDOM_PER_YEAR_FOR_SHAPE * len(self.years)))[:, None, None]
        return np.asarray(scale[:, None, None] * (weight * shape + (1 - weight) * mean_shape))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0))


def _pooled(shapes: Array, weights: Array) -> Array:
    """A variance for each year, and a correlation for each distance between years."""
    mean, total = _ratio((shapes * weights).sum(axis=0), weights.sum(axis=0)), weights.sum(axis=0)
    # A year that few areas have is taken to be as noisy as the others.
    prior = 20
    roots = np.sqrt((mean.diagonal() * total.diagonal() + prior) / (total.diagonal() + prior))
    products = np.outer(roots, roots)
    apart = np.abs(np.subtract.outer(*[np.arange(len(mean))] * 2))
    by_distance = np.bincount(apart.ravel(), (total * mean / products).ravel()) / (
        np.bincount(apart.ravel(), total.ravel()) + prior
    )
    by_distance[0] = 1
    eigenvalues, vectors = np.linalg.eigh(by_distance[apart])
    return np.asarray((vectors * np.maximum(eigenvalues, 0.05)) @ vectors.T * products)
