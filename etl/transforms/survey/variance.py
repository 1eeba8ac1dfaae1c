"""Estimates for a set of domains, with their variances and covariances under the design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from etl.transforms.survey.statistics import (
    FRACTIONS,
    Array,
    Lines,
    derivatives,
    fractions,
    ratio,
    statistics,
)
from schemas.survey import SUMS

UNITS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Design:
    """Clusters are numbered from 0 in order of stratum."""

    stratum_of_cluster: Array
    jackknife: bool

    @cached_property
    def clusters_in_stratum(self) -> Array:
        return np.bincount(self.stratum_of_cluster)


def sum_by(group: Array, values: Array) -> Array:
    """Sums rows by group. A sparse product is several times faster than NumPy's reduceat."""
    rows = len(group)
    members = csc_array((np.ones(rows), group, np.arange(rows + 1)), (group.max() + 1, rows))
    return np.asarray(members @ values.reshape(rows, -1)).reshape(-1, *values.shape[1:])


class Domains:
    """A unit is one cluster's part of one domain.

    The covariance of two statistics is the sum over units of one's `scores` times the other's
    `contrasts`, under either estimator of variance.
    """

    def __init__(
        self, design: Design, lines: Lines, domain: Array, cluster: Array, sums: Array
    ) -> None:
        """`domain` and `cluster` describe the cells in `sums`."""
        self.design, self.lines = design, lines
        clusters = len(design.stratum_of_cluster)
        self.keys, unit = np.unique(domain * clusters + cluster, return_inverse=True)
        self.domain, self.cluster = np.divmod(self.keys, clusters)
        self.starts = np.flatnonzero(np.diff(self.domain, prepend=-1))
        self.totals = sum_by(domain, sums)
        units = sum_by(unit, fractions(sums))
        totals = sum_by(self.domain, units)
        self.names, estimates = statistics(totals, lines)
        self.estimates = dict(zip(self.names, estimates.T, strict=True))
        self.clusters = np.bincount(self.domain)
        self.weighted_clusters = np.bincount(self.domain, (units > 0).any(axis=(1, 2)))
        estimator = self._replicates if design.jackknife else self._linearised
        self.scores = estimator(units, totals, estimates)
        self.scores[self.weighted_clusters[self.domain] < 2] = np.nan
        self.contrasts = self._contrasts()
        variances = sum_by(self.domain, self.scores * self.contrasts)
        errors = np.where(np.isnan(estimates), np.nan, np.sqrt(np.maximum(variances, 0)))
        self.errors = dict(zip(self.names, errors.T, strict=True))

    def total(self, name: str) -> Array:
        """(domain, age group)."""
        return self.totals[:, SUMS.index(name)]

    def _linearised(self, units: Array, totals: Array, estimates: Array) -> Array:
        scores, count = np.empty((len(units), len(self.names))), len(FRACTIONS)
        ratios, slopes = estimates[:, :count], derivatives(estimates[:, :count], self.lines)
        # A fraction that is unknown must not spoil the statistics that do not use it.
        scales = np.where(np.isnan(ratios), 0, ratio(np.ones(1), totals[:, 1]))
        ratios, ends = np.nan_to_num(ratios), [*self.starts[1:], len(units)]
        units = np.nan_to_num(units) if np.isnan(totals).any() else units
        for domain, own in enumerate(map(slice, self.starts, ends)):
            parts = (units[own, 0] - ratios[domain] * units[own, 1]) * scales[domain]
            scores[own, :count], scores[own, count:] = parts, parts @ slopes[domain]
        return scores

    def _replicates(self, units: Array, totals: Array, estimates: Array) -> Array:
        """Each statistic without one cluster, less the statistic with it."""
        scores = np.empty((len(units), len(self.names)))
        for first in range(0, len(units), UNITS_AT_ONCE):
            own = slice(first, first + UNITS_AT_ONCE)
            rest = totals[self.domain[own]] - units[own]
            scores[own] = statistics(rest, self.lines)[1] - estimates[self.domain[own]]
        return scores

    def _contrasts(self) -> Array:
        if self.design.jackknife:
            return np.asarray(self.scores * (1 - 1 / self.clusters)[self.domain, None])
        sizes = self.design.clusters_in_stratum
        stratum = self.design.stratum_of_cluster[self.cluster]
        _, starts, part = np.unique(
            self.domain * len(sizes) + stratum, return_index=True, return_inverse=True
        )
        # A stratum's mean is over all its clusters, in the domain or not. A lone cluster is
        # centred on the grand mean, which for the scores of a ratio is zero.
        size = sizes[stratum[starts], None]
        means = np.where(size > 1, sum_by(part, self.scores) / size, 0)
        contrasts = self.scores - means[part]
        contrasts *= np.where(sizes > 1, sizes / np.maximum(sizes - 1, 1), 1)[stratum, None]
        return np.asarray(contrasts)

    def log_covariance(self, names: list[str], wider: "Wider | None" = None) -> Array:
        """(domain, name, name): between these statistics' logs, or with the wider domain's."""
        columns = [self.names.index(name) for name in names]
        other, parent = wider or (self, np.arange(len(self.starts)))
        wanted = parent[self.domain] * len(self.design.stratum_of_cluster) + self.cluster
        contrasts = other.contrasts[np.searchsorted(other.keys, wanted)[:, None], columns]
        covariance = sum_by(self.domain, self.scores[:, columns, None] * contrasts[:, None, :])
        own, others = self.values(names), other.values(names)[parent]
        with np.errstate(all="ignore"):
            return np.asarray(covariance / (own[:, :, None] * others[:, None, :]))

    def values(self, names: list[str]) -> Array:
        return np.stack([self.estimates[name] for name in names], axis=-1)


# The domains of a higher level, and for each of ours the one that holds it.
Wider = tuple[Domains, Array]
