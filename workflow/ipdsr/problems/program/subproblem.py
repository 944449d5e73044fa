"""A subproblem is one scenario's program with the first-stage columns fixed at a decision.

Its optimum is the scenario's cost. The reduced costs of the fixed columns are the slopes of its optimality cut.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.problems.program.blocks import ScenarioBlockCuts
from ipdsr.problems.program.first_stage import outside, within_last_digits
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.recourse import ScenarioCost
from ipdsr.problems.program.templates import Template
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.certificates import EPSILON, certify, is_tight
from ipdsr.solving.certified_solve import is_infeasible, solve_certified
from ipdsr.solving.confirmation import WELL_SCALED_RATIO, size_ratio, solve_program_confirmed
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Basis, Outcome
from ipdsr.solving.solvers.registry import new_solver

COLD_START_HINTS = Hints(costly_heuristics=False)  # each would take a third of a small program's time
WARM_START_HINTS = Hints(few_pivots=True)
# Up to this many entries, scaling a scenario and perturbing its costs take longer than either saves.
SMALL_SCENARIO = 10_000
SMALL_WARM_START_HINTS = WARM_START_HINTS | Hints(scaling=False, cost_perturbation=False)
NO_CUT = "a scenario's solve ended at a limit, which gives no cut"


class InfeasibleScenarioCuts(NamedTuple):
    """These are the two cuts of a scenario in which the decision is infeasible.

    The feasibility cut says normal·x ≤ limit. The optimality cut has these `slopes`, and `cut_value` at the decision.
    `nearest` is the nearest decision that is feasible in the scenario.
    """

    normal: Floats
    limit: float
    slopes: Floats
    cut_value: float
    nearest: Floats


class SubproblemSolver:
    """A subproblem solver takes one scenario after another at one `decision`. All is in the solver's units.

    Each scenario starts from its entry in `bases`, and leaves its last basis there. A linear one is first tried the
    *quick way*: one warm-started solve, whose certificate must be tight. Only if that fails is it solved the *careful
    way*, with all the remedies of `ipdsr.solving.confirmation`.
    """

    def __init__(
        self, matrices: ScenarioMatrices, decision: Floats, settings: SolverSettings, bases: dict[int, Basis | None]
    ) -> None:
        self.matrices, self.decision, self.bases = matrices, decision, bases
        self.settings = settings.with_hints(COLD_START_HINTS)
        is_small = len(matrices.template(0).entry_keys) <= SMALL_SCENARIO
        self.solver = new_solver(settings.with_hints(SMALL_WARM_START_HINTS if is_small else WARM_START_HINTS))
        # If this is set, the solver holds that program, and the template's other scenarios need only new sides.
        self._loaded: tuple[Template, LinearProgram] | None = None
        self._typical_values: Floats | None = None  # a solution of the loaded program
        self._wants_values = False
        self._proof: tuple[LinearProgram, Floats, Floats] | None = None  # the last certified program, values and duals

    def cost(self, index: int, relaxed: bool = False) -> ScenarioCost:
        """Cost a scenario. With `relaxed`, its second-stage integers may take fractions."""
        matrices, size = self.matrices, len(self.decision)
        template = matrices.template(index)
        is_linear = relaxed or not template.integer[size:].any()
        if is_linear and self._loaded and template is self._loaded[0]:
            rows, sides = matrices.random_sides(index)
            self.solver.set_row_sides(rows, sides[0], sides[1])
            self._loaded[1].sides[:, rows] = sides
            if self._warm_start(index) and (result := self._solve_quickly(index, self._loaded[1])):
                return result
        program = matrices.scenario(index)
        if outside(self.decision, program.bounds[:, :size]).any():
            return ScenarioCost(np.inf)
        is_second_stage = np.arange(len(program.costs)) >= size
        program = replace(program, integer=program.integer & is_second_stage & (not is_linear))
        program.bounds[:, :size] = self.decision
        result = self._load_and_solve(index, program)
        if is_linear and matrices.differs_in_sides_only(template):
            self._loaded = template, program
        if np.isinf(result.cost) and self.decision[~matrices.integer].any():
            # The decision may be infeasible only because its last digits were cut off.
            program.bounds[:, :size] = within_last_digits(self.decision, matrices.integer)
            result = self._load_and_solve(index, program)
        return result

    def values(self, index: int) -> Floats | None:
        """Return the best values of a scenario's columns in the model's own units, or None if it is infeasible."""
        self._wants_values = True
        values = self.cost(index).values
        return None if values is None else values * self.matrices.column_units(index)

    def block_cuts(self, index: int) -> ScenarioBlockCuts | None:
        """Cost a linear scenario, and split its cut by block. Return None if it is infeasible."""
        self._wants_values, self._proof, blocks = True, None, self.matrices.blocks
        result = self.cost(index)
        if result.cost == np.inf and not result.is_unproven:
            return None
        if result.is_unproven or self._proof is None or blocks is None:
            raise SolverError(NO_CUT)
        program, values, duals = self._proof
        bounds, slopes = blocks.cuts(program, values.copy(), duals, self.decision)
        bounds[0] += program.offset - EPSILON * abs(program.offset)
        return ScenarioBlockCuts(result.cost, bounds, slopes)

    def cuts_where_infeasible(self, index: int) -> InfeasibleScenarioCuts | None:
        """Return the cuts of a scenario whose relaxation is infeasible here, or None if it is so at every decision.

        The distance to the scenario's nearest feasible decision is convex in the decision, and must be 0. Its tangent
        is the feasibility cut. The optimality cut is taken in a small box round that nearest decision, so that the
        master also learns what the scenario will cost.
        """
        program, size = self.matrices.scenario(index), len(self.decision)
        program = replace(program, integer=np.zeros_like(program.integer))
        self._loaded = None
        to_nearest = distance_program(program, self.decision)
        self.solver.load(to_nearest)
        distance = solve_certified(self.solver, to_nearest, self.settings.gap)
        if distance.values is None and (distance.bound == np.inf or is_infeasible(program, self.settings)):
            return None
        if distance.values is not None and distance.duals is not None and distance.bound > -np.inf:
            nearest, normal = distance.values[:size], distance.duals[-size:]
            margin = np.abs(nearest - self.decision) / 8 + 1e-6 * np.maximum(np.abs(nearest), 1)
            program.bounds[:, :size] = np.clip([nearest - margin, nearest + margin], *program.bounds[:, :size])
            self.solver.load(program)
            self._warm_start(index)
            nearby = self._solve_carefully(index, program)
            if nearby.values is not None and nearby.duals is not None:
                cut = certify(program, nearby.values, nearby.duals, self.decision)
                limit = float(normal @ self.decision) - distance.bound
                return InfeasibleScenarioCuts(normal, limit, cut.slopes, cut.bound, nearest)
        raise SolverError("the solver found no feasible decision near an infeasible one")

    def _load_and_solve(self, index: int, program: LinearProgram) -> ScenarioCost:
        if program.integer.any():
            outcome = solve_program_confirmed(program, self.settings)
        else:
            self.solver.load(program)
            self._loaded = self._typical_values = None
            is_fixed = not np.ptp(program.bounds[:, : len(self.decision)], axis=0).any()
            if self._warm_start(index) and is_fixed and (result := self._solve_quickly(index, program)):
                return result
            outcome = self._solve_carefully(index, program)
        values, bound, slopes = outcome.values, outcome.bound, None
        self._proof = None
        if values is None:
            return ScenarioCost(np.inf, is_unproven=bound < np.inf)
        if outcome.duals is not None and not program.integer.any():
            _, bound, _, slopes = certify(program, values.copy(), outcome.duals, self.decision)
            self._proof = program, values, outcome.duals
        values = np.where(program.integer, np.round(values), values) if self._wants_values else None
        absolute_gap = max(outcome.objective - bound, 0)
        return ScenarioCost(outcome.objective, slopes, outcome.status == "limit", absolute_gap, values)

    def _warm_start(self, index: int) -> bool:
        """Give the solver this scenario's basis, and tell whether it has one."""
        if (basis := self.bases[index]) is not None:
            self.solver.set_basis(basis)
        return basis is not None

    def _solve_quickly(self, index: int, program: LinearProgram) -> ScenarioCost | None:
        """Solve the quick way, or return None. The solver must hold `program`.

        Fetching a solution's values holds up the other threads, and a bound needs only their rough sizes. So where the
        costs are well scaled, one scenario's values stand in for the next ones'. The cost is then the solver's own
        objective, which counts only if the certified bound meets it.
        """
        solver, typical_values = self.solver, self._typical_values
        if not solver.solve_quickly():
            return None
        values, duals = solver.values_and_duals() if typical_values is None else (typical_values, solver.duals())
        cost, bound, magnitude, slopes = certify(program, values, duals, self.decision)
        if typical_values is not None:
            cost = solver.objective()
            magnitude = min(magnitude, abs(cost))
        elif self._loaded and not self._wants_values and size_ratio(program.costs) <= WELL_SCALED_RATIO:
            self._typical_values = values
        if not is_tight(max(cost, bound), min(cost, bound), magnitude, self.settings.gap):
            return None
        self.bases[index], self._proof = solver.basis() or self.bases[index], (program, values, duals)
        return ScenarioCost(cost, slopes, False, max(cost - bound, 0), values if self._wants_values else None)

    def _solve_carefully(self, index: int, program: LinearProgram) -> Outcome:
        """Solve the linear program that the solver holds. Unless that ends with a proof, start again from nothing."""
        solver, gap = self.solver, self.settings.gap
        try:
            outcome = solve_certified(solver, program, gap)
        except SolverError:  # the basis may be too ill-conditioned for these numbers
            solver.forget_basis()
            try:
                outcome = solve_certified(solver, program, gap)
            except SolverError:
                return solve_program_confirmed(program, self.settings)
        self.bases[index] = solver.basis() or self.bases[index]
        if outcome.values is None or outcome.duals is None:
            is_final = outcome.status == "limit" or outcome.bound == np.inf
        else:
            objective, bound, magnitude, _ = certify(program, outcome.values, outcome.duals)
            is_final = is_tight(objective, bound, magnitude, gap)
        return outcome if is_final else solve_program_confirmed(program, self.settings)


def distance_program(program: LinearProgram, decision: Floats) -> LinearProgram:
    """Return the program for the distance from `decision` to the nearest first stage x that is feasible.

        minimise  Σ (down + up)  subject to  the program's rows,  x + down − up = decision,  down ≥ 0,  up ≥ 0

    Those equations are its last rows, so their dual values are the distance's slopes in the decision.
    """
    size, column_count = len(decision), len(program.costs)
    moves = sparse.hstack([sparse.eye_array(size), -sparse.eye_array(size)])
    return LinearProgram.of(
        np.append(np.zeros(column_count), np.ones(2 * size)),
        np.hstack([program.bounds, np.outer([0, 1], np.ones(2 * size)) * 1e30]),
        sparse.block_array([[program.matrix, None], [sparse.eye_array(size, column_count), moves]]),
        np.hstack([program.sides, [decision, decision]]),
    )
