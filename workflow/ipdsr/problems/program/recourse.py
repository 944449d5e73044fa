"""The recourse is the second stage: what a scenario does once the decision is fixed. This module has its interface."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solution import Solution
from ipdsr.threads import Distribute


class ScenarioCost(NamedTuple):
    """This is the result of costing one scenario at one decision.

    `cost` is that of a second stage which was found, or +inf if there is none. The least cost is proven to be at most
    `absolute_gap` below it. `is_unproven` says that a limit or a failed check kept the solver from closing its gap.
    `slopes` are those of the optimality cut, if there is one. `values` are those of all variables, on request.
    """

    cost: float
    slopes: Floats | None = None
    is_unproven: bool = False
    absolute_gap: float = 0.0
    values: Floats | None = None


class ScenarioCosts(NamedTuple):
    """These are the results for several scenarios at one decision, as arrays. A cost is NaN until it is known."""

    costs: Floats
    slopes: Floats
    has_slopes: NDArray[np.bool_]
    is_unproven: NDArray[np.bool_]
    absolute_gaps: Floats

    @classmethod
    def unknown(cls, count: int, decision_size: int) -> "ScenarioCosts":
        """Make room for `count` scenarios."""
        has_slopes, is_unproven = np.zeros((2, count), bool)
        return cls(np.full(count, np.nan), np.zeros((count, decision_size)), has_slopes, is_unproven, np.zeros(count))

    def fill(self, positions: Iterable[int], results: Iterable[ScenarioCost]) -> None:
        """Enter single scenarios' results at these positions."""
        for position, (cost, slopes, is_unproven, absolute_gap, _) in zip(positions, results, strict=True):
            self.costs[position], self.is_unproven[position] = cost, is_unproven
            self.absolute_gaps[position] = absolute_gap if cost < np.inf else 0
            if slopes is not None:
                self.slopes[position], self.has_slopes[position] = slopes, True

    def take(self, positions: Indices | NDArray[np.bool_]) -> "ScenarioCosts":
        """Return a copy of the results at these positions."""
        return ScenarioCosts._make(array[positions] for array in self)


class RecourseSolver(Protocol):
    """A recourse solver holds a model's scenarios, and solves them one by one or together.

    `MatrixRecourse` does so with a persistent solver, and `ipdsr.models.pyomo_recourse` with any other. All figures are
    in the model's own units. `cost_unit` is the unit in which the solver counts costs, and is 1 unless the model has
    been scaled. As many as `threads` may solve extensive forms at once.
    """

    cost_unit: float
    threads: int

    def solve_extensive_form(
        self, indices: Indices, weights: Floats, risk: RiskMeasure, fixed: Floats, settings: SolverSettings
    ) -> Solution:
        """Solve these scenarios in one program, with its first variables at the values `fixed`, which may be none."""

    def cost(self, indices: Indices, decision: Floats, strict: bool) -> ScenarioCosts:
        """Cost each of these scenarios. With `strict`, use a smaller gap and tolerance if the solver can."""

    def values(self, indices: Indices, decision: Floats) -> list[Floats | None]:
        """Return the best values of all variables in each of these scenarios, or None where it is infeasible."""

    def distribute(self, share: Distribute) -> None:
        """Cost the scenarios on a cluster from here on."""

    def close(self) -> None:
        """Release any workers."""


def scenario_place(source: str, scenarios: ScenarioSet, index: int) -> str:
    """Return the words with which a message points to a scenario of the model `source`."""
    return f"{source}: scenario '{scenarios.labels[index]}'"
