"""The array type, and a division that is safe from zeros."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(top: Array, bottom: Array) -> Array:
    """NaN where there is nothing to divide by."""
    with np.errstate(all="ignore"):
        return np.where(bottom.real > 0, top / bottom, np.nan)
