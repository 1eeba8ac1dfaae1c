"""Estimates for a set of domains, with their variances and covariances under the design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from etl.transforms.survey.statistics import (
    FRACTIONS,
    HELPERS,
    Array,
    Lines,
    derivatives,
    fractions,
    ratio,
    statistics,
)
from schemas.survey import SUMS

UNITS_AT_ONCE = 1024  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Design:
    """Clusters are numbered from 0 in order of stratum."""

    stratum_of_cluster: Array
    jackknife: bool

    @cached_property
    def clusters_in_stratum(self) -> Array:
        return np.bincount(self.stratum_of_cluster)


def _members(group: Array, rows: Array, row_count: int) -> csr_array:
    """(group, row). A product with it sums rows several times faster than NumPy's reduceat."""
    ends = np.append(0, np.cumsum(np.bincount(group)))
    order = np.argsort(group, kind="stable")
    return csr_array((np.ones(len(rows)), rows[order], ends), (len(ends) - 1, row_count))


def _add_up(members: csr_array, values: Array) -> Array:
    return np.asarray(members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def sum_by(group: Array, values: Array) -> Array:
    return _add_up(_members(group, np.arange(len(group)), len(group)), values)


class Domains:
    """A unit is one cluster's part of one domain.

    The covariance of two statistics is the sum over units of one's `scores` times the other's
    `contrasts`, under either estimator of variance. Those are kept for the `joint` ones alone.
    """

    def __init__(
        self,
        design: Design,
        lines: Lines,
        sums: Array,
        *,
        rows: Array,
        domain: Array,
        cluster: Array,
    ) -> None:
        """`domain` and `cluster` describe the cells at these `rows` of `sums`."""
        self.design, self.lines = design, lines
        clusters = len(design.stratum_of_cluster)
        self.keys, unit = np.unique(domain * clusters + cluster, return_inverse=True)
        self.domain, self.cluster = np.divmod(self.keys, clusters)
        self.clusters = np.bincount(self.domain)
        self.totals = _add_up(_members(domain, rows, len(sums)), sums)
        self._fractions = fractions(self.totals)
        self.names, self._values = statistics(self._fractions, lines)
        self.estimates = dict(zip(self.names, self._values.T, strict=True))
        self.joint = [name for name in self.names if name in HELPERS or name.endswith(" tfr")]

        # A part is a domain's units in one stratum.
        strata = design.stratum_of_cluster[self.cluster]
        is_first = (np.diff(self.domain, prepend=-1) > 0) | (np.diff(strata, prepend=-1) != 0)
        part, owner = np.cumsum(is_first) - 1, self.domain[is_first]
        first, second, has_weight = self._score(_members(unit, rows, len(sums)), sums, part)
        self.weighted_clusters = np.bincount(self.domain, has_weight)
        scale, centring = (factor[:, None] for factor in self._factors(owner, strata[is_first]))
        variances = sum_by(owner, scale * (second - centring * first**2))
        unknown = np.isnan(self._values) | (self.weighted_clusters < 2)[:, None]
        errors = np.where(unknown, np.nan, np.sqrt(np.maximum(variances, 0)))
        self.errors = dict(zip(self.names, errors.T, strict=True))
        self.scores[:, self.weighted_clusters[self.domain] < 2] = np.nan
        means = (centring * first)[:, self._joint_columns].T
        self.contrasts = (self.scores - means[:, part]) * scale[part, 0]

    def total(self, name: str) -> Array:
        """(domain, age group)."""
        return self.totals[:, SUMS.index(name)]

    @cached_property
    def _joint_columns(self) -> list[int]:
        return [self.names.index(name) for name in self.joint]

    def _factors(self, domain: Array, stratum: Array) -> tuple[Array, Array]:
        """For each part, the multiplier of its squares, and what turns its sum into its mean."""
        if self.design.jackknife:
            return 1 - 1 / self.clusters[domain], np.zeros(len(domain))
        # A stratum's mean is over all its clusters, in the domain or not. A lone cluster is
        # centred on the grand mean, which for the scores of a ratio is zero.
        size = self.design.clusters_in_stratum[stratum]
        return size / np.maximum(size - 1, 1), np.where(size > 1, 1 / size, 0)

    def _score(self, members: csr_array, sums: Array, part: Array) -> tuple[Array, Array, Array]:
        """Each part's sums of scores and of their squares, and which units have any weight."""
        estimator = self._replicates if self.design.jackknife else self._linearised
        first, second = np.zeros((2, part[-1] + 1, len(self.names)))
        has_weight = np.empty(len(part), dtype=bool)
        self.scores = np.empty((len(self.joint), len(part)))
        for start in range(0, len(part), UNITS_AT_ONCE):
            own = slice(start, start + UNITS_AT_ONCE)
            units = fractions(_add_up(members[own], sums))
            has_weight[own] = (units > 0).any(axis=(1, 2))
            scores = estimator(units, self.domain[own])
            self.scores[:, own] = scores[:, self._joint_columns].T
            local = _members(part[own] - part[start], np.arange(len(units)), len(units))
            parts = slice(part[start], part[own][-1] + 1)
            first[parts] += local @ scores
            second[parts] += local @ scores**2
        return first, second, has_weight

    def _linearised(self, units: Array, domain: Array) -> Array:
        present, local = slice(domain[0], domain[-1] + 1), domain - domain[0]
        ratios = self._values[present, : len(FRACTIONS)]
        scales = ratio(np.ones(1), self._fractions[present, 1])
        own = (units[:, 0] - ratios[local] * units[:, 1]) * scales[local]
        # A fraction that is unknown must not spoil the statistics that do not use it.
        own[np.isnan(own)] = 0
        pieces = np.split(own, np.flatnonzero(np.diff(domain)) + 1)
        slopes = derivatives(ratios, self.lines)
        return np.hstack([own, np.vstack([*map(np.matmul, pieces, slopes)])])

    def _replicates(self, units: Array, domain: Array) -> Array:
        """Each statistic without one cluster, less the statistic with it."""
        without = statistics(self._fractions[domain] - units, self.lines)[1]
        return np.asarray(without - self._values[domain])

    def log_covariance(self, names: list[str], wider: "Wider | None" = None) -> Array:
        """(domain, name, name): between these statistics' logs, or with the wider domain's."""
        wanted = [self.joint.index(name) for name in names]
        other, parent = wider or (self, np.arange(len(self.clusters)))
        contrasts = other.contrasts[wanted]
        if wider:
            keys = parent[self.domain] * len(self.design.stratum_of_cluster) + self.cluster
            contrasts = contrasts[:, np.searchsorted(other.keys, keys)]
        starts = np.cumsum(self.clusters) - self.clusters
        covariance = np.add.reduceat(self.scores[wanted, None] * contrasts, starts, axis=2)
        own, others = self.values(names), other.values(names)[parent]
        with np.errstate(all="ignore"):
            return np.asarray(np.moveaxis(covariance, 2, 0) / (own[:, :, None] * others[:, None]))

    def values(self, names: list[str]) -> Array:
        return np.stack([self.estimates[name] for name in names], axis=-1)


# The domains of a higher level, and for each of ours the one that holds it.
Wider = tuple[Domains, Array]
