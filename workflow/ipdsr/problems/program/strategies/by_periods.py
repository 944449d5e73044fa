"""This strategy solves long chronologies by Benders decomposition over their periods. `periods` has the terms.

The periods may use slack, whose penalty rises for as long as they do. The bounds hold at any penalty. A trial's
decision counts only with costs that need no slack, and the last one is costed on the whole scenarios.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.deadline import is_late
from ipdsr.errors import InfeasibleError
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.periods.cutting import CutScenario
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.problems.program.subproblem import distance_program
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.period_master import PeriodMaster
from ipdsr.solving.confirmation import solve_program_confirmed
from ipdsr.solving.search import Steps
from ipdsr.solving.solution import CUTS, gap_tolerance
from ipdsr.solving.solvers.interface import Basis
from ipdsr.solving.stop_reasons import Stop

LEVEL = 0.2  # a trial's objective, as the cuts see it, is at most this share of the gap above the bound
PASS_WORK = 0.5  # a pass over the periods counts as this share of one over whole scenarios
NEARLY_SOLVED = 0.2  # the penalty rises only within this relative gap
PENALTY_GROWTH, MAX_PENALTY_RISES = 4, 15
FIRST_REACH, REACH_GROWTH, MAX_REACH = 1e4, 10, 1e9  # of a trial from the centre, in the master's units
PATIENCE, LEAST_GAIN = 40, 0.05  # the method has stalled once so many passes have not closed this share of the gap
ROW_TOLERANCE = 1e-8


class Trial(NamedTuple):
    """A trial's `values` have these scenario `costs`, and these `penalties` on top. A feasible one needs no slack."""

    values: Floats
    costs: Floats
    penalties: Floats
    is_feasible: bool


def cut_scenarios(problem: WeightedProblem, count: int) -> list[CutScenario] | None:
    """Return each of the problem's scenarios in `count` periods, or None if one cannot be cut."""
    assert isinstance(problem.model.recourse, MatrixRecourse)
    scenarios = []
    for index in problem.indices.tolist():
        if (scenario := problem.model.recourse.matrices.in_periods(index, count)) is None:
            return None
        scenarios.append(scenario)
    return scenarios


