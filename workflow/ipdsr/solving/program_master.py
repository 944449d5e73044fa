"""The master problem for any first stage, with its rows and integers, on HiGHS.

Its terms are sums over groups of scenarios: of their costs, and of their excess over the value at risk. The cuts of
single scenarios are kept beside it, and summed into new rows wherever they lie above it. So a small program comes near
the strength of one with a term for each scenario, without a further pass.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.risk import Risk, expectation
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import REACH
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.master_rows import MasterRows
from ipdsr.solving.scenario_cuts import SLIP, Cuts, ScenarioCuts

LEAST_GROUPS, MOST_GROUPS = 10, 40  # between these, one a variable
ROUNDS = 8  # of new rows, in one solve
CLOSE_ENOUGH = 0.2  # of the way from the program's optimum to the best objective
MOST_FENCES = 100  # from one pass
RESCALING = 30  # by how much the objective's size may change before the terms get a new unit
FAR = 1e4  # in units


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
        self.units, self.is_whole = units, False
        count, self.size = first.slopes.shape
        reach = np.minimum(np.ptp(first_stage.bounds, axis=0), REACH * units)
        self.store, self.fences = ScenarioCuts(count, self.origin, reach), np.empty((0, self.size + 1))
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
        self.program.drop_idle_rows()
        self._add_rows(cuts.decision, *self.store.highest(cuts.decision))

    def solve(self, box: Floats, ceiling: float = np.inf) -> tuple[Floats | None, float]:
        """The model's best decision within the 2 × D `box`, and a bound on the objective there.

        There is no decision if the model is infeasible or unbounded. It is refined only while it is below `ceiling`.
        """
        decision, bound = self._refined(box, ceiling)
        if decision is None and bound < 0:  # the cuts that are kept beside the program may still bound it
            self._refined(np.clip(self.origin + FAR * self.units * [[-1], [1]], *box), ceiling)
            decision, bound = self._refined(box, ceiling)
        return decision, bound

    def fit_unit(self, decision: Floats) -> None:
        """HiGHS's tolerances are absolute, so the terms' unit follows the size of the best objective."""
        if not 1 / RESCALING < self._unit(self.store.highest(decision)[0]) / self.scale < RESCALING:
            self._start(decision)

    def _unit(self, costs: Floats) -> float:
        size = max(abs(self.risk.objective(costs, self.weights)), 1e-2 * expectation(np.abs(costs), self.weights))
        return 1e3 * min(self.settings.gap, 1e-6) * size or 1.0

    def _start(self, decision: Floats) -> None:
        """The program afresh, with the cuts at `decision`."""
        heights, slopes = self.store.highest(decision)
        first, groups = self.first_stage, self.summing.shape[0]
        self.scale, self.level = self._unit(heights), float(self.weights @ heights)
        costs = np.concatenate([np.zeros(self.size), [self.risk.weight], np.repeat([1, self.risk.tail_factor], groups)])
        bounds = np.outer([-np.inf, np.inf], np.ones(len(costs)))
        bounds[0, -groups:] = 0
        self.program = MasterRows(costs, bounds, self.settings)
        self.program.add_limits(first.matrix.toarray() * self.units, first.sides - first.matrix @ self.origin)
        self._add_fence_rows(self.fences)
        self._add_rows(decision, heights, slopes)

    def _refined(self, box: Floats, ceiling: float) -> tuple[Floats | None, float]:
        program, level = self.program, (1 + self.risk.weight) * self.level
        steps = (self.first_stage.integer & self.is_whole) / self.units
        for rounds_left in reversed(range(ROUNDS)):
            values, least = program.solve(
                (box - self.origin) / self.units, steps, level / self.scale, ceiling / self.scale
            )
            if values is None:
                return None, least
            decision, least = np.clip(self.origin + self.units * values[: self.size], *box), level + self.scale * least
            decision = np.where(steps > 0, np.round(decision), decision) + 0.0
            if least >= ceiling or not rounds_left:
                break
            heights, slopes = self.store.highest(decision)
            modelled = self.risk.objective(heights, self.weights)
            if modelled - least <= CLOSE_ENOUGH * (ceiling - least) < np.inf:
                break
            if not self._add_rows(decision, heights, slopes, values):
                break
        return decision, level + self.scale * program.proven_bound() - SLIP * abs(level)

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
        self.program.add_cuts(rows, sides)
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
        self.program.add_limits(-100 * normals, np.array([-100 * limits, np.full(len(limits), np.inf)]))
