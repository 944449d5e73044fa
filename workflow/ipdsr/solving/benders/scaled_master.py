"""This module has what all master problems share: their units, the first stage's rows, and the feasibility cuts."""

from abc import ABC, abstractmethod

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import RiskMeasure, expectation
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE
from ipdsr.solving.benders.master_program import MasterProgram
from ipdsr.solving.certificates import REACH
from ipdsr.solving.linear_program import LinearProgram

MAX_FEASIBILITY_CUTS = 100  # from one pass
FEASIBILITY_CUT_SCALE = 100  # so that the master's tolerance on them is well within a subproblem's
VIOLATION = 2e-7  # a known cut is added only if the solution breaks it by more; twice the solver's tolerance
RESCALING_FACTOR = 30  # the costs get a new unit once the objective's size has changed by this factor


class ScaledMaster(ABC):
    """A master problem minimises a lower model of the objective, within the first stage's rows and feasibility cuts.

    A solver's tolerances are absolute, so the program is stated in its own units. Each first-stage variable is counted
    from `origin` in multiples of its `typical_moves`, the distance that it may be expected to move. Costs are counted
    from `cost_origin` in multiples of `cost_scale`. The first stage's integers are relaxed until `keeps_integers` is
    set.
    """

    def __init__(
        self,
        first_stage: LinearProgram,
        weights: Floats,
        risk: RiskMeasure,
        first_decision: Floats,
        typical_moves: Floats,
        settings: SolverSettings,
    ) -> None:
        self.first_stage, self.weights, self.risk, self.settings = first_stage, weights, risk, settings
        self.decision_size, self.typical_moves = len(first_decision), typical_moves
        self.origin = np.where(first_stage.integer, np.round(first_decision), first_decision)
        self.reach = np.minimum(np.ptp(first_stage.bounds, axis=0), REACH * typical_moves)
        self.keeps_integers = False
        self.feasibility_cuts = np.empty((0, self.decision_size + 1))

    @abstractmethod
    def solve(self, box: Floats, to_beat: float = np.inf) -> tuple[Floats | None, float]:
        """Return the model's best decision within the 2 × D `box`, and a proven bound on the objective in that box.

        There is no decision if the model is infeasible or unbounded; the bound is then +inf or −inf. No more work is
        spent on raising a bound that has reached `to_beat`, the objective that a decision must fall below to be of use.
        """

    @abstractmethod
    def rescale(self, decision: Floats) -> None:
        """Build the program anew if the objective at `decision` has outgrown the costs' unit, or fallen far below."""

    @property
    def _constant(self) -> float:
        """Return the objective of the cost origin."""
        return self.risk.total * self.cost_origin

    def _cost_scale_for(self, costs: Floats) -> float:
        """Return the unit in which the wanted gap is 1e-3 or more, which is far above the solver's tolerance."""
        size = max(abs(self.risk.objective(costs, self.weights)), 1e-2 * expectation(np.abs(costs), self.weights))
        return 1e3 * min(self.settings.gap, 1e-6) * size or 1.0

    def _suits_its_unit(self, costs: Floats) -> bool:
        return 1 / RESCALING_FACTOR < self._cost_scale_for(costs) / self.cost_scale < RESCALING_FACTOR

    def _start_program(self, scenario_costs: Floats, prices: Floats, bounds: Floats) -> None:
        """Start an empty program in units that suit these costs. The decision is followed by columns with `prices`."""
        self.cost_scale, self.cost_origin = self._cost_scale_for(scenario_costs), float(self.weights @ scenario_costs)
        free = np.outer([-np.inf, np.inf], np.ones(self.decision_size))
        self.program = MasterProgram(np.pad(prices, (self.decision_size, 0)), np.hstack([free, bounds]), self.settings)

    def _add_first_stage(self) -> None:
        matrix = self.first_stage.matrix
        self.program.add_constraints(
            (matrix * self.typical_moves).tocsr(), self.first_stage.sides - matrix @ self.origin
        )
        self._add_feasibility_rows(self.feasibility_cuts)

    def _solve_program(self, box: Floats, to_beat: float) -> tuple[Floats | None, Floats, float]:
        """Solve the program once. Return its decision, if any, the values of all columns, and their objective."""
        integer_steps = (self.first_stage.integer & self.keeps_integers) / self.typical_moves
        scaled_box, scale = (box - self.origin) / self.typical_moves, self.cost_scale
        values, optimum = self.program.solve(scaled_box, integer_steps, self._constant / scale, to_beat / scale)
        if values is None:
            return None, np.empty(0), optimum
        decision = np.clip(self.origin + self.typical_moves * values[: self.decision_size], *box)
        return np.where(integer_steps > 0, np.round(decision), decision) + 0.0, values, self._constant + scale * optimum

    def _proven_bound(self) -> float:
        return self._constant + self.cost_scale * self.program.proven_bound() - ROUNDING_ALLOWANCE * abs(self._constant)

    def add_feasibility_cuts(self, cuts: Floats, decision: Floats) -> None:
        """Add a pass's feasibility cuts. Among parallel cuts keep the tightest, then keep the most violated ones."""
        slacks = cuts[:, -1] - cuts[:, :-1] @ decision
        by_violation = cuts[np.argsort(slacks, kind="stable")]
        directions = by_violation[:, :-1] * self.typical_moves
        directions /= np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
        first_of_each_direction = np.unique(directions.round(9) + 0.0, axis=0, return_index=True)[1]
        kept = by_violation[np.sort(first_of_each_direction)[:MAX_FEASIBILITY_CUTS]]
        self.feasibility_cuts = np.vstack([self.feasibility_cuts, kept])
        self._add_feasibility_rows(kept)

    def _add_feasibility_rows(self, cuts: Floats) -> None:
        normals, limits = cuts[:, :-1] * self.typical_moves, cuts[:, -1] - cuts[:, :-1] @ self.origin
        sides = np.array([-FEASIBILITY_CUT_SCALE * limits, np.full(len(limits), np.inf)])
        self.program.add_constraints(-FEASIBILITY_CUT_SCALE * normals, sides)
