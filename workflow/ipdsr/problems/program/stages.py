"""What a two-stage problem needs from the way that its model is held."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solution import Solution
from ipdsr.threads import Sharing

TOLERANCE = 1e-6
# Solvers and spreadsheets write eight digits. A decision that is infeasible may move by this share of itself.
LAST_DIGITS = 1e-7


@dataclass(frozen=True, eq=False)
class FirstStage:
    """`bounds` are 2 × D, as in the first scenario. A decision may leave out the last `implied` variables."""

    names: tuple[str, ...]
    bounds: Floats
    integer: NDArray[np.bool_]
    implied: int = 0


class Costed(NamedTuple):
    """A cost is infinite if the decision is infeasible. `proven` is false where the solver hit a limit.

    The least cost is at most `doubt` below it. `values` are those of all variables, if they were asked for.
    """

    cost: float
    slopes: Floats | None = None
    proven: bool = True
    doubt: float = 0.0
    values: Floats | None = None


class Costs(NamedTuple):
    """One decision in several scenarios, as for `Costed`. A cost is NaN until it is known."""

    costs: Floats
    slopes: Floats
    has_slopes: NDArray[np.bool_]
    at_a_limit: NDArray[np.bool_]
    doubts: Floats

    @classmethod
    def unknown(cls, count: int, size: int) -> "Costs":
        has_slopes, at_a_limit = np.zeros((2, count), bool)
        return cls(np.full(count, np.nan), np.zeros((count, size)), has_slopes, at_a_limit, np.zeros(count))

    def fill(self, places: Iterable[int], costed: Iterable[Costed]) -> None:
        for place, (cost, slopes, proven, doubt, _) in zip(places, costed, strict=True):
            self.costs[place], self.at_a_limit[place], self.doubts[place] = (
                cost,
                not proven,
                doubt if cost < np.inf else 0,
            )
            if slopes is not None:
                self.slopes[place], self.has_slopes[place] = slopes, True

    def take(self, places: Indices | NDArray[np.bool_]) -> "Costs":
        return Costs._make(values[places] for values in self)


class Stages(Protocol):
    """It can be asked to solve on as many `threads` at once."""

    cost_unit: float
    threads: int

    def solve(self, indices: Indices, weights: Floats, risk: Risk, held: Floats, settings: SolverSettings) -> Solution:
        """The extensive form as the solver sees it, with the first variables at the values of `held`."""

    def cost(self, indices: Indices, decision: Floats, strict: bool) -> Costs:
        """The second stage of each of these scenarios; with `strict`, to a smaller gap and tolerance if it can."""

    def values(self, indices: Indices, decision: Floats) -> list[Floats | None]:
        """For each of these scenarios, those of all its variables at the least cost; None where it is infeasible."""

    def spread(self, share: Sharing) -> None:
        """Cost the scenarios on a cluster from here on."""

    def close(self) -> None:
        """Release any workers."""


def scenario_place(source: str, scenarios: ScenarioSet, index: int) -> str:
    """For a message."""
    return f"{source}: scenario '{scenarios.labels[index]}'"


def outside(decision: Floats, bounds: Floats) -> NDArray[np.bool_]:
    slack = TOLERANCE * np.maximum(np.abs(decision), 1)
    return (decision < bounds[0] - slack) | (decision > bounds[1] + slack)


def within_last_digits(decision: Floats, integer: NDArray[np.bool_]) -> Floats:
    """The 2 × D box of the decisions that would be written like this one."""
    slack = LAST_DIGITS * np.abs(decision) * ~integer
    return np.array([decision - slack, decision + slack])
