"""The priors of the trend model: for log TFR, and for the surveys' non-sampling errors.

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
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from etl.transforms.arrays import Array

LEVELS = ("country", "state", "district")
# Each term's typical value at the three levels, and the prior's standard deviation about it:
# on the log scale, or the logit for persistence. All are estimated from the data.
TERMS = {
    "level": ((1.0, 0.15, 0.1), 1.0),
    "convergence": ((0.0, 0.0, 0.0), 0.02),
    "pace": ((0.025, 0.006, 0.006), 1.0),
    "persistence": ((0.95, 0.85, 0.85), 1.0),
    "bumps": ((0.005, 0.01, 0.015), 1.0),
    "bias": ((0.01, 0.005, 0.005), 1.0),
    "recall": ((0.01, 0.005, 0.005), 1.0),
    "heaping": ((0.01, 0.005, 0.01), 1.0),
    "displacement": ((0.02, 0.01, 0.01), 1.0),
}
BUMP_YEARS, RECALL_YEARS = 3.0, 5.0  # over which a departure fades to 37%
# The cut-off is January three to six years before the fieldwork, which may span two or three.
CUT_OFFS = range(3, 8)


@dataclass(frozen=True)
class Layout:
    """An effect's positions: the true curve in each year, then each round's measure of it."""

    years: Array  # consecutive
    rounds: list[Array]  # the years of each

    @cached_property
    def year_of_position(self) -> Array:
        return np.asarray(np.concatenate([self.years, *self.rounds]) - self.years[0])

    def positions(self, number: int) -> Array:
        start = len(self.years) + sum(map(len, self.rounds[:number]))
        return start + np.arange(len(self.rounds[number]))

    @cached_property
    def middle(self) -> int:
        seen = np.concatenate(self.rounds)
        return int(seen.min() + seen.max()) // 2

    @cached_property
    def errors(self) -> dict[str, Array]:
        """The covariance of each kind of error, at a standard deviation of 1."""
        blocks = [_errors_of_round(years) for years in self.rounds]
        truth = np.zeros((len(self.years),) * 2)
        return {name: block_diag(truth, *(block[name] for block in blocks)) for name in blocks[0]}


def _errors_of_round(years: Array) -> dict[str, Array]:
    cut_offs = years[-1] + 1 - np.array(CUT_OFFS)
    moves = 1.0 * (years[:, None] == cut_offs - 1) - (years[:, None] == cut_offs)
    return {
        "bias": np.ones((len(years), len(years))),
        "recall": np.exp(-np.abs(years[:, None] - years) / RECALL_YEARS),
        "heaping": np.eye(len(years)),
        "displacement": moves @ moves.T,
    }


def values(parameters: Array) -> dict[str, Array]:
    """Each term at each level, from parameters whose prior is the standard normal."""
    found = {}
    for (name, (typical, spread)), own in zip(
        TERMS.items(), parameters.reshape(len(TERMS), len(LEVELS)), strict=True
    ):
        usual, shift = np.array(typical), spread * own
        if name == "convergence":
            found[name] = usual + shift * [0, 1, 1]
        elif name == "persistence":
            found[name] = 1 / (1 + (1 / usual - 1) * np.exp(-shift))
        else:
            found[name] = usual * np.exp(shift)
    return found


def covariances(layout: Layout, parameters: Array) -> Array:
    """(level, position, position): the covariance of each level's effect."""
    term = {name: value[:, None, None] for name, value in values(parameters).items()}
    since = layout.years - layout.middle
    apart = np.abs(since[:, None] - since)
    # A year's distance from the level is the sum of the yearly changes since the middle year.
    steps = 1.0 * (since <= since[:, None]) - (since <= 0)
    curve = (
        term["level"] ** 2 * np.exp(-term["convergence"] * (since[:, None] + since))
        + term["pace"] ** 2 * (steps @ term["persistence"] ** apart @ steps.T)
        + term["bumps"] ** 2 * np.exp(-apart / BUMP_YEARS)
    )
    year = layout.year_of_position
    errors = sum(term[name] ** 2 * shape for name, shape in layout.errors.items())
    return np.asarray(curve[:, year[:, None], year] + errors)


def gradient(layout: Layout, parameters: Array, by_covariance: Array) -> Array:
    """The chain rule from a gradient in `covariances` to one in the parameters, by complex step."""
    step = 1e-30
    # A level's covariance depends on its own terms alone, so one step serves all three.
    shifts = 1j * step * np.eye(len(TERMS)).repeat(len(LEVELS), axis=1)
    changes = np.stack([covariances(layout, parameters + shift).imag / step for shift in shifts])
    return np.asarray((changes * by_covariance).sum(axis=(2, 3)).ravel())
