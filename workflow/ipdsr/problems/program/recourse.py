"""One scenario's second stage after another, on one instance of HiGHS."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.sharing import Template
from ipdsr.problems.program.stages import Costed, outside, within_last_digits
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.bases import Basis
from ipdsr.solving.certificates import NO_ROWS, NO_SIDES, certify, certify_copies, is_tight
from ipdsr.solving.checked_runs import is_infeasible, run_checked
from ipdsr.solving.confirming import HARD_SPREAD, solve_one, spread
from ipdsr.solving.gateway import Outcome, load_program, multipliers_of, new_highs, run_to_optimum, solution_of
from ipdsr.solving.linear_program import LinearProgram

# These heuristics are meant for large problems, and each takes a third of the time of a small one.
FOR_ONE_SCENARIO = {"mip_heuristic_run_feasibility_jump": False, "mip_heuristic_run_root_reduced_cost": False}
# Devex: the weights for steepest edges take longer to set up than the few pivots that follow a warm start.
FOR_WARM_STARTS = {"simplex_dual_edge_weight_strategy": 1}
# Up to this many entries, HiGHS takes longer to scale a scenario and to perturb its costs than either saves.
SMALL_SCENARIO = 10_000
FOR_SMALL_WARM_STARTS = FOR_WARM_STARTS | {
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class SecondStage:
    """For one decision, in the solver's units. Each scenario starts from its basis in `bases`, and leaves its last."""

    def __init__(
        self, program: TwoStageProgram, held: Floats, settings: SolverSettings, bases: dict[int, Basis | None]
    ) -> None:
        self.program, self.held, self.bases = program, held, bases
        self.settings = settings.with_defaults(FOR_ONE_SCENARIO)
        is_small = len(program.variants[0].template.keys) <= SMALL_SCENARIO
        self.highs = new_highs(settings.with_defaults(FOR_SMALL_WARM_STARTS if is_small else FOR_WARM_STARTS))
        self._loaded: tuple[Template, LinearProgram] | None = None  # whose scenarios need only their sides changed
        self._guide: Floats | None = None  # a solution of the loaded program, which tells the sizes of the others
        self._wants_values = False

    def cost(self, index: int, relaxed: bool = False) -> Costed:
        """With `relaxed`, its integers may be fractions."""
        template, size = self.program.variants[index].template, len(self.held)
        is_linear = relaxed or not template.integer[size:].any()
        if is_linear and self._loaded and template is self._loaded[0]:
            count, rows, lower, upper = self.program.own_sides(index)
            self.highs.changeRowsBounds(count, rows, lower, upper)  # type: ignore[attr-defined]
            if self._start_warm(index) and (
                costed := self._quick(index, self._loaded[1], rows, np.array([lower, upper]))
            ):
                return costed
        program = self.program.scenario(index)
        if outside(self.held, program.bounds[:, :size]).any():
            return Costed(np.inf)
        program = replace(program, integer=program.integer & (np.arange(len(program.costs)) >= size) & (not is_linear))
        program.bounds[:, :size] = self.held
        costed = self._solved(index, program)
        if is_linear and self.program.differs_in_sides_only(template):
            self._loaded = template, program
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
        to_nearest = _distance_program(program, self.held)
        load_program(self.highs, to_nearest)
        distance = run_checked(self.highs, to_nearest, self.settings.gap)
        if distance.values is None and (distance.bound == np.inf or is_infeasible(program, self.settings)):
            return None
        if distance.values is not None and distance.multipliers is not None and distance.bound > -np.inf:
            nearest, normal = distance.values[:size], distance.multipliers[-size:]
            margin = np.abs(nearest - self.held) / 8 + 1e-6 * np.maximum(np.abs(nearest), 1)
            program.bounds[:, :size] = np.clip([nearest - margin, nearest + margin], *program.bounds[:, :size])
            load_program(self.highs, program)
            self._start_warm(index)
            near = self._checked(index, program)
            if near.values is not None and near.multipliers is not None:
                _, height, _, slopes = certify(program, near.values, near.multipliers, self.held)
                return normal, float(normal @ self.held) - distance.bound, slopes, height
        raise SolverError("HiGHS found no feasible decision near an infeasible one")

    def _solved(self, index: int, program: LinearProgram) -> Costed:
        if program.integer.any():
            outcome = solve_one(program, self.settings)
        else:
            load_program(self.highs, program)
            self._loaded = self._guide = None
            is_held = not np.ptp(program.bounds[:, : len(self.held)], axis=0).any()
            if self._start_warm(index) and is_held and (costed := self._quick(index, program)):
                return costed
            outcome = self._checked(index, program)
        values, bound, slopes = outcome.values, outcome.bound, None
        if values is None:
            return Costed(np.inf, proven=bound == np.inf)
        if outcome.multipliers is not None and not program.integer.any():
            _, bound, _, slopes = certify(program, values.copy(), outcome.multipliers, self.held)
        values = np.where(program.integer, np.round(values), values) if self._wants_values else None
        return Costed(outcome.objective, slopes, outcome.status != "limit", max(outcome.objective - bound, 0), values)

    def _start_warm(self, index: int) -> bool:
        """Give HiGHS this scenario's basis, and say whether it has one."""
        if (basis := self.bases[index]) is not None:
            self.highs.setBasis(basis.for_highs)
        return basis is not None

    def _quick(
        self, index: int, program: LinearProgram, rows: NDArray[np.int32] = NO_ROWS, sides: Floats = NO_SIDES
    ) -> Costed | None:
        """The short way, if it leads to a proof. HiGHS holds `program`, but with these `sides` of some `rows`.

        Fetching a solution's values holds up the other threads, and a bound needs only their sizes. So with ordinary
        costs they are fetched once, and after that HiGHS's objective counts if the certified bound meets it.
        """
        highs, guide = self.highs, self._guide
        if not run_to_optimum(highs):
            return None
        values, multipliers = solution_of(highs) if guide is None else (guide, multipliers_of(highs))
        figures, slopes = certify_copies(program, values, multipliers, self.held, rows, sides)
        cost, bound, size = figures[0].tolist()
        if guide is not None:
            cost = highs.getObjectiveValue()
            size = min(size, abs(cost))
        elif len(rows) and not self._wants_values and spread(program.costs) <= HARD_SPREAD:
            self._guide = values
        if not is_tight(max(cost, bound), min(cost, bound), size, self.settings.gap):
            return None
        self.bases[index] = Basis.of(highs) or self.bases[index]
        return Costed(cost, slopes[0], True, max(cost - bound, 0), values if self._wants_values else None)

    def _checked(self, index: int, program: LinearProgram) -> Outcome:
        """The long way, for the linear program that HiGHS holds."""
        highs, gap = self.highs, self.settings.gap
        try:
            outcome = run_checked(highs, program, gap)
        except SolverError:  # a basis may be too ill-conditioned for these numbers
            highs.clearSolver()
            try:
                outcome = run_checked(highs, program, gap)
            except SolverError:
                return solve_one(program, self.settings)
        if outcome.values is None or outcome.multipliers is None:
            is_final = outcome.status == "limit" or outcome.bound == np.inf
        else:
            self.bases[index] = Basis.of(highs) or self.bases[index]
            is_final = is_tight(*certify(program, outcome.values, outcome.multipliers)[:3], gap)
        return outcome if is_final else solve_one(program, self.settings)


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
