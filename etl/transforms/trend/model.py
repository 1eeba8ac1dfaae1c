"""Fits the trend model, which `priors` defines, to its observations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError, minimum, parameter_spread
from etl.transforms.trend import priors
from etl.transforms.trend.nested_effects import Nested, Posterior, Solution
from etl.transforms.trend.observations import Observations, Series
from etl.transforms.trend.priors import Layout
from etl.transforms.trend.rounds import Round

MOST_LINEARISATIONS = 30
MOST_JUDGEMENTS = 6  # of which rates are wild: two of them can take turns to be believed
TOLERANCE = 0.01  # the last step in log TFR; the next would be near its square


@dataclass(frozen=True)
class Fit:
    """The districts' results. Their logs' covariance is the posterior's, with two corrections."""

    layout: Layout
    centre: float
    means: Array  # (district, result): logs over `centre`
    terms: dict[str, Array]
    posterior: Posterior
    spread: Array  # (district, year, direction): the error added by estimating the terms
    explained: Array  # the same shape: the error removed by the figures of wide areas
    added: dict[Series, Array]  # the variance added to each rate, if it is wild

    @property
    def years(self) -> Array:
        return self.layout.years

    @property
    def rates(self) -> Array:
        """(district, year)"""
        return np.asarray(self.centre * np.exp(self.means[:, : len(self.years)]))


def fit_rounds(rounds: Sequence[Round], state: Array, women: Array, years: Array) -> Fit:
    """For surveys alone. `state` and `women` describe the districts of the results."""
    layout = priors.of_rounds(years, [one.years for one in rounds])
    starts = np.cumsum([len(years), *(len(one.years) for one in rounds)])
    series = [
        own
        for one, start in zip(rounds, starts, strict=False)
        for own in one.series([women[districts] for districts in one.districts], start)
    ]
    centre = np.mean([np.nanmean(one.tfr) for one in rounds])
    return fit(Observations(series, layout, state, women, is_exact=False), centre)


def fit(observations: Observations, centre: float) -> Fit:
    """`centre` is a typical rate. Raises `NoFitError`."""
    layout, count = observations.layout, len(observations.state)
    size, length = len(layout.averages), len(layout.years)
    is_updated = observations.is_exact and bool(observations.wide)
    moving = size if is_updated else length  # the positions whose response to the terms matters

    def converged(means: Array, state_means: Array, parameters: Array) -> tuple[Nested, Solution]:
        """Linearises about the fit and refits, until it converges."""
        for attempt in range(MOST_LINEARISATIONS):
            model = Nested(observations.blocks(means, state_means, centre), size, len(state_means))
            found = model.solve(priors.covariances(layout, parameters))
            step = np.abs(found.means[:count] - means).max()
            if observations.may_be_wild and attempt < MOST_JUDGEMENTS:
                step = max(step, observations.discount_wild_rates(model, found))
            if step < TOLERANCE:
                return model, found
            means, state_means = found.means[:count], found.state_means
        raise NoFitError("the fitted rates did not settle")

    def solve(parameters: Array) -> tuple[float, Array, Array]:
        """Minus the log posterior of the terms, its gradient, and the districts' log TFR."""
        found = model.solve(priors.covariances(layout, parameters))
        gradient = priors.gradient(layout, parameters, found.gradient) / 2 + parameters
        objective = (found.deviance + parameters @ parameters) / 2
        return objective, gradient, found.means[:count, :moving]

    parameters = np.zeros(layout.is_free.sum())
    start = np.zeros((count, size)), np.zeros((observations.state.max() + 1, size))
    try:
        model, found = converged(*start, parameters)
        bounds = [(-8.0, 8.0)] * len(parameters)
        for _ in range(1 + observations.may_be_wild):  # which rates are wild depends on the terms
            parameters = minimum(lambda at: solve(at)[:2], parameters, bounds, tolerance=0.02)
            model, found = converged(found.means[:count], found.state_means, parameters)
        spread = parameter_spread(lambda at: solve(at)[1:], parameters)
        terms = dict(zip(layout.priors, priors.values(layout, parameters), strict=True))
        added = {one: own for g in observations.groups for one, own in g.added_by_series().items()}
        result = Fit(
            *(layout, centre, found.means[:count, : layout.results], terms),
            *(Posterior(model, found, length), spread, spread[:, :length, :0], added),
        )
        if is_updated:
            return _with_wide_areas(result, observations, found, parameters)
    except np.linalg.LinAlgError:
        raise NoFitError("the rates' sampling errors are degenerate") from None
    return result


def _with_wide_areas(
    rough: Fit, observations: Observations, at: Solution, parameters: Array
) -> Fit:
    """Fits the other areas alone, and conditions that fit on the wide ones (the Kalman update)."""
    layout, count, wide = rough.layout, len(observations.state), observations.wide
    about = at.means[:count]
    blocks = observations.blocks(about, at.state_means, rough.centre)[: -len(wide)]
    model = Nested(blocks, len(layout.averages), len(at.state_means))
    found = model.solve(priors.covariances(layout, parameters))
    posterior = Posterior(model, found, len(layout.years))

    fitted = observations.fitted(about, rough.centre)
    linear = [group.linearised(fitted) for group in wide]
    positions = np.concatenate([one.positions for one in wide])
    shares, start = np.zeros((len(positions), count)), 0
    for one, (own, _, _) in zip(wide, linear, strict=True):
        shares[start : (start := start + len(one.rates)), one.districts] = own
    residuals = np.concatenate([excess for _, excess, _ in linear])
    residuals -= (shares * (found.means - about)[:, positions].T).sum(axis=1)

    total = block_diag(*(sampling for _, _, sampling in linear))
    explained = np.empty((count, layout.results, len(positions)))
    for district, covariance in posterior.with_sums(positions, shares):
        used = np.flatnonzero(shares[:, district])
        total[used] += shares[used, district, None] * covariance[positions[used]]
        explained[district] = covariance[: layout.results]
    whiten = np.linalg.inv(np.linalg.cholesky(total))
    for own in explained:
        own[:] = own @ whiten.T
    means = found.means[:, : layout.results] + explained @ (whiten @ residuals)
    # The wide figures hold their areas in place, whatever the terms may be.
    moved = np.array([own @ rough.spread[:, at] for own, at in zip(shares, positions, strict=True)])
    explained = explained[:, : len(layout.years)]
    spread = rough.spread[:, : len(layout.years)] - explained @ (whiten @ moved)
    return replace(rough, means=means, posterior=posterior, spread=spread, explained=explained)
