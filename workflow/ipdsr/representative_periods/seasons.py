"""This module tells which storage is seasonal, and how it is scaled in an abridgement.

An abridgement of five years does not have five winters. Its one long winter would need a storage five times too large.
So a cyclic storage's level sees only a share of each period's repeats, its *scale*, as if the abridgement were run
several times over.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.representative_periods.timeline import Dispatch, Timeline

MAX_QUICK_HOURS, MAX_SLOW_HOURS = 24, 96  # to fill or empty, the quicker and the slower way; beyond either is seasonal
# At a scale that gives it just its true rent, an abridgement could build any amount of a storage at no loss.
RENT_MARGIN = 1.05


class Seasons:
    """These are all storages at the optimum. `levels`, `inflows` and `values` have a row a step and a column for each.

    `seasonal` and `short` index them. A storage's *rise* is the sum of all rises in its value, and so the rent of a
    unit of its size. Its *swing* is the distance from its lowest level to its highest.
    """

    def __init__(self, timeline: Timeline, optimum: Dispatch) -> None:
        storages, starts, steps = timeline.chronology.storages, timeline.chronology.starts, timeline.step_count
        self.levels = np.reshape([optimum.values[storage.levels] for storage in storages], (-1, steps)).T
        self.values = np.reshape([timeline.storage_values(each, optimum.duals) for each in storages], (-1, steps)).T
        self.inflows, self.swings = np.diff(self.levels, axis=0, prepend=self.levels[-1:]), np.ptp(self.levels, axis=0)
        is_cyclic = np.array([storage.is_cyclic for storage in storages], bool)
        self.inflows[0, ~is_cyclic] = 0
        rates = self.inflows / np.maximum(timeline.chronology.hours, 1e-9)[:, None]
        slow, quick = np.sort([rates.max(axis=0), -rates.min(axis=0)], axis=0).clip(0)
        is_seasonal = self.swings > np.minimum(MAX_QUICK_HOURS * quick, MAX_SLOW_HOURS * slow)
        self.seasonal, self.short = np.flatnonzero(is_seasonal), np.flatnonzero(~is_seasonal)
        self.has_initial_levels = bool(self.swings[~is_cyclic].any())
        self.rises = total_rises(self.values)
        self.last_steps = np.append(starts[1:], steps) - 1

        self._scaled = scaled = np.flatnonzero(is_seasonal & is_cyclic)
        self._open_ended = np.flatnonzero(is_seasonal & ~is_cyclic)
        own_rows = (timeline.matrix[timeline.rows_of(storages[index])] for index in scaled.tolist())
        self._is_extendable = np.array([rows[:, : timeline.size].nnz for rows in own_rows], bool)
        self._net_inflows, filled = timeline.by_period(self.inflows), np.cumsum(self.inflows, axis=0)
        before = filled[starts] - self.inflows[starts]
        self._lows = (np.minimum.reduceat(filled, starts) - before)[:, scaled]
        self._highs = (np.maximum.reduceat(filled, starts) - before)[:, scaled]
        values = self.values[:, scaled]
        rises = np.diff(values, axis=0, prepend=values[:1]).clip(0)
        rises[starts] = 0
        self._own_rises, self._first, self._last = timeline.by_period(rises), values[starts], values[self.last_steps]
        self._spreads = np.ptp(values, axis=0)
        self._open_extremes = _extremes(self._net_inflows[:, self._open_ended])

    def scales(self, order: Indices, repeats: Floats) -> dict[int, float]:
        """Return each seasonal storage's scale, at which its true size holds the swing and earns at most its rent."""
        rises, swings = self._rises_and_swings(order, repeats)
        by_swing = self.swings[self._scaled] / np.maximum(swings, self.swings[self._scaled])
        true_rises = np.where(self.rises > 0, self.rises, np.inf)[self._scaled]
        scales = np.maximum(by_swing, RENT_MARGIN * rises / true_rises * self._is_extendable).clip(max=1)
        return dict.fromkeys(self.seasonal.tolist(), 1.0) | dict(
            zip(self._scaled.tolist(), scales.tolist(), strict=True)
        )

    def misfit(self, order: Indices, repeats: Floats) -> float:
        """Return by how much the seasonal storages' rent differs from the true one, whatever their scales."""
        misfit = 0.0
        if len(self._scaled):
            rises, swings = self._rises_and_swings(order, repeats)
            misfit += np.abs(np.maximum(rises, self._spreads) * swings - (self.rises * self.swings)[self._scaled]).sum()
        if len(self._open_ended):  # these start from their initial levels, in the earliest period
            moves = np.roll(repeats[:, None] * self._net_inflows[order][:, self._open_ended], -order.argmin(), axis=0)
            misses = _extremes(moves) - self._open_extremes
            misfit += np.abs(misses).sum(axis=0) @ self.rises[self._open_ended]
        return float(misfit)

    def _rises_and_swings(self, order: Indices, repeats: Floats) -> tuple[Floats, Floats]:
        repeats = repeats[:, None]
        moves = repeats * self._net_inflows[order][:, self._scaled]
        moves -= moves.sum(axis=0) * repeats / repeats.sum()
        before = moves.cumsum(axis=0) - moves
        highs, lows = before + repeats * self._highs[order], before + repeats * self._lows[order]
        jumps = self._first[np.roll(order, -1)] - self._last[order]
        return (self._own_rises[order] + np.maximum(jumps, 0)).sum(axis=0), highs.max(axis=0) - lows.min(axis=0)


def total_rises(values: Floats) -> Floats:
    """Return the sum of all rises down each column."""
    return np.diff(values, axis=0).clip(0).sum(axis=0)


def _extremes(moves: Floats) -> Floats:
    """Return how far each column of moves leads below its start, and how far above."""
    levels = moves.cumsum(axis=0)
    return np.array([levels.min(axis=0, initial=0), levels.max(axis=0, initial=0)])
