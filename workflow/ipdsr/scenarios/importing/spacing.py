"""The length of each row's interval, in a series whose resolution may change and that may have gaps and strays."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.scenarios.times.stamps import DAY

LEAST_RUN = 6  # equal gaps in a row make a resolution
MOST_STRAYS = 1 / 3


class Spacing(NamedTuple):
    """Each row's time in whole minutes, its interval's length, and whether it is a stray: a reading off the grid."""

    times: Indices
    lengths: Indices
    strays: NDArray[np.bool_]
    is_regular: bool = True


def spacing_of(times: Floats, valued: NDArray[np.bool_], are_ends: bool) -> Spacing:
    """Only the `valued` rows count, as an hourly series may stand in a file of quarter-hours."""
    if are_ends:
        mirrored = spacing_of(-times, valued, False)
        return mirrored._replace(times=-mirrored.times)
    whole = np.floor(times + 0.5).astype(np.intp)  # rounding to even would make steps at 07:30 and 22:30 unequal
    distinct = np.unique(whole[valued])
    own = np.maximum(np.searchsorted(distinct, whole, side="right") - 1, 0)
    lengths, phases = (values[own] for values in _grids(distinct))
    grid = phases + lengths * np.rint((times - phases) / lengths).astype(np.intp)
    # 23:59 stands for midnight, unless a row is nearer to it.
    misses = np.where(valued, np.abs(times - grid), np.inf)
    strays = valued & (
        (misses > np.where(lengths > 5, 1, 0.5)) | (misses > pd.Series(misses).groupby(grid).transform("min"))
    )
    if strays.sum() > MOST_STRAYS * valued.sum():
        return Spacing(
            whole, np.full(len(whole), np.gcd.reduce([*np.diff(distinct), DAY])), np.zeros(len(whole), bool), False
        )
    return Spacing(np.where(valued, grid, whole), lengths, np.asarray(strays))


def _grids(times: Indices) -> tuple[Indices, Indices]:
    """For each of the sorted times, the length and the phase of the run of equal gaps that it belongs to."""
    gaps = np.diff(times)
    if not len(gaps):
        return np.array([60]), times % 60
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    counts, steps = np.diff(starts, append=len(gaps)), gaps[starts]
    usual = np.bincount(np.minimum(gaps, DAY)).argmax()
    strong = (counts >= LEAST_RUN) & (steps <= max(60, usual))
    if not strong.any():
        phase = np.bincount(times % usual).argmax()
        return np.full(len(times), usual), np.full(len(times), _rounded(phase, usual))
    starts, counts, steps = starts[strong], counts[strong], steps[strong]
    # Up to a day that is coarser than what comes before and after has gaps, not another resolution.
    beside = np.maximum(np.append(DAY, steps[:-1]), np.append(steps[1:], DAY))
    own = (steps <= beside) | (counts * steps > DAY)
    starts, steps = starts[own], steps[own]
    phases = _rounded(times[starts] % steps, steps)
    before = np.maximum(np.searchsorted(starts, np.arange(len(times)), side="right") - 1, 0)
    after, gaps = np.minimum(before + 1, len(starts) - 1), np.append(gaps, 0)
    fits_before, fits_after = ((times - phases[run]) % steps[run] == 0 for run in (before, after))
    goes_on = fits_before & (gaps % steps[before] == 0) & ((gaps != steps[after]) | (gaps == steps[before]))
    run = np.where(fits_after & ~goes_on & (np.arange(len(times)) >= starts[0]), after, before)
    return steps[run], phases[run]


def _rounded(phases: Any, steps: Any) -> Indices:
    """Stamps such as 00:59 or 01:01 mean the full hour."""
    return np.where((steps > 5) & ((phases == 1) | (phases == steps - 1)), 0, phases)
