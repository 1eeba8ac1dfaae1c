"""Estimates for a set of domains, with their variances and covariances under the design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from etl.transforms.survey.statistics import Array, Lines, derivatives, stacked, statistics
from schemas.survey import SUMS, UNWEIGHTED

DOMAINS_AT_ONCE = 200
UNITS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Design:
    """Clusters are numbered from 0 in order of stratum."""

    stratum_of_cluster: Array
    jackknife: bool

    @cached_property
    def clusters_in_stratum(self) -> Array:
        return np.bincount(self.stratum_of_cluster)


def starts_of(sorted_keys: Array) -> Array:
    return np.flatnonzero(np.diff(sorted_keys, prepend=-1))


def sum_runs(values: Array, starts: Array) -> Array:
    return values if len(starts) == len(values) else np.add.reduceat(values, starts, axis=0)


class Domains:
    """A unit is one cluster's part of one domain.

    The covariance of two statistics is the sum over units of one's `scores` times the other's
    `contrasts`, under either estimator of variance.
    """

    def __init__(
        self, design: Design, lines: Lines, domain: Array, cluster: Array, sums: Array, rows: Array
    ) -> None:
        """`domain` and `cluster` describe the cells `sums[rows]`."""
        self.design, self.lines = design, lines
        clusters = len(design.stratum_of_cluster)
        keys = domain.astype(np.int64) * clusters + cluster
        order = np.argsort(keys, kind="stable")
        cell_starts = starts_of(keys[order])
        units = sum_runs(sums[rows[order]], cell_starts)
        self.keys = keys[order][cell_starts]
        self.domain, self.cluster = np.divmod(self.keys, clusters)
        self.starts = starts_of(self.domain)
        self.totals = sum_runs(units, self.starts).copy()
        weighted, self.weighted_totals = units[:, UNWEIGHTED:], self.totals[:, UNWEIGHTED:]
        self.estimates = statistics(self.weighted_totals, lines)
        self.names = list(self.estimates)
        self.clusters = np.bincount(self.domain)
        self.weighted_clusters = np.bincount(self.domain, (weighted > 0).any(axis=(1, 2)))
        self.scores = self._replicates(weighted) if design.jackknife else self._linearised(weighted)
        self.scores[self.weighted_clusters[self.domain] < 2] = np.nan
        self.contrasts = self._contrasts()
        variances = sum_runs(self.scores * self.contrasts, self.starts)
        known = ~np.isnan(np.stack(list(self.estimates.values()), axis=-1))
        errors = np.where(known, np.sqrt(np.maximum(variances, 0)), np.nan)
        self.errors = dict(zip(self.names, errors.T, strict=True))

    def total(self, name: str) -> Array:
        """(domain, age group)."""
        return self.totals[:, SUMS.index(name)]

    def _linearised(self, units: Array) -> Array:
        flat = np.nan_to_num(units.reshape(len(units), -1))
        scores = np.empty((len(units), len(self.names)))
        ends = [*self.starts[1:], len(units)]
        for first in range(0, len(self.starts), DOMAINS_AT_ONCE):
            slopes = derivatives(self.weighted_totals[first : first + DOMAINS_AT_ONCE], self.lines)
            for domain, slope in enumerate(slopes, first):
                own = slice(self.starts[domain], ends[domain])
                scores[own] = flat[own] @ slope
        return scores

    def _replicates(self, units: Array) -> Array:
        """Each statistic without one cluster, less the statistic with it."""
        estimates = stacked(self.weighted_totals, self.lines)
        scores = np.empty((len(units), len(self.names)))
        for first in range(0, len(units), UNITS_AT_ONCE):
            own = slice(first, first + UNITS_AT_ONCE)
            rest = self.weighted_totals[self.domain[own]] - units[own]
            scores[own] = stacked(rest, self.lines) - estimates[self.domain[own]]
        return scores

    def _contrasts(self) -> Array:
        if self.design.jackknife:
            return np.asarray(self.scores * (1 - 1 / self.clusters)[self.domain, None])
        sizes = self.design.clusters_in_stratum
        stratum = self.design.stratum_of_cluster[self.cluster]
        starts = starts_of(self.domain * len(sizes) + stratum)
        # A stratum's mean is over all its clusters, in the domain or not. A lone cluster is
        # centred on the grand mean, which for the scores of a ratio is zero.
        size = sizes[stratum[starts], None]
        means = np.where(size > 1, sum_runs(self.scores, starts) / size, 0)
        contrasts = self.scores - np.repeat(means, np.diff(starts, append=len(stratum)), axis=0)
        contrasts *= np.where(sizes > 1, sizes / np.maximum(sizes - 1, 1), 1)[stratum, None]
        return np.asarray(contrasts)

    def log_covariance(self, names: list[str], wider: "Wider | None" = None) -> Array:
        """(domain, name, name): between these statistics' logs, or with the wider domain's."""
        columns = [self.names.index(name) for name in names]
        other, parent = wider or (self, np.arange(len(self.starts)))
        wanted = parent[self.domain] * len(self.design.stratum_of_cluster) + self.cluster
        contrasts = other.contrasts[:, columns][np.searchsorted(other.keys, wanted)]
        covariance = sum_runs(self.scores[:, columns, None] * contrasts[:, None, :], self.starts)
        own, others = self.values(names), other.values(names)[parent]
        with np.errstate(all="ignore"):
            return np.asarray(covariance / (own[:, :, None] * others[:, None, :]))

    def values(self, names: list[str]) -> Array:
        return np.stack([self.estimates[name] for name in names], axis=-1)


# The domains of a higher level, and for each of ours the one that holds it.
Wider = tuple[Domains, Array]
