"""This module solves the weighted K-median problem on a line, by dynamic programming.

Each cluster is a run of the sorted values, so a clustering is given by the positions at which its clusters start. It
minimises the weighted distance of the values from their clusters' medians.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled, compiled_inline

# Up to this many values the result is exact. Beyond, there are about as many possible boundaries, or 4 a cluster.
MAX_BOUNDARIES = 2000
MAX_TABLE_CELLS = 10_000_000  # a larger problem is split in halves


def cluster_line(values: Floats, weights: Floats, count: int, barrier: int = 0) -> Indices:
    """Return the positions at which `count` clusters of the sorted `values` start.

    If there are two or more, one of them starts at `barrier`.
    """
    size = len(values)
    if count >= size:
        return np.arange(size)
    if count * min(size, max(MAX_BOUNDARIES, 4 * count)) > MAX_TABLE_CELLS:
        half = size // 2
        left = cluster_line(values[:half], weights[:half], count // 2, barrier if barrier < half else 0)
        return np.append(left, half + cluster_line(values[half:], weights[half:], count - count // 2, barrier - half))
    if count == 1 or not 0 < barrier < size:
        return _Table(values, weights, count).starts(count)
    below = _Table(values[:barrier], weights[:barrier], count)
    above = _Table(values[barrier:], weights[barrier:], count)
    count_below = 1 + int(np.argmin(below.totals[1:count] + above.totals[count - 1 : 0 : -1]))
    return np.append(below.starts(count_below), barrier + above.starts(count - count_below))


class _Table:
    """This table of the dynamic program holds the best clusterings into 1 to `count` clusters.

    `totals[c]` is the least total distance with c clusters. `previous[c, b]` is the boundary at which the last cluster
    starts, when c clusters cover the values up to boundary b.
    """

    def __init__(self, values: Floats, weights: Floats, count: int) -> None:
        size, max_boundaries = len(values), max(MAX_BOUNDARIES, 4 * count)
        self.boundaries = np.arange(size + 1)
        if size > max_boundaries:
            by_rank = np.linspace(0, size, max_boundaries // 2 + 1).astype(np.intp)
            by_value = np.searchsorted(values, np.linspace(values[0], values[-1], max_boundaries // 2))
            self.boundaries = np.union1d(by_rank, by_value)
        mass, moment = (np.append(0, np.cumsum(part)) for part in (weights, weights * values))
        self.totals = np.full(count + 1, np.inf)
        self.previous = np.zeros((count + 1, len(self.boundaries)), dtype=np.int32)
        _fill(np.ascontiguousarray(values), mass, moment, self.boundaries, self.totals, self.previous)

    def starts(self, count: int) -> Indices:
        """Return the positions at which the clusters of the best clustering into `count` start."""
        starts, boundary = np.empty(count, dtype=np.intp), len(self.boundaries) - 1
        for cluster in range(count, 0, -1):
            boundary = self.previous[cluster, boundary]
            starts[cluster - 1] = self.boundaries[boundary]
        return starts


@compiled
def _fill(
    values: Floats, mass: Floats, moment: Floats, boundaries: Indices, totals: Floats, previous: np.ndarray
) -> None:
    """Fill a table's `totals` and `previous`. `mass` and `moment` are the running sums of weight and weight × value.

    The best start of the last cluster never falls as its end rises, so the ends are visited by bisection.
    """
    last = len(boundaries) - 1
    before, best = np.full(last + 1, np.inf), np.empty(last + 1)
    before[0] = 0.0
    for count in range(1, min(len(totals), last + 1)):
        pending = [(count, last, count - 1, last - 1 if count > 1 else 0)]
        while pending:
            low, high, earliest, latest = pending.pop()
            end, least, choice = (low + high) // 2, np.inf, earliest
            for start in range(earliest, min(latest, end - 1) + 1):
                total = before[start] + _deviation(values, mass, moment, boundaries[start], boundaries[end])
                if total < least - 1e-13:
                    least, choice = total, start
            best[end], previous[count, end] = least, choice
            if low < end:
                pending.append((low, end - 1, earliest, choice))
            if end < high:
                pending.append((end + 1, high, choice, latest))
        totals[count] = best[last]
        before, best = best, before


@compiled_inline
def _deviation(values: Floats, mass: Floats, moment: Floats, start: int, end: int) -> float:
    """Return the weighted distance of values[start:end] from their weighted median."""
    half, median, high = 0.5 * (mass[start] + mass[end]), start, end - 1
    while median < high:
        middle = (median + high) // 2
        if mass[middle + 1] < half:
            median = middle + 1
        else:
            high = middle
    return 2 * values[median] * (mass[median] - half) + moment[start] + moment[end] - 2 * moment[median]
