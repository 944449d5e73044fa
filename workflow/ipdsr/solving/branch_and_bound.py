"""This module holds what our three branch-and-bound searches share: the open nodes, and the split of a node.

A node is a *box*, the 2 × n lower and upper bounds of the variables that are branched on, with a bound on the objective
within it. The searches differ in how they bound a node, so each has its own loop: `benders.integer_l_shaped`,
`first_stage_branching` and `mixed_integer`.
"""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from enum import Enum, auto

import numpy as np

from ipdsr.arrays import Floats


class NodeOrder(Enum):
    """The order says which open node is taken next."""

    BEST_BOUND_THEN_NEWEST = auto()
    BEST_BOUND_THEN_OLDEST = auto()
    DEPTH_FIRST = auto()


class OpenNodes:
    """The open nodes are those that have been neither split nor closed."""

    def __init__(self, order: NodeOrder) -> None:
        self._is_depth_first = order is NodeOrder.DEPTH_FIRST
        self._numbers = itertools.count(0, 1 if order is NodeOrder.BEST_BOUND_THEN_OLDEST else -1)
        self._heap: list[tuple[float, int, float, Floats]] = []

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def least_bound(self) -> float:
        """Return the least bound of any open node, or +inf if there is none."""
        candidates = self._heap if self._is_depth_first else self._heap[:1]
        return min((bound for _, _, bound, _ in candidates), default=np.inf)

    def add(self, bound: float, box: Floats) -> None:
        """Open a node, unless a bound of +inf shows it to be infeasible."""
        if bound < np.inf:
            heapq.heappush(self._heap, (0.0 if self._is_depth_first else bound, next(self._numbers), bound, box))

    def take(self) -> tuple[float, Floats]:
        """Remove the next node, and return its bound and box."""
        _, _, bound, box = heapq.heappop(self._heap)
        return bound, box


def split(box: Floats, column: int, ranges: Iterable[tuple[float, float]]) -> Iterator[Floats]:
    """Yield the part of the box that has `column` within each range, unless that part is empty."""
    for lower, upper in ranges:
        part = box.copy()
        part[:, column] = max(lower, box[0, column]), min(upper, box[1, column])
        if part[0, column] <= part[1, column]:
            yield part
