"""What passes have shown of each scenario's cost: planes that it never falls below."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats

MOST_NUMBERS = 2**24  # that are kept: 128 MB
SLIP = 32 * float(np.finfo(float).eps)  # what moving and summing cuts may lose to rounding, beside their terms
MOST_PASSES, LEAST_PASSES = 100, 4


@dataclass(frozen=True, eq=False)
class Cuts:
    """One pass. Scenario i costs at least heights[i] + slopes[i]·(x − decision), and `costs[i]` at the decision.

    Where it was not costed, its height is −inf and its cost NaN. Each row (a, b) of `fences` is a feasibility
    cut: a·x ≤ b.
    """

    decision: Floats
    costs: Floats
    heights: Floats
    slopes: Floats
    fences: Floats


def passes_to_keep(count: int, size: int) -> int:
    return int(np.clip(MOST_NUMBERS // (count * (size + 1)), LEAST_PASSES, MOST_PASSES))


class ScenarioCuts:
    """Once a scenario's room is full, a cut takes the place of the one that has gone unused for the longest.

    Each is lowered by what rounding may cost within `reach` of `origin`, which counts only if it is very steep.
    """

    def __init__(self, count: int, origin: Floats, reach: Floats) -> None:
        room = passes_to_keep(count, len(origin))
        self.origin, self.reach, self.kept, self.uses = origin, reach, 1, 0
        self.heights, self.slopes = np.full((room, count), -np.inf), np.zeros((room, count, len(origin)))
        self.last_used = np.zeros((room, count), dtype=np.int32)

    def add(self, cuts: Cuts) -> None:
        new = np.flatnonzero(cuts.heights > -np.inf)
        self.uses += 1
        places = self.last_used[:, new].argmin(axis=0)
        heights, slopes = cuts.heights[new], cuts.slopes[new]
        slip = SLIP * (np.abs(heights) + np.abs(slopes) @ (np.abs(self.origin) + np.abs(cuts.decision) + self.reach))
        self.heights[places, new] = heights + slopes @ (self.origin - cuts.decision) - slip
        self.slopes[places, new], self.last_used[places, new] = slopes, self.uses
        self.kept = max(self.kept, int(places.max(initial=0)) + 1)

    def highest(self, decision: Floats) -> tuple[Floats, Floats]:
        """Each scenario's highest cut at `decision`: its value there, and its slopes."""
        count, size = self.slopes.shape[1:]
        rises = (self.slopes[: self.kept].reshape(-1, size) @ (decision - self.origin)).reshape(-1, count)
        heights = self.heights[: self.kept] + rises
        chosen = heights.argmax(axis=0), np.arange(count)
        self.uses += 1
        self.last_used[chosen] = self.uses
        return heights[chosen], self.slopes[chosen]
