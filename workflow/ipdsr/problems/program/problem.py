"""A user's model with non-anticipativity and CVaR added."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError
from ipdsr.problems.program.at_once import AtOnce
from ipdsr.problems.program.decomposition import Decomposition
from ipdsr.problems.program.ledger import Ledger
from ipdsr.problems.program.stages import TOLERANCE, FirstStage, Stages, outside
from ipdsr.risk import Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.journal import Journal
from ipdsr.solving.searching import Effort, Search, Steps
from ipdsr.solving.solution import Solution
from ipdsr.threads import Sharing

ANCHORS = 12  # single-scenario decisions that probes lean towards


@dataclass(eq=False)
class TwoStageProblem:
    """`source` names the model in messages. `as_files` gives a weighted set in the model's format, if it has one.

    `labelled` picks the second stage, with its names, from the values that `stages` gives for a scenario.
    """

    source: str
    scenarios: ScenarioSet
    first_stage: FirstStage
    maximises: bool
    stages: Stages
    risk: Risk
    settings: SolverSettings
    labelled: Callable[[int, Floats], tuple[Sequence[str], Floats]]
    as_files: Callable[[Indices, Floats], Mapping[str, str | bytes]] = lambda indices, weights: {}
    notes: list[str] = field(default_factory=list)
    knows_probes: bool = False

    def __post_init__(self) -> None:
        self.variables, self.implied = self.first_stage.names, self.first_stage.implied
        self.cost_unit, self.journal = self.stages.cost_unit, Journal(self.notes)
        self._ledger = Ledger(self.stages, len(self.scenarios), self.first_stage.integer, self.journal)
        self._at_once = AtOnce(self.source, self.scenarios.labels, self._ledger, self.risk)

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        ways = Decomposition(self._at_once, self.first_stage, indices, weights, self.settings)
        if ways.beats_extensive_form:
            return Search(ways.steps(None, Effort.SOLVE)).until()
        return self._at_once.solve(indices, weights, self.settings)

    def search(self, start: Floats | None, effort: Effort, gap: float | None = None) -> Steps:
        settings = replace(self.settings, gap=gap or self.settings.gap)
        return Decomposition(self._at_once, self.first_stage, *self.scenarios.possible(), settings).steps(start, effort)

    def costs(self, decision: Floats) -> Floats:
        return self._ledger.costed(np.arange(len(self.scenarios)), decision).costs

    def subgradients(self, decision: Floats) -> Floats | None:
        found = self._ledger.costed(np.arange(len(self.scenarios)), decision)
        return found.slopes if found.has_slopes[self.scenarios.probabilities > 0].all() else None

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
        return self._at_once.unchecked(*self.scenarios.possible(), self.settings, decision).decision

    def second_stages(self, decision: Floats) -> Iterator[tuple[Sequence[str], Floats]]:
        found = self.stages.values(np.arange(len(self.scenarios)), self._ledger.rounded(decision))
        for index, values in enumerate(found):
            yield ((), np.empty(0)) if values is None else self.labelled(index, values)

    def spread(self, share: Sharing) -> None:
        self.stages.spread(share)

    def close(self) -> None:
        self.stages.close()

    @functools.cached_property
    def _anchors(self) -> Floats:
        indices = np.unique(np.linspace(0, len(self.scenarios) - 1, ANCHORS).astype(np.intp))
        return np.array([self.solve(index, np.ones(1)).decision for index in indices[:, None]])
