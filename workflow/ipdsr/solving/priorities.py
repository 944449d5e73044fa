"""Branching on a small whole first stage before any other integer, since HiGHS takes no priorities.

With CVaR, the relaxation of an extensive form is weak until its first stage is whole, and HiGHS spends its search on
the many integers of the second.
"""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.checked_runs import run_checked
from ipdsr.solving.gateway import Outcome, load_program, new_highs
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program

MOST_DECISIONS = 1024  # that the first stage's bounds allow
MOST_TRIED = 8  # exactly; if the relaxation leaves more open, it is of no use


def solve_with_priority(program: LinearProgram, first: int, settings: SolverSettings) -> Outcome:
    """The first `first` columns have priority, if they allow few decisions and other integers compete with them."""
    choices = np.floor(program.bounds[1, :first]) - np.ceil(program.bounds[0, :first]) + 1
    is_small = (
        program.integer[:first].all() and (choices >= 1).all() and np.log2(choices).sum() <= np.log2(MOST_DECISIONS)
    )
    # A time limit is for one solve, not for each of several.
    if is_small and program.integer[first:].any() and "time_limit" not in settings.options:
        try:
            if (outcome := _best_first(program, first, settings)) is not None:
                return outcome
        except SolverError:  # as where the relaxation is unbounded
            pass
    return solve_program(program, settings)


def _best_first(program: LinearProgram, first: int, settings: SolverSettings) -> Outcome | None:
    relaxation, columns, order = new_highs(settings), np.arange(first), itertools.count()
    relaxed = replace(program, bounds=program.bounds.copy(), integer=np.zeros_like(program.integer))
    load_program(relaxation, relaxed)
    nodes = [
        (-np.inf, next(order), np.array([np.ceil(program.bounds[0, :first]), np.floor(program.bounds[1, :first])]))
    ]
    tried: list[Outcome] = []
    best = Outcome("infeasible")
    while nodes and (best.values is None or best.objective - nodes[0][0] > settings.gap * abs(best.objective)):
        bound, _, box = heapq.heappop(nodes)
        if (box[0] == box[1]).all():
            if len(tried) == MOST_TRIED:
                return None
            outcome = solve_program(replace(program, bounds=np.hstack([box, program.bounds[:, first:]])), settings)
            if outcome.values is not None:
                best = min(best, outcome, key=lambda found: found.objective)
            tried.append(replace(outcome, bound=max(outcome.bound, bound) if outcome.values is not None else np.inf))
            continue
        column = np.argmax(box[0] < box[1])
        for side, value in ((1, np.floor(box[:, column].mean())), (0, np.floor(box[:, column].mean()) + 1)):
            half = box.copy()
            half[side, column] = value
            relaxation.changeColsBounds(first, columns, half[0], half[1])
            relaxed.bounds[:, :first] = half
            if (least := run_checked(relaxation, relaxed, settings.gap).bound) < np.inf:
                heapq.heappush(nodes, (max(least, bound), next(order), half))
    if best.values is None:
        return best
    bound = min([*(outcome.bound for outcome in tried), *(node[0] for node in nodes[:1])])
    reason = max(outcome.reason for outcome in tried)
    return replace(best, status="limit" if reason else "optimal", bound=bound, reason=reason)
