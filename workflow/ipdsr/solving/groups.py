"""A bound for any model, from groups of scenarios that each take their own decision.

F is the greatest of the sums Σ qᵢ fᵢ over the weights q that a tail can give. So with q fixed, as at the best decision,
that sum is below F at every decision; and its least value is above the sum of the groups' least values.
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.deadline import give_up_if_late
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.solution import Solution
from ipdsr.threads import in_threads


def dealt(costs: Floats, size: int) -> list[Indices]:
    """Groups of about `size` that each resemble the whole: from the dearest down, dealt out there and back."""
    order, count = np.argsort(-unit_scale(costs, 7)[0], kind="stable"), -(-len(costs) // size)
    turns = np.arange(len(costs)) % (2 * count)
    groups = np.minimum(turns, 2 * count - 1 - turns)
    return np.split(order[np.argsort(groups, kind="stable")], np.cumsum(np.bincount(groups))[:-1])


def bound_by_groups(
    solve: Callable[[Indices, Floats], Solution], best: Incumbent, size: int, threads: int
) -> tuple[float, list[Solution]]:
    """The bound, and the groups' solutions. `solve` minimises the mean of the scenarios at some places."""
    costs = best.costs if best.objective < np.inf else np.zeros(len(best.weights))
    shares, groups = best.risk.weights(costs, best.weights), dealt(costs, size)

    def solved(group: Indices) -> Solution:
        give_up_if_late()
        return solve(group, shares[group] / shares[group].sum())

    solutions = in_threads(solved, groups, threads, f"groups of {size}")
    return sum(shares[group].sum() * own.lower_bound for group, own in zip(groups, solutions, strict=True)), solutions
