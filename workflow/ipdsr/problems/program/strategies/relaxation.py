"""This module runs Benders decomposition on the linear relaxation of a problem.

It connects the model's subproblems to a master and a trust region. Integers are relaxed in both stages, so the cuts and
bounds hold for the true problem. Without integers, the relaxation is the problem itself.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.benders.cuts import PassCuts
from ipdsr.solving.benders.master import BendersMaster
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
MAX_PARTS, MIN_PART_SIZE = 16, 8  # a pass that may end early is made in parts, each of at least so many scenarios


class BendersRelaxation:
    """This is the L-shaped method on a problem's relaxation, begun at the incumbent's decision.

    It tells the incumbent of every bound, and of every decision whose relaxed costs are its true ones. The master also
    gets the cuts of all decisions in the evaluation cache, from earlier solves with other weights or risks.
    """

    def __init__(self, problem: WeightedProblem) -> None:
        assert isinstance(problem.model.recourse, MatrixRecourse)
        self.problem, self.incumbent, self.recourse = problem, problem.incumbent, problem.model.recourse
        self.has_exact_cuts = problem.shape.has_exact_cuts
        self.work_per_pass = 1 if self.has_exact_cuts else RELAXED_PASS_WORK
        self.first_stage = self.recourse.matrices.first_stage(problem.indices[0])
        self.passes, self.last_decision = 0, self.incumbent.decision
        known_decisions = problem.model.cache.decisions_with_cuts(problem.indices) if self.has_exact_cuts else []
        first = self._solve_subproblems(self.incumbent.decision)
        self.typical_moves = _typical_moves(first, problem.weights, self.first_stage)
        self.master = BendersMaster(
            self.first_stage, problem.weights, problem.risk, first, self.typical_moves, self.recourse.settings
        )
        for decision in known_decisions:
            if not np.array_equal(decision, first.decision):
                self.master.add_cuts(self._solve_subproblems(decision))
        self.l_shaped = self._new_l_shaped(first.decision, first.costs, FIRST_RADIUS * self.typical_moves)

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
            true_gap = (incumbent.objective if incumbent.is_feasible else first_objective) - l_shaped.bound
            adds_little = l_shaped.objective - l_shaped.bound <= ROOT_SHARE_OF_GAP * true_gap < np.inf
            if is_solved or self.passes >= pass_limit or (adds_little and not to_the_end) or not l_shaped.step():
                break
        incumbent.raise_bound(l_shaped.bound, CUTS)
        yield incumbent.step(0)
        return Stop.ITERATION_LIMIT if self.passes >= iteration_limit else Stop.STALLED

    def make_pass(self, decision: Floats, to_beat: float = np.inf) -> PassCuts:
        """Solve the subproblems, and give the master their cuts. End early once the objective must reach `to_beat`."""
        cuts = self._solve_subproblems(decision) if to_beat == np.inf else self._solve_until(decision, to_beat)
        self.master.add_cuts(cuts)
        self.passes, self.last_decision = self.passes + 1, decision
        if self.has_exact_cuts and self.is_integral(decision):
            self.incumbent.offer(decision, cuts.costs)
        return cuts

    def learn_from_the_cache(self) -> None:
        """Take in the passes that others have made since the last call, as if they were this method's."""
        for decision in self.problem.model.cache.decisions_with_cuts(self.problem.indices):
            if decision.tobytes() not in self.l_shaped.tried:
                self.l_shaped.record(decision, self.make_pass(decision).costs)
        self.master.rescale(self.l_shaped.centre)

    def keep_integers(self) -> None:
        """Make the master a mixed-integer program, and start the method again at the incumbent."""
        self.master.keeps_integers = True
        radius = np.where(self.first_stage.integer, np.inf, self.typical_moves)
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
            lambda decision: self.make_pass(decision).costs,
            self.master.solve,
            self.problem.weights,
            self.problem.risk,
            self.problem.settings.gap,
            self.first_stage.bounds,
            (start, costs),
            radius,
        )

    def _solve_until(self, decision: Floats, to_beat: float) -> PassCuts:
        """Solve the subproblems part by part, until their costs and the others' known cuts reach `to_beat`."""
        count, cost_bounds = len(self.problem), self.master.pool.best_cuts(decision)[0]
        costs, cut_values, slopes = np.full(count, np.nan), np.full(count, -np.inf), np.zeros((count, len(decision)))
        part_count = min(MAX_PARTS, -(-count // MIN_PART_SIZE))
        for positions in np.array_split(self.incumbent.costing_order(cost_bounds), part_count):
            part = self._solve_subproblems(decision, positions)
            costs[positions], cut_values[positions], slopes[positions] = part.costs, part.cut_values, part.slopes
            cost_bounds[positions] = part.costs
            if self.incumbent.objective_of(cost_bounds) >= to_beat:
                break
        # An infeasible scenario ends the pass, so only the last part can have feasibility cuts.
        return PassCuts(decision, costs, cut_values, slopes, part.feasibility_cuts)

    def _solve_subproblems(self, decision: Floats, positions: Indices | slice = slice(None)) -> PassCuts:
        indices = self.problem.indices[positions]
        if self.has_exact_cuts and self.is_integral(decision):
            results = self.problem.cost(decision, positions)
        else:  # these are no true costs, so they stay out of the cache
            results = self.recourse.cost(indices, decision, strict=False, relaxed=True)
            self.problem.log.costings += len(indices)
        if results.is_unproven.any():
            raise SolverError("a scenario's solve ended at a limit, which gives no cut")
        return self.recourse.cuts(indices, decision, results)


def _typical_moves(first: PassCuts, weights: Floats, first_stage: LinearProgram) -> Floats:
    """Return how far each variable may be expected to move from the first decision.

    That is its own size, or the move that changes the cost as much as a typical variable's size does, if that is more.
    It is never more than the variable's range. An integer's move is a power of 2, and at least 1.
    """
    sizes, steepness = np.abs(first.decision), weights @ np.abs(first.slopes)
    effects, ranges = sizes * steepness, np.ptp(first_stage.bounds, axis=0)
    typical_size = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    equal_moves = np.median(effects[effects > 0]) / np.maximum(steepness, 1e-100) if effects.any() else np.inf
    equal_moves = np.minimum(equal_moves, 10 * sizes.max() or 1.0)
    moves = np.maximum(sizes, np.where(steepness > 0, equal_moves, typical_size))
    moves = np.where(ranges > 0, np.minimum(moves, ranges), 1)
    return np.where(first_stage.integer, np.exp2(np.floor(np.log2(np.maximum(moves, 1)))), moves)
