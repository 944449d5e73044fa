"""Names for the array types used throughout, and comparisons that overlook the last bits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TIE = 1e-10  # relative: far above rounding, and far below any gap that we report
NO_LIMIT = 1e20  # from here on, solvers read a bound or a right-hand side as none


def unit_scale(values: Floats, digits: int) -> tuple[Floats, float]:
    """`values` over their mean size, rounded, and that size.

    The rounding hides the last bits, so that ties break the same way whatever the currency.
    """
    scale = float(np.mean(np.abs(values))) or 1.0
    return np.round(values / scale, digits) + 0.0, scale


def first_least(values: ArrayLike) -> int:
    """The place of the first value that is the least but for rounding, which so cannot choose among equal ones."""
    values = np.asarray(values, dtype=float)
    return int(np.argmax(values <= values.min() + TIE * abs(values.min())))


def first_true(flags: ArrayLike) -> int | None:
    places = np.flatnonzero(flags)
    return int(places[0]) if len(places) else None


def open_ended(limits: Floats) -> Floats:
    """With infinity for those that solvers read as no limit."""
    return np.where(np.abs(limits) >= NO_LIMIT, np.copysign(np.inf, limits), limits)
