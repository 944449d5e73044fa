"""This module computes dynamic time warping (DTW) of many series against one.

The DTW distance is the least sum of squared differences over all ways to align two series' steps in order. No step may
shift by more than `radius`, which is the band of Sakoe and Chiba, "Dynamic programming algorithm optimization for
spoken word recognition".

tslearn, which the tests compare it with, takes one pair at a time. Here a *block* of series runs side by side in vector
registers, one series in each *lane*.
"""

import math

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline

LANES = 64  # series at a time


def warped_distances(series: Floats, centres: Floats, radius: int) -> Floats:
    """Return the K × N squared distances of K × T × S `centres` to N × T × S `series`."""
    return _warp(series, centres, radius, traced=False)[0]


def warped_mean(series: Floats, centre: Floats, radius: int) -> tuple[Floats, float]:
    """Return, at each step of `centre`, the mean of the values aligned with it; and the mean squared distance."""
    distances, sums, counts = _warp(series, centre[None], radius, traced=True)
    return sums / counts[:, None], float(distances.mean())


def _warp(series: Floats, centres: Floats, radius: int, traced: bool) -> tuple[Floats, Floats, Floats]:
    """Return the squared distances. If `traced`, also the sum and count of the values aligned with each step."""
    count, steps, width = series.shape
    distances, sums, counts = np.empty((len(centres), count)), np.zeros((steps, width)), np.zeros(steps)
    lanes = min(LANES, 8 * math.ceil(count / 8))
    # Row i + 1 of the table has the series' step i, and column c the centre's step i + c − radius − 1.
    # Without a trace, the last two rows are all that is needed.
    table = np.full((steps + 1 if traced else 2, 2 * radius + 3, lanes), np.inf)
    block, squares = np.zeros((steps, width, lanes)), np.empty(lanes)
    _align(series, centres, traced, block, squares, table, distances, sums, counts)
    return distances, sums, counts


@compiled
def _align(
    series: Floats,
    centres: Floats,
    traced: bool,
    block: Floats,
    squares: Floats,
    table: Floats,
    distances: Floats,
    sums: Floats,
    counts: Floats,
) -> None:
    """Fill `distances`, and `sums` and `counts` if `traced`, one block of series at a time."""
    steps, width, lanes = block.shape
    for first in range(0, len(series), lanes):
        used = min(lanes, len(series) - first)
        for lane in range(used):
            for step in range(steps):
                for part in range(width):
                    block[step, part, lane] = series[first + lane, step, part]
        for number in range(len(centres)):
            _accumulate(block, centres[number], squares, table)
            for lane in range(used):
                distances[number, first + lane] = table[steps % len(table), table.shape[1] // 2, lane]
                if traced:
                    _trace(block, table, lane, sums, counts)


@compiled_inline
def _accumulate(block: Floats, centre: Floats, squares: Floats, table: Floats) -> None:
    """Fill the table with the least cost of aligning each pair of steps, for every series of the block."""
    steps, width, lanes = block.shape
    diagonal = table.shape[1] // 2
    for column in range(table.shape[1]):
        for lane in range(lanes):
            table[0, column, lane] = 0.0 if column == diagonal else np.inf
    for step in range(steps):
        before, now = table[step % len(table)], table[(step + 1) % len(table)]
        low, high = max(1, diagonal - step), min(2 * diagonal, diagonal + steps - step)
        for lane in range(lanes):
            now[low - 1, lane] = np.inf
        for column in range(low, high):
            for lane in range(lanes):
                squares[lane] = 0.0
            for part in range(width):
                values, centre_value = block[step, part], centre[step + column - diagonal, part]
                for lane in range(lanes):
                    squares[lane] += (values[lane] - centre_value) * (values[lane] - centre_value)
            both, above, left, cell = before[column], before[column + 1], now[column - 1], now[column]
            for lane in range(lanes):
                cell[lane] = squares[lane] + min(both[lane], above[lane], left[lane])


@compiled_inline
def _trace(block: Floats, table: Floats, lane: int, sums: Floats, counts: Floats) -> None:
    """Walk the best path back. Of equal ways, the diagonal comes first, then a step back in the series."""
    diagonal = table.shape[1] // 2
    step, column = len(block) - 1, diagonal
    while step >= 0:
        counts[step + column - diagonal] += 1
        for part in range(block.shape[1]):
            sums[step + column - diagonal, part] += block[step, part, lane]
        both, above, left = table[step, column, lane], table[step, column + 1, lane], table[step + 1, column - 1, lane]
        if both <= above and both <= left:
            step -= 1
        elif above <= left:
            step, column = step - 1, column + 1
        else:
            column -= 1
