"""A multivariate Fay-Herriot model with state effects, fitted by REML.

    observed = covariates @ coefficients + state effect + district effect + sampling error

The first response is the one of interest. The others inform it through the covariance of the
effects, which is kept apart from the covariance of their sampling errors.
"""

from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError, minimum, parameter_spread

# Multiples of the unexplained variance that a district may have, and the prior count that
# favours the fitted one: most districts are ordinary, and a few are not.
SCALES = np.array([0.25, 0.5, 1, 2, 4, 8, 16, 32])
ORDINARY_COUNT = 20


@dataclass(frozen=True)
class Fit:
    means: Array
    covariances: Array
    coefficients: Array  # (covariate, response)
    state_covariance: Array
    district_covariance: Array
    own_weight: Array
    # (district, response, source of error). Two districts' covariance is the product of theirs.
    shared_errors: Array


@dataclass(frozen=True)
class _Solution:
    objective: float
    gradient: Array
    means: Array
    effects: Array
    projection: Array  # each district's diagonal block of REML's projection matrix
    residuals: Array  # the projection applied to the data
    effect_covariance: Array
    within: Array  # the covariance of the districts' own effects
    weights: Array  # each district's inverse of that plus its sampling covariance
    uncertainty: Array  # the covariance of what the effects predict for each district

    @property
    def borrowed(self) -> Array:
        """Each district's weight on what the effects predict."""
        return np.asarray(np.eye(len(self.within)) - self.within @ self.weights)

    @property
    def covariances(self) -> Array:
        borrowed = self.borrowed
        return np.asarray(borrowed @ self.within + borrowed @ self.uncertainty @ borrowed.mT)


class _Model:
    def __init__(self, observed: Array, sampling: Array, covariates: Array, state: Array) -> None:
        self.observed, self.sampling = observed, sampling
        self.size, self.fixed = observed.shape[1], covariates.shape[1]
        self.design = np.column_stack([covariates, np.eye(state.max() + 1)[state]])
        # Only a few pairs of columns ever meet in one district.
        self.pairs = np.nonzero(np.abs(self.design).T @ np.abs(self.design))
        self.products = self.design[:, self.pairs[0]] * self.design[:, self.pairs[1]]
        self.lower = np.tril_indices(self.size)

    def factors(self, parameters: Array) -> Array:
        """Cholesky factors of the state and district covariances; diagonals are given as logs."""
        factors = np.zeros((2, self.size, self.size))
        factors[:, *self.lower] = parameters.reshape(2, -1)
        diagonal = np.arange(self.size)
        factors[:, diagonal, diagonal] = np.exp(factors[:, diagonal, diagonal])
        return factors

    def solve(self, parameters: Array) -> _Solution:
        size, columns = self.size, self.design.shape[1]
        factors = self.factors(parameters)
        between, within = factors @ factors.swapaxes(1, 2)
        weights, log_determinant = _inverse(within + self.sampling)
        between_inverse, states = np.linalg.inv(between), np.arange(self.fixed, columns)

        precision = np.zeros((columns, columns, size, size))
        precision[self.pairs] = np.tensordot(self.products, weights, (0, 0))
        precision[states, states] += between_inverse
        flat = precision.swapaxes(1, 2).reshape(columns * size, -1)
        inverse = np.linalg.inv(flat)
        weighted = np.einsum("dij,dj->di", weights, self.observed)
        effects = (inverse @ (self.design.T @ weighted).ravel()).reshape(columns, size)
        blocks = inverse.reshape(columns, size, columns, size).swapaxes(1, 2)
        uncertainty = np.tensordot(self.products, blocks[self.pairs], 1)

        fitted = self.design @ effects
        residuals = np.einsum("dij,dj->di", weights, self.observed - fitted)
        projection = weights - weights @ uncertainty @ weights
        log_diagonals = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        deviance = log_determinant + 2 * len(states) * log_diagonals[0] + np.linalg.slogdet(flat)[1]
        deviance += (residuals * self.observed).sum()
        scatter = blocks[states, states].sum(axis=0) + effects[states].T @ effects[states]
        derivatives = np.stack(
            [
                len(states) * between_inverse - between_inverse @ scatter @ between_inverse,
                projection.sum(axis=0) - residuals.T @ residuals,
            ]
        )
        # A weak prior keeps variances off zero, where intervals would be too narrow, and
        # finite when there are few states.
        objective = deviance / 2 - log_diagonals.sum() + (factors**2).sum() / 2
        gradient, diagonal = derivatives @ factors + factors, np.arange(size)
        gradient[:, diagonal, diagonal] *= factors[:, diagonal, diagonal]
        gradient[:, diagonal, diagonal] -= 1

        return _Solution(
            objective,
            gradient[:, *self.lower].ravel(),
            fitted + residuals @ within,
            effects,
            projection,
            residuals,
            inverse,
            within,
            weights,
            uncertainty,
        )

    def shared_errors(self, solution: _Solution) -> Array:
        """How the errors of the coefficients and state effects reach each district."""
        root = np.linalg.cholesky(solution.effect_covariance)
        by_effect = root.reshape(self.design.shape[1], self.size, -1)
        return np.asarray(solution.borrowed @ np.tensordot(self.design, by_effect, 1))


