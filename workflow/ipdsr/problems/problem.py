"""All that a reduction method may know of a problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InputError, listed
from ipdsr.risk import Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.journal import Journal
from ipdsr.solving.searching import Effort, Search, Steps
from ipdsr.solving.solution import Solution
from ipdsr.threads import Sharing


class Problem(Protocol):
    """A two-stage problem on its N scenarios. It minimises: a model that maximises has its values negated."""

    scenarios: ScenarioSet
    variables: tuple[str, ...]
    maximises: bool
    knows_probes: bool  # whether its probes are known to land where good decisions lie
    notes: list[str]  # what a user should know about the results so far

    @property
    def risk(self) -> Risk:
        """λ and α."""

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


class WholeProblem(Problem, Protocol):
    """What the commands need of a problem besides. A decision may leave out its last `implied` variables."""

    implied: int
    journal: Journal
    cost_unit: float  # a usual cost, beside which an objective may count as 0

    def search(self, start: Floats | None, effort: Effort, gap: float | None = None) -> Steps:
        """For the best decision on all scenarios, and a bound; from a feasible `start`, and to the config's `gap`."""

    def completed(self, decision: Floats) -> Floats:
        """With the best values for the variables that it leaves out."""

    def as_files(self, indices: Indices, weights: Floats) -> Mapping[str, str | bytes]:
        """The problem on this weighted set in the model's own format, by file name; empty if it has none."""

    def second_stages(self, decision: Floats) -> Iterator[tuple[Sequence[str], Floats]]:
        """For each scenario, the names and the best values of its own variables; none where it is infeasible."""

    def spread(self, share: Sharing) -> None:
        """Cost the scenarios on a cluster. It is called before any is costed."""


def solve_all(problem: WholeProblem) -> tuple[Solution, Floats]:
    """Equation (1), the benchmark: the solution on all N scenarios, and the exact costs of its decision."""
    solution = Search(problem.search(None, Effort.SOLVE), is_watched=True).until()
    with time_limit_of(None):
        costs = problem.costs(solution.decision)
    objective = finite_objective(problem, costs, "the solver's decision")
    return replace(solution, objective=objective, lower_bound=min(solution.lower_bound, objective)), costs


def finite_objective(problem: Problem, costs: Floats, source: str, advice: str = "") -> float:
    """F over all scenarios. Should one have no recourse, the error names the decision's `source`, and adds `advice`."""
    scenarios = problem.scenarios
    infeasible = scenarios.labels[np.isinf(costs) & (scenarios.probabilities > 0)].tolist()
    if infeasible:
        others = f", then in {listed(infeasible[1:])}" * (len(infeasible) > 1)
        raise InputError(
            f"{source}: infeasible in {len(infeasible)} of the {len(scenarios)} scenarios of {scenarios.source}, "
            f"first in scenario {listed(infeasible[:1])}{others}{advice and f'. {advice}'}"
        )
    return problem.risk.objective(costs, scenarios.probabilities)
