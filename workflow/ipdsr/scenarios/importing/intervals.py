"""This module finds the interval that each row covers, in a series that may change its resolution and have gaps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.scenarios.times.stamps import DAY

MIN_RUN = 6  # so many equal gaps in a row make a resolution
MAX_STRAY_SHARE = 1 / 3  # with more of its values off the grid, a series has no regular step


class Intervals(NamedTuple):
    """Intervals are the spans of time that a table's rows cover.

    `times` has each row's time, rounded to the grid of regular steps, and `lengths` the length of its interval; both
    are integer minutes. `strays` marks the rows whose values lie off that grid. `is_regular` is false if there is no
    such grid, and each length is then the greatest that divides all gaps and a day.
    """

    times: Indices
    lengths: Indices
    strays: NDArray[np.bool_]
    is_regular: bool = True


def find_intervals(times: Floats, has_value: NDArray[np.bool_], are_ends: bool) -> Intervals:
    """Return the intervals for the rows' `times` in minutes. `are_ends` says that the times end their intervals.

    Only the rows in the mask `has_value` count, since an hourly series may stand in a file of quarter-hours.
    """
    if are_ends:
        mirrored = find_intervals(-times, has_value, False)
        return mirrored._replace(times=-mirrored.times)
    rounded = np.floor(times + 0.5).astype(np.intp)  # rounding to even would make steps at 07:30 and 22:30 unequal
    distinct = np.unique(rounded[has_value])
    latest = np.maximum(np.searchsorted(distinct, rounded, side="right") - 1, 0)  # each row's last time with a value
    lengths, phases = (values[latest] for values in _grids(distinct))
    grid = phases + lengths * np.rint((times - phases) / lengths).astype(np.intp)
    # 23:59 stands for midnight, unless a row is nearer to it.
    misses = np.where(has_value, np.abs(times - grid), np.inf)
    strays = has_value & (
        (misses > np.where(lengths > 5, 1, 0.5)) | (misses > pd.Series(misses).groupby(grid).transform("min"))
    )
    if strays.sum() > MAX_STRAY_SHARE * has_value.sum():
        common_step = np.gcd.reduce([*np.diff(distinct), DAY])
        return Intervals(rounded, np.full(len(rounded), common_step), np.zeros(len(rounded), bool), is_regular=False)
    return Intervals(np.where(has_value, grid, rounded), lengths, np.asarray(strays))


def _grids(times: Indices) -> tuple[Indices, Indices]:
    """Return the step and the phase of the grid at each of the sorted times. The phase is a time modulo the step.

    Each long run of equal gaps sets the grid for the times in and near it.
    """
    gaps = np.diff(times)
    if not len(gaps):
        return np.array([60]), times % 60
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    counts = np.diff(starts, append=len(gaps))
    steps = gaps[starts]
    usual = np.bincount(np.minimum(gaps, DAY)).argmax()
    is_long = (counts >= MIN_RUN) & (steps <= max(60, usual))
    if not is_long.any():
        phase = np.bincount(times % usual).argmax()
        return np.full(len(times), usual), np.full(len(times), _rounded(phase, usual))
    starts, counts, steps = starts[is_long], counts[is_long], steps[is_long]
    # A coarse run between finer ones has gaps rather than another resolution, unless it lasts more than a day.
    beside = np.maximum(np.append(DAY, steps[:-1]), np.append(steps[1:], DAY))
    is_resolution = (steps <= beside) | (counts * steps > DAY)
    starts, steps = starts[is_resolution], steps[is_resolution]
    phases = _rounded(times[starts] % steps, steps)
    # A time between two runs goes to the later run only if it fits that and does not continue the earlier one.
    before = np.maximum(np.searchsorted(starts, np.arange(len(times)), side="right") - 1, 0)
    after = np.minimum(before + 1, len(starts) - 1)
    gaps = np.append(gaps, 0)
    fits_before, fits_after = ((times - phases[run]) % steps[run] == 0 for run in (before, after))
    goes_on = fits_before & (gaps % steps[before] == 0) & ((gaps != steps[after]) | (gaps == steps[before]))
    run = np.where(fits_after & ~goes_on & (np.arange(len(times)) >= starts[0]), after, before)
    return steps[run], phases[run]


def _rounded(phases: Any, steps: Any) -> Indices:
    """Return the phases with 0 for those that are a minute off, since 00:59 and 01:01 mean the full hour."""
    return np.where((steps > 5) & ((phases == 1) | (phases == steps - 1)), 0, phases)
