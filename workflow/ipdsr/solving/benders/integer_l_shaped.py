"""This module is branch and cut over an integer first stage: the integer L-shaped method.

See Laporte and Louveaux, "The integer L-shaped method for stochastic integer programs with complete recourse".

One tree branches on the decision, and the master problem bounds each node. Its cuts come from *relaxed* passes, in
which the second stage's integers are relaxed, so they hold for the true costs too. Where the master's solution is
integer, a relaxed pass is made there. If the master still chooses that decision, branching sets it apart in a leaf of
its own. That takes the place of Laporte and Louveaux's integer cut, so the first stage need not be binary.

The node with the least bound is taken first. So a leaf is costed with integers, which is slow, only if its decision
might still be the best. But with wide integer ranges, very many nodes can share that bound before any is a leaf. So
a tree whose bound has stopped rising also tries the master's best integer decision.
"""

import itertools
from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import PassCuts
from ipdsr.solving.benders.master import BendersMaster
from ipdsr.solving.branch_and_bound import NodeOrder, OpenNodes, split
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.search import Steps
from ipdsr.solving.solution import BRANCH_AND_CUT
from ipdsr.solving.stop_reasons import Stop

RelaxedPass = Callable[[Floats, float], PassCuts]
"""It makes a relaxed pass at a decision, and gives the master its cuts. It ends once the objective is sure to reach
the second argument."""

IntegerRecourseCosts = Callable[[Indices, Floats], tuple[Floats, Floats]]
"""For some scenarios and a decision, it returns the costs with integer recourse, and a proven bound on each."""

INTEGER_TOLERANCE = 1e-6
NODES_PER_STEP = 20  # a step is yielded at least this often
NODES_PER_PASS = 200  # so many nodes count as the work of one pass
FIRST_CHECK_NODES = 250  # the bound's rise is checked after so many nodes, and each time that their number has doubled
FIRST_BATCH_SHARE = 0.02  # of the scenarios; they are costed exactly before a leaf may be ruled out


