"""This module builds the Benders master problem, for any first stage and any risk measure.

A multi-cut master has a variable for each scenario, which is strong but large. A single-cut master is small but weak.
Ours divides the scenarios into 10 to 100 *aggregates*, with two variables for each, and keeps single scenarios' cuts
in a pool beside it. Wherever the pool shows that the master's solution is too optimistic, the best cuts there are
summed into new rows. So the small program comes near the strength of the multi-cut one, without a further pass.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import CutPool, PassCuts
from ipdsr.solving.benders.scaled_master import VIOLATION, ScaledMaster
from ipdsr.solving.linear_program import LinearProgram

MIN_AGGREGATES = 10  # above this, there is one aggregate for each first-stage variable
# The rounds end once the pool could close no more than this share of the distance from the optimum to `to_beat`.
CLOSE_ENOUGH = 0.2
WIDE_BOX = 1e4  # in typical moves


class MasterEffort(NamedTuple):
    """This limits the number of aggregates, and the rounds of solving and adding rows from the pool in one call."""

    aggregates: int
    rounds: int


QUICK, THOROUGH = MasterEffort(40, 8), MasterEffort(100, 30)


class BendersMaster(ScaledMaster):
    """The master problem minimises a lower model of the objective. With pᵢ for the `weights`, it is:

        minimise    (the mean's weight) · Σ_G θ_G  +  (the risk measure's coefficients)·(t, e)
        subject to  x within the first stage's rows and the feasibility cuts
                    θ_G ≥ Σ_{i in G} pᵢ · cutᵢ(x)          for each aggregate G
                    e_G ≥ Σ_{i in T} pᵢ · (cutᵢ(x) − t)    for subsets T of each aggregate G,  e_G ≥ 0

    Here cutᵢ is any optimality cut of scenario i. θ_G models the aggregate's share of the mean, t is the risk measure's
    threshold (for CVaR, the VaR), and e_G is the aggregate's excess over it. A row's T has the scenarios whose cuts
    were above the threshold when it was added. That is CVaR's form; the measure's `excess_cuts` and `master_rows` say
    how another differs. The columns are x, t, all θ, all e, and any others of the measure.
    """

    def __init__(
        self,
        first_stage: LinearProgram,
        weights: Floats,
        risk: RiskMeasure,
        first_cuts: PassCuts,
        typical_moves: Floats,
        settings: SolverSettings,
        effort: MasterEffort = QUICK,
    ) -> None:
        super().__init__(first_stage, weights, risk, first_cuts.decision, typical_moves, settings)
        self.effort, scenario_count = effort, len(weights)
        self.pool = CutPool(scenario_count, self.origin, self.reach)
        # The scenarios are dealt out by cost, so that every aggregate has a part of the tail.
        aggregate_count = np.clip(self.decision_size, MIN_AGGREGATES, effort.aggregates)
        self.aggregates = aggregates = np.empty(scenario_count, dtype=np.intp)
        aggregates[np.argsort(first_cuts.cut_values, kind="stable")] = np.arange(scenario_count) % aggregate_count
        self.aggregate_sums = sparse.csr_array((weights, (aggregates, np.arange(scenario_count))))
        self.pool.add(first_cuts)
        self._build_program(first_cuts.decision)
        self.add_feasibility_cuts(first_cuts.feasibility_cuts, first_cuts.decision)

    def add_cuts(self, cuts: PassCuts) -> None:
        """Learn from a pass."""
        self.pool.add(cuts)
        self.add_feasibility_cuts(cuts.feasibility_cuts, cuts.decision)
        self.program.drop_slack_cuts()
        self._add_optimality_cuts(cuts.decision, *self.pool.best_cuts(cuts.decision))

    def solve(self, box: Floats, to_beat: float = np.inf) -> tuple[Floats | None, float]:
        decision, bound = self._solve_in_rounds(box, to_beat)
        if decision is None and bound < 0:
            # The pool may have cuts that bound it. A solve within a finite box brings them into the program.
            self._solve_in_rounds(np.clip(self.origin + WIDE_BOX * self.typical_moves * [[-1], [1]], *box), to_beat)
            decision, bound = self._solve_in_rounds(box, to_beat)
        return decision, bound

    def rescale(self, decision: Floats) -> None:
        if not self._suits_its_unit(self.pool.best_cuts(decision)[0]):
            self._build_program(decision)

    def _build_program(self, decision: Floats) -> None:
        """Start a new program, with all feasibility cuts and the pool's best optimality cuts at `decision`."""
        cut_values, slopes = self.pool.best_cuts(decision)
        count, size = self.aggregate_sums.shape[0], self.decision_size
        prices, risk_bounds, matrix, shares = self.risk.master_rows(count)
        prices = np.concatenate([prices[:1], np.full(count, self.risk.mean_weight), prices[1:]])
        bounds = np.outer([-np.inf, np.inf], np.ones(len(prices)))
        bounds[:, 1 + count :] = risk_bounds[:, 1:]
        self._start_program(cut_values, prices, bounds)
        matrix = matrix.toarray()
        risk_rows = np.hstack([np.zeros((len(matrix), size)), matrix[:, :1], -shares.toarray(), matrix[:, 1:]])
        self.program.add_constraints(risk_rows, np.repeat([[0], [np.inf]], len(matrix), axis=1))
        self._add_first_stage()
        self._add_optimality_cuts(decision, cut_values, slopes)

    def _solve_in_rounds(self, box: Floats, to_beat: float) -> tuple[Floats | None, float]:
        """Solve the program, add the pool's cuts that its solution breaks, and repeat for as long as that pays."""
        for rounds_left in reversed(range(self.effort.rounds)):
            decision, values, optimum = self._solve_program(box, to_beat)
            if decision is None:
                return None, optimum
            if optimum >= to_beat or not rounds_left:
                break
            cut_values, slopes = self.pool.best_cuts(decision)
            pool_objective = self.risk.objective(cut_values, self.weights)
            if pool_objective - optimum <= CLOSE_ENOUGH * (to_beat - optimum) < np.inf:
                break
            if not self._add_optimality_cuts(decision, cut_values, slopes, values):
                break
        return decision, self._proven_bound()

    def _add_optimality_cuts(
        self, decision: Floats, cut_values: Floats, slopes: Floats, solution: Floats | None = None
    ) -> bool:
        """Sum the scenarios' cuts at `decision` into a row for each θ and each e, and tell whether any was added.

        If the program's `solution` is given, only the rows that it breaks are added.
        """
        cut_values = (cut_values - self.cost_origin) / self.cost_scale
        slopes = slopes * (self.typical_moves / self.cost_scale)
        threshold_column = self.decision_size
        threshold = None if solution is None else float(solution[threshold_column])
        factors, others = self.risk.excess_cuts(cut_values, self.weights, self.aggregates, threshold)
        tail = np.flatnonzero((factors > 0) & (self.risk.weight > 0))

        # A scenario's row has the coefficients of x and of t, and then the right-hand side.
        intercepts = cut_values - slopes @ ((decision - self.origin) / self.typical_moves)
        scenario_rows = np.column_stack([-slopes, np.zeros(len(intercepts)), intercepts])
        mean_rows = self.aggregate_sums @ scenario_rows
        scenario_rows[:, threshold_column] = 1
        excess_rows = self.aggregate_sums[:, tail] @ (factors[tail, None] * scenario_rows[tail])

        # An aggregate gives no row if one of its scenarios has no cut yet, and no excess row if none is in the tail.
        sums = np.vstack([mean_rows, excess_rows])
        is_wanted = np.append(np.ones(len(mean_rows), bool), excess_rows.any(axis=1))
        wanted = np.flatnonzero(is_wanted & np.isfinite(sums[:, -1]))
        others = np.pad(self.aggregate_sums @ others, ((len(mean_rows), 0), (0, 0)))
        rows, lower = np.hstack([sums[:, :-1], np.eye(len(sums)), others])[wanted], sums[wanted, -1]
        if solution is not None:
            is_broken = rows @ solution < lower - VIOLATION
            rows, lower = rows[is_broken], lower[is_broken]
        self.program.add_cuts(rows, lower)
        return bool(len(lower))
