"""The group subproblem bound lets each group of scenarios take its own first-stage decision. It needs no convexity.

Let q be the risk-adjusted probabilities at any one decision, and fᵢ(x) scenario i's cost. The objective F is the
greatest of such weighted sums, so for every decision x

    F(x)  ≥  Σᵢ qᵢ fᵢ(x)  ≥  Σ over groups G of  min over y of  Σ_{i in G} qᵢ fᵢ(y).

Each inner problem is a small risk-neutral extensive form. With groups of one this is the wait-and-see bound, and larger
groups tighten it.
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.deadline import give_up_if_late
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.solution import Solution
from ipdsr.threads import in_threads


def group_subproblem_bound(
    solve: Callable[[Indices, Floats], Solution], incumbent: Incumbent, group_size: int, threads: int
) -> tuple[float, list[Solution]]:
    """Return the bound for q at the incumbent, and each group's solution.

    `solve(members, probabilities)` minimises the mean cost of the scenarios at those positions.
    """
    costs = incumbent.costs if incumbent.is_feasible else np.zeros(len(incumbent.weights))
    adjusted, groups = incumbent.risk.adjusted_probabilities(costs, incumbent.weights), mixed_groups(costs, group_size)
    groups = [group for group in groups if adjusted[group].any()]  # without the mean, q is 0 outside the tail

    def solve_group(group: Indices) -> Solution:
        give_up_if_late()
        return solve(group, adjusted[group] / adjusted[group].sum())

    solutions = in_threads(solve_group, groups, threads, f"groups of {group_size}")
    bound = sum(adjusted[group].sum() * solution.lower_bound for group, solution in zip(groups, solutions, strict=True))
    return bound, solutions


def mixed_groups(costs: Floats, size: int) -> list[Indices]:
    """Return groups of about `size` that each resemble the full set, so that each would decide much as it does.

    The scenarios are dealt out by falling cost, to groups 1, 2, 3, then 3, 2, 1, and so on.
    """
    order = np.argsort(-unit_scale(costs, 7)[0], kind="stable")
    group_count = -(-len(costs) // size)
    turns = np.arange(len(costs)) % (2 * group_count)
    groups = np.minimum(turns, 2 * group_count - 1 - turns)
    return np.split(order[np.argsort(groups, kind="stable")], np.cumsum(np.bincount(groups))[:-1])
