"""The likelihood and posterior of Gaussian effects nested as country, state and district.

Every effect is a vector over the same positions (see `priors.Layout`), with one covariance matrix
per level. Blocks of districts are independent given their state, and states given the country, so
the work is one small matrix per block and grows in proportion to their number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from etl.transforms.arrays import Array


@dataclass(frozen=True)
class Block:
    """The observations of one constant-boundary area: districts that no round's boundaries cut."""

    state: int
    districts: Array
    positions: Array  # (observation,)
    shares: Array  # (observation, district): each district's part in the area observed
    observed: Array
    sampling: Array  # the covariance of the observations' sampling errors


@dataclass(frozen=True)
class Solution:
    deviance: float  # minus twice the log likelihood
    gradient: Array  # of the deviance, with respect to each level's covariance matrix
    means: Array  # (district, position) of the three effects' sum
    state_means: Array  # of country + state
    district_prior: Array
    weights: list[Array]  # by batch: the inverse covariance of each block, given its state
    # By batch: each block's part of the inverse covariance of all the data, and of that times them.
    precisions: list[Array]
    scores: list[Array]
    country_covariance: Array
    follows_country: Array  # (state, position, position): how country + state moves with country
    state_covariance: Array  # of the rest of country + state


class _Batch:
    """Blocks of one shape, stacked."""

    def __init__(self, blocks: Sequence[Block], size: int) -> None:
        self.state = np.array([block.state for block in blocks])
        self.districts, self.positions, self.shares, self.observed, self.sampling = (
            np.stack([getattr(block, name) for block in blocks])
            for name in ("districts", "positions", "shares", "observed", "sampling")
        )
        self.overlap = self.shares @ self.shares.mT
        # Where each observation, and each pair of them, falls in the flattened matrices.
        self.pairs = self.positions[:, :, None] * size + self.positions[:, None]
        self.state_positions = self.state[:, None] * size + self.positions
        self.state_pairs = self.state[:, None, None] * size**2 + self.pairs


def _add_at(places: Array, values: Array, shape: tuple[int, ...]) -> Array:
    return np.bincount(places.ravel(), values.ravel(), int(np.prod(shape))).reshape(shape)


def _invert(matrices: Array) -> tuple[Array, float]:
    """Inverses and summed log determinants, by Cholesky: a third of the work of NumPy's `inv`."""
    lower, diagonals = np.empty_like(matrices), np.empty(matrices.shape[:2])
    for number, matrix in enumerate(matrices):
        factor, failed = dpotrf(matrix.T)
        if failed:
            raise np.linalg.LinAlgError
        diagonals[number] = factor.diagonal()
        lower[number] = dpotri(factor, overwrite_c=True)[0].T
    return lower + np.tril(lower, -1).mT, 2 * np.log(diagonals).sum()


def _integrate(precision: Array, information: Array, prior: Array) -> tuple[Array, Array, float]:
    """Integrates out one level's effect: the precision, information vector and deviance left."""
    widened = np.eye(len(prior)) + precision @ prior
    solved = np.linalg.solve(widened, np.concatenate([precision, information[..., None]], axis=-1))
    passed = solved[..., -1]
    deviance = np.linalg.slogdet(widened)[1].sum() - (information * (passed @ prior)).sum()
    return solved[..., :-1], passed, deviance


