"""This module runs the trust-region L-shaped method with the plant's own master problem."""

import copy
from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import is_late
from ipdsr.problems.vpp.master import BoxMaster
from ipdsr.progress import progress
from ipdsr.risk import RiskMeasure
from ipdsr.solving.benders.trust_region import TrustRegionLShaped
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import is_verbose, log_iteration
from ipdsr.solving.stop_reasons import Stop

Oracle = Callable[[Floats], tuple[Floats, Floats]]
"""It returns a decision's N costs, and their N × D subgradients."""


def l_shaped_in_box(
    oracle: Oracle,
    weights: Floats,
    risk: RiskMeasure,
    box: Floats,
    start: Floats,
    radius: float,
    gap: float,
    logged_as: str = "",
) -> TrustRegionLShaped:
    """Set up the method for a first stage with no limits but a finite `box`, within which every decision is feasible.

    With `logged_as`, each pass is a line of that name for `--verbose`.
    """
    start = np.clip(start, *box)
    costs, subgradients = oracle(start)
    master = BoxMaster(weights, risk, start, costs, subgradients, radius)

    def solve_subproblems(decision: Floats) -> Floats:
        costs, subgradients = oracle(decision)
        master.add_cuts(decision, costs, subgradients)
        if logged_as and is_verbose():  # it solves a copy, so that logging changes no result
            bound = max(l_shaped.bound, copy.deepcopy(master).solve(box)[1])
            log_iteration(logged_as, min(l_shaped.objective, risk.objective(costs, weights)), bound)
        return costs

    l_shaped = TrustRegionLShaped(
        solve_subproblems, lambda region, _: master.solve(region), weights, risk, gap, box, (start, costs), radius
    )
    return l_shaped


def run_to_the_end(l_shaped: TrustRegionLShaped, iteration_limit: int) -> Solution:
    """Take steps until the gap is closed, the method stalls, or a limit is reached."""
    for _ in progress(range(iteration_limit), "cutting planes"):
        if is_late():
            break
        if not l_shaped.step():
            return l_shaped.solution()
    l_shaped.update_bound()
    return l_shaped.solution(Stop.TIME_LIMIT if is_late() else Stop.ITERATION_LIMIT)
