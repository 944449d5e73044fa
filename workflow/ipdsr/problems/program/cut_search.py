"""This module bounds the optimum by the cuts that a reduction method's passes have left in the evaluation cache."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.problems.program.strategies.scenario_cuts import ScenarioRelaxation
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.benders.trust_region import TrustRegionLShaped
from ipdsr.solving.solution import CUTS, Solution

# The search gives up after this many passes in a row that do not narrow its gap. Rounding can keep a master's optimum
# from ever being certified.
MAX_IDLE_PASSES = 15


class CachedCutSearch:
    """This is the `CutSearch` of a problem with linear recourse; that protocol describes the methods.

    It is the L-shaped method from the feasible decision `start`. Its master also learns from every other pass.
    """

    def __init__(self, problem: WeightedProblem, start: Floats) -> None:
        self.problem = problem
        self._relaxation: ScenarioRelaxation | None = None
        self._has_failed = False
        self._ends, self._idle_passes = (np.inf, -np.inf), 0  # the objective and the bound at the last gain
        problem.try_decision(start)

    @property
    def solution(self) -> Solution:
        return self.problem.incumbent.solution()

    def update(self) -> None:
        self._advance(makes_a_pass=False)

    def step(self) -> Floats | None:
        # The master relaxes integers, and a pass at fractions would tell a method nothing.
        return self._advance(makes_a_pass=not self.problem.model.first_stage.integer.any())

    def _advance(self, makes_a_pass: bool) -> Floats | None:
        if self._has_failed:
            return None
        try:
            relaxation = self._relaxation = self._relaxation or ScenarioRelaxation(self.problem)
            relaxation.learn_from_the_cache()
            passes, l_shaped = relaxation.passes, relaxation.l_shaped
            if not l_shaped.update_bound() and makes_a_pass and self._is_gaining(l_shaped):
                self._idle_passes += 1
                l_shaped.step()
        except SolverError as error:
            self._has_failed = True
            self.problem.log.note_fallback("The method's cuts gave no bound", error, "it could not stop at a proof")
            return None
        self.problem.incumbent.raise_bound(l_shaped.bound, CUTS)
        return relaxation.last_decision if relaxation.passes > passes else None

    def _is_gaining(self, l_shaped: TrustRegionLShaped) -> bool:
        objective, bound = self._ends
        if l_shaped.objective < objective - l_shaped.tolerance or l_shaped.bound > bound + l_shaped.tolerance:
            self._ends, self._idle_passes = (l_shaped.objective, l_shaped.bound), 0
        return self._idle_passes < MAX_IDLE_PASSES
