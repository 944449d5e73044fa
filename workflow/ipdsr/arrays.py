"""Names for the array types used throughout, and their scaling."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def unit_scale(values: Floats, digits: int) -> tuple[Floats, float]:
    """`values` over their mean size, rounded, and that size.

    The rounding hides the last bits, so that ties break the same way whatever the currency.
    """
    scale = float(np.mean(np.abs(values))) or 1.0
    return np.round(values / scale, digits) + 0.0, scale
