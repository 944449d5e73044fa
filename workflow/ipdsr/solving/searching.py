"""A search for the best decision and for a bound, in steps, so that each caller can stop it by its own rule."""

from collections.abc import Callable, Generator
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, with_fallback
from ipdsr.solving.journal import log_iteration
from ipdsr.solving.solution import Solution


class Effort(Enum):
    """How far a search goes by itself."""

    BOUND = auto()  # no step that takes much longer than a reduction
    SOLVE = auto()  # no step that is unlikely to end
    PROVE = auto()  # any step that may raise the bound


class Step(NamedTuple):
    """The best decision and bound so far, and the work since the last step in passes, or about as much."""

    solution: Solution
    passes: float


Steps = Generator[Step, None, str]
"""They end with the reason why there are no more."""


class Search:
    """`solution` is what is known at the start, if anything. A search of the whole problem `is_watched`, and logs."""

    def __init__(self, steps: Steps, solution: Solution | None = None, is_watched: bool = False) -> None:
        self.steps, self.passes, self.ending, self.is_watched = steps, 0.0, "", is_watched
        self.solution = solution or Solution(np.empty(0), np.inf, -np.inf, "limit")

    def until(self, is_enough: Callable[[], bool] = lambda: False) -> Solution:
        """It may be called again, to go on. The time limit holds once there is a feasible decision."""
        while self.solution.status != "optimal" and not self.ending and not is_enough():
            has_decision = self.solution.objective < np.inf
            try:
                with with_fallback(has_decision):
                    self.solution, passes = next(self.steps)
                self.passes += passes
                if self.is_watched:
                    stage = self.solution.algorithm if self.solution.lower_bound > -np.inf else "start"
                    log_iteration(stage, self.solution.objective, self.solution.lower_bound)
                self.ending = TIME_IS_UP if is_late() and self.solution.objective < np.inf else ""
            except StopIteration as stop:
                self.ending = TIME_IS_UP if is_late() else stop.value
            except OutOfTimeError:
                if not has_decision:
                    raise
                self.ending = TIME_IS_UP
        return self.solution if self.solution.status == "optimal" else replace(self.solution, reason=self.ending)
