"""This module holds Benders cuts, scenario by scenario."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ipdsr.arrays import Floats, Indices

MAX_NUMBERS_KEPT = 2**24  # that is 128 MB
MIN_PASSES_KEPT, MAX_PASSES_KEPT = 4, 100
# Moving and summing cuts may lose this share of their terms to rounding.
ROUNDING_ALLOWANCE = 32 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class PassCuts:
    """These are the cuts that one pass gives, at the trial `decision`.

    Scenario i costs `costs[i]` there, which is +inf if it is infeasible. Its optimality cut says, for every x:

        cost of scenario i at x  ≥  cut_values[i] + slopes[i]·(x − decision)

    A cut's value is a certified bound, so it may lie slightly below the cost. A scenario that the pass left out has the
    cost NaN and the cut value −inf. Each row (a, b) of `feasibility_cuts` says a·x ≤ b. If there are any,
    `mended` is a guess at a decision nearby that is feasible.
    """

    decision: Floats
    costs: Floats
    cut_values: Floats
    slopes: Floats
    feasibility_cuts: Floats
    mended: Floats | None = None


class BlockCuts(Protocol):
    """These are the cuts of a pass in which every scenario was feasible, and each block of a scenario has its own."""

    @property
    def costs(self) -> Floats:
        """Return each scenario's cost."""

    def sums(self, positions: Indices, weights: Floats) -> tuple[Floats, Any]:
        """Return a cut on each block's weighted sum of costs over the scenarios at these positions.

        The cuts are given by their values at the decision, and a sparse matrix with a row of slopes for each.
        """


def passes_to_keep(scenario_count: int, decision_size: int) -> int:
    """Return how many passes' cuts may be kept in memory."""
    fitting = MAX_NUMBERS_KEPT // (scenario_count * (decision_size + 1))
    return int(np.clip(fitting, MIN_PASSES_KEPT, MAX_PASSES_KEPT))


class CutPool:
    """The cut pool keeps each scenario's optimality cuts, in a fixed number of slots.

    Once a scenario's slots are full, a new cut replaces the one that has gone unused for the longest. A cut is stored
    by its slopes and its intercept, which is its value at `origin`. The intercept is lowered by what rounding may cost
    within the distance `reach` of the origin; that matters only for a very steep cut.
    """

    def __init__(self, scenario_count: int, origin: Floats, reach: Floats) -> None:
        self.origin, self.reach = origin, reach
        shape = passes_to_keep(scenario_count, len(origin)), scenario_count
        self.intercepts, self.slopes = np.full(shape, -np.inf), np.zeros((*shape, len(origin)))
        self._last_used = np.zeros(shape, dtype=np.int32)
        self._clock = 0
        self._slots_in_use = 1

    def add(self, cuts: PassCuts) -> None:
        """Keep the optimality cuts of a pass."""
        scenarios = np.flatnonzero(cuts.cut_values > -np.inf)
        slots = self._last_used[:, scenarios].argmin(axis=0)
        values, slopes = cuts.cut_values[scenarios], cuts.slopes[scenarios]
        distances = np.abs(self.origin) + np.abs(cuts.decision) + self.reach
        allowance = ROUNDING_ALLOWANCE * (np.abs(values) + np.abs(slopes) @ distances)
        self.intercepts[slots, scenarios] = values + slopes @ (self.origin - cuts.decision) - allowance
        self.slopes[slots, scenarios] = slopes
        self._clock += 1
        self._last_used[slots, scenarios] = self._clock
        self._slots_in_use = max(self._slots_in_use, int(slots.max(initial=0)) + 1)

    def best_cuts(self, decision: Floats) -> tuple[Floats, Floats]:
        """Return each scenario's highest cut at `decision`: its value there, which bounds the cost, and its slopes."""
        scenario_count, decision_size = self.slopes.shape[1:]
        rises = self.slopes[: self._slots_in_use].reshape(-1, decision_size) @ (decision - self.origin)
        values = self.intercepts[: self._slots_in_use] + rises.reshape(-1, scenario_count)
        highest = values.argmax(axis=0), np.arange(scenario_count)
        self._clock += 1
        self._last_used[highest] = self._clock
        return values[highest], self.slopes[highest]
