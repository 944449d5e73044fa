"""A solve that ends without a proof gives its reason, so that a user knows what to change."""

from collections.abc import Iterable
from enum import StrEnum

from ipdsr.deadline import TIME_IS_UP


class Stop(StrEnum):
    """These are the reasons that code may branch on, with `is`. A member's value is what the user reads.

    A reason is typed as `str`, since it may also be a sentence with figures, or a solver's own error. The empty string
    means that there is none.
    """

    TIME_LIMIT = TIME_IS_UP
    ITERATION_LIMIT = "the cutting planes reached solver.iteration_limit"
    STALLED = "the cutting planes stalled at the solver's tolerances"
    TREE_NODE_LIMIT = "the search over the first stage reached solver.node_limit"
    MASTER_NODE_LIMIT = "the master problem kept reaching solver.node_limit without a better decision"
    PAUSED = "the search over the first stage made way for another bound"
    TOLERANCES = "the solver's own gap or tolerances leave this distance"
    SOLVER_TIME_LIMIT = "the solver reached the time_limit in solver.options"
    SOLVER_ITERATION_LIMIT = "the solver reached a limit on iterations in solver.options"
    SOLVER_NODE_LIMIT = "the solver reached solver.node_limit, or a limit in solver.options"
    SOLVER_TARGET = "the solver reached the objective_target in solver.options"
    NOT_CERTIFIED = "the model's numbers are so far apart in size that the solver's dual values prove no closer bound"
    NOT_CONFIRMED = "the model's numbers are so far apart in size that a second run did not confirm the solver's bound"
    BIG_M = "the model's big-M constants are too large for a proof"
    NOT_CONVEX = "negative prices make the problem non-convex, and its relaxation bounds it no closer"


def first_reason(reasons: Iterable[str]) -> str:
    """Return the first of several solves' reasons that is not empty."""
    return next(filter(None, reasons), "")
