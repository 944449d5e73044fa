"""This module names the array types used throughout, and has comparisons that rounding errors cannot sway."""

from decimal import ROUND_CEILING, Context

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Values this near, relative to their size, count as equal. It is far above rounding, and far below any reported gap.
TIE_TOLERANCE = 1e-10
NO_LIMIT = 1e20  # solvers read a bound or a right-hand side of this size or more as infinite


def unit_scale(values: Floats, digits: int) -> tuple[Floats, float]:
    """Return `values` divided by their mean absolute value and rounded to `digits`, and that divisor.

    The rounding hides the last bits, so that ties break the same way whatever the currency.
    """
    scale = float(np.mean(np.abs(values))) or 1.0
    return np.round(values / scale, digits) + 0.0, scale  # adding 0 turns −0.0 into 0.0


def first_argmin(values: ArrayLike, tolerance: float = TIE_TOLERANCE) -> int:
    """Return the flat index of the least value. Of values within a relative `tolerance` of it, return the first."""
    values = np.asarray(values, dtype=float)
    return int(np.argmax(values <= values.min() + tolerance * abs(values.min())))


def first_true(flags: ArrayLike) -> int | None:
    """Return the index of the first true flag, or None if there is none."""
    indices = np.flatnonzero(flags)
    return int(indices[0]) if len(indices) else None


def with_infinite_limits(limits: Floats) -> Floats:
    """Return the limits, with ±infinity in place of those so large that solvers read them as no limit."""
    return np.where(np.abs(limits) >= NO_LIMIT, np.copysign(np.inf, limits), limits)


def blended(rows: Floats, shares: Floats) -> Floats:
    """Return a row that lies within each column's range, at one of the `shares` (from 0 to 1) of the way through it.

    Columns that change in proportion from row to row take the same share, and so stay in proportion.
    """
    changes = rows - rows[0]
    greatest = changes[np.abs(changes).argmax(axis=0), np.arange(rows.shape[1])]
    patterns = np.round(changes / np.where(greatest == 0, 1, greatest), 9)
    patterns, group = np.unique(patterns, axis=1, return_inverse=True)
    positions = patterns.min(axis=0) + np.resize(shares, patterns.shape[1]) * np.ptp(patterns, axis=0)
    return np.clip(rows[0] + positions[group.ravel()] * greatest, rows.min(axis=0), rows.max(axis=0))


def decision_key(decision: Floats) -> bytes:
    """Return a decision as bytes, under which its results can be cached. `np.frombuffer` turns them back."""
    return np.asarray(decision, dtype=float).tobytes()


def rounded_up(value: float) -> str:
    """Return the value rounded up to two digits, so that "at most" stays true."""
    return f"{Context(2, ROUND_CEILING).create_decimal(repr(value)).normalize():f}"
