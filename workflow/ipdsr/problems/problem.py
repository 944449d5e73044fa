"""This module says what a two-stage problem offers: `Problem` to a reduction method, `FullProblem` to the commands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InputError, listed
from ipdsr.problems.figures import ProblemFigures
from ipdsr.risk import RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.search import Effort, Search, Steps
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import SolveLog
from ipdsr.threads import Distribute

ALL_GIVEN = "all the given scenarios are used"


class SolvedFiles(NamedTuple):
    """These are the files of a model with its solution, in the model's own format and by name, and notes on them."""

    files: Mapping[str, str | bytes]
    notes: Sequence[str]


class CutSearch(Protocol):
    """A cut search proves a bound on the optimum from the cuts of all passes so far, and can add passes to raise it."""

    @property
    def solution(self) -> Solution:
        """Return the best decision that has been costed, with the bound, as of the last `update` or `step`."""

    def update(self) -> None:
        """Take in the new passes. This costs no scenario."""

    def step(self) -> Floats | None:
        """Update, and then make a pass where the cuts promise most. Return its decision, or None if none can help."""


class Problem(Protocol):
    """A problem is a two-stage model on its N scenarios, with D first-stage `variables` and a risk measure.

    This is all that a reduction method may know of it. It always minimises: if the model `maximises`, its values are
    negated.
    """

    scenarios: ScenarioSet
    variables: tuple[str, ...]
    maximises: bool
    knows_probes: bool  # whether its probes are known to land where good decisions lie
    model_key: object  # problems with the same key differ only in risk, and share their costings
    notes: list[str]  # what a user should know about the results so far

    @property
    def risk(self) -> RiskMeasure:
        """Return the risk measure, with its λ and α."""

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        """Return the best decision for the scenarios at `indices` with these positive weights: equation (2)."""

    def costs(self, decision: Floats) -> Floats:
        """Return the decision's cost f(z, ξᵢ) in all N scenarios. It is infinite where the decision is infeasible."""

    def subgradients(self, decision: Floats) -> Floats | None:
        """Return the N × D slopes of those costs in the decision, or None if the costs are not convex in it."""

    def best_cuts(self, decision: Floats) -> tuple[Floats, Floats] | None:
        """Return a lower bound on each of those costs, and its slopes, from earlier passes. None if there are none."""

    def cut_search(self, start: Floats) -> CutSearch | None:
        """Return a cut search from a feasible decision that has been costed, or None if passes leave no cuts."""

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """Return `count` × D trial decisions round `centre`, or None if the problem cannot make any.

        `spread` is their radius, as a share of how far the uncertainty moves a decision.
        """

    def blend(self, others: Sequence[Any], shares: Floats) -> "Problem | None":
        """Return a problem between this one and `others` of its kind. `shares` place its parameters, as in `blended`.

        Return None if the model's parameters are not known, or if a decision could be infeasible in the blend.
        """

    def features(self) -> dict[str, Floats]:
        """Return the N × T series that set the scenarios apart, for clustering. There are none without a table."""

    def check(self, decision: Floats, source: str) -> None:
        """Raise an InputError that names `source` if a user's decision breaks the first stage's limits."""

    def close(self) -> None:
        """Release any workers."""


class FullProblem(Problem, Protocol):
    """A full problem is one that a model was opened as, and not a view of some scenarios that a method is given.

    The last `implied` variables follow from the others, so a user's decision may leave them out.
    """

    implied: int
    times: tuple[str, ...]  # the clock time of each variable, if the problem knows them
    log: SolveLog
    cost_unit: float  # the unit in which the solver counts costs; far below it, an objective counts as 0
    why_not_drawn: str | None  # why the seed has no part in the scenarios, or None if it drew them

    def with_risk(self, risk: RiskMeasure) -> "FullProblem":
        """Return the problem under another risk measure. Both share the model's matrices, bases, cuts and workers."""

    def restricted_to(self, indices: Indices) -> "FullProblem":
        """Return the problem in which only these scenarios are possible. It knows nothing of this one's decisions."""

    def wait_and_see(self, indices: Indices) -> list[Solution]:
        """Return the best decision for each of these scenarios alone. Its objective is that scenario's cost."""

    def mean_value_decision(self) -> Floats | None:
        """Return the best decision for the mean of the scenarios' data, or None if the model has no such mean."""

    def naive_decision(self) -> Floats:
        """Return what one would decide without a stochastic model, if the first scenario were the forecast."""

    def search(self, start: Floats | None, effort: Effort, gap: float | None = None) -> Steps:
        """Return the steps of a search for the best decision on all scenarios, and for a bound.

        `start` is a feasible decision, if one is known. `gap` takes the place of the config's `solver.gap`.
        """

    def completed(self, decision: Floats) -> Floats:
        """Return the decision with the best values for the implied variables that it leaves out."""

    def as_files(self, indices: Indices, weights: Floats) -> Mapping[str, str | bytes]:
        """Return the problem on this weighted set in the model's own format, by file name, if it has such a format."""

    def second_stages(self, decision: Floats) -> Iterator[tuple[Sequence[str], Floats]]:
        """Yield each scenario's second-stage names and best values. Both are empty where the decision is infeasible."""

    def solved_files(self, decision: Floats, second_stages: Sequence[Floats]) -> SolvedFiles:
        """Return the model with a decision and the values that `second_stages` gave, if its format can hold them."""

    def decision_notes(
        self, decision: Floats, gap: float | None, wanted_gap: float | None, reasons: Sequence[str]
    ) -> list[str]:
        """Return what the user should know of a final decision, and of the `reasons` why its gap is not narrower."""

    def figures(self) -> ProblemFigures:
        """Return the object that draws the problem's decision and dispatch."""

    def distribute(self, share: Distribute) -> None:
        """Cost the scenarios on a cluster. Call this before any is costed."""


def solve_all(problem: FullProblem, start: Floats | None = None) -> tuple[Solution, Floats]:
    """Solve equation (1), on all N scenarios. Return the solution, and the exact costs of its decision.

    `start` is a feasible decision, if one is known.
    """
    solution = Search(problem.search(start, Effort.SOLVE), is_logged=True).run()
    with time_limit_of(None):
        costs = problem.costs(solution.decision)
    objective = finite_objective(problem, costs, "the solver's decision")
    return replace(solution, objective=objective, lower_bound=min(solution.lower_bound, objective)), costs


def finite_objective(problem: Problem, costs: Floats, source: str, advice: str = "") -> float:
    """Return the objective of a decision's N costs.

    If a scenario is infeasible, raise an InputError that names the decision's `source` and ends with `advice`.
    """
    scenarios = problem.scenarios
    infeasible = scenarios.labels[np.isinf(costs) & (scenarios.probabilities > 0)].tolist()
    if infeasible:
        others = f", then in {listed(infeasible[1:])}" if len(infeasible) > 1 else ""
        raise InputError(
            f"{source}: infeasible in {len(infeasible)} of the {len(scenarios)} scenarios of {scenarios.source}, "
            f"first in scenario {listed(infeasible[:1])}{others}{advice and f'. {advice}'}"
        )
    return problem.risk.objective(costs, scenarios.probabilities)
