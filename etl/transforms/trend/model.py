"""Fits the trend model, which `priors` defines, to the survey rounds' annual rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError, minimum, parameter_spread
from etl.transforms.trend import priors
from etl.transforms.trend.nested_effects import Nested, Posterior, Solution
from etl.transforms.trend.observations import Observations
from etl.transforms.trend.priors import Layout
from etl.transforms.trend.rounds import Round

MOST_LINEARISATIONS = 30
TOLERANCE = 0.01  # the last step in log TFR; the next would be near its square


@dataclass(frozen=True)
class Curve:
    """An area's TFR in each year, and the covariance of its logs."""

    tfr: Array
    covariance: Array


@dataclass(frozen=True)
class Fit:
    years: Array
    tfr: Array  # (district, year)
    women: Array
    terms: dict[str, Array]
    posterior: Posterior
    spread: Array  # (district, year, direction): the error due to estimating the terms

    def curve(self, districts: Array) -> Curve:
        """The curve of the area that these districts make up: their mean, weighted by women."""
        parts = self.women[districts, None] * self.tfr[districts] / self.women[districts].sum()
        tfr = parts.sum(axis=0)
        spread = (self.spread[districts] * (parts / tfr)[:, :, None]).sum(axis=0)
        return Curve(tfr, self.posterior.covariance(districts, parts / tfr) + spread @ spread.T)


def fit(rounds: Sequence[Round], state: Array, women: Array, last_year: int) -> Fit:
    """`state` and `women` describe the districts of the results. Raises `NoFitError`."""
    years = np.arange(min(one.years[0] for one in rounds), last_year + 1)
    layout = Layout(years, [one.years for one in rounds])
    size, count = len(layout.year_of_position), len(state)
    observations = Observations(rounds, layout, state, women)

    def converged(means: Array, state_means: Array, parameters: Array) -> tuple[Nested, Solution]:
        """Linearises about the fit and refits, until it converges."""
        for _ in range(MOST_LINEARISATIONS):
            model = Nested(observations.blocks(means, state_means), size, len(state_means))
            found = model.solve(priors.covariances(layout, parameters))
            if np.abs(found.means[:count] - means).max() < TOLERANCE:
                return model, found
            means, state_means = found.means[:count], found.state_means
        raise NoFitError("the fitted rates did not settle")

    def solve(parameters: Array) -> tuple[float, Array, Array]:
        """Minus the log posterior of the terms, its gradient, and the districts' log TFR."""
        found = model.solve(priors.covariances(layout, parameters))
        gradient = priors.gradient(layout, parameters, found.gradient) / 2 + parameters
        objective = (found.deviance + parameters @ parameters) / 2
        return objective, gradient, found.means[:count, : len(years)]

    parameters = np.zeros(len(priors.TERMS) * len(priors.LEVELS))
    start = np.zeros((count, size)), np.zeros((state.max() + 1, size))
    try:
        model, found = converged(*start, parameters)
        bounds = [(-8.0, 8.0)] * len(parameters)
        parameters = minimum(lambda at: solve(at)[:2], parameters, bounds, tolerance=0.02)
        model, found = converged(found.means[:count], found.state_means, parameters)
        spread = parameter_spread(lambda at: solve(at)[1:], parameters)
    except np.linalg.LinAlgError:
        raise NoFitError("the rates' sampling errors are degenerate") from None
    return Fit(
        years,
        observations.centre * np.exp(found.means[:count, : len(years)]),
        women,
        priors.values(parameters),
        Posterior(model, found, len(years)),
        spread,
    )
