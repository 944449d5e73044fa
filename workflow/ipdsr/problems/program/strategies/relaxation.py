"""This module runs Benders decomposition on the linear relaxation of a problem.

It connects the model's subproblems to a master and a trust region. Integers are relaxed in both stages, so the cuts and
bounds hold for the true problem. Without integers, the relaxation is the problem itself. `scenario_cuts` and
`block_cuts` have the two kinds of pass, each with its master.
"""

from abc import ABC, abstractmethod

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.benders.scaled_master import ScaledMaster
from ipdsr.solving.benders.trust_region import TrustRegionLShaped
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.search import Steps
from ipdsr.solving.solution import CUTS
from ipdsr.solving.stop_reasons import Stop

FIRST_RADIUS = 0.05  # of the trust region, in typical moves
RELAXED_PASS_WORK = 0.2  # a pass with relaxed integers counts as this share of one with integers
# A relaxation that is not solved to the end gets at most so many passes, and is left earlier once its own gap is
# within this share of the true problem's.
ROOT_PASSES, ROOT_SHARE_OF_GAP = 60, 0.1
MAX_FRUITLESS_SEARCHES = 2  # of a master with integers; further cuts would only make its search harder


class Relaxation(ABC):
    """This is the L-shaped method on a problem's relaxation, begun at the incumbent's decision.

    It tells the incumbent of every bound, and of every decision whose relaxed costs are its true ones.
    """

    master: ScaledMaster
    l_shaped: TrustRegionLShaped

    def __init__(self, problem: WeightedProblem) -> None:
        assert isinstance(problem.model.recourse, MatrixRecourse)
        self.problem, self.incumbent, self.recourse = problem, problem.incumbent, problem.model.recourse
        self.has_exact_cuts = problem.shape.has_exact_cuts
        self.work_per_pass = 1 if self.has_exact_cuts else RELAXED_PASS_WORK
        self.first_stage = self.recourse.matrices.first_stage(problem.indices[0])
        self.passes = 0

    @abstractmethod
    def costs_of_pass(self, decision: Floats) -> Floats:
        """Make a pass for the L-shaped method, give the master its cuts, and return the costs."""

    def take_step(self) -> bool:
        """Cost one more trial decision, and tell whether more can help."""
        return self.l_shaped.step()

    def steps(self, to_the_end: bool) -> Steps:
        """Run the L-shaped method, with a step before each pass. Without `to_the_end`, stop once it adds little."""
        incumbent, l_shaped, iteration_limit = self.incumbent, self.l_shaped, self.problem.settings.iteration_limit
        pass_limit = iteration_limit if to_the_end else min(iteration_limit, ROOT_PASSES)
        first_objective, passes_reported = l_shaped.objective, self.passes
        while True:
            self.master.rescale(l_shaped.centre)
            is_solved = l_shaped.update_bound()
            incumbent.raise_bound(l_shaped.bound, CUTS)
            yield incumbent.step((self.passes - passes_reported) * self.work_per_pass)
            passes_reported = self.passes
            if not is_solved and self.master.program.fruitless_searches > MAX_FRUITLESS_SEARCHES:
                return Stop.MASTER_NODE_LIMIT
            true_gap = (incumbent.objective if incumbent.is_feasible else first_objective) - l_shaped.bound
            adds_little = l_shaped.objective - l_shaped.bound <= ROOT_SHARE_OF_GAP * true_gap < np.inf
            if is_solved or self.passes >= pass_limit or (adds_little and not to_the_end) or not self.take_step():
                break
        incumbent.raise_bound(l_shaped.bound, CUTS)
        yield incumbent.step(0)
        return Stop.ITERATION_LIMIT if self.passes >= iteration_limit else Stop.STALLED

    def keep_integers(self) -> None:
        """Make the master a mixed-integer program, and start the method again at the incumbent."""
        self.master.keeps_integers = True
        radius = np.where(self.first_stage.integer, np.inf, self.master.typical_moves)
        self.l_shaped = self._new_l_shaped(self.incumbent.decision, self.incumbent.costs, radius)
        self.l_shaped.tried.clear()  # the master may lack the incumbent's cuts, and must be able to ask for them

    def rounded_decision(self) -> Floats:
        """Return the relaxation's best decision with its integers rounded, which may make it infeasible."""
        return np.where(self.first_stage.integer, np.round(self.l_shaped.centre), self.l_shaped.centre) + 0.0

    def is_integral(self, decision: Floats) -> bool:
        """Tell whether a decision's integer variables are all whole."""
        return not (decision % 1)[self.first_stage.integer].any()

    def _new_l_shaped(self, start: Floats, costs: Floats, radius: Floats) -> TrustRegionLShaped:
        return TrustRegionLShaped(
            self.costs_of_pass,
            self.master.solve,
            self.problem.weights,
            self.problem.risk,
            self.problem.settings.gap,
            self.first_stage.bounds,
            (start, costs),
            radius,
        )


def typical_moves(decision: Floats, steepness: Floats, first_stage: LinearProgram) -> Floats:
    """Return how far each variable may be expected to move from the first decision, given its slopes' mean size.

    That is its own size, or the move that changes the cost as much as a typical variable's size does, if that is more.
    It is never more than the variable's range. An integer's move is a power of 2, and at least 1.
    """
    sizes = np.abs(decision)
    effects, ranges = sizes * steepness, np.ptp(first_stage.bounds, axis=0)
    typical_size = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    equal_moves = np.median(effects[effects > 0]) / np.maximum(steepness, 1e-100) if effects.any() else np.inf
    equal_moves = np.minimum(equal_moves, 10 * sizes.max() or 1.0)
    moves = np.maximum(sizes, np.where(steepness > 0, equal_moves, typical_size))
    moves = np.where(ranges > 0, np.minimum(moves, ranges), 1)
    return np.where(first_stage.integer, np.exp2(np.floor(np.log2(np.maximum(moves, 1)))), moves)
