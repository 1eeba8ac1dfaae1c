"""Standard errors of the marriage and marital fertility effects, and probabilities of profiles."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr, owens_t

from etl.transforms.arrays import Array, joint_variance

NEGLIGIBLE = 1e-12
# What rounding leaves of the variance of a log ratio whose parts cancel. No survey is so precise.
NO_VARIANCE = 1e-15
FAR = 40.0  # standard deviations, standing in for infinity


@dataclass(frozen=True)
class Spread:
    """Each area's TFR and proportion married, its reference's, and their logs' covariances."""

    values: Array
    reference: Array
    covariance: Array
    reference_covariance: Array
    cross_covariance: Array

    def log_ratios(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            logs = np.log(self.values / self.reference)
        logs[~np.isfinite(logs)] = np.nan
        return logs[:, 0], logs[:, 1]

    def variance(self, own: Array, reference: Array) -> Array:
        """The variance of a weighted sum of the area's two logs and the reference's."""
        covariances = self.covariance, self.cross_covariance, self.reference_covariance
        return joint_variance(own, reference, *covariances)


def _pair(first: Array, second: Array | float) -> Array:
    return np.stack([first, np.broadcast_to(second, first.shape)], axis=-1)


def effect_errors(spread: Spread) -> dict[str, Array]:
    """By the delta method. An effect is L times a log ratio, and L moves with both TFRs."""
    tfr, reference = spread.values[:, 0], spread.reference[:, 0]
    gap, marriage = spread.log_ratios()
    near = np.abs(gap) < 1e-5
    safe = np.where(near, 1, gap)
    log_mean = np.where(near, (tfr + reference) / 2, (tfr - reference) / safe)
    own_derivative = np.where(near, log_mean / 2, (tfr - log_mean) / safe)
    reference_derivative = log_mean - own_derivative
    of_gap = _pair(tfr, 0), _pair(-reference, 0)
    of_marriage = (
        _pair(marriage * own_derivative, log_mean),
        _pair(marriage * reference_derivative, -log_mean),
    )
    of_fertility = of_gap[0] - of_marriage[0], of_gap[1] - of_marriage[1]
    return {
        "tfr_gap_se": np.sqrt(spread.variance(*of_gap)),
        "marital_fertility_effect_se": np.sqrt(spread.variance(*of_fertility)),
        "marriage_effect_se": np.sqrt(spread.variance(*of_marriage)),
    }


def both_below(h: Array, k: Array, correlation: Array) -> Array:
    """P(X <= h, Y <= k) for standard normals, by Owen's (1956) T function."""
    h, k = (np.where(np.abs(x) < 1e-10, 1e-10, np.clip(x, -FAR, FAR)) for x in (h, k))
    rho = np.clip(correlation, -1 + 1e-12, 1 - 1e-12)
    scale = np.sqrt(1 - rho**2)
    tails = owens_t(h, (k - rho * h) / (h * scale)) + owens_t(k, (h - rho * k) / (k * scale))
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - tails - np.where(h * k < 0, 0.5, 0))


def probabilities(spread: Spread, band_edges: Array, *, log_normal: bool) -> pl.DataFrame:
    """One row per domain, profile and band; the profile is NULL where marriage is unknown."""
    gap, marriage = spread.log_ratios()
    ones = np.ones_like(gap)

    def variance(of_gap: float, of_marriage: float) -> Array:
        weights = _pair(of_gap * ones, of_marriage)
        return np.maximum(spread.variance(weights, -weights), 1e-300)

    gap_variance, marriage_variance = variance(1, 0), variance(0, 1)
    fertility_variance = variance(1, -1)
    with np.errstate(all="ignore"):
        # The bands use the area's own error, taken to be perfectly correlated with the gap's.
        relative = band_edges / spread.values[:, :1]
        distance = np.log(relative) if log_normal else relative - 1
        inner = distance / np.sqrt(spread.covariance[:, 0, :1])
        edges = np.column_stack([-FAR * ones, np.clip(inner, -FAR, FAR), FAR * ones])
        zero = np.clip(-gap / np.sqrt(gap_variance), -FAR, FAR)[:, None]

        def bands(at_edges: Array, at_zero: Array) -> tuple[Array, Array]:
            """From a cumulative probability, each band's share above the reference, and below."""
            above = np.where(edges <= zero, at_zero, at_edges)
            return np.diff(above), np.diff(np.where(edges >= zero, at_zero, at_edges))

        def negative(mean: Array, own: Array, other: Array) -> tuple[Array, Array]:
            """The part of each of those shares in which this effect is negative."""
            correlation = (gap_variance + own - other) / (2 * np.sqrt(gap_variance) * np.sqrt(own))
            effect = (-mean / np.sqrt(own))[:, None], correlation[:, None]
            return bands(both_below(edges, *effect), both_below(zero, *effect))

        higher, lower = bands(ndtr(edges), ndtr(zero))
        second, less_marriage = negative(marriage, marriage_variance, fertility_variance)
        sixth, less_fertility = negative(gap - marriage, fertility_variance, marriage_variance)
        fifth, third = lower - less_marriage, lower - less_fertility
    cells = [higher - second - sixth, second, third, lower - third - fifth, fifth, sixth]
    # An effect may be zero by construction, as marriage's is among married women. The other is
    # then the whole gap, and the profile is one of 8-11.
    no_fertility, no_marriage = (
        ((np.abs(effect) < NEGLIGIBLE) & (own < NO_VARIANCE))[:, None]
        for effect, own in ((gap - marriage, fertility_variance), (marriage, marriage_variance))
    )
    cells = [np.where(no_fertility | no_marriage, 0, cell) for cell in cells]
    cells.append(np.zeros_like(higher))  # profile 7, in which the gap too is zero
    cells += [tie * side for tie in (no_fertility, no_marriage) for side in (higher, lower)]
    # An area that is its own reference has an exact tie, and no variance.
    has_profiles = np.isfinite(sum(cells)).all(axis=1) & (gap_variance > NO_VARIANCE)
    chances = np.stack([np.diff(ndtr(edges)), *cells], axis=1)
    chances[has_profiles, 0] = chances[~has_profiles, 1:] = 0
    domain, profile, band = np.nonzero(chances > NEGLIGIBLE)
    return pl.DataFrame(
        {
            "domain": domain,
            "profile": pl.Series(profile).replace(0, None),
            "band_number": band + 1,
            "probability": np.minimum(chances[domain, profile, band], 1),
        }
    )