class PeriodSearch:
    """This is the level method on the problem's `scenarios`, each of which is cut into `count` periods.

    It works in the solver's units. The `centre` is the best trial so far, with its penalties.
    """

    centre: Trial

    def __init__(self, problem: WeightedProblem, scenarios: list[CutScenario], count: int) -> None:
        assert isinstance(problem.model.recourse, MatrixRecourse)
        self.problem, self.recourse, self.count = problem, problem.model.recourse, count
        self.decision_units, self.cost_unit = self.recourse.matrices.decision_units, self.recourse.cost_unit
        size, masters = len(self.decision_units), [scenario.master for scenario in scenarios]
        shifts = np.cumsum([0, *(len(master.costs) - size for master in masters)])
        self.periods = [period for scenario in scenarios for period in scenario.periods]
        self.places = [
            (owner, place) for owner, scenario in enumerate(scenarios) for place in range(len(scenario.periods))
        ]
        self.columns = [
            period.master_columns + shifts[owner] * (period.master_columns >= size)
            for period, (owner, _) in zip(self.periods, self.places, strict=True)
        ]
        owners, unit = np.array([owner for owner, _ in self.places]), _typical_quantity(scenarios[0])
        floors = np.array([period.floor() for period in self.periods])
        self.master = PeriodMaster(masters, size, owners, floors, problem.weights, problem.risk, unit, problem.settings)
        self.bases: list[Basis | None] = [None] * len(self.periods)
        self.penalty, self.penalty_rises, self.reach = _first_penalty(scenarios[0], size), 0, FIRST_REACH
        self.has_centre = self.has_guessed = False
        self.master_rows = scenarios[0].master_rows
        self.duals: list[Sequence[NDArray[np.float32]]] = []  # by pass and period, if the problem wants them

    def steps(self) -> Steps:
        """Make a pass in each step, until the gap is closed or no further one can help."""
        problem, incumbent, limits = self.problem, self.problem.incumbent, self.master.constraints.bounds
        values, bound = np.zeros(limits.shape[1]), -np.inf
        gaps: list[float] = []
        if len(incumbent.decision):
            values[: len(self.decision_units)] = incumbent.decision / self.decision_units
        for _ in range(problem.settings.iteration_limit):
            trial = self._make_pass(self._allowed_near(values))
            outer, new_bound = self.master.solve(limits)
            bound = max(bound, new_bound)
            if problem.wants_duals and outer is not None:
                problem.duals = self._mixed_duals()
            incumbent.raise_bound(self.cost_unit * bound, CUTS)
            self._report(trial, bound)
            yield incumbent.step(PASS_WORK)
            # The gap is still open. Slack is to blame if the periods are solved, or nearly.
            objective, is_solved = self._objective(self.centre), self._closes_the_gap(self.centre, bound)
            paid = objective - problem.risk.objective(self.centre.costs, problem.weights)
            if is_solved or objective - bound < min(paid, NEARLY_SOLVED * abs(objective)):
                if not self.centre.penalties.any() or self.penalty_rises == MAX_PENALTY_RISES:
                    return Stop.STALLED
                self._raise_the_penalty()
                gaps.clear()
            gaps.append(self._objective(self.centre) - bound)
            if (len(gaps) > PATIENCE and gaps[-1] >= (1 - LEAST_GAIN) * gaps[-1 - PATIENCE]) or self.reach > MAX_REACH:
                return Stop.STALLED
            values = self._next_trial(outer, bound)
        self._cost_whole(self.centre)
        yield incumbent.step(1)
        return Stop.ITERATION_LIMIT

    def _make_pass(self, values: Floats) -> Trial:
        indices = self.problem.indices.tolist()
        tasks = [
            (indices[owner], place, values[columns], basis)
            for (owner, place), columns, basis in zip(self.places, self.columns, self.bases, strict=True)
        ]
        cuts = self.recourse.period_cuts(self.count, tasks, self.penalty)
        self.problem.log.costings += len(indices)
        costs, paid, are_feasible, cut_values, slopes, bases, duals = zip(*cuts, strict=True)
        if self.problem.wants_duals:
            self.duals.append(duals)
        self.bases = list(bases)
        penalties = np.bincount(self.master.owners, paid, len(indices)).astype(float)
        trial = Trial(values, self.master.scenario_costs(values, np.array(costs)), penalties, all(are_feasible))
        if not self.has_centre or self._objective(trial) < self._objective(self.centre):
            self.centre, self.has_centre = trial, True
        starts = np.cumsum([0, *map(len, self.columns)])
        matrix = sparse.csr_array(
            (np.concatenate(slopes), np.concatenate(self.columns), starts), (len(cuts), len(values))
        )
        size = float(np.abs(self.centre.costs).max() + self.centre.penalties.max())
        self.master.add_cuts(values, np.array(cut_values), matrix, size)
        return trial

    def _mixed_duals(self) -> Floats:
        """Return the one scenario's dual values that prove the master's bound: the passes', as it mixes their cuts."""
        duals = np.zeros(self.recourse.matrices.template(self.problem.indices[0]).shape[0])
        duals[self.master_rows], shares = self.master.multipliers()
        for number, place in np.argwhere(shares):
            rows = self.periods[place].scenario_rows
            duals[rows] += shares[number, place] * self.duals[number][place][: len(rows)]
        return duals

    def _report(self, trial: Trial, bound: float) -> None:
        """Give the incumbent any decision that the pass has shown to be feasible, or one to try if time is up."""
        incumbent = self.problem.incumbent
        best = trial if trial.is_feasible and not self.centre.is_feasible else self.centre
        if best.is_feasible and self._closes_the_gap(best, bound):
            self._cost_whole(best)
        elif trial.is_feasible:  # on whole scenarios, the decision can only cost less
            incumbent.offer(self._decision(trial), self.cost_unit * trial.costs)
        elif is_late() and not incumbent.is_feasible and not self.has_guessed:
            self.has_guessed = True  # only once, since it takes long to prove a whole scenario infeasible
            self._cost_whole(self.centre)

    def _closes_the_gap(self, trial: Trial, bound: float) -> bool:
        problem, costs = self.problem, trial.costs + trial.penalties
        return self._objective(trial) - bound <= gap_tolerance(
            costs, problem.weights, problem.risk, problem.settings.gap
        )

    def _next_trial(self, outer: Floats | None, bound: float) -> Floats:
        """Return a trial within reach of the centre. `outer` is the model's best of all, with this `bound`."""
        centre, objective, limits = self.centre.values, self._objective(self.centre), self.master.constraints.bounds
        box = np.clip(centre + self.reach * self.master.unit * np.array([[-1], [1]]), *limits)
        if outer is None or (outer < box[0]).any() or (outer > box[1]).any():
            outer, bound_in_box = self.master.solve(box)
            if objective - bound_in_box <= LEVEL * min(objective - bound, abs(objective) / 100):
                self.reach *= REACH_GROWTH
            bound = bound_in_box
        inner = self.master.inner_trial(box, bound + LEVEL * (objective - bound)) if bound > -np.inf else None
        return inner if inner is not None else centre if outer is None else (centre + outer) / 2

    def _raise_the_penalty(self) -> None:
        self.penalty, self.penalty_rises = PENALTY_GROWTH * self.penalty, self.penalty_rises + 1
        self.centre = self.centre._replace(penalties=PENALTY_GROWTH * self.centre.penalties)

    def _allowed_near(self, values: Floats) -> Floats:
        """Return the nearest values that keep the master's own rows. An inner point keeps equations only roughly."""
        constraints = self.master.constraints
        values = np.clip(values, *constraints.bounds)
        rows = constraints.matrix @ values
        if np.abs(rows - np.clip(rows, *constraints.sides)).max(initial=0) <= ROW_TOLERANCE:
            return values
        nearest = solve_program_confirmed(
            distance_program(constraints, values), SolverSettings(self.problem.settings.name)
        )
        if nearest.values is None:
            raise InfeasibleError.of(len(self.problem))
        return np.clip(nearest.values[: len(values)], *constraints.bounds)

    def _cost_whole(self, trial: Trial) -> None:
        self.problem.try_decision(self._decision(trial))

    def _decision(self, trial: Trial) -> Floats:
        return trial.values[: len(self.decision_units)] * self.decision_units + 0.0

    def _objective(self, trial: Trial) -> float:
        return self.problem.risk.objective(trial.costs + trial.penalties, self.problem.weights)


def _typical_quantity(scenario: CutScenario) -> float:
    """Return a power of 2 near the median size of the sides, such as loads, or else of the bounds."""
    program = scenario.periods[0].program
    for limits in program.sides, program.bounds:
        if len(sizes := np.abs(limits[np.isfinite(limits) & (limits != 0)])):
            return float(np.exp2(np.floor(np.log2(np.median(sizes)))))
    return 1.0


def _first_penalty(scenario: CutScenario, size: int) -> float:
    """Return a penalty of the size of an ordinary cost. A low one smooths the costs, which saves passes early on."""
    costs = np.abs(scenario.periods[0].program.costs)
    typical = np.exp(np.log(costs[costs > 0]).mean()) if costs.any() else 0.0
    return float(max(typical, np.abs(scenario.master.costs[:size]).mean() / len(scenario.periods) / 10)) or 1.0
