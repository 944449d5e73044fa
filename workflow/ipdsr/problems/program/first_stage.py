"""This module describes the first-stage variables, and how closely a decision must keep their limits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats

TOLERANCE = 1e-6  # by which a decision may miss a bound or a whole number
# Solvers and spreadsheets write eight digits. So a decision that is infeasible may move by this share of itself.
LAST_DIGITS = 1e-7


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The first stage has D variables, with their `names`, their 2 × D `bounds` in the first scenario, and their kinds.

    The last `implied` variables follow from the others, so a user's decision may leave them out.
    """

    names: tuple[str, ...]
    bounds: Floats
    integer: NDArray[np.bool_]
    implied: int = 0


def outside(decision: Floats, bounds: Floats) -> NDArray[np.bool_]:
    """Tell which values break their bounds by more than the tolerance."""
    slack = TOLERANCE * np.maximum(np.abs(decision), 1)
    return (decision < bounds[0] - slack) | (decision > bounds[1] + slack)


def within_last_digits(decision: Floats, integer: NDArray[np.bool_]) -> Floats:
    """Return the 2 × D box of the decisions that would be written with the same digits as this one."""
    slack = LAST_DIGITS * np.abs(decision) * ~integer
    return np.array([decision - slack, decision + slack])
