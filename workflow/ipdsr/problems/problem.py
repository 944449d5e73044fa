"""All that a reduction method may know of a problem."""

from typing import Protocol

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution


class Problem(Protocol):
    """A two-stage problem on its N scenarios. It minimises: a model that maximises has its values negated."""

    scenarios: ScenarioSet
    risk: Risk
    variables: tuple[str, ...]
    maximises: bool

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        """Equation (2): the best decision for the scenarios at `indices` with these positive weights."""

    def costs(self, decision: Floats) -> Floats:
        """f(z, ξ_i) for all N scenarios; infinite where the decision is infeasible."""

    def subgradients(self, decision: Floats) -> Floats | None:
        """The N × D slopes of those costs in the decision, or None if there are none to trust."""

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """`count` × D decisions round `centre`, about `spread` times the uncertainty away, or None if unknown."""

    def features(self) -> dict[str, Floats]:
        """The N × T series that set scenarios apart, for distribution-driven methods. Empty without a table."""

    def check(self, decision: Floats, source: str) -> None:
        """Raise an InputError that names `source` if a user's decision breaks the first stage's limits."""

    def close(self) -> None:
        """Release any workers."""
