"""The priors of the trend model: for log TFR, and for the errors of those who measure it.

The country, each state and each district has a curve of its own, and a district's log TFR is the
sum of its three. A curve has

    level        log TFR in the middle year, which `convergence` may shrink as time passes
    pace         its yearly change, whose autocorrelation is `persistence`
    bumps        short departures, which fade within a few years

A survey round measures the curve with errors of its own, again at each of the three levels:

    bias         the same in all of its years
    recall       drifting with the time since the birth
    heaping      in single years
    displacement births moved between neighbouring years, near the health questions' cut-off

`sources.py` adds the errors of censuses and published figures.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from etl.transforms.arrays import Array

LEVELS = ("country", "state", "district")


class Prior(NamedTuple):
    """A term's typical value at the three levels, and the prior's standard deviation about it.

    That is on the log scale, or the logit for persistence. A spread of 0 fixes the term.
    """

    typical: tuple[float, float, float]
    spread: float | tuple[float, float, float] = 1.0


CURVE = {
    "level": Prior((1.0, 0.15, 0.1)),
    "convergence": Prior((0.0, 0.0, 0.0), (0.0, 0.02, 0.02)),
    "pace": Prior((0.025, 0.006, 0.006)),
    "persistence": Prior((0.95, 0.85, 0.85)),
    "bumps": Prior((0.005, 0.01, 0.015)),
}
OF_ROUNDS = {
    "bias": Prior((0.01, 0.005, 0.005)),
    "recall": Prior((0.01, 0.005, 0.005)),
    "heaping": Prior((0.01, 0.005, 0.01)),
    "displacement": Prior((0.02, 0.01, 0.01)),
}
BUMP_YEARS, RECALL_YEARS = 3.0, 5.0  # over which a departure fades to 37%
# The cut-off is January three to six years before the fieldwork, which may span two or three.
CUT_OFFS = range(3, 8)


@dataclass(frozen=True)
class Layout:
    """An effect's positions: first the results, then each source's measures of the curve."""

    years: Array  # consecutive; they are the first positions
    results: int  # the number of positions that are results
    averages: Array  # (position, year): each year's part in the mean that a position stands for
    middle: int
    priors: Mapping[str, Prior]  # those of CURVE come first
    # Each error's correlations between positions, under the terms whose product is its size.
    errors: Mapping[tuple[str, ...], Array]
    # The positions that measure the curves at a scale, under the term that gives it.
    scaled: Mapping[str, Array] = field(default_factory=dict)
    # For each level, the first and last dates between which areas converge, if not at all times.
    converging: Array | None = None

    @cached_property
    def typical(self) -> Array:
        return np.array([prior.typical for prior in self.priors.values()])

    @cached_property
    def spread(self) -> Array:
        return np.array([np.broadcast_to(prior.spread, 3) for prior in self.priors.values()])

    @cached_property
    def is_free(self) -> Array:
        """(term, level): whether it is estimated, and so has a parameter."""
        is_added = np.array([[name == "convergence"] for name in self.priors])
        return np.asarray((self.spread > 0) & (is_added | (self.typical > 0)))

    @cached_property
    def shapes(self) -> Array:
        return np.array(list(self.errors.values())).reshape(len(self.errors), -1)

    @cached_property
    def factors(self) -> Array:
        """(error, term): whether the term is a factor of the error's size."""
        return np.array([[name in names for name in self.priors] for names in self.errors])


def of_rounds(years: Array, rounds: Sequence[Array]) -> Layout:
    """For surveys alone. `rounds` has the years of each."""
    blocks, truth = [errors_of_round(own) for own in rounds], np.zeros((len(years),) * 2)
    errors: dict[tuple[str, ...], Array] = {
        (n,): block_diag(truth, *(block[n] for block in blocks)) for n in OF_ROUNDS
    }
    seen = np.concatenate(rounds)
    averages = 1.0 * (np.concatenate([years, seen])[:, None] == years)
    middle = int(seen.min() + seen.max()) // 2
    return Layout(years, len(years), averages, middle, CURVE | OF_ROUNDS, errors)


