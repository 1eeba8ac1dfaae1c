"""Design-based variances and covariances, by Taylor linearisation or by the jackknife.

A score is a cluster's contribution to the sampling error of a statistic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy  # its slow submodules then load at first use, and not before a file is read

from etl.transforms.arrays import Array
from etl.transforms.survey import medians
from etl.transforms.survey.heavy_clusters import heavy_shares
from etl.transforms.survey.measure import Measure, Totals
from etl.transforms.survey.sums import Sums
from etl.transforms.survey.women import Scope

STEP = 1e-30
VALUES_AT_ONCE = 1 << 18  # fewer need too many calls of a formula, and more overflow the cache
PSU_CELLS_AT_ONCE = 1024  # few enough to stay in the processor's cache


class _RecordedTotals(Totals):
    """Totals that record which sums a formula reads, since its gradient in the rest is zero."""

    def __init__(self, totals: Totals) -> None:
        self._totals = totals
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Array:
        self.read.add(name)
        return self._totals[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._totals)

    def __len__(self) -> int:
        return len(self._totals)


class Scorer:
    """One measure, in a set of domains whose `totals` are laid out as the `sums` are."""

    def __init__(self, measure: Measure, scope: Scope, sums: Sums, totals: Array) -> None:
        self.measure, self.scope, self.sums, self.totals = measure, scope, sums, totals
        # A median is held at its estimate, while the share below it varies with the clusters.
        self._medians = {
            medians.share_below(each.name): (values, values.quantile(sums.named(totals)))
            for each in measure.indicators
            if (values := each.median_of)
        }
        recorded = _RecordedTotals(sums.named(totals))
        self.estimates = self._apply(recorded)
        self._read = [name for name in sums.columns if name in recorded.read]

    def _apply(self, totals: Totals, domains: Any = slice(None)) -> dict[str, Array]:
        """`domains` is the index that took these totals from those of every domain."""
        with np.errstate(all="ignore"):
            return dict(self.measure.formula(totals, self.scope)) | {
                name: values.share_below(totals, median[domains])
                for name, (values, median) in self._medians.items()
            }

    def replicates(self, psu_cells: Array, domain: Array) -> Array:
        """(cell, statistic): each statistic without one cluster, less the statistic with it."""
        without = self._apply(self.sums.named(self.totals[domain] - psu_cells), domain)
        return np.column_stack([without[n] - whole[domain] for n, whole in self.estimates.items()])

    def linearised(self, psu_cells: Array, domain: Array) -> Array:
        """(cell, statistic): a cluster's sums times the statistic's gradient."""
        columns, gradient = self._gradient
        own = psu_cells[:, columns]
        scores = np.empty((len(psu_cells), len(self.estimates)))
        changes = np.flatnonzero(domain[1:] != domain[:-1]) + 1
        for start, end in pairwise([0, *changes.tolist(), len(psu_cells)]):
            np.matmul(own[start:end], gradient[domain[start]], out=scores[start:end])
        return scores

    @cached_property
    def _gradient(self) -> tuple[Array, Array]:
        """The columns that move the statistics, and (domain, such a column, statistic)."""
        varying = [name for name in self._read if self._varies_with(name)]
        gradient = np.concatenate([self._gradient_in(name) for name in varying], axis=1)
        return self.sums.positions(varying), gradient

    def _varies_with(self, name: str) -> bool:
        """False for a sum that the formula only compares."""
        totals = self.sums.named(self.totals)
        return any(map(np.iscomplexobj, self._apply(totals | {name: totals[name] + 0j}).values()))

    def _gradient_in(self, name: str) -> Array:
        """Exact to rounding, by the complex step (Squire and Trapp 1998)."""
        length = len(self.sums.positions([name]))
        gradient = np.zeros((len(self.totals), length, len(self.estimates)))
        domains = max(VALUES_AT_ONCE // length**2, 1)
        for start in range(0, len(self.totals), domains):
            own = slice(start, start + domains)
            totals = self.sums.named(self.totals[own, None])
            totals[name] = totals[name] + 1j * STEP * np.eye(length)
            for index, perturbed in enumerate(self._apply(totals, (own, None)).values()):
                if np.iscomplexobj(perturbed):
                    gradient[own, :, index] = perturbed.imag / STEP
        return gradient


@dataclass(frozen=True)
class Design:
    """Clusters are numbered from 0 in order of stratum."""

    stratum_of_cluster: Array
    jackknife: bool
    has_clusters: bool = True  # if not, all the women stand in cluster 0

    @cached_property
    def clusters_in_stratum(self) -> Array:
        return np.bincount(self.stratum_of_cluster)


def _membership(group: Array, rows: Array, row_count: int) -> "scipy.sparse.csr_array":
    """(group, row). A product with it sums rows several times faster than NumPy's reduceat."""
    ends = np.append(0, np.cumsum(np.bincount(group)))
    order = np.argsort(group, kind="stable")
    shape = len(ends) - 1, row_count
    return scipy.sparse.csr_array((np.ones(len(rows)), rows[order], ends), shape)


