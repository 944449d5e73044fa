"""One scenario's second stage after another, on one instance of HiGHS."""

import contextlib
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.sharing import Template
from ipdsr.problems.program.stages import Costed, outside, within_last_digits
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.bases import Basis
from ipdsr.solving.gateway import load_program, new_highs, run_highs, run_to_optimum
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program

# These heuristics are meant for large problems, and each takes a third of the time of a small one.
FOR_ONE_SCENARIO = {"mip_heuristic_run_feasibility_jump": False, "mip_heuristic_run_root_reduced_cost": False}
# Devex: the weights for steepest edges take longer to set up than the few pivots that follow a warm start.
FOR_WARM_STARTS = {"simplex_dual_edge_weight_strategy": 1}


class SecondStage:
    """For one decision, in the solver's units. Each scenario starts from its basis in `bases`, and leaves its last."""

    def __init__(
        self, program: TwoStageProgram, held: Floats, settings: SolverSettings, bases: dict[int, Basis | None]
    ) -> None:
        self.program, self.held, self.bases = program, held, bases
        self.settings = settings.with_defaults(FOR_ONE_SCENARIO)
        self.highs = new_highs(settings.with_defaults(FOR_WARM_STARTS))
        self._loaded: Template | None = None  # whose scenarios need only their sides changed
        self._wants_values = False

    def cost(self, index: int, relaxed: bool = False) -> Costed:
        """With `relaxed`, its integers may be fractions."""
        template, size = self.program.variants[index].template, len(self.held)
        is_linear = relaxed or not template.integer[size:].any()
        if is_linear and template is self._loaded:
            self.highs.changeRowsBounds(*self.program.own_sides(index))  # type: ignore[attr-defined]
            if (costed := self._linear(index)).cost < np.inf:
                return costed
        program = self.program.scenario(index)
        if outside(self.held, program.bounds[:, :size]).any():
            return Costed(np.inf)
        program = replace(program, integer=program.integer & (np.arange(len(program.costs)) >= size) & (not is_linear))
        program.bounds[:, :size] = self.held
        costed = self._solved(index, program)
        if is_linear and self.program.differs_in_sides_only(template):
            self._loaded = template
        if np.isinf(costed.cost) and self.held[~self.program.integer].any():
            program.bounds[:, :size] = within_last_digits(self.held, self.program.integer)
            costed = self._solved(index, program)
        return costed

    def values(self, index: int) -> Floats | None:
        """Of all columns, in the model's own units."""
        self._wants_values = True
        values = self.cost(index).values
        return None if values is None else values * self.program.units(index)

    def beyond(self, index: int) -> tuple[Floats, float, Floats, float] | None:
        """For a scenario that is infeasible even if relaxed. None if it is so for every decision.

        First a and b of a feasibility cut a·x ≤ b, from the slope of the distance to the nearest feasible decision.
        Then the slopes of a cut that is taken near that one, and its height here.
        """
        program, size = self.program.scenario(index), len(self.held)
        program, self._loaded = replace(program, integer=np.zeros_like(program.integer)), None
        load_program(self.highs, _distance_program(program, self.held))
        distance = run_highs(self.highs)
        if distance.status == "infeasible":
            return None
        solution = self.highs.getSolution()
        nearest, normal = np.array(solution.col_value[:size]), np.array(solution.row_dual[-size:])
        margin = np.abs(nearest - self.held) / 8 + 1e-6 * np.maximum(np.abs(nearest), 1)
        program.bounds[:, :size] = np.clip([nearest - margin, nearest + margin], *program.bounds[:, :size])
        near = self._solved(index, program)
        if near.slopes is None or distance.status != "optimal":
            raise SolverError("HiGHS found no feasible decision near an infeasible one")
        height = near.cost + near.slopes @ (self.held - self.highs.getSolution().col_value[:size])
        return normal, normal @ self.held - distance.objective, near.slopes, float(height)

    def _solved(self, index: int, program: LinearProgram) -> Costed:
        if program.integer.any():
            outcome = solve_program(program, self.settings)
            doubt, values = outcome.objective - outcome.bound, outcome.values if self._wants_values else None
            values = values if values is None else np.where(program.integer, np.round(values), values)
            return Costed(outcome.objective, None, outcome.status != "limit", doubt, values)
        load_program(self.highs, program)
        self._loaded = None
        return self._linear(index)

    def _linear(self, index: int) -> Costed:
        highs, basis = self.highs, self.bases[index]
        if basis is not None:
            highs.setBasis(basis.for_highs)
        if basis is None or not run_to_optimum(highs):
            outcome = None
            if basis is not None:
                with contextlib.suppress(SolverError):  # a basis may be too ill-conditioned for these numbers
                    outcome = run_highs(highs)
            if outcome is None:
                highs.clearSolver()
                outcome = run_highs(highs)
            if outcome.status != "optimal":
                values = self._values() if outcome.status == "limit" else None
                return Costed(outcome.objective, None, outcome.status != "limit", np.inf, values)
        self.bases[index] = Basis.of(highs) or basis
        slopes = np.array(highs.getSolution().col_dual[: len(self.held)])
        return Costed(highs.getObjectiveValue(), slopes, values=self._values())

    def _values(self) -> Floats | None:
        return np.array(self.highs.getSolution().col_value) if self._wants_values else None


def _distance_program(program: LinearProgram, decision: Floats) -> LinearProgram:
    """The least sum of moves, up or down, from `decision` to one that is feasible. The last rows define them."""
    size, width = len(decision), len(program.costs)
    moves = sparse.hstack([sparse.eye_array(size), -sparse.eye_array(size)])
    return LinearProgram.of(
        np.append(np.zeros(width), np.ones(2 * size)),
        np.hstack([program.bounds, np.outer([0, 1], np.ones(2 * size)) * 1e30]),
        sparse.block_array([[program.matrix, None], [sparse.eye_array(size, width), moves]]),
        np.hstack([program.sides, [decision, decision]]),
    )
