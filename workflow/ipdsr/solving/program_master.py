"""The master problem for any first stage, with its rows and integers, on HiGHS.

Its terms are sums over groups of scenarios: of their costs, and of their excess over the value at risk. The cuts of
single scenarios are kept beside it, and summed into new rows wherever they lie above it. So a small program comes near
the strength of one with a term for each scenario, without a further pass.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.gateway import held_program, load_program, new_highs, own_threads, run_highs, run_to_optimum
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.scenario_cuts import Cuts, ScenarioCuts
from ipdsr.solving.solution import gap_tolerance

LEAST_GROUPS, MOST_GROUPS = 10, 40  # between these, one a variable
ROUNDS = 8  # of new rows, in one solve
CLOSE_ENOUGH = 0.2  # of the way from the program's optimum to the best objective
IDLE_SOLVES = 12  # a row that is slack for longer is dropped
MOST_FENCES = 100  # from one pass
RESCALING = 30  # by how much the objective's size may change before the terms get a new unit
FAR = 1e4  # in units
OPTIONS = {"presolve": "off", "small_matrix_value": 1e-12, "dual_feasibility_tolerance": 1e-9}


class ProgramMaster:
    """Its columns are the decision, in `units` from `origin`; the value at risk; and the two terms of each group.

    `first_stage` has the decision's rows and integers. Those count only once `is_whole` is set.
    """

    def __init__(
        self,
        first_stage: LinearProgram,
        weights: Floats,
        risk: Risk,
        first: Cuts,
        units: Floats,
        settings: SolverSettings,
    ) -> None:
        self.first_stage, self.weights, self.risk, self.settings = first_stage, weights, risk, settings
        self.origin = np.where(first_stage.integer, np.round(first.decision), first.decision)
        self.units, self.is_whole = np.where(first_stage.integer, 1, units), False
        count, self.size = first.slopes.shape
        self.store, self.fences = ScenarioCuts(count, self.origin), np.empty((0, self.size + 1))
        # Dealt out by cost, so that the tail is spread over the groups.
        groups = np.empty(count, dtype=np.intp)
        groups[np.argsort(first.heights, kind="stable")] = np.arange(count) % np.clip(
            self.size, LEAST_GROUPS, MOST_GROUPS
        )
        self.summing = sparse.csr_array((weights, (groups, np.arange(count))))
        self.store.add(first)
        self._start(first.decision)
        self._add_fences(first)

    def add_cuts(self, cuts: Cuts) -> None:
        self.store.add(cuts)
        self._add_fences(cuts)
        self._drop_idle_rows()
        self._add_rows(cuts.decision, *self.store.highest(cuts.decision))

    def solve(self, box: Floats, ceiling: float = np.inf) -> tuple[Floats | None, float]:
        """The model's best decision within the 2 × D `box`, and a bound on the objective there.

        There is no decision if the bound is infinite, either way. It is refined only while it is below `ceiling`.
        """
        decision, bound = self._refined(box, ceiling)
        if bound == -np.inf:  # the cuts that are kept beside the program may still bound it
            self._refined(np.clip(self.origin + FAR * self.units * [[-1], [1]], *box), ceiling)
            decision, bound = self._refined(box, ceiling)
        return decision, bound

    def fit_unit(self, decision: Floats) -> None:
        """HiGHS's tolerances are absolute, so the terms' unit follows the size of the best objective."""
        if not 1 / RESCALING < self._unit(self.store.highest(decision)[0]) / self.scale < RESCALING:
            self._start(decision)

    def _unit(self, costs: Floats) -> float:
        return 1e3 * gap_tolerance(costs, self.weights, self.risk, min(self.settings.gap, 1e-6)) or 1.0

    def _start(self, decision: Floats) -> None:
        """The program afresh, with the cuts at `decision`."""
        heights, slopes = self.store.highest(decision)
        first, groups = self.first_stage, self.summing.shape[0]
        self.scale, self.level = self._unit(heights), float(self.weights @ heights)
        costs = np.concatenate([np.zeros(self.size), [self.risk.weight], np.repeat([1, self.risk.tail_factor], groups)])
        bounds = np.outer([-np.inf, np.inf], np.ones(len(costs)))
        bounds[0, -groups:] = 0
        matrix = first.matrix @ sparse.diags_array(self.units) @ sparse.eye_array(self.size, len(costs))
        self.highs = new_highs(SolverSettings(options=OPTIONS))
        load_program(self.highs, LinearProgram.of(costs, bounds, matrix, first.sides - first.matrix @ self.origin))
        self.idle = np.full(first.shape[0], -np.inf)
        self._add_fence_rows(self.fences)
        self._add_rows(decision, heights, slopes)

    def _refined(self, box: Floats, ceiling: float) -> tuple[Floats | None, float]:
        for rounds_left in reversed(range(ROUNDS)):
            values, bound = self._solved((box - self.origin) / self.units)
            if values is None:
                return None, bound
            decision = np.clip(self.origin + self.units * values[: self.size], *box)
            decision = np.where(self.first_stage.integer & self.is_whole, np.round(decision), decision) + 0.0
            if bound >= ceiling or not rounds_left:
                break
            heights, slopes = self.store.highest(decision)
            modelled = self.risk.objective(heights, self.weights)
            if modelled - bound <= CLOSE_ENOUGH * (ceiling - bound) < np.inf:
                break
            if not self._add_rows(decision, heights, slopes, values):
                break
        return decision, bound

    def _solved(self, box: Floats) -> tuple[Floats | None, float]:
        highs = self.highs
        highs.changeColsBounds(self.size, np.arange(self.size), *box)
        try:
            with own_threads():
                if not run_to_optimum(highs):
                    highs.clearSolver()
                    if (status := run_highs(highs).status) != "optimal":
                        if status == "limit":
                            raise SolverError("HiGHS did not solve the master problem")
                        return None, np.inf
        except UnboundedError:
            return None, -np.inf
        solution, bound = highs.getSolution(), highs.getObjectiveValue()
        values = np.array(solution.col_value)
        self.idle = np.where((np.array(solution.row_dual) != 0) & (self.idle >= 0), 0, self.idle + 1)
        if self.is_whole:
            integer = np.pad(self.first_stage.integer, (0, len(values) - self.size))
            # The program's objective is counted from a level, so only an absolute gap means anything.
            gap = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-4 * self.settings.gap / min(self.settings.gap, 1e-6)}
            settings = SolverSettings(node_limit=self.settings.node_limit, options=gap)
            outcome = solve_program(replace(held_program(highs), integer=integer), settings)
            if outcome.values is None:
                return None, np.inf
            values, bound = outcome.values, max(bound, outcome.bound)
            self.idle = np.minimum(self.idle, 0)  # the relaxation does not tell which rows the search needs
        return values, (1 + self.risk.weight) * self.level + self.scale * bound

    def _add_rows(self, decision: Floats, heights: Floats, slopes: Floats, values: Floats | None = None) -> bool:
        """Each term's cut at `decision`; if the program's `values` there are given, only those that they break."""
        heights, slopes = (heights - self.level) / self.scale, slopes * (self.units / self.scale)
        if values is None:
            # With a little more than the tail, the value at risk cannot fall for ever.
            tail = replace(self.risk, confidence=self.risk.confidence * 0.999).tail_masses(heights, self.weights) > 0
        else:
            tail = heights > values[self.size]
        planes = np.column_stack(
            [-slopes, np.zeros(len(tail)), heights - slopes @ ((decision - self.origin) / self.units)]
        )
        sums, in_tail = self.summing @ planes, np.flatnonzero(tail & (self.risk.weight > 0))
        planes[:, self.size] = 1
        sums = np.vstack([sums, self.summing[:, in_tail] @ planes[in_tail]])
        terms = np.flatnonzero(np.isfinite(sums[:, -1]) & (sums.any(axis=1) | (np.arange(len(sums)) < len(sums) / 2)))
        rows, sides = np.hstack([sums[terms, :-1], np.eye(len(sums))[terms]]), sums[terms, -1]
        if values is not None:
            broken = rows @ values < sides - 2e-7
            rows, sides = rows[broken], sides[broken]
        self._append(rows, sides, idle=0)
        return bool(len(sides))

    def _add_fences(self, cuts: Cuts) -> None:
        """Of parallel ones the tightest, and of all the deepest."""
        fences = cuts.fences[np.argsort(cuts.fences[:, -1] - cuts.fences[:, :-1] @ cuts.decision, kind="stable")]
        normals = fences[:, :-1] * self.units
        normals /= np.maximum(np.abs(normals).max(axis=1, keepdims=True), 1e-300)
        fences = fences[np.sort(np.unique(normals.round(9) + 0.0, axis=0, return_index=True)[1])[:MOST_FENCES]]
        self.fences = np.vstack([self.fences, fences])
        self._add_fence_rows(fences)

    def _add_fence_rows(self, fences: Floats) -> None:
        # Enlarged, so that this program's tolerance is well within a scenario's.
        normals, limits = fences[:, :-1] * self.units, fences[:, -1] - fences[:, :-1] @ self.origin
        self._append(-100 * normals, -100 * limits, idle=-np.inf)

    def _append(self, rows: Floats, sides: Floats, idle: float) -> None:
        places = np.nonzero(rows)
        starts = np.searchsorted(places[0], np.arange(len(rows)))
        self.highs.addRows(
            len(sides), sides, np.full(len(sides), np.inf), len(places[1]), starts, places[1], rows[places]
        )
        self.idle = np.append(self.idle, np.full(len(sides), idle))
        if self.highs.getNumRow() != len(self.idle):
            raise SolverError("HiGHS refused a cut as too steep")

    def _drop_idle_rows(self) -> None:
        dropped = self.idle > IDLE_SOLVES
        self.highs.deleteRows(int(dropped.sum()), np.flatnonzero(dropped))
        self.idle = self.idle[~dropped]
