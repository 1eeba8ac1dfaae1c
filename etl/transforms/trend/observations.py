"""Turns the sources' rates into the model's observations, by constant-boundary area.

The log of a noisy rate is biased, and is undefined for a year without births. So a survey's rate
enters as log(fitted) + rate / fitted - 1, the working response of a generalised linear model. Any
other figure enters as its log.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from etl.transforms.arrays import Array
from etl.transforms.trend.nested_effects import Block, Nested, Solution
from etl.transforms.trend.priors import Layout

# The work for a block grows with the cube of its districts. While the terms are estimated, an area
# with more, such as a large state, informs its state's curve instead of each district's.
MOST_TIED_DISTRICTS = 12
UNINFORMATIVE = 1e8


@dataclass(frozen=True, eq=False)
class Series:
    """One source's rates for one area."""

    districts: Array
    shares: Array  # of its women
    positions: Array
    rates: Array
    noise: Array  # the covariance of their logs; for counted births, as in `Round.noise`
    is_counted: bool = False
    # The standard errors from all else beyond which a rate is wild, and beyond which all are.
    wild_alone: float = np.inf
    wild_together: float = np.inf


class Group:
    """The series of some districts, one after another."""

    def __init__(self, districts: Array, series: list[Series]) -> None:
        self.districts, self.series = districts, series
        lengths = [len(one.rates) for one in series]
        self.owner = np.arange(len(series)).repeat(lengths)
        self.positions = np.concatenate([one.positions for one in series])
        self.rates = np.concatenate([one.rates for one in series])
        self.is_counted = np.array([one.is_counted for one in series])[self.owner]
        self.noise = np.zeros((len(self.rates),) * 2)
        self.shares = np.zeros((len(self.rates), len(districts)))
        for one, end in zip(series, np.cumsum(lengths), strict=True):
            rows = slice(end - len(one.rates), end)
            self.noise[rows, rows] = one.noise
            self.shares[rows, np.searchsorted(districts, one.districts)] = one.shares
        # What may be wild: each rate alone, and then each series as a whole.
        alone = np.array([one.wild_alone for one in series])[self.owner]
        self.limits = np.concatenate([alone, [one.wild_together for one in series]])
        self.added = np.zeros(len(self.limits))  # the variance that is added to each of those

    def linearised(self, fitted: Array) -> tuple[Array, Array, Array]:
        """The districts' shares of the fitted rates, the log residuals, and their covariance."""
        parts = fitted[self.districts][:, self.positions].T * self.shares
        rate = parts.sum(axis=1)
        relative = self.rates / rate
        # A counted rate many times the fitted one would overshoot, if taken in one step.
        excess = np.log(relative, out=np.minimum(relative - 1, 10), where=~self.is_counted)
        scale = np.where(self.is_counted, rate, 1)
        sampling = self.noise / np.sqrt(np.outer(scale, scale))
        if self.added.any():
            alone, together = np.split(self.added, [len(rate)])
            sampling += np.diag(alone) + together[self.owner] * (self.owner[:, None] == self.owner)
        return parts / rate[:, None], excess, sampling

    def discount_wild_rates(self, precision: Array, score: Array) -> None:
        """Gives a wild rate, or series, just the variance that brings it within its limit.

        Its pull on the results then falls as it gets wilder, as under Student's t.
        """
        sums = np.vstack([np.eye(len(score)), self.owner == np.arange(len(self.series))[:, None]])
        information = ((sums @ precision) * sums).sum(axis=1)
        # What all the other observations leave unexplained, and its variance.
        residual, variance = sums @ score / information, 1 / information - self.added
        self.added = np.maximum((residual / self.limits) ** 2 - variance, 0)

    def added_by_series(self) -> dict[Series, Array]:
        """To each rate, its own and its series'."""
        added = self.added[: len(self.rates)] + self.added[len(self.rates) :][self.owner]
        return {one: added[self.owner == number] for number, one in enumerate(self.series)}


class Observations:
    """With `is_exact`, the results hold each wide area to the mean of all its districts."""

    def __init__(
        self,
        series: Sequence[Series],
        layout: Layout,
        state: Array,
        women: Array,
        *,
        is_exact: bool,
    ) -> None:
        self.layout, self.state, self.women, self.is_exact = layout, state, women, is_exact
        self.narrow = _tied([one for one in series if not self._is_wide(one)], len(state))
        self.wide = [Group(np.sort(one.districts), [one]) for one in series if self._is_wide(one)]
        self.groups = [*self.narrow, *self.wide]
        self.may_be_wild = any(one.wild_alone < np.inf for one in series)

    def _is_wide(self, series: Series) -> bool:
        crosses_a_border = self.is_exact and np.ptp(self.state[series.districts]) > 0
        return crosses_a_border or len(series.districts) > MOST_TIED_DISTRICTS

    def fitted(self, means: Array, centre: float) -> Array:
        """(district, position): the rates whose logs over `centre` are `means`."""
        logs, averages = means[:, : len(self.layout.years)], self.layout.averages
        # A position holds the mean of its years' logs, and a figure is the mean of their rates.
        mean_rate = np.where(averages.any(axis=1), np.exp(logs) @ averages.T, 1)
        return np.asarray(centre * np.exp(means - logs @ averages.T) * mean_rate)

    def blocks(self, means: Array, state_means: Array, centre: float) -> list[Block]:
        """One for each group, linearised about these logs, by district and by state."""
        fitted, found = self.fitted(means, centre), []
        for number, group in enumerate(self.groups, -len(self.narrow)):
            districts, positions = group.districts, group.positions
            # A block that crosses a border borrows from the state that has most of its women.
            state = int(np.bincount(self.state[districts], self.women[districts]).argmax())
            shares, excess, sampling = group.linearised(fitted)
            if number < 0:
                observed = excess + (shares * means[districts][:, positions].T).sum(axis=1)
            else:  # the mean of a wide area's own effects stands as one more district
                shares = np.linalg.norm(group.shares, axis=1, keepdims=True)
                districts = np.array([len(self.state) + number])
                observed = excess + state_means[state, positions]
            found.append(Block(state, districts, positions, shares, observed, sampling))
        return found

    def discount_wild_rates(self, model: Nested, solution: Solution) -> float:
        """Returns the largest change in an added standard deviation."""
        precisions, scores = map(model.by_block, (solution.precisions, solution.scores))
        before = np.concatenate([group.added for group in self.groups])
        for number, group in enumerate(self.groups):
            group.discount_wild_rates(precisions[number], scores[number])
        after = np.concatenate([group.added for group in self.groups])
        return float(np.abs(np.sqrt(after) - np.sqrt(before)).max())


def _tied(series: list[Series], count: int) -> list[Group]:
    """The groups of districts that some source's areas tie together."""
    pairs = [(one.districts[0], other) for one in series for other in one.districts]
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    ties = csr_array((np.ones(len(pairs)), (first, second)), (count, count))
    groups, group = connected_components(ties, directed=False)
    members = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
    observing: list[list[Series]] = [[] for _ in range(groups)]
    for one in series:
        observing[group[one.districts[0]]].append(one)
    # A district that no source has is given one uninformative observation.
    position, unit, noise = np.array([0]), np.ones(1), UNINFORMATIVE * np.eye(1)
    return [
        Group(districts, own or [Series(districts, unit, position, unit, noise)])
        for districts, own in zip(members, observing, strict=True)
    ]