def errors_of_round(years: Array) -> dict[str, Array]:
    cut_offs = years[-1] + 1 - np.array(CUT_OFFS)
    moves = 1.0 * (years[:, None] == cut_offs - 1) - (years[:, None] == cut_offs)
    return {
        "bias": np.ones((len(years), len(years))),
        "recall": np.exp(-np.abs(years[:, None] - years) / RECALL_YEARS),
        "heaping": np.eye(len(years)),
        "displacement": moves @ moves.T,
    }


def values(layout: Layout, parameters: Array) -> Array:
    """(term, level), from parameters whose prior is the standard normal."""
    shift = np.zeros(layout.typical.shape, parameters.dtype)
    shift[layout.is_free] = layout.spread[layout.is_free] * parameters
    found = layout.typical * np.exp(shift)
    added, odds = map(list(CURVE).index, ("convergence", "persistence"))
    found[added] = layout.typical[added] + shift[added]
    found[odds] /= found[odds] + 1 - layout.typical[odds]
    return np.asarray(found)


def _of_curves(layout: Layout, terms: Array) -> Array:
    """(level, year, year)"""
    level, convergence, pace, persistence, bumps = terms[: len(CURVE), :, None, None]
    since = layout.years - layout.middle
    apart = np.abs(since[:, None] - since)
    # A year's distance from the level is the sum of the yearly changes since the middle year.
    steps = 1.0 * (since <= since[:, None]) - (since <= 0)
    elapsed = since[None, None]
    if layout.converging is not None:
        first, last = (layout.converging - layout.middle).T[:, :, None, None]
        elapsed = np.clip(elapsed, first, last)
    return np.asarray(
        level**2 * np.exp(-convergence * (elapsed + elapsed.mT))
        + pace**2 * (steps @ persistence**apart @ steps.T)
        + bumps**2 * np.exp(-apart / BUMP_YEARS)
    )


def _error_variances(layout: Layout, terms: Array) -> Array:
    """(level, error)"""
    return np.asarray(np.where(layout.factors, terms.T[:, None], 1).prod(axis=-1) ** 2)


def _scales(layout: Layout, terms: Array) -> Array:
    """(level, position, 1)"""
    found = np.ones((len(LEVELS), len(layout.averages), 1), terms.dtype)
    for name, positions in layout.scaled.items():
        found[:, positions] = terms[list(layout.priors).index(name), :, None, None]
    return found


def covariances(layout: Layout, parameters: Array) -> Array:
    """(level, position, position): the covariance of each level's effect."""
    terms = values(layout, parameters)
    averages = _scales(layout, terms) * layout.averages
    curves = averages @ _of_curves(layout, terms) @ averages.mT
    errors = _error_variances(layout, terms) @ layout.shapes
    return np.asarray(curves + errors.reshape(curves.shape))


def gradient(layout: Layout, parameters: Array, by_covariance: Array) -> Array:
    """The chain rule from a gradient in `covariances` to one in the parameters, by complex step."""
    step, found = 1e-30, np.zeros(layout.is_free.shape)
    terms = values(layout, parameters)
    averages = _scales(layout, terms) * layout.averages
    by_curve = averages.mT @ by_covariance @ averages
    by_scale = 2 * (by_covariance @ averages @ _of_curves(layout, terms)) * layout.averages
    by_error = by_covariance.reshape(len(LEVELS), -1) @ layout.shapes.T
    term_of_parameter = np.nonzero(layout.is_free)[0]
    # A level's covariance depends on its own terms alone, so one step serves all three.
    for term in np.unique(term_of_parameter):
        terms = values(layout, parameters + 1j * step * (term_of_parameter == term))
        if term < len(CURVE):
            found[term] = (_of_curves(layout, terms).imag * by_curve).sum(axis=(1, 2))
        elif list(layout.priors)[term] in layout.scaled:
            found[term] = (_scales(layout, terms).imag * by_scale).sum(axis=(1, 2))
        else:
            found[term] = (_error_variances(layout, terms).imag * by_error).sum(axis=1)
    return np.asarray(found[layout.is_free] / step)
