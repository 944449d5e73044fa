"""Dual decomposition tightens the group subproblem bound, by putting a price on each group's decision.

Let q be any risk-adjusted probabilities, and π any *multipliers* that sum to 0 over the groups. Then for every x

    F(x)  ≥  Σᵢ qᵢ fᵢ(x)  ≥  Σ over groups G of  min over y of  (Σ_{i in G} qᵢ fᵢ(y) + π_G·y).

See Carøe and Schultz, "Dual decomposition in stochastic integer programming". This module proposes q and π. Whatever it
proposes gives a valid bound, so nothing here needs a certificate.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

MAX_TAILS = 30  # that one proposal adds
CLOSE_ENOUGH = 1e-4  # as a share of the objective, between the program's value and the true one of its mixture


class Prices(NamedTuple):
    """Prices are the risk-adjusted `probabilities` q, and a row of `multipliers` π for each group."""

    probabilities: Floats
    multipliers: Floats

    def towards(self, other: "Prices", share: float) -> "Prices":
        """Return the prices that lie this share of the way to the others."""
        return Prices(*(own + share * (theirs - own) for own, theirs in zip(self, other, strict=True)))


class Proposal(NamedTuple):
    """A proposal has `prices`, and the `decision` on which the mixtures agree."""

    prices: Prices
    decision: Floats


class MultiplierMaster:
    """This master mixes each group's known decisions, so that all groups agree on average at the least objective.

    Its dual values are the best prices as far as those decisions tell. A group may disagree at a cost, which keeps its
    multipliers within a box. The objective is the greatest of the sums under the known *tails*, each of which is one
    vector of risk-adjusted probabilities. Any mixture of those is such a vector too.
    """

    def __init__(self, groups: list[Indices], weights: Floats, risk: RiskMeasure, solver_name: str) -> None:
        self.groups, self.weights, self.risk, self.settings = groups, weights, risk, SolverSettings(solver_name)
        self.tails: list[Floats] = []
        self._owners: list[int] = []
        self._decisions: list[Floats] = []
        self._costs: list[Floats] = []

    def add(self, group: int, decision: Floats, costs: Floats) -> None:
        """Learn that a group's members can reach these costs with this decision."""
        if np.isfinite(costs).all():
            self._owners.append(group)
            self._decisions.append(decision)
            self._costs.append(costs)

    def add_to_all(self, decision: Floats, costs: Floats) -> None:
        """Learn a decision's costs in all scenarios."""
        for number, group in enumerate(self.groups):
            self.add(number, decision, costs[group])

    def propose(self, centre: Prices, radius: Floats) -> Proposal:
        """Return the best prices whose multipliers are within `radius` of the centre's, variable by variable."""
        group_count, size = centre.multipliers.shape
        members = np.concatenate([self.groups[owner] for owner in self._owners])
        starts = np.cumsum([0, *map(len, self._costs)])
        costs = sparse.csc_array(
            (np.concatenate(self._costs), members, starts), shape=(len(self.weights), len(starts) - 1)
        )
        unit = float(np.abs(costs.data).mean()) / group_count or 1.0
        solver = new_solver(self.settings, self._program(centre.multipliers / unit, radius / unit))
        mixture = slice(1, 1 + costs.shape[1])
        tails, new = [], [centre.probabilities, *self.tails]
        for _ in range(MAX_TAILS):
            rows = np.column_stack([np.ones(len(new)), -np.array(new) @ costs / unit])
            columns, sides = np.tile(np.arange(mixture.stop), len(new)), np.outer([0, np.inf], np.ones(len(new)))
            solver.add_rows(mixture.stop * np.arange(len(new)), columns, rows.ravel(), *sides)
            tails += new
            if solver.solve().status != "optimal":
                raise SolverError("the solver found no multipliers")
            values, duals = solver.values_and_duals()
            mixed_costs = costs @ values[mixture]
            new = [self.risk.adjusted_probabilities(mixed_costs, self.weights)]
            if new[0] @ mixed_costs - unit * values[0] <= CLOSE_ENOUGH * abs(unit * values[0]):
                break
        shares = np.maximum(duals[-len(tails) :], 0)
        self.tails = [tail for tail, share in zip(tails, shares, strict=True) if share > 0]
        multipliers = -unit * duals[group_count : group_count * (1 + size)].reshape(group_count, size)
        prices = Prices(shares / shares.sum() @ np.array(tails), multipliers - multipliers.mean(axis=0))
        return Proposal(prices, values[mixture.stop :][:size])

    def _program(self, multipliers: Floats, radius: Floats) -> LinearProgram:
        """Return the program without its tails.

        Its columns are the objective, the known decisions' shares, the common decision, and by how much each group's
        mixture lies above and below that. Its rows sum each group's shares to 1, and then state those distances.
        """
        (group_count, size), count, owners = multipliers.shape, len(self._owners), np.array(self._owners)
        sums = sparse.csc_array((np.ones(count), owners, np.arange(count + 1)), shape=(group_count, count))
        places = (size * owners[:, None] + np.arange(size)).ravel()
        decisions = np.ravel(self._decisions), places, size * np.arange(count + 1)
        common, each = sparse.vstack([sparse.eye_array(size)] * group_count), sparse.eye_array(multipliers.size)
        matrix = sparse.block_array(
            [
                [np.zeros((group_count, 1)), sums, None, None, None],
                [None, sparse.csc_array(decisions, shape=(multipliers.size, count)), -common, -each, each],
            ]
        )
        costs = np.concatenate([[1], np.zeros(count + size), *(multipliers + radius), *(radius - multipliers)])
        lower = np.repeat([-np.inf, 0, -np.inf, 0], [1, count, size, 2 * multipliers.size])
        sides = np.repeat([[1.0, 0.0]] * 2, [group_count, multipliers.size], axis=1)
        return LinearProgram.of(costs, [lower, np.full(len(costs), np.inf)], matrix, sides)
