"""Turns the rounds' rates into the model's observations, by constant-boundary area.

The log of a noisy rate is biased, and is undefined for a year without births. So a rate enters
as log(fitted) + rate / fitted - 1, the working response of a generalised linear model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from etl.transforms.arrays import Array
from etl.transforms.trend.nested_effects import Block
from etl.transforms.trend.priors import Layout
from etl.transforms.trend.rounds import Round

# The work for a block grows with the cube of its districts. An area with more, such as a state of
# a round without districts, informs its state's curve instead of each district's.
MOST_TIED_DISTRICTS = 12
UNINFORMATIVE = 1e8


@dataclass(frozen=True)
class _Series:
    """One round's rates for one area."""

    districts: Array
    shares: Array  # of its women
    positions: Array
    tfr: Array
    noise: Array


class Observations:
    def __init__(self, rounds: Sequence[Round], layout: Layout, state: Array, women: Array) -> None:
        self.state, self.women = state, women
        self.centre = np.mean([np.nanmean(one.tfr) for one in rounds])
        every = [
            _Series(
                districts,
                women[districts] / women[districts].sum(),
                layout.positions(number)[has],
                tfr[has],
                noise[has][:, has],
            )
            for number, one in enumerate(rounds)
            for districts, tfr, noise, has in zip(
                one.districts, one.tfr, one.noise, np.isfinite(one.tfr), strict=True
            )
            if has.any()
        ]
        self.wide = [one for one in every if len(one.districts) > MOST_TIED_DISTRICTS]
        narrow = [one for one in every if len(one.districts) <= MOST_TIED_DISTRICTS]
        self.groups = _tied(narrow, len(state))

    def blocks(self, means: Array, state_means: Array) -> list[Block]:
        """Linearised about these logs of TFR over `centre`, by district and by state."""
        fitted = self.centre * np.exp(means)
        found = [self._block(*group, means, fitted) for group in self.groups]
        for one in self.wide:
            # The mean of its districts' own effects stands as one more district.
            state, (_, excess, sampling) = self._state(one.districts), _linearised(one, fitted)
            share = np.full((len(excess), 1), np.linalg.norm(one.shares))
            extra = np.array([len(self.state) + len(found) - len(self.groups)])
            observed = state_means[state, one.positions] + excess
            found.append(Block(state, extra, one.positions, share, observed, sampling))
        return found

    def _state(self, districts: Array) -> int:
        """A block that crosses a border borrows from the state that has most of its women."""
        return int(np.bincount(self.state[districts], self.women[districts]).argmax())

    def _block(self, districts: Array, series: list[_Series], means: Array, fitted: Array) -> Block:
        # A district that no round has is given one uninformative observation.
        positions = np.concatenate([one.positions for one in series] or [np.array([0])])
        shares, observed = np.zeros((len(positions), len(districts))), np.zeros(len(positions))
        sampling, start = UNINFORMATIVE * np.eye(len(positions)), 0
        for one in series:
            rows = slice(start, start := start + len(one.positions))
            parts, observed[rows], sampling[rows, rows] = _linearised(one, fitted)
            shares[rows, np.searchsorted(districts, one.districts)] = parts
        observed += (shares * means[districts][:, positions].T).sum(axis=1)
        return Block(self._state(districts), districts, positions, shares, observed, sampling)


def _linearised(series: _Series, fitted: Array) -> tuple[Array, Array, Array]:
    """The districts' shares of the fitted rate, the relative residual, and its covariance."""
    parts = fitted[series.districts][:, series.positions].T * series.shares
    rate = parts.sum(axis=1)
    # A rate many times the fitted one would overshoot, if taken in one step.
    excess = np.minimum(series.tfr / rate - 1, 10)
    return parts / rate[:, None], excess, series.noise / np.sqrt(np.outer(rate, rate))


def _tied(series: list[_Series], count: int) -> list[tuple[Array, list[_Series]]]:
    """The groups of districts that some round's areas tie together, each with its series."""
    pairs = np.array([(one.districts[0], other) for one in series for other in one.districts])
    ties = csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (count, count))
    groups, group = connected_components(ties, directed=False)
    members = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
    observing: list[list[_Series]] = [[] for _ in range(groups)]
    for one in series:
        observing[group[one.districts[0]]].append(one)
    return list(zip(members, observing, strict=True))
