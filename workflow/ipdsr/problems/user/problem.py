"""A user's model with non-anticipativity and CVaR added."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InfeasibleError, InputError
from ipdsr.problems.user.costing import TOLERANCE, Costed, Coster, Costers, limits, outside
from ipdsr.problems.user.model_file import ModelFile
from ipdsr.progress import progress
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.whole import Settings
from ipdsr.solving.extensive import solve_extensive_form
from ipdsr.solving.solution import Solution

ANCHORS = 12  # single-scenario decisions that probes lean towards
LIMIT_NOTE = "The solver hit a limit in some scenarios: their costs are attainable, but not proven best."


class UserProblem:
    def __init__(self, scenarios: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> None:
        self.risk, self.settings = settings.risk, settings.solver
        self.file = ModelFile(Path(str(settings.model)), scenarios, count)
        self.first = self.file.build(0)
        self.variables, self.maximises = self.first.names, self.first.maximises
        self.integer = np.array([not variable.is_continuous() for variable in self.first.first_stage])
        self.scenarios = self.file.scenarios
        if self.first.probability is not None:
            self.scenarios = replace(self.scenarios, probabilities=self._model_probabilities())
        self.costers = Costers(Coster(self.file, self.settings, self.variables), cores)
        self.notes: list[str] = []
        self._costed = functools.lru_cache(1)(self._cost_all)

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        models = [self.costers.own.build(index) for index in progress(indices.tolist(), "building")]
        try:
            return solve_extensive_form(models, weights, self.risk, self.settings)
        except InfeasibleError as error:
            labels = ", ".join(map(repr, self.scenarios.labels[indices[:10]])) + ", …" * (len(indices) > 10)
            raise InfeasibleError(f"{self.file.path}: {error}: {labels}") from error

    def costs(self, decision: Floats) -> Floats:
        return np.array([costed.cost for costed in self._costed(decision.tobytes())])

    def subgradients(self, decision: Floats) -> Floats | None:
        slopes = [costed.slopes for costed in self._costed(decision.tobytes())]
        return None if any(row is None for row in slopes) else np.array(slopes)

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """Steps towards single scenarios' decisions, which keep a continuous first stage's linear constraints."""
        if self.integer.any():
            return None
        anchors = self._anchors[np.resize(random.permutation(len(self._anchors)), count)]
        return centre + np.minimum(3 * spread * random.random((count, 1)), 1) * (anchors - centre)

    def features(self) -> dict[str, Floats]:
        return dict(self.scenarios.series)

    def check(self, decision: Floats, source: str) -> None:
        bounds = limits(self.first)
        for place in np.flatnonzero(outside(decision, bounds)):
            raise InputError(
                f"{source}: {self.variables[place]}: {decision[place]:g} is outside its bounds, "
                f"{bounds[0, place]:g} to {bounds[1, place]:g}"
            )
        for place in np.flatnonzero(self.integer & (np.abs(decision - np.round(decision)) > TOLERANCE)):
            raise InputError(f"{source}: {self.variables[place]}: {decision[place]:g} is not a whole number")

    def close(self) -> None:
        self.costers.close()

    def _cost_all(self, decision: bytes) -> list[Costed]:
        results = self.costers.cost_all(np.frombuffer(decision))
        if not all(costed.proven for costed in results) and LIMIT_NOTE not in self.notes:
            self.notes.append(LIMIT_NOTE)
        return results

    @functools.cached_property
    def _anchors(self) -> Floats:
        indices = np.unique(np.linspace(0, len(self.scenarios) - 1, ANCHORS).astype(np.intp))
        return np.array([self.solve(index, np.ones(1)).decision for index in indices[:, None]])

    def _model_probabilities(self) -> Floats:
        indices = progress(range(len(self.scenarios)), "reading probabilities")
        values = np.array([self.file.build(index).probability for index in indices], dtype=float)
        for index in np.flatnonzero(~(values >= 0)):
            raise InputError(
                f"{self.file.path}: scenario '{self.scenarios.labels[index]}': its probability is negative or unset"
            )
        if abs(values.sum() - 1) > 1e-5:
            raise InputError(
                f"{self.file.path}: the probabilities of its {len(values)} scenarios "
                f"sum to {values.sum():.9g}, not to 1"
            )
        return values / values.sum()
