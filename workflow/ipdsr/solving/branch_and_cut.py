"""One search tree over a whole first stage, with cuts from the relaxed second stage.

After Laporte and Louveaux, "The integer L-shaped method for stochastic integer programs with complete recourse".
A decision is set apart by branching, not by a cut, so the first stage need not be binary.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.cutting_planes import ITERATION_LIMIT, STALLED
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.program_master import ProgramMaster
from ipdsr.solving.scenario_cuts import Cuts
from ipdsr.solving.searching import Steps
from ipdsr.solving.solution import BRANCH_AND_CUT, IMPRECISE

Exact = Callable[[Indices, Floats], tuple[Floats, Floats]]
"""A decision's costs in the scenarios at these places, and what they are proven not to fall below."""

Relaxed = Callable[[Floats, float], Cuts]
"""A relaxed pass, which the master learns. It ends once the decision's objective must reach the ceiling."""

WHOLE = 1e-6
NODES_A_STEP, NODES_A_PASS = 20, 200
FIRST_SHARE = 0.02  # of the scenarios, that are costed exactly before a decision may be ruled out
NODE_LIMIT = "the search over the first stage reached solver.node_limit"


class Tree:
    """A relaxed pass counts as `share` of one. If it is exact, `exact` is None."""

    def __init__(
        self,
        master: ProgramMaster,
        relaxed: Relaxed,
        exact: Exact | None,
        best: Incumbent,
        share: float,
    ) -> None:
        self.master, self.relaxed, self.exact, self.best, self.share = master, relaxed, exact, best, share
        self.nodes: list[tuple[float, int, Floats]] = []
        self.order = itertools.count(0, -1)  # of equal bounds, the newest comes first
        self.relaxed_values: dict[bytes, float] = {}
        self.unfinished: set[bytes] = set()  # whose pass ended at another decision's relaxed objective
        self.least_relaxed = np.inf
        self.closed, self.work, self.branchings = np.inf, 0.0, 0

    def steps(self, settings: SolverSettings) -> Steps:
        """The node with the least bound comes first, so only decisions that might be the best are costed exactly."""
        best = self.best
        self._open(best.bound, self.master.first_stage.bounds)
        for count in itertools.count(1):
            bound = min([self.closed, *(node[0] for node in self.nodes[:1])])
            best.raise_bound(bound, BRANCH_AND_CUT)
            reason = ""
            if not self.nodes or self.nodes[0][0] >= best.cutoff:
                reason = IMPRECISE
            elif len(self.relaxed_values) >= settings.iteration_limit:
                reason = ITERATION_LIMIT
            elif self.branchings >= (settings.node_limit or np.inf):
                reason = NODE_LIMIT
            if reason or self.work or not count % NODES_A_STEP:
                yield best.step(self.work or NODES_A_STEP / NODES_A_PASS)
                self.work = 0
            if reason:
                return reason
            bound, _, box = heapq.heappop(self.nodes)
            if not self._visit(bound, box):
                return STALLED
        raise AssertionError

    def _visit(self, bound: float, box: Floats) -> bool:
        if (box[0] == box[1]).all() and (box[0] + 0.0).tobytes() in self.relaxed_values:
            self._settle(bound, box)
            return True
        point, value = self.master.solve(box, self.best.cutoff if self.best.objective < np.inf else self.least_relaxed)
        if point is None:
            return value > 0
        bound, whole = max(bound, value), np.where(self.master.first_stage.integer, np.round(point), point) + 0.0
        fractions = np.abs(point - whole)
        if bound >= self.best.cutoff:
            self._open(bound, box)
        elif fractions.max() > WHOLE:
            column = int(np.argmax(fractions))
            self._split(bound, box, column, [(-np.inf, np.floor(point[column])), (np.ceil(point[column]), np.inf)])
        elif self.nodes and bound > self.nodes[0][0] + self.best.tolerance:
            self._open(bound, box)  # a pass can wait until this is the least
        elif whole.tobytes() not in self.relaxed_values:
            self._relax(whole, min(self.best.objective, self.least_relaxed))
            self._open(bound, box)
        else:
            column = int(np.argmax(box[0] < box[1]))
            held = whole[column]
            self._split(bound, box, column, [(-np.inf, held - 1), (held + 1, np.inf), (held, held)])
        return True

    def _relax(self, decision: Floats, ceiling: float) -> None:
        cuts = self.relaxed(decision, ceiling)
        key, is_costed = decision.tobytes(), ~np.isnan(cuts.costs)
        least = np.maximum(cuts.heights, self.master.store.highest(decision)[0])
        value = self.best.least(np.where(np.isinf(cuts.costs), np.inf, least))
        self.relaxed_values[key], self.work = value, self.work + self.share * float(is_costed.mean())
        self.unfinished.discard(key)
        if is_costed.all():
            self.least_relaxed = min(self.least_relaxed, value)
        elif ceiling < self.best.objective:
            self.unfinished.add(key)

    def _settle(self, bound: float, box: Floats) -> None:
        """A single decision, whose relaxed objective is known."""
        decision = box[0] + 0.0
        value = self.relaxed_values[decision.tobytes()]
        if value > bound:
            self._open(value, box)
        elif decision.tobytes() in self.unfinished:
            self._relax(decision, self.best.objective)
            self._open(bound, box)
        else:
            self.closed = min(self.closed, bound if self.exact is None else max(bound, self._exactly(decision)))

    def _exactly(self, decision: Floats) -> float:
        """A bound on its objective. The scenarios that count most come first, until the rest cannot save it."""
        assert self.exact is not None
        best, least = self.best, self.master.store.highest(decision)[0]
        costs, order = np.empty(len(least)), best.weightiest_first(least)
        done, size = 0, max(int(FIRST_SHARE * len(order)), 4)
        while done < len(order):
            places = order[done : done + size]
            costs[places], proven = self.exact(places, decision)
            least[places] = np.maximum(least[places], proven)
            done, size, self.work = done + size, 2 * size, self.work + len(places) / len(order)
            if (bound := best.least(least)) >= best.objective and done < len(order):
                return bound
        best.offer(decision, costs)
        return bound

    def _split(self, bound: float, box: Floats, column: int, ranges: list[tuple[float, float]]) -> None:
        self.branchings += 1
        for lower, upper in ranges:
            part = box.copy()
            part[:, column] = max(lower, box[0, column]), min(upper, box[1, column])
            if part[0, column] <= part[1, column]:
                self._open(bound, part)

    def _open(self, bound: float, box: Floats) -> None:
        if bound < np.inf:
            heapq.heappush(self.nodes, (bound, next(self.order), box))
