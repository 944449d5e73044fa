"""This module runs the L-shaped method with passes that are summed by block.

That pays in two cases. With shared bases, a pass is so quick that a cut for each scenario would be most of the work.
And where a scenario has many blocks that each see few of many variables, their cuts are sparse and strong.
"""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.program.block_pass import BlockPass
from ipdsr.problems.program.strategies.relaxation import FIRST_RADIUS, Relaxation, typical_moves
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.benders.block_master import BlockMaster


class NoBlockPassError(Exception):
    """This says that passes by block do not suit the problem, or no longer do."""


class BlockRelaxation(Relaxation):
    """This relaxation needs linear recourse and a feasible incumbent. It may raise a NoBlockPassError at any pass."""

    master: BlockMaster

    def __init__(self, problem: WeightedProblem) -> None:
        super().__init__(problem)
        decision = self.incumbent.decision
        if not isinstance(first := self._solve_subproblems(decision), BlockPass):
            raise NoBlockPassError
        steepness = abs(first.sums(np.arange(len(problem)), problem.weights)[1]).sum(axis=0)
        moves = typical_moves(decision, steepness, self.first_stage)
        self.master = BlockMaster(
            self.first_stage, problem.weights, problem.risk, decision, moves, self.recourse.settings
        )
        self.master.start(decision, first)
        self.l_shaped = self._new_l_shaped(decision, first.costs, FIRST_RADIUS * moves)

    def costs_of_pass(self, decision: Floats) -> Floats:
        cuts = self._solve_subproblems(decision)
        self.passes += 1
        if not isinstance(cuts, BlockPass):
            self.master.add_feasibility_cuts(cuts, decision)
            return np.full(len(self.problem), np.inf)
        self.master.add_cuts(decision, cuts)
        if self.is_integral(decision):
            self.incumbent.offer(decision, cuts.costs)
        return cuts.costs

    def _solve_subproblems(self, decision: Floats) -> BlockPass | Floats:
        if (cuts := self.problem.block_pass(decision)) is None:
            raise NoBlockPassError
        return cuts
