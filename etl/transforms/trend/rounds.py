"""A survey's annual rates as the model takes them, with their sampling errors steadied."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError
from etl.transforms.trend.rates import Rates

# The degrees of freedom at which an area's own figure counts as much as the round's usual one.
FREEDOM_FOR_SIZE = 20
FREEDOM_PER_YEAR_FOR_SHAPE = 15


@dataclass(frozen=True)
class Round(Rates):
    districts: list[Array]  # those of the results that make up each area

    @cached_property
    def noise(self) -> Array:
        """(area, year, year): the covariance over the geometric mean of the two true rates.

        An area's own matrix rests on a few dozen clusters, and is small where births happened to
        be few. So it is split into a size and a shape, and each is drawn towards the round's.
        """
        variances = np.diagonal(self.covariance, axis1=1, axis2=2)
        known = np.isfinite(variances + self.tfr)
        rates, variances = np.where(known, self.tfr, 0), np.where(known, variances, 0)
        usable = (rates.sum(axis=1) > 0) & (variances.sum(axis=1) > 0)
        if not usable.any():
            raise NoFitError("a survey has no sampling errors for the areas that it shares")
        freedom = np.where(usable, self.clusters - 1, 0)
        size = _ratio(variances.sum(axis=1), rates.sum(axis=1))
        usual_size = np.average(size * self.women, weights=freedom) / self.women

        # What the rates would be, had each area followed the round's course.
        course = _ratio(freedom @ rates, (freedom * _ratio(rates.sum(1), known.sum(1))) @ known)
        course = np.maximum(course, 0.2)
        expected = known * course * _ratio(rates.sum(axis=1), known @ course)[:, None]
        roots = np.sqrt(size[:, None] * expected)
        scales = roots[:, :, None] * roots[:, None]
        shape = _ratio(np.nan_to_num(self.covariance), scales)
        usual_shape = _pooled(shape, (scales > 0) * freedom[:, None, None])

        trust = freedom / (freedom + FREEDOM_FOR_SIZE)
        size = trust * size + (1 - trust) * usual_size
        trust = (freedom / (freedom + FREEDOM_PER_YEAR_FOR_SHAPE * len(self.years)))[:, None, None]
        return np.asarray(size[:, None, None] * (trust * shape + (1 - trust) * usual_shape))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0))


def _pooled(shapes: Array, weights: Array) -> Array:
    """A variance for each year, and a correlation for each distance between years."""
    mean, total = _ratio((shapes * weights).sum(axis=0), weights.sum(axis=0)), weights.sum(axis=0)
    # A year that few areas have is taken to be as noisy as the others.
    prior = 20
    roots = np.sqrt((mean.diagonal() * total.diagonal() + prior) / (total.diagonal() + prior))
    scales = np.outer(roots, roots)
    apart = np.abs(np.subtract.outer(*[np.arange(len(mean))] * 2))
    by_distance = np.bincount(apart.ravel(), (total * mean / scales).ravel()) / (
        np.bincount(apart.ravel(), total.ravel()) + prior
    )
    by_distance[0] = 1
    strengths, directions = np.linalg.eigh(by_distance[apart])
    return np.asarray((directions * np.maximum(strengths, 0.05)) @ directions.T * scales)
