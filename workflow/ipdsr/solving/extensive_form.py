"""The extensive form of equations (1) and (2): all scenarios in one program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import NO_LIMIT, Floats, open_ended
from ipdsr.risk import Risk
from ipdsr.solving.linear_program import LinearProgram

NEUTRAL = Risk(0.0, 0.5)


@dataclass(frozen=True, eq=False)
class ExtensiveForm:
    """The scenarios' `constraints`, and for each a row of the sparse matrix `costs`, a constant cost and a weight.

    The weights need not sum to 1: the objective is their sum times the mean plus λ·CVaR.
    """

    constraints: LinearProgram
    costs: Any
    offsets: Floats
    weights: Floats
    risk: Risk

    @classmethod
    def of(cls, scenarios: Sequence[LinearProgram], shared: int, weights: Floats, risk: Risk) -> "ExtensiveForm":
        """The first `shared` columns are the first stage."""
        return cls(*stacked(scenarios, shared), np.array([scenario.offset for scenario in scenarios]), weights, risk)

    @classmethod
    def of_one(cls, program: LinearProgram) -> "ExtensiveForm":
        return cls(program, sparse.csr_array(program.costs[None]), np.array([program.offset]), np.ones(1), NEUTRAL)

    def program(self) -> LinearProgram:
        """The last columns are the value at risk above the least constant cost, and each scenario's excess over it.

        A scenario's cost has no column of its own: the equations that would define it slow HiGHS down severalfold.
        """
        both, weights, risk, count = self.constraints, self.weights, self.risk, len(self.weights)
        mean, offset = weights @ self.costs, float(weights @ self.offsets)
        if not risk.weight:
            return replace(both, costs=mean, offset=offset)
        excess, level = sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)]), self.offsets.min()
        return LinearProgram.of(
            np.concatenate([mean, [risk.weight * weights.sum()], risk.tail_factor * weights]),
            np.hstack([both.bounds, [np.append(-np.inf, np.zeros(count)), np.full(count + 1, np.inf)]]),
            sparse.block_array([[both.matrix, None], [-self.costs, excess]]),
            np.hstack([both.sides, [self.offsets - level, np.full(count, np.inf)]]),
            np.append(both.integer, np.zeros(count + 1, bool)),
            float(offset + risk.weight * weights.sum() * level),
        )

    def objective(self, values: Floats) -> float:
        total = self.weights.sum()
        return float(total * self.risk.objective(self.costs @ values + self.offsets, self.weights / total))

    def size(self, values: Floats) -> float:
        """The size of the terms that make up a usual scenario's cost at these values."""
        return float(self.weights @ (abs(self.costs) @ np.abs(values)) / self.weights.sum() + np.ptp(self.offsets))

    def dearest_paid(self, values: Floats) -> float:
        """The largest cost of a variable that is not at its cheapest bound."""
        return float(np.abs(self.costs.data[values[self.costs.indices] != self._cheapest()]).max(initial=0))

    def repriced(self, cap: float, unit: float) -> "ExtensiveForm":
        """With costs in `unit`s, and no more than `cap` for each step that a variable takes from its cheapest bound.

        That makes no solution dearer, so any bound on the new form holds for this one.
        """
        cheapest, costs, relief = self._cheapest(), self.costs.copy(), self.costs.copy()
        is_limited = np.abs(cheapest) < NO_LIMIT
        costs.data = np.where(is_limited, np.clip(costs.data, -cap, cap), costs.data)
        relief.data = (relief.data - costs.data) * np.where(is_limited, cheapest, 0)
        return replace(self, costs=costs / unit, offsets=(self.offsets + relief.sum(axis=1)) / unit)

    def shifted(self, origin: Floats) -> "ExtensiveForm":
        """With the variables counted from `origin`, which is whole where they are."""
        both = self.constraints
        moved = replace(
            both, bounds=open_ended(both.bounds) - origin, sides=open_ended(both.sides) - both.matrix @ origin
        )
        return replace(self, constraints=moved, offsets=self.offsets + self.costs @ origin)

    def relaxed(self) -> "ExtensiveForm":
        return self.with_constraints(integer=np.zeros_like(self.constraints.integer))

    def directions(self) -> "ExtensiveForm":
        """Its solutions are the directions, within −1 and 1, in which a solution of this form can move for ever."""
        bounds, sides = (open_ended(limits) for limits in (self.constraints.bounds, self.constraints.sides))
        cone = self.relaxed().with_constraints(
            bounds=np.sign(bounds) * np.isinf(bounds), sides=np.where(np.isinf(sides), sides, 0)
        )
        return replace(cone, offsets=np.zeros(len(self.offsets)))

    def with_constraints(self, **changes: Any) -> "ExtensiveForm":
        return replace(self, constraints=replace(self.constraints, **changes))

    def _cheapest(self) -> Floats:
        """For each stored cost, the bound of its variable at which it costs least."""
        return self.constraints.bounds[(self.costs.data < 0).astype(np.intp), self.costs.indices]


def stacked(scenarios: Sequence[LinearProgram], shared: int) -> tuple[LinearProgram, Any]:
    """Their constraints, with the first `shared` columns in common; and a matrix with each one's costs as a row."""
    heights, widths = np.array([scenario.shape for scenario in scenarios]).T
    tops, lefts = np.cumsum(heights) - heights, np.cumsum(widths - shared) - (widths - shared)
    shape = heights.sum(), shared + (widths - shared).sum()
    places = [np.arange(width) + left * (np.arange(width) >= shared) for width, left in zip(widths, lefts, strict=True)]

    def joined(name: str, start: int = 0) -> Any:
        return np.concatenate([getattr(scenario, name)[..., start:] for scenario in scenarios], axis=-1)

    rows = np.concatenate([scenario.rows + top for scenario, top in zip(scenarios, tops, strict=True)])
    columns = np.concatenate([own[scenario.columns] for scenario, own in zip(scenarios, places, strict=True)])
    matrix = sparse.csc_array((joined("entries"), (rows, columns)), shape=shape)
    costs = sparse.csr_array(
        (joined("costs"), np.concatenate(places), np.append(0, np.cumsum(widths))), shape=(len(scenarios), shape[1])
    )
    first = np.array([scenario.bounds[:, :shared] for scenario in scenarios])
    bounds = np.hstack([[first[:, 0].max(axis=0), first[:, 1].min(axis=0)], joined("bounds", shared)])
    integer = np.append(
        np.any([scenario.integer[:shared] for scenario in scenarios], axis=0), joined("integer", shared)
    )
    return LinearProgram.of(np.zeros(shape[1]), bounds, matrix, joined("sides"), integer), costs