class Nested:
    def __init__(self, blocks: Sequence[Block], size: int, states: int) -> None:
        self.blocks, self.size, self.states = blocks, size, states
        self.districts = sum(len(block.districts) for block in blocks)
        alike: dict[tuple[int, ...], list[int]] = {}
        for number, block in enumerate(blocks):
            alike.setdefault(block.shares.shape, []).append(number)
        self.members = list(alike.values())
        self.batches = [_Batch([blocks[n] for n in numbers], size) for numbers in self.members]

    def by_block(self, by_batch: list[Array]) -> dict[int, Array]:
        return {
            number: own
            for numbers, stacked in zip(self.members, by_batch, strict=True)
            for number, own in zip(numbers, stacked, strict=True)
        }

    def solve(self, priors: Array) -> Solution:
        """`priors` holds the covariance of the country's, a state's and a district's effect."""
        country, state, district = priors
        vectors, matrices = (self.states, self.size), (self.states, self.size, self.size)

        # Upwards: gather the evidence of blocks into states, and of states into the country.
        precision, information, deviance, weights = np.zeros(matrices), np.zeros(vectors), 0.0, []
        for batch in self.batches:
            weight, log_det = _invert(district.take(batch.pairs) * batch.overlap + batch.sampling)
            weighted = np.matvec(weight, batch.observed)
            precision += _add_at(batch.state_pairs, weight, matrices)
            information += _add_at(batch.state_positions, weighted, vectors)
            deviance += log_det + (weighted * batch.observed).sum()
            weights.append(weight)
        precision, information, of_states = _integrate(precision, information, state)
        top_precision, top_information, of_country = _integrate(
            precision.sum(0), information.sum(0), country
        )

        # Downwards: each level's posterior, given the one above.
        country_mean = country @ top_information
        country_covariance = country - country @ top_precision @ country
        residuals = information - precision @ country_mean
        state_means = country_mean + residuals @ state
        follows = np.eye(self.size) - state @ precision
        state_covariance = follows @ state
        shared = state_covariance + follows @ country_covariance @ follows.mT
        projection = precision - precision @ country_covariance @ precision
        gradient = np.stack(
            [
                top_precision - np.outer(top_information, top_information),
                projection.sum(axis=0) - residuals.T @ residuals,
                np.zeros_like(district),
            ]
        )
        means, precisions, scores = np.empty((self.districts, self.size)), [], []
        for batch, weight in zip(self.batches, weights, strict=True):
            residual = np.matvec(weight, batch.observed - state_means.take(batch.state_positions))
            precisions.append(weight - weight @ shared.take(batch.state_pairs) @ weight)
            scores.append(residual)
            term = precisions[-1] - residual[:, :, None] * residual[:, None]
            gradient[2] += _add_at(batch.pairs, term * batch.overlap, district.shape)
            own = (batch.shares.mT * residual[:, None]) @ district[batch.positions]
            means[batch.districts] = state_means[batch.state, None] + own
        return Solution(
            deviance + of_states + of_country,
            gradient,
            means,
            state_means,
            district,
            weights,
            precisions,
            scores,
            country_covariance,
            follows,
            state_covariance,
        )


class Posterior:
    """Covariances of weighted sums of districts, over the first `length` positions."""

    def __init__(self, model: Nested, solution: Solution, length: int) -> None:
        self.blocks, self.solution, self.length = model.blocks, solution, length
        self.weights = model.by_block(solution.weights)
        self.block_of = np.empty(model.districts, dtype=int)
        for number, block in enumerate(self.blocks):
            self.block_of[block.districts] = number

    def covariance(self, districts: Array, parts: Array) -> Array:
        """The covariance of these districts' effects, weighted by `parts` (district, position)."""
        solution, length = self.solution, self.length
        prior = solution.district_prior[:length]
        total = prior[:, :length] * (parts.T @ parts)
        part_of = dict(zip(districts, parts, strict=True))
        on_states: dict[int, Array] = {}
        for number in np.unique(self.block_of[districts]):
            block = self.blocks[number]
            own = np.array([part_of.get(one, np.zeros(length)) for one in block.districts])
            with_data = prior[:, block.positions] * (block.shares @ own).T
            gain = with_data @ self.weights[number]
            total -= gain @ with_data.T
            on_state = on_states.setdefault(block.state, np.zeros_like(prior))
            on_state[:, :length] += np.diag(own.sum(axis=0))
            on_state -= gain @ np.eye(prior.shape[1])[block.positions]
        on_country = np.zeros_like(prior)
        for state, on_state in on_states.items():
            total += on_state @ solution.state_covariance[state] @ on_state.T
            on_country += on_state @ solution.follows_country[state]
        return np.asarray(total + on_country @ solution.country_covariance @ on_country.T)

    def with_sums(self, positions: Array, shares: Array) -> Iterator[tuple[int, Array]]:
        """Each district, with the covariance (position, sum) of its effects with some sums.

        A sum takes one position from all districts, weighted by `shares` (sum, district).
        """
        solution, count = self.solution, shares.shape[1]
        prior, follows = solution.district_prior, solution.follows_country
        shares = np.pad(shares, [(0, 0), (0, len(self.block_of) - count)])
        with_own, identity = prior[:, positions], np.eye(len(prior))
        on_states, gains = np.zeros((len(follows), *with_own.shape)), []
        for number, block in enumerate(self.blocks):
            used = np.flatnonzero(shares[:, block.districts].any(axis=1))
            own = shares[used][:, block.districts].T
            gain = self.weights[number] @ (
                with_own[block.positions][:, used] * (block.shares @ own)
            )
            on_states[block.state][:, used] += (
                identity[:, positions[used]] * own.sum(axis=0) - identity[:, block.positions] @ gain
            )
            gains.append((used, gain))
        with_country = solution.country_covariance @ (follows.mT @ on_states).sum(axis=0)
        with_states = solution.state_covariance @ on_states + follows @ with_country
        for number, (block, (used, gain)) in enumerate(zip(self.blocks, gains, strict=True)):
            with_state = with_states[block.state]
            with_data = self.weights[number] @ with_state[block.positions]
            with_data[:, used] += gain
            for district, share in zip(block.districts, block.shares.T, strict=True):
                if district < count:
                    found = with_state - (prior[:, block.positions] * share) @ with_data
                    found[:, used] += with_own[:, used] * shares[used, district]
                    yield district, found
