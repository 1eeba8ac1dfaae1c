"""How far each cluster moves a measure's statistics: by linearisation, or by the jackknife."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Measure, Totals
from etl.transforms.survey.sums import Sums
from etl.transforms.survey.women import Scope

STEP = 1e-30
VALUES_AT_ONCE = 1 << 18  # fewer need too many calls of a formula, and more overflow the cache


class _Watched(Totals):
    """Totals that note which a formula reads, so that it need not be tried on each of the rest."""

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
        watched = _Watched(sums.named(totals))
        self.estimates = self._apply(watched)
        self._read = [name for name in sums.columns if name in watched.read]

    def _apply(self, totals: Totals) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            return dict(self.measure.formula(totals, self.scope))

    def replicates(self, units: Array, domain: Array) -> Array:
        """(unit, statistic): each statistic without one cluster, less the statistic with it."""
        without = self._apply(self.sums.named(self.totals[domain] - units))
        return np.column_stack([without[n] - whole[domain] for n, whole in self.estimates.items()])

    def linearised(self, units: Array, domain: Array) -> Array:
        """(unit, statistic): a cluster's sums times the statistic's slopes in them."""
        columns, slopes = self._slopes
        own = units[:, columns]
        scores = np.empty((len(units), len(self.estimates)))
        changes = np.flatnonzero(domain[1:] != domain[:-1]) + 1
        for start, end in pairwise([0, *changes.tolist(), len(units)]):
            np.matmul(own[start:end], slopes[domain[start]], out=scores[start:end])
        return scores

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """The columns that move the statistics, and (domain, such a column, statistic)."""
        moving = [name for name in self._read if self._is_moved_by(name)]
        slopes = np.concatenate([self._slopes_in(name) for name in moving], axis=1)
        return self.sums.positions(moving), slopes

    def _is_moved_by(self, name: str) -> bool:
        """False for a sum that the formula only compares."""
        totals = self.sums.named(self.totals)
        return any(map(np.iscomplexobj, self._apply(totals | {name: totals[name] + 0j}).values()))

    def _slopes_in(self, name: str) -> Array:
        """Exact to rounding, by the complex step (Squire and Trapp 1998)."""
        length = len(self.sums.positions([name]))
        slopes = np.zeros((len(self.totals), length, len(self.estimates)))
        domains = max(VALUES_AT_ONCE // length**2, 1)
        for start in range(0, len(self.totals), domains):
            own = slice(start, start + domains)
            totals = self.sums.named(self.totals[own, None])
            totals[name] = totals[name] + 1j * STEP * np.eye(length)
            for index, nudged in enumerate(self._apply(totals).values()):
                if np.iscomplexobj(nudged):
                    slopes[own, :, index] = nudged.imag / STEP
        return slopes
