"""This module builds the master problem for scenarios that are cut into periods, and finds its trials.

A trial has the decision, and every scenario's links and budgets. Those are too many for a trust region. So the next
trial lies deep inside the *level set*, where the cuts promise most of the gap. An interior-point method finds it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InfeasibleError
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE
from ipdsr.solving.benders.master_program import MasterProgram
from ipdsr.solving.extensive_form import join_programs
from ipdsr.solving.linear_program import LinearProgram

UNITS_IN_THE_OBJECTIVE, RESCALING_FACTOR = 2.0**13, 16
MAX_RISK_ROUNDS = 20  # of adding the risk measure's cut that the solution breaks
RISK_VIOLATION = 1e-6  # in units of cost


class PeriodMaster:
    """With v for the trial, pᵢ for the `weights`, and θₚ for the cost of period p, this master is:

        minimise    (the mean's weight) · Σᵢ pᵢ·cᵢ  +  λ · ρ
        subject to  v within the scenarios' own master programs, which share the first `size` columns
                    cᵢ = (scenario i's costs of v) + Σ θₚ over its periods
                    θₚ ≥ cut(v)       for each cut of period p
                    ρ  ≥ Σᵢ qᵢ·cᵢ     for some of the measure's distributions q

    The columns are v, θ, c and ρ. `owners` has each period's scenario, and `floors` its least cost.
    The solver counts v in multiples of `unit`, a
    power of 2. No cut is ever dropped, since the level set would grow back.
    """

    def __init__(
        self,
        masters: Sequence[LinearProgram],
        size: int,
        owners: Indices,
        floors: Floats,
        weights: Floats,
        risk: RiskMeasure,
        unit: float,
        settings: SolverSettings,
    ) -> None:
        self.constraints, self._costs = join_programs(masters, size)
        self._offsets = np.array([master.offset for master in masters])
        self.owners, self.weights, self.risk, self.unit, self.settings = owners, weights, risk, unit, settings
        self._floors = floors
        self._cuts: list[tuple[Any, Floats]] = []  # each pass's slopes and intercepts
        self._distributions = [weights]
        self._cost_unit = np.nan

    def scenario_costs(self, trial: Floats, period_costs: Floats) -> Floats:
        """Return each scenario's cost, given its periods'."""
        return self._costs @ trial + self._offsets + np.bincount(self.owners, period_costs, len(self.weights))

    def add_cuts(self, trial: Floats, values: Floats, slopes: Any, size: float) -> None:
        """Add a cut for each period, by its value at the trial. `size` is that of the best objective so far."""
        allowance = ROUNDING_ALLOWANCE * (np.abs(values) + abs(slopes) @ np.abs(trial))
        self._cuts.append((slopes, values - slopes @ trial - allowance))
        cost_unit = float(np.exp2(np.round(np.log2((size or 1) / UNITS_IN_THE_OBJECTIVE))))
        if 1 / RESCALING_FACTOR < cost_unit / self._cost_unit < RESCALING_FACTOR:
            self._add_cut_rows(*self._cuts[-1])
        else:
            self._cost_unit = cost_unit
            self._build_program()
        self._add_distribution(self.scenario_costs(trial, values))

    def solve(self, box: Floats) -> tuple[Floats | None, float]:
        """Return the model's best trial in the box, and a proven bound there. An unbounded model has no trial."""
        count, trial_size = len(self.weights), box.shape[1]
        for rounds in itertools.count(1):
            values, optimum = self._program.solve(box / self.unit, np.zeros(trial_size), 0, np.inf)
            if optimum == np.inf:
                raise InfeasibleError.of(count)
            if values is None:
                return None, -np.inf
            costs = values[-count - 1 : -1]
            if self.risk.objective(costs, self.weights) <= optimum + RISK_VIOLATION or rounds == MAX_RISK_ROUNDS:
                break
            self._add_distribution(costs)
        assert values is not None
        return self.unit * values[:trial_size], self._cost_unit * self._program.proven_bound()

    def inner_trial(self, box: Floats, level: float) -> Floats | None:
        """Return a trial in the box, well inside the set where the model is at most `level`, if one is found."""
        values = self._program.inner_point(box / self.unit, level / self._cost_unit)
        return None if values is None else self.unit * values[: box.shape[1]]

    def multipliers(self) -> tuple[Floats, Floats]:
        """Return the last solve's dual values of the scenarios' own rows, and of the cuts by pass and period."""
        duals = self._program.duals()
        own = duals[: self.constraints.shape[0]] * (self._cost_unit / self.unit)
        return own, duals[np.add.outer(self._first_cut_rows, np.arange(len(self.owners)))]

    def _build_program(self) -> None:
        self._first_cut_rows: list[int] = []
        trial_size, count, periods = len(self.constraints.costs), len(self.weights), len(self.owners)
        prices = np.append(self.risk.mean_weight * self.weights, self.risk.weight)
        bounds = np.outer([-np.inf, np.inf], np.ones(trial_size + periods + count + 1))
        bounds[0, trial_size : trial_size + periods] = self._floors / self._cost_unit
        self._program = MasterProgram(np.pad(prices, (trial_size + periods, 0)), bounds, self.settings)
        own = replace(self.constraints, sides=self.constraints.sides / self.unit)
        self._program.add_constraints(own.matrix.tocsr(), own.sides)
        sums = sparse.csr_array((np.ones(periods), (self.owners, np.arange(periods))), (count, periods))
        rows = sparse.hstack([self._costs * (self.unit / self._cost_unit), sums, -sparse.eye_array(count)], "csr")
        self._program.add_constraints(rows, np.tile(-self._offsets / self._cost_unit, (2, 1)))
        for slopes, intercepts in self._cuts:
            self._add_cut_rows(slopes, intercepts)
        self._add_risk_rows(self._distributions)

    def _add_cut_rows(self, slopes: Any, intercepts: Floats) -> None:
        rows = sparse.hstack([-slopes * (self.unit / self._cost_unit), sparse.eye_array(len(intercepts))], "csr")
        self._first_cut_rows.append(len(self._program.is_cut))
        self._program.add_cuts(rows, intercepts / self._cost_unit)

    def _add_distribution(self, costs: Floats) -> None:
        worst = self.risk.worst_distribution(costs, self.weights)
        if self.risk.weight and not any(np.array_equal(worst, known) for known in self._distributions):
            self._distributions.append(worst)
            self._add_risk_rows([worst])

    def _add_risk_rows(self, distributions: Sequence[Floats]) -> None:
        rows = np.column_stack([-np.array(distributions), np.ones(len(distributions))])
        before = len(self._program.costs) - rows.shape[1]
        self._program.add_cuts(np.pad(rows, ((0, 0), (before, 0))), np.zeros(len(rows)))
