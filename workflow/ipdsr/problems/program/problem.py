"""This module joins a user's model and a risk measure into a problem."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.deadline import give_up_if_late
from ipdsr.errors import InputError
from ipdsr.problems.figures import ProblemFigures
from ipdsr.problems.problem import SolvedFiles
from ipdsr.problems.program.cut_search import CachedCutSearch
from ipdsr.problems.program.first_stage import TOLERANCE, outside
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.model import TwoStageModel
from ipdsr.problems.program.strategies import execution, extensive
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.risk import RISK_NEUTRAL, RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import SolveLog
from ipdsr.threads import Distribute, in_threads

PROBE_TARGETS = 12  # a method's trial decisions, or probes, lean towards those of so many single scenarios


class TwoStageProblem:
    """This is the `FullProblem` for a user's model; that protocol describes the methods."""

    knows_probes = False
    times: tuple[str, ...] = ()

    def __init__(self, model: TwoStageModel, risk: RiskMeasure, settings: SolverSettings) -> None:
        self.model, self.risk, self.settings = model, risk, settings
        self.scenarios, self.maximises, self.cost_unit = model.scenarios, model.maximises, model.recourse.cost_unit
        self.variables, self.implied = model.first_stage.names, model.first_stage.implied
        self.why_not_drawn = model.why_not_drawn
        self.model_key: object = model
        self.notes = [*model.notes, *model.risk_notes(risk)]
        self.log = SolveLog(self.notes)

    def with_risk(self, risk: RiskMeasure) -> "TwoStageProblem":
        return TwoStageProblem(self.model, risk, self.settings)

    def restricted_to(self, indices: Indices) -> "TwoStageProblem":
        """Return the problem on a copy of the model, which has an evaluation cache of its own."""
        model = replace(self.model, scenarios=self.scenarios.restricted_to(indices))
        return TwoStageProblem(model, self.risk, self.settings)

    def wait_and_see(self, indices: Indices) -> list[Solution]:
        neutral = self.with_risk(RISK_NEUTRAL)
        are_long = execution.periods_of_each(neutral._weighted(indices[:1], np.ones(1), self.settings)) > 0

        def solve_alone(index: Indices) -> Solution:
            give_up_if_late()
            alone = neutral._weighted(index, np.ones(1), self.settings)
            return execution.solve(alone) if are_long else extensive.solve_uncosted(alone, self.settings)

        threads = 1 if are_long else self.model.recourse.threads  # periods use all of them
        return in_threads(solve_alone, list(indices[:, None]), threads, "each scenario alone")

    def mean_value_decision(self) -> Floats | None:
        """Build the model on the mean of its table. Without a table, take the mean of its programs' numbers."""
        model = self.model
        if model.on_table:
            mean_model = model.on_table(self.scenarios.mean())
        elif isinstance(model.recourse, MatrixRecourse) and (mean := model.recourse.mean(self.scenarios.probabilities)):
            mean_model = replace(model, scenarios=self.scenarios.mean(), recourse=mean)
        else:
            return None
        with closing(TwoStageProblem(mean_model, self.risk, self.settings)) as problem:
            return problem.naive_decision()

    def naive_decision(self) -> Floats:
        return self.wait_and_see(np.arange(1))[0].decision

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        return execution.solve(self._weighted(indices, weights, self.settings))

    def search(self, start: Floats | None, effort: Effort, gap: float | None = None) -> Steps:
        settings = replace(self.settings, gap=gap or self.settings.gap)
        return execution.steps(self._weighted(*self.scenarios.possible(), settings, effort), start)

    def costs(self, decision: Floats) -> Floats:
        return self.model.cache.costs_alone(np.arange(len(self.scenarios)), decision, self.log)

    def subgradients(self, decision: Floats) -> Floats | None:
        results = self.model.cache.cost(np.arange(len(self.scenarios)), decision, self.log)
        return results.slopes if results.has_slopes[self.scenarios.probabilities > 0].all() else None

    def best_cuts(self, decision: Floats) -> tuple[Floats, Floats] | None:
        values, slopes = self.model.cache.best_cuts(decision)
        return (values, slopes) if np.isfinite(values[self.scenarios.probabilities > 0]).all() else None

    def cut_search(self, start: Floats) -> CachedCutSearch | None:
        problem = self._weighted(*self.scenarios.possible(), self.settings, Effort.BOUND)
        return CachedCutSearch(problem, start) if problem.shape.has_exact_cuts else None

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """Step towards single scenarios' decisions, since that keeps a continuous first stage's linear constraints."""
        if self.model.first_stage.integer.any():
            return None
        targets = self._probe_targets[np.resize(random.permutation(len(self._probe_targets)), count)]
        return centre + np.minimum(3 * spread * random.random((count, 1)), 1) * (targets - centre)

    def blend(self, others: Sequence[Any], shares: Floats) -> None:
        """Return None. What lies between two of a user's models is not known."""

    def features(self) -> dict[str, Floats]:
        return dict(self.scenarios.series)

    def check(self, decision: Floats, source: str) -> None:
        first_stage = self.model.first_stage
        bounds, integer = first_stage.bounds[:, : len(decision)], first_stage.integer[: len(decision)]
        if (column := first_true(outside(decision, bounds))) is not None:
            raise InputError(
                f"{source}: {self.variables[column]}: {decision[column]:g} is outside its bounds, "
                f"{bounds[0, column]:g} to {bounds[1, column]:g}"
            )
        if (column := first_true(integer & (np.abs(decision - np.round(decision)) > TOLERANCE))) is not None:
            raise InputError(f"{source}: {self.variables[column]}: {decision[column]:g} is not a whole number")

    def completed(self, decision: Floats) -> Floats:
        if len(decision) == len(self.variables):
            return decision
        problem = self._weighted(*self.scenarios.possible(), self.settings)
        return extensive.solve_uncosted(problem, self.settings, fixed=decision).decision

    def as_files(self, indices: Indices, weights: Floats) -> Mapping[str, str | bytes]:
        return self.model.as_files(indices, weights)

    def second_stages(self, decision: Floats) -> Iterator[tuple[Sequence[str], Floats]]:
        solutions = self.model.recourse.values(np.arange(len(self.scenarios)), self.model.cache.rounded(decision))
        for index, values in enumerate(solutions):
            yield ((), np.empty(0)) if values is None else self.model.name_second_stage(index, values)

    def solved_files(self, decision: Floats, second_stages: Sequence[Floats]) -> SolvedFiles:
        return self.model.solved_files(self.model.cache.rounded(decision), second_stages, self.risk)

    def decision_notes(
        self, decision: Floats, gap: float | None, wanted_gap: float | None, reasons: Sequence[str]
    ) -> list[str]:
        return []

    def figures(self) -> ProblemFigures:
        return ProblemFigures()

    def distribute(self, share: Distribute) -> None:
        self.model.recourse.distribute(share)

    def close(self) -> None:
        self.model.recourse.close()

    def _weighted(
        self, indices: Indices, weights: Floats, settings: SolverSettings, effort: Effort = Effort.SOLVE
    ) -> WeightedProblem:
        return WeightedProblem(self.model, indices, weights, self.risk, settings, effort, self.log)

    @functools.cached_property
    def _probe_targets(self) -> Floats:
        possible = self.scenarios.possible()[0]
        indices = possible[np.unique(np.linspace(0, len(possible) - 1, PROBE_TARGETS).astype(np.intp))]
        return np.array([self.solve(index, np.ones(1)).decision for index in indices[:, None]])