def sum_by(group: Array, values: Array) -> Array:
    return np.asarray(_membership(group, np.arange(len(group)), len(group)) @ values)


class Domains:
    """Estimates for a set of domains. A PSU-by-domain cell is one cluster's part of one domain.

    The covariance of two statistics is the sum over cells of one's `scores` times the other's
    `contrasts`, under either estimator of variance. Those are kept for the `joint` ones alone.
    """

    def __init__(
        self,
        design: Design,
        measures: Sequence[Measure],
        scope: Scope,
        sums: Sums,
        *,
        rows: Array,
        domain: Array,
        cluster: Array,
    ) -> None:
        """`domain` and `cluster` describe the cells at these `rows` of `sums`."""
        self.design, self.measures, self._sums = design, measures, sums
        clusters = len(design.stratum_of_cluster)
        self.keys, psu_cell = np.unique(domain * clusters + cluster, return_inverse=True)
        self.domain, self.cluster = np.divmod(self.keys, clusters)
        self.clusters = np.bincount(self.domain)
        totals = np.asarray(_membership(domain, rows, len(sums.values)) @ sums.values)
        self.totals = sums.named(totals)
        self._has_unknown_sums = bool(np.isnan(totals).any())
        scorers = [Scorer(measure, scope, sums, totals) for measure in measures]
        scorers = [scorer for scorer in scorers if scorer.estimates]
        self.estimates = {name: v for scorer in scorers for name, v in scorer.estimates.items()}
        self.joint = [
            name
            for scorer in scorers
            for name in scorer.estimates
            if any(fnmatchcase(name, pattern) for pattern in scorer.measure.joint)
        ]

        # A stratum part is a domain's PSU-by-domain cells in one stratum.
        strata = design.stratum_of_cluster[self.cluster]
        is_first = (np.diff(self.domain, prepend=-1) > 0) | (np.diff(strata, prepend=-1) != 0)
        stratum_part, owner = np.cumsum(is_first) - 1, self.domain[is_first]
        self._cells = _membership(psu_cell, rows, len(sums.values))
        first, second, has_weight = self._score(scorers, stratum_part)
        self.weighted_clusters = np.bincount(self.domain, has_weight)
        self.degrees_of_freedom = self._degrees_of_freedom(
            owner, strata[is_first], np.bincount(stratum_part)
        )
        scale, centring = (factor[:, None] for factor in self._factors(owner, strata[is_first]))
        variances = sum_by(owner, scale * (second - centring * first**2))
        has_no_error = self.weighted_clusters < 2
        unknown = np.isnan(self.values(list(self.estimates))) | has_no_error[:, None]
        errors = np.where(unknown, np.nan, np.sqrt(np.maximum(variances, 0)))
        self.errors = dict(zip(self.estimates, errors.T, strict=True))
        self.scores[:, has_no_error[self.domain]] = np.nan
        means = (centring * first)[:, self._joint_columns].T
        self.contrasts = (self.scores - means[:, stratum_part]) * scale[stratum_part, 0]

    def total(self, name: str) -> Array:
        """(domain, slot)."""
        return self.totals[name]

    def by_psu_cell(self, name: str) -> Array:
        """A sum over all its slots, for each PSU-by-domain cell."""
        return np.asarray(self._cells @ self._sums.named(self._sums.values)[name].sum(axis=1))

    @property
    def is_lonely(self) -> Array:
        return np.asarray(self.weighted_clusters == 1)

    @cached_property
    def heavy_shares(self) -> Array:
        """The share of the weight that one cluster carries, where that is much. Otherwise NaN."""
        weight = self.by_psu_cell("weights" if "weights" in self.totals else "all_women")
        return heavy_shares(weight, self.by_psu_cell("respondents"), self.domain)

    @cached_property
    def critical_value(self) -> Array:
        """The half-width of a 95% interval in standard errors, by Student's t."""
        return np.asarray(scipy.special.stdtrit(self.degrees_of_freedom, 0.975))

    @cached_property
    def _joint_columns(self) -> list[int]:
        return [list(self.estimates).index(name) for name in self.joint]

    def _degrees_of_freedom(self, domain: Array, stratum: Array, psu_cells: Array) -> Array:
        """The clusters, less one for each stratum that is wholly inside and so fixes a mean."""
        size = self.design.clusters_in_stratum[stratum]
        fixed = np.bincount(domain, (psu_cells == size) & (size > 1) & (not self.design.jackknife))
        freedom = np.maximum(self.weighted_clusters - np.maximum(fixed, 1), 1)
        return np.where(self.weighted_clusters < 2, np.nan, freedom)

    def _factors(self, domain: Array, stratum: Array) -> tuple[Array, Array]:
        """By stratum part, the multiplier of its squares, and what turns its sum into its mean."""
        if self.design.jackknife:
            return 1 - 1 / self.clusters[domain], np.zeros(len(domain))
        # A stratum's mean is over all its clusters, in the domain or not. A lone cluster is
        # centred on the grand mean, which for the scores of a ratio is zero.
        size = self.design.clusters_in_stratum[stratum]
        return size / np.maximum(size - 1, 1), np.where(size > 1, 1 / size, 0)

    def _score(self, scorers: list[Scorer], stratum_part: Array) -> tuple[Array, Array, Array]:
        """By stratum part, the sums of scores and of their squares; and which cells have weight."""
        estimator = Scorer.replicates if self.design.jackknife else Scorer.linearised
        weighted = self._sums.positions(
            each.name
            for measure in self.measures
            for each in measure.sums
            if each.weighted and each.name in self.totals
        )
        first, second = np.zeros((2, stratum_part[-1] + 1, len(self.estimates)))
        has_weight = np.empty(len(stratum_part), dtype=bool)
        self.scores = np.empty((len(self.joint), len(stratum_part)))
        for start in range(0, len(stratum_part), PSU_CELLS_AT_ONCE):
            own = slice(start, start + PSU_CELLS_AT_ONCE)
            psu_cells = self._cells[own] @ self._sums.values
            if self._has_unknown_sums:  # they must not spoil the statistics that do without them
                psu_cells[np.isnan(psu_cells)] = 0
            has_weight[own] = (psu_cells > 0)[:, weighted].any(axis=1)
            scores = np.hstack(
                [estimator(scorer, psu_cells, self.domain[own]) for scorer in scorers]
            )
            self.scores[:, own] = scores[:, self._joint_columns].T
            local = _membership(
                stratum_part[own] - stratum_part[start], np.arange(len(psu_cells)), len(psu_cells)
            )
            parts = slice(stratum_part[start], stratum_part[own][-1] + 1)
            first[parts] += local @ scores
            second[parts] += local @ scores**2
        return first, second, has_weight

    def covariance(self, names: list[str], wider: "Wider | None" = None) -> Array:
        """(domain, name, name): between these joint statistics, or with the wider domain's."""
        wanted = [self.joint.index(name) for name in names]
        if wider:
            other, parent = wider
            keys = parent[self.domain] * len(self.design.stratum_of_cluster) + self.cluster
            contrasts = other.contrasts[wanted].take(np.searchsorted(other.keys, keys), axis=1)
        else:
            contrasts = self.contrasts[wanted]
        starts = np.cumsum(self.clusters) - self.clusters
        products = [np.add.reduceat(self.scores[n] * contrasts, starts, axis=1) for n in wanted]
        return np.moveaxis(np.array(products), 2, 0)

    def log_covariance(self, names: list[str], wider: "Wider | None" = None) -> Array:
        """As `covariance`, between their logs."""
        own = self.values(names)
        others = wider[0].values(names)[wider[1]] if wider else own
        with np.errstate(all="ignore"):
            return np.asarray(self.covariance(names, wider) / (own[:, :, None] * others[:, None]))

    def values(self, names: list[str]) -> Array:
        return np.stack([self.estimates[name] for name in names], axis=-1)


# The domains of a higher level, and for each of ours the one that holds it.
Wider = tuple[Domains, Array]