def _inverse(matrices: Array) -> tuple[Array, float]:
    """The inverses and summed log determinants. LAPACK is slow on many tiny matrices."""
    work, log_determinant = np.moveaxis(matrices, 0, -1).copy(), 0.0
    for pivot in range(len(work)):
        value, row = work[pivot, pivot].copy(), work[pivot].copy()
        log_determinant += np.log(value).sum()
        work -= row[:, None] * row / value
        work[pivot] = work[:, pivot] = row / value
        work[pivot, pivot] = -1 / value
    return np.ascontiguousarray(-np.moveaxis(work, -1, 0)), log_determinant


def fit(observed: Array, sampling: Array, covariates: Array, state: Array) -> Fit:
    """`observed` is (district, response), NaN where unknown; `sampling` is its covariance."""
    known, size = ~np.isnan(observed), observed.shape[1]
    centre = np.nanmean(observed, axis=0)
    noise = np.nanmean(np.where(known, np.diagonal(sampling, axis1=1, axis2=2), np.nan), axis=0)
    scale = np.sqrt(np.maximum(np.nanvar(observed, axis=0), noise))
    scales = np.outer(scale, scale)
    # An unknown response is one with an enormous, independent error.
    both = known[:, :, None] & known[:, None, :]
    sampling = np.where(both, sampling / scales, 1e5 * np.eye(size))
    model = _Model(np.nan_to_num((observed - centre) / scale), sampling, covariates, state)

    parameters = _maximise(model)
    best = model.solve(parameters)
    between, within = (factor @ factor.T for factor in model.factors(parameters))
    shift, widening, own_weight = _allow_for_outliers(best, sampling, within)
    spread = _parameter_errors(model, parameters)
    covariances = best.covariances + widening + spread @ spread.swapaxes(1, 2)
    coefficients = best.effects[: model.fixed] * scale
    coefficients[0] += centre
    return Fit(
        centre + (best.means + shift) * scale,
        covariances * scales,
        coefficients,
        between * scales,
        within * scales,
        np.where(known[:, 0], own_weight, 0),
        np.concatenate([model.shared_errors(best), spread], axis=2) * scale[:, None],
    )


def _maximise(model: _Model) -> Array:
    def objective(parameters: Array) -> tuple[float, Array]:
        solution = model.solve(parameters)
        return solution.objective, solution.gradient

    is_diagonal = np.tile(model.lower[0] == model.lower[1], 2)
    bounds = [(-7, 3) if diagonal else (-10, 10) for diagonal in is_diagonal]
    try:
        return minimum(objective, np.where(is_diagonal, np.log(0.5), 0), bounds)
    except np.linalg.LinAlgError:
        raise NoFitError("its covariates repeat one another") from None


def _parameter_errors(model: _Model, parameters: Array) -> Array:
    """What estimating the variances adds to each district's error.

    Its variance counts twice (Prasad and Rao, 1990): it moves the estimate, and the usual formula
    falls short by as much again when it is given estimated variances.
    """

    def solve(perturbed: Array) -> tuple[Array, Array]:
        solution = model.solve(perturbed)
        return solution.gradient, solution.means

    return np.asarray(np.sqrt(2) * parameter_spread(solve, parameters))


def _allow_for_outliers(best: _Solution, sampling: Array, within: Array) -> tuple[Array, ...]:
    """Lets the first response's unexplained part be a mixture of normals of several scales.

    Returns the change in each mean and covariance, and each district's weight on its own data.
    """
    extra = (SCALES - 1) / np.linalg.inv(within)[0, 0]
    precision, residual = best.projection[:, 0, :1], best.residuals[:, :1]
    gain = extra / (1 + extra * precision)
    log_odds = (gain * residual**2 - np.log1p(extra * precision)) / 2
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    shares = np.full(len(SCALES), 1 / len(SCALES))
    for _ in range(200):  # expectation-maximisation of the mixture's shares
        shares = shares * (odds.T @ (1 / (odds @ shares))) + ORDINARY_COUNT * (SCALES == 1)
        shares /= shares.sum()
    posterior = odds * shares / (odds @ shares)[:, None]
    mean_gain = (posterior * gain).sum(axis=1)
    gain_variance = (posterior * gain**2).sum(axis=1) - mean_gain**2
    borrowed = sampling @ best.projection
    direction = borrowed[:, :, 0]
    widening = mean_gain + gain_variance * residual[:, 0] ** 2
    return (
        direction * residual * mean_gain[:, None],
        direction[:, :, None] * direction[:, None, :] * widening[:, None, None],
        np.clip(1 - direction[:, 0] * (1 - precision[:, 0] * mean_gain), 0, 1),
    )