class IntegerLShaped:
    """This is one search tree, which reports its decisions and bounds to `incumbent`.

    With linear recourse, a relaxed pass is exact and reports its own decision, and `integer_recourse_costs` is None.
    A relaxed pass counts as `relaxed_work` passes.
    """

    def __init__(
        self,
        master: BendersMaster,
        relaxed_pass: RelaxedPass,
        integer_recourse_costs: IntegerRecourseCosts | None,
        incumbent: Incumbent,
        relaxed_work: float,
    ) -> None:
        self.master, self.relaxed_pass, self.integer_recourse_costs = master, relaxed_pass, integer_recourse_costs
        self.incumbent, self.relaxed_work = incumbent, relaxed_work
        self.nodes = OpenNodes(NodeOrder.BEST_BOUND_THEN_NEWEST)
        self.closed_bound = np.inf  # the least bound of any closed leaf
        self.relaxed_bounds: dict[bytes, float] = {}  # for each decision that has had a relaxed pass
        # A pass may end once it reaches the least relaxed objective. That only puts its decision behind another, and
        # does not rule it out. So if such an interrupted decision's leaf comes up, its pass is repeated.
        self.least_relaxed_objective = np.inf
        self.interrupted: set[bytes] = set()
        self.branchings = 0
        self.work = 0.0  # in passes, since the last step

    def steps(self, settings: SolverSettings) -> Steps:
        """Search the tree, within the settings' limits on iterations and nodes."""
        self.nodes.add(self.incumbent.bound, self.master.first_stage.bounds)
        bound, next_check = -np.inf, FIRST_CHECK_NODES
        for node_number in itertools.count(1):
            self.incumbent.raise_bound(min(self.closed_bound, self.nodes.least_bound), BRANCH_AND_CUT)
            reason = self._reason_to_stop(settings)
            if reason or self.work or not node_number % NODES_PER_STEP:
                yield self.incumbent.step(self.work or NODES_PER_STEP / NODES_PER_PASS)
                self.work = 0
            if reason:
                return reason
            if not self._visit(*self.nodes.take()):
                break
            if node_number == next_check:
                earlier_bound, bound, next_check = bound, self.incumbent.bound, 2 * next_check
                if np.isclose(bound, earlier_bound, rtol=settings.gap):
                    self._try_an_integer_decision()
        return Stop.STALLED

    def _reason_to_stop(self, settings: SolverSettings) -> str:
        if self.nodes.least_bound >= self.incumbent.cutoff:
            return Stop.TOLERANCES  # the tree is done, so only they can have left a gap
        if len(self.relaxed_bounds) >= settings.iteration_limit:
            return Stop.ITERATION_LIMIT
        if self.branchings >= (settings.node_limit or np.inf):
            return Stop.TREE_NODE_LIMIT
        return ""

    def _visit(self, bound: float, box: Floats) -> bool:
        """Work on one node: close it, split it, or open it again. Return False if the master is unbounded there."""
        incumbent = self.incumbent
        if (box[0] == box[1]).all() and (box[0] + 0.0).tobytes() in self.relaxed_bounds:
            self._visit_leaf(bound, box)
            return True
        to_beat = incumbent.cutoff if incumbent.is_feasible else self.least_relaxed_objective
        point, master_bound = self.master.solve(box, to_beat)
        if point is None:
            return master_bound == np.inf
        bound = max(bound, master_bound)
        decision = np.where(self.master.first_stage.integer, np.round(point), point) + 0.0
        fractions = np.abs(point - decision)
        if bound >= incumbent.cutoff:
            self.nodes.add(bound, box)  # it will never be taken, but its bound still counts
        elif fractions.max() > INTEGER_TOLERANCE:
            column = int(np.argmax(fractions))
            self._branch(bound, box, column, [(-np.inf, np.floor(point[column])), (np.ceil(point[column]), np.inf)])
        elif bound > self.nodes.least_bound + incumbent.tolerance:
            self.nodes.add(bound, box)  # a pass can wait until this bound is the least
        elif decision.tobytes() not in self.relaxed_bounds:
            self._make_relaxed_pass(decision, min(incumbent.objective, self.least_relaxed_objective))
            self.nodes.add(bound, box)
        else:
            column = int(np.argmax(box[0] < box[1]))
            value = decision[column]
            self._branch(bound, box, column, [(-np.inf, value - 1), (value + 1, np.inf), (value, value)])
        return True

    def _visit_leaf(self, bound: float, box: Floats) -> None:
        """Work on a node of one decision that has had its relaxed pass. It is costed exactly only as a last resort."""
        decision = box[0] + 0.0
        relaxed_bound = self.relaxed_bounds[decision.tobytes()]
        if relaxed_bound > bound:
            self.nodes.add(relaxed_bound, box)
        elif decision.tobytes() in self.interrupted:
            self._make_relaxed_pass(decision, self.incumbent.objective)
            self.nodes.add(bound, box)
        else:
            if self.integer_recourse_costs is not None:
                bound = max(bound, self._cost_exactly(decision, self.integer_recourse_costs))
            self.closed_bound = min(self.closed_bound, bound)

    def _try_an_integer_decision(self) -> None:
        """Cost a good integer solution of the master. The tree stays as it is."""
        incumbent = self.incumbent
        self.master.keeps_integers = True
        try:
            decision = self.master.solve(self.master.first_stage.bounds, incumbent.objective)[0]
        except SolverError:  # the tree does not depend on this solve
            return
        finally:
            self.master.keeps_integers = False
        if decision is None:
            return
        if decision.tobytes() not in self.relaxed_bounds:
            self._make_relaxed_pass(decision, incumbent.objective)
        if self.integer_recourse_costs is not None and self.relaxed_bounds[decision.tobytes()] < incumbent.cutoff:
            self._cost_exactly(decision, self.integer_recourse_costs)

    def _make_relaxed_pass(self, decision: Floats, to_beat: float) -> None:
        cuts = self.relaxed_pass(decision, to_beat)
        key, is_costed = decision.tobytes(), ~np.isnan(cuts.costs)
        cost_bounds = np.maximum(cuts.cut_values, self.master.pool.best_cuts(decision)[0])
        self.relaxed_bounds[key] = self.incumbent.bound_from(np.where(np.isinf(cuts.costs), np.inf, cost_bounds))
        self.work += self.relaxed_work * float(is_costed.mean())
        self.interrupted.discard(key)
        if is_costed.all():
            self.least_relaxed_objective = min(self.least_relaxed_objective, self.relaxed_bounds[key])
        elif to_beat < self.incumbent.objective:
            self.interrupted.add(key)

    def _cost_exactly(self, decision: Floats, integer_recourse_costs: IntegerRecourseCosts) -> float:
        """Cost a decision with integer recourse, and return a bound on its objective.

        The scenarios are costed in batches that double, and their costs replace the cuts' values. It ends early once
        that shows the decision to be no better than the incumbent.
        """
        incumbent, cost_bounds = self.incumbent, self.master.pool.best_cuts(decision)[0]
        order, costs = incumbent.costing_order(cost_bounds), np.empty(len(cost_bounds))
        done, batch_size = 0, max(int(FIRST_BATCH_SHARE * len(order)), 4)
        while done < len(order):
            batch = order[done : done + batch_size]
            costs[batch], proven = integer_recourse_costs(batch, decision)
            cost_bounds[batch] = np.maximum(cost_bounds[batch], proven)
            self.work += len(batch) / len(order)
            done, batch_size = done + batch_size, 2 * batch_size
            bound = incumbent.bound_from(cost_bounds)
            if bound >= incumbent.objective and done < len(order):
                return bound
        incumbent.offer(decision, costs)
        return bound

    def _branch(self, bound: float, box: Floats, column: int, ranges: list[tuple[float, float]]) -> None:
        self.branchings += 1
        for part in split(box, column, ranges):
            self.nodes.add(bound, part)
