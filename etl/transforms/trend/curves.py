"""The curves of the results' areas, which are means of the fitted districts weighted by women."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.trend.model import Fit

# Parts of one district differ less than a state's districts do. This is the ratio of the two
# variances in the share under 15 of NFHS-5's fact sheets (benchmarks/synthesis_accuracy.py).
WITHIN_DISTRICT = 0.43


@dataclass(frozen=True)
class Areas:
    """Those of the results."""

    women: Array  # (area, fitted district): the women that the two share
    references: Array  # (area, 2): the rows of its country, and of its state or else the country

    @cached_property
    def weights(self) -> Array:
        return np.asarray(self.women / self.women.sum(axis=1, keepdims=True))

    @cached_property
    def unseen(self) -> Array:
        """How much of the variance within fitted districts an area that is part of them keeps."""
        taken = self.women / np.maximum(self.women[self.references[0, 0]], 1e-300)
        return np.asarray((self.weights**2 * np.maximum(1 - taken, 0)).sum(axis=1))


@dataclass(frozen=True)
class Curves:
    years: Array
    rates: Array  # (area, year)
    covariance: Array  # (area, year, year) of the logs
    with_references: Array  # (area, year, 2): of the log with its references' in the same year

    @property
    def variance(self) -> Array:
        return np.diagonal(self.covariance, axis1=1, axis2=2)


def curves(fit: Fit, areas: Areas, years: Array) -> Curves:
    at, rates = np.searchsorted(fit.years, years), fit.rates
    means = areas.weights @ rates
    wider, reference = np.unique(areas.references, return_inverse=True)
    of_wider = (areas.weights[wider, :, None] * rates / means[wider, None])[:, :, at]
    with_wider = _with_wider(fit, of_wider, at)
    within = WITHIN_DISTRICT * fit.posterior.solution.district_prior[at][:, at]
    covariances, with_references = [], []
    for weights, mean, unseen, own in zip(
        areas.weights, means, areas.unseen, reference, strict=True
    ):
        districts = np.flatnonzero(weights)
        parts = weights[districts, None] * rates[districts] / mean
        spread, explained = (
            sum(moves[d, at] * part[at, None] for d, part in zip(districts, parts, strict=True))
            for moves in (fit.spread, fit.explained)
        )
        covariances.append(
            fit.posterior.covariance(districts, parts)[at][:, at]
            + np.inner(spread, spread)
            - np.inner(explained, explained)
            + unseen * within
        )
        with_references.append(np.einsum("dy,dry->yr", parts[:, at], with_wider[districts][:, own]))
    return Curves(years, means[:, at], np.array(covariances), np.array(with_references))


def blurred(own: Curves, areas: Areas, error: float) -> Curves:
    """With one more lasting error in each fitted district, which averages out in its state."""
    apart = ((areas.weights - areas.weights[areas.references[:, 1]]) ** 2).sum(axis=1)
    return replace(own, covariance=own.covariance + error**2 * apart[:, None, None])


def reaching(own: Curves, areas: Areas, distances: Mapping[int, float]) -> Curves:
    """Widens the errors of these wider areas, and of all within them, to at least `distances`.

    The model expects the sources to disagree about equally in every state, and some states exceed
    that. The error that is added lasts, so it leaves the ratios between years as sure as they were.
    """
    added = np.zeros((len(own.rates), 0))  # (area, wider area): the error that each takes from it
    for row in sorted(distances, key=lambda row: row != areas.references[0, 0]):
        lacking = distances[row] ** 2 - own.variance[row].min() - added[row] @ added[row]
        share = areas.weights @ (areas.women[row] / areas.women[areas.references[0, 0]])
        added = np.column_stack([added, share * np.sqrt(max(lacking, 0))])
    shared = (added[:, None] * added[areas.references]).sum(axis=-1)
    return replace(
        own,
        covariance=own.covariance + (added**2).sum(axis=1)[:, None, None],
        with_references=own.with_references + shared[:, None],
    )


def _with_wider(fit: Fit, parts: Array, at: Array) -> Array:
    """(district, wider area, year): the covariance of their logs in the same year.

    `parts` is (wider area, district, year), and `at` has the years' positions.
    """
    count, districts, length = parts.shape
    found, positions = np.empty((districts, count, length)), np.tile(at, count)
    for district, covariance in fit.posterior.with_sums(positions, parts.mT.reshape(-1, districts)):
        found[district] = covariance[positions, np.arange(len(positions))].reshape(count, length)
    for sign, moves in ((1, fit.spread), (-1, fit.explained)):
        for column, position in enumerate(at):
            own = moves[:, position]
            found[:, :, column] += sign * own @ (parts[:, :, column] @ own).T
    return found
