"""The array type, and the arithmetic that several estimators share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(top: Array, bottom: Array) -> Array:
    """NaN where there is nothing to divide by."""
    with np.errstate(all="ignore"):
        return np.where(bottom.real > 0, top / bottom, np.nan)


def joint_variance(own: Array, wider: Array, within: Array, between: Array, above: Array) -> Array:
    """The variance of a weighted sum of each area's statistics and its wider area's.

    `own` and `wider` are the weights. The covariances are the area's, the two's and the wider's.
    """

    def form(left: Array, covariance: Array, right: Array) -> Array:
        weights = left[:, :, None] * right[:, None, :]
        # An unknown covariance does no harm where it has no weight.
        return np.asarray(np.where(weights == 0, 0, weights * covariance).sum(axis=(1, 2)))

    with np.errstate(all="ignore"):
        total = form(own, within, own) + 2 * form(own, between, wider) + form(wider, above, wider)
    return np.asarray(np.maximum(total, 0))
