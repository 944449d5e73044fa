"""This module runs the L-shaped method with a cut for each scenario, which the master keeps in its pool."""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.problems.program.strategies.choice import Stepping
from ipdsr.problems.program.strategies.relaxation import FIRST_RADIUS, Relaxation, typical_moves
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.problems.program.subproblem import NO_CUT
from ipdsr.solving.benders.cuts import PassCuts
from ipdsr.solving.benders.in_out import InOutSteps
from ipdsr.solving.benders.level_method import LevelSteps
from ipdsr.solving.benders.master import QUICK, THOROUGH, BendersMaster

# A pass that may end early is made in parts, each of at least so many scenarios. A tree's passes end sooner.
MAX_PARTS, MAX_TREE_PARTS, MIN_PART_SIZE = 5, 16, 8
MAX_MENDING_PASSES = 3
OVERSHOOT = 1.05  # a mended decision moves this much further than it must, so as not to lie on the edge
LEVEL_UNTIL_GAP = {Stepping.LEVEL: 0.0, Stepping.LEVEL_THEN_IN_OUT: 0.2}


class ScenarioRelaxation(Relaxation):
    """This relaxation also takes the cuts in the evaluation cache, from solves with other weights or risks."""

    master: BendersMaster

    def __init__(self, problem: WeightedProblem, stepping: Stepping = Stepping.TRUST_REGION) -> None:
        super().__init__(problem)
        self.last_decision = self.incumbent.decision
        known_decisions = problem.model.cache.decisions_with_cuts(problem.indices) if self.has_exact_cuts else []
        first = self._solve_subproblems(self.incumbent.decision)
        moves = typical_moves(first.decision, problem.weights @ np.abs(first.slopes), self.first_stage)
        effort = QUICK if stepping is Stepping.TRUST_REGION else THOROUGH
        self.master = BendersMaster(
            self.first_stage, problem.weights, problem.risk, first, moves, self.recourse.settings, effort
        )
        for decision in known_decisions:
            if not np.array_equal(decision, first.decision):
                self.master.add_cuts(self._solve_subproblems(decision))
        self.l_shaped = self._new_l_shaped(first.decision, first.costs, FIRST_RADIUS * moves)
        self._mend(first)
        self._steps: InOutSteps | LevelSteps | None = None
        if stepping is not Stepping.TRUST_REGION:
            if not np.isfinite(np.ptp(self.first_stage.bounds)):
                self.master.add_cuts(self.recourse.floor_cuts(problem.indices, first.decision))
            self._steps = InOutSteps(self.l_shaped, self._rule_out)
            if stepping in LEVEL_UNTIL_GAP:
                self._steps = LevelSteps(self._steps, self.master, LEVEL_UNTIL_GAP[stepping])

    def take_step(self) -> bool:
        return self._steps.step() if self._steps and not self.master.keeps_integers else self.l_shaped.step()

    def costs_of_pass(self, decision: Floats) -> Floats:
        return self.make_pass(decision).costs

    def make_pass(self, decision: Floats, to_beat: float = np.inf, max_parts: int = MAX_TREE_PARTS) -> PassCuts:
        """Solve the subproblems, and give the master their cuts. End early once the objective must reach `to_beat`."""
        is_whole = to_beat == np.inf
        cuts = self._solve_subproblems(decision) if is_whole else self._solve_until(decision, to_beat, max_parts)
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

    def _mend(self, cuts: PassCuts) -> None:
        """Make a few passes that seek a feasible centre directly. Feasibility cuts alone may need very many."""
        for _ in range(MAX_MENDING_PASSES):
            if cuts.mended is None:
                return
            decision = np.clip(cuts.decision + OVERSHOOT * (cuts.mended - cuts.decision), *self.first_stage.bounds)
            cuts = self.make_pass(decision)
            self.l_shaped.record(decision, cuts.costs)

    def _rule_out(self, decision: Floats, to_beat: float) -> Floats:
        return self.make_pass(decision, to_beat, MAX_PARTS).costs

    def _solve_until(self, decision: Floats, to_beat: float, max_parts: int) -> PassCuts:
        """Solve the subproblems part by part, until their costs and the others' known cuts reach `to_beat`."""
        count, cost_bounds = len(self.problem), self.master.pool.best_cuts(decision)[0]
        costs, cut_values, slopes = np.full(count, np.nan), np.full(count, -np.inf), np.zeros((count, len(decision)))
        part_count = min(max_parts, -(-count // MIN_PART_SIZE))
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
            raise SolverError(NO_CUT)
        return self.recourse.cuts(indices, decision, results)
