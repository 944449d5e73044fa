"""A user's model with non-anticipativity and CVaR added."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InfeasibleError, InputError, SolverError
from ipdsr.problems.program.stages import TOLERANCE, Costed, FirstStage, Stages, outside
from ipdsr.risk import Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution, gap_tolerance

ANCHORS = 12  # single-scenario decisions that probes lean towards
ROUNDING = 1e-9  # between a solver's objective and ours
LIMIT_NOTE = "The solver hit a limit in some scenarios: their costs are attainable, but not proven best."


@dataclass(eq=False)
class TwoStageProblem:
    """`source` names the model in messages. `as_files` gives a weighted set in the model's format, if it has one."""

    source: str
    scenarios: ScenarioSet
    first_stage: FirstStage
    maximises: bool
    stages: Stages
    risk: Risk
    gap: float
    as_files: Callable[[Indices, Floats], dict[str, str]] = lambda indices, weights: {}
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.variables, self.implied = self.first_stage.names, self.first_stage.implied
        self._last: tuple[bytes, dict[int, Costed]] = b"", {}

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        """Optimal only if the decision, costed on its own in each scenario, is within the gap of the bound."""
        found = self._solve(indices, weights, np.empty(0), strict=False)
        solution = self._judged(found, indices, weights, strict=False)
        claimed_gap = found.objective - found.lower_bound
        if solution.status == "optimal" or claimed_gap > (self.gap + ROUNDING) * abs(found.objective):
            return solution
        # The solver closed its gap, but only within its tolerances, or those of the costing.
        solution = self._judged(found, indices, weights, strict=True)
        if solution.status != "optimal":
            try:
                again = self._judged(self._solve(indices, weights, np.empty(0), strict=True), indices, weights, True)
            except (InfeasibleError, SolverError):  # the strict tolerances are out of reach
                return solution
            solution = again if again.status == "optimal" or again.objective < solution.objective else solution
        return solution

    def costs(self, decision: Floats) -> Floats:
        return np.array([costed.cost for costed in self._costed(range(len(self.scenarios)), decision)])

    def subgradients(self, decision: Floats) -> Floats | None:
        slopes = [costed.slopes for costed in self._costed(range(len(self.scenarios)), decision)]
        return None if any(row is None for row in slopes) else np.array(slopes)

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """Steps towards single scenarios' decisions, which keep a continuous first stage's linear constraints."""
        if self.first_stage.integer.any():
            return None
        anchors = self._anchors[np.resize(random.permutation(len(self._anchors)), count)]
        return centre + np.minimum(3 * spread * random.random((count, 1)), 1) * (anchors - centre)

    def features(self) -> dict[str, Floats]:
        return dict(self.scenarios.series)

    def check(self, decision: Floats, source: str) -> None:
        bounds, integer = self.first_stage.bounds[:, : len(decision)], self.first_stage.integer[: len(decision)]
        if (place := first_true(outside(decision, bounds))) is not None:
            raise InputError(
                f"{source}: {self.variables[place]}: {decision[place]:g} is outside its bounds, "
                f"{bounds[0, place]:g} to {bounds[1, place]:g}"
            )
        if (place := first_true(integer & (np.abs(decision - np.round(decision)) > TOLERANCE))) is not None:
            raise InputError(f"{source}: {self.variables[place]}: {decision[place]:g} is not a whole number")

    def completed(self, decision: Floats) -> Floats:
        if len(decision) == len(self.variables):
            return decision
        possible = np.flatnonzero(self.scenarios.probabilities > 0)
        return self._solve(possible, self.scenarios.probabilities[possible], decision, strict=False).decision

    def close(self) -> None:
        self.stages.close()

    def _solve(self, indices: Indices, weights: Floats, held: Floats, strict: bool) -> Solution:
        try:
            return self.stages.solve(indices, weights, self.risk, held, strict)
        except (InfeasibleError, SolverError) as error:
            labels = ", ".join(map(repr, self.scenarios.labels[indices[:10]])) + ", …" * (len(indices) > 10)
            where = ": " if isinstance(error, InfeasibleError) else ", on the scenarios "
            raise type(error)(f"{self.source}: {error}{where}{labels}") from error

    def _judged(self, found: Solution, indices: Indices, weights: Floats, strict: bool) -> Solution:
        costs = np.array([costed.cost for costed in self._costed(indices.tolist(), found.decision, strict)])
        if np.isinf(costs).any():
            return Solution(found.decision, np.inf, found.lower_bound, "limit")
        objective, floor = self.risk.objective(costs, weights), ROUNDING * self.stages.cost_unit
        tolerance, doubt = (
            gap_tolerance(costs, weights, self.risk, gap) + floor for gap in (self.gap + ROUNDING, TOLERANCE)
        )
        # A bound above a cost that we have reached is no bound.
        bound = found.lower_bound if found.lower_bound <= objective + max(tolerance, doubt) else -np.inf
        return Solution.judged(found.decision, objective, bound, tolerance)

    def _costed(self, indices: Iterable[int], decision: Floats, strict: bool = False) -> list[Costed]:
        """The last decision's costs are kept, as a reduced solve has some of those that its validation needs."""
        decision, indices = np.asarray(decision, dtype=float), list(indices)
        whole = np.round(decision)
        decision = np.where(self.first_stage.integer & (np.abs(decision - whole) <= TOLERANCE), whole, decision) + 0.0
        if self._last[0] != decision.tobytes():
            self._last = decision.tobytes(), {}
        known = self._last[1]
        if missing := [index for index in dict.fromkeys(indices) if strict or index not in known]:
            for index, costed in zip(missing, self.stages.cost(missing, decision, strict), strict=True):
                known[index] = min(costed, known.get(index, costed), key=lambda own: own.cost)
        if not all(known[index].proven for index in indices) and LIMIT_NOTE not in self.notes:
            self.notes.append(LIMIT_NOTE)
        return [known[index] for index in indices]

    @functools.cached_property
    def _anchors(self) -> Floats:
        indices = np.unique(np.linspace(0, len(self.scenarios) - 1, ANCHORS).astype(np.intp))
        return np.array([self.solve(index, np.ones(1)).decision for index in indices[:, None]])
