"""A search runs an algorithm step by step, so that each caller can stop it by its own rule, and resume it later.

An algorithm is written as a generator, of the type `Steps`. It yields the best decision and bound whenever they may
have changed, and returns the reason why it can do no more. It need not notice that the gap is closed: `Search` stops
asking for steps then. So the code after a `yield` runs only while the problem is still unsolved.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ipdsr.deadline import OutOfTimeError, is_late, with_fallback
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import log_iteration
from ipdsr.solving.stop_reasons import Stop


class Effort(Enum):
    """The effort says how far an algorithm goes if its caller does not stop it."""

    BOUND = auto()  # for the bound of `reduce`: no step that takes much longer than choosing the scenarios did
    SOLVE = auto()  # for `solve`: no step that is unlikely to end
    PROVE = auto()  # for `reduce --gap`: any step that may raise the bound


class Step(NamedTuple):
    """A step has the best decision and bound so far, and the work since the last step.

    The work is counted in passes. Work of another kind counts as the number of passes that takes about as long.
    """

    solution: Solution
    passes: float


Steps = Generator[Step, None, str]
"""An algorithm's steps. The generator returns the reason why there are no more."""


class Search:
    """A search takes an algorithm's steps, and keeps the latest `solution` and the `passes` so far.

    It starts from `solution`, if one is known. `stop_reason` is empty for as long as there may be more steps. With
    `is_logged`, each step is a line for `--verbose`.
    """

    def __init__(self, steps: Steps, solution: Solution | None = None, is_logged: bool = False) -> None:
        self.steps, self.is_logged = steps, is_logged
        self.solution = solution or Solution(np.empty(0), np.inf, -np.inf, "limit")
        self.passes, self.stop_reason = 0.0, ""

    def run(self, until: Callable[[], bool] = lambda: False) -> Solution:
        """Take steps until the gap is closed, the steps end, or `until` holds. A later call goes on from there.

        The call's time limit ends it too, but only once there is a feasible decision.
        """
        while self.solution.status != "optimal" and not self.stop_reason and not until():
            has_decision = self.solution.objective < np.inf
            try:
                with with_fallback(has_decision):
                    self.solution, passes = next(self.steps)
                self.passes += passes
                if self.is_logged:
                    stage = self.solution.algorithm if self.solution.lower_bound > -np.inf else "start"
                    log_iteration(stage, self.solution.objective, self.solution.lower_bound)
                if is_late() and self.solution.objective < np.inf:
                    self.stop_reason = Stop.TIME_LIMIT
            except StopIteration as end:
                self.stop_reason = Stop.TIME_LIMIT if is_late() else end.value
            except OutOfTimeError:
                if not has_decision:
                    raise
                self.stop_reason = Stop.TIME_LIMIT
        return self.solution if self.solution.status == "optimal" else replace(self.solution, reason=self.stop_reason)
