"""Solving and costing a program that is held as matrices.

A scenario starts from its own last basis, and at first from that of the first scenario of its template. None starts
from a neighbour's, and the batches depend on the scenarios alone, so results do not depend on where they run.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late, time_limit_of
from ipdsr.errors import InfeasibleError, IpdsrError
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.recourse import SecondStage
from ipdsr.problems.program.stacks import Held, Stacks
from ipdsr.problems.program.stages import Costs
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.bases import Basis
from ipdsr.solving.extensive import solve_extensive_form
from ipdsr.solving.gateway import own_threads
from ipdsr.solving.mixed_integer import STRICT
from ipdsr.solving.scenario_cuts import Cuts
from ipdsr.solving.solution import Solution
from ipdsr.threads import Runner, Sharing, Threads

BATCHES, LARGEST_BATCH = 24, 100
LEAST_ENTRIES = 8000  # of a batch, to be worth an instance of HiGHS
Found = TypeVar("Found")


class MatrixStages:
    def __init__(
        self, program: TwoStageProgram, settings: SolverSettings, cores: int, place: Callable[[int], str]
    ) -> None:
        """`place` names a scenario in a message."""
        self.program, self.settings, self.threads, self.place = program, settings, cores, place
        self.cost_unit = program.cost_unit
        self._bases: dict[Any, Basis | None] = {}  # by scenario, and by template
        self._stacks = Stacks.of(program)
        self._runner: Runner = Threads(Held(program, self._stacks), cores)
        self._least_batch = min(LEAST_ENTRIES // (len(program.scenario(0).entries) + 1) + 1, 16)

    def solve(self, indices: Indices, weights: Floats, risk: Risk, held: Floats, settings: SolverSettings) -> Solution:
        units, scenarios = self.program.decision_units, [self.program.scenario(index) for index in indices]
        scenarios[0].bounds[:, : len(held)] = held / units[: len(held)]
        found = solve_extensive_form(scenarios, len(units), weights, risk, settings)
        objective, bound = found.objective * self.cost_unit, found.lower_bound * self.cost_unit
        return replace(found, decision=found.decision * units, objective=objective, lower_bound=bound)

    def cost(self, indices: Indices, decision: Floats, strict: bool, relaxed: bool = False) -> Costs:
        """With `relaxed`, integers may be fractions."""
        found, held = Costs.unknown(len(indices), len(decision)), decision / self.program.decision_units
        settings = strictly(self.settings) if strict else self.settings

        def cost(places: list[int]) -> None:
            own = indices[places].tolist()
            found.fill(places, self._each(functools.partial(SecondStage.cost, relaxed=relaxed), own, held, settings))

        if self._stacks and (relaxed or not self.program.has_integer_recourse):
            self._stacks.cost(indices, held, settings, self._runner, found)
        for place in np.flatnonzero(np.isnan(found.costs)).tolist():
            template = self.program.variants[indices[place]].template
            if template not in self._bases and (relaxed or not template.integer[len(held) :].any()):
                cost([place])
                self._bases[template] = self._bases.get(int(indices[place]))
        cost(np.flatnonzero(np.isnan(found.costs)).tolist())
        unit, per_unit = self.cost_unit, self.cost_unit / self.program.decision_units
        return found._replace(costs=found.costs * unit, slopes=found.slopes * per_unit, doubts=found.doubts * unit)

    def cuts(self, indices: Indices, decision: Floats, costed: Costs) -> Cuts:
        """A relaxed pass, with both kinds of cut for each scenario that it found infeasible."""
        units, costs, slopes = self.program.decision_units, costed.costs, costed.slopes
        heights, infeasible, fences = costs - costed.doubts, np.flatnonzero(np.isinf(costs)), []
        beyond = self._each(SecondStage.beyond, indices[infeasible].tolist(), decision / units, self.settings)
        for place, found in zip(infeasible, beyond, strict=True):
            if found is None:
                raise InfeasibleError.of(len(indices))
            fences.append(np.append(found[0] / units, found[1]))
            slopes[place], heights[place] = found[2] * self.cost_unit / units, found[3] * self.cost_unit
        return Cuts(decision, costs, heights, slopes, np.reshape(fences, (-1, len(units) + 1)))

    def values(self, indices: Indices, decision: Floats) -> list[Floats | None]:
        return self._each(SecondStage.values, indices.tolist(), decision / self.program.decision_units, self.settings)

    def spread(self, share: Sharing) -> None:
        self._runner = share(Held(self.program, self._stacks))

    def close(self) -> None:
        """No thread outlives a pass."""

    def _each(
        self, work: Callable[[SecondStage, int], Found], indices: Sequence[int], held: Floats, settings: SolverSettings
    ) -> list[Found]:
        size = min(max(len(indices) // BATCHES, self._least_batch), LARGEST_BATCH)
        if "time_limit" in settings.options:  # HiGHS counts it over all the runs of one instance
            size = 1
        bases, variants = self._bases, self.program.variants
        starts = [(index, bases.get(index) or bases.get(variants[index].template)) for index in indices]
        batches = [_Batch(work, dict(starts[at : at + size]), held, settings) for at in range(0, len(starts), size)]
        try:
            done = self._runner.map(_work_on, batches, "costing")
        except _ScenarioError as failure:
            index, error = failure.args
            raise type(error)(f"{self.place(index)}: {error}") from error
        for _, new_bases in done:
            bases.update(new_bases)
        return [result for results, _ in done for result in results]


class _Batch(NamedTuple):
    """`bases` has its scenarios, each with the basis to start from."""

    work: Callable[[SecondStage, int], Any]
    bases: dict[int, Basis | None]
    held: Floats
    settings: SolverSettings


class _ScenarioError(Exception):
    """With a scenario's index and its error, for the process that knows the scenario's name."""


def _work_on(model: Held, batch: _Batch) -> tuple[list[Any], dict[int, Basis | None]]:
    """The results, and the bases that are new."""
    stage, results = SecondStage(model.program, batch.held, batch.settings, dict(batch.bases)), []
    with own_threads():
        for index in batch.bases:
            give_up_if_late()
            try:
                with time_limit_of(None):  # half a cost is of no use
                    results.append(batch.work(stage, index))
            except IpdsrError as error:
                raise _ScenarioError(index, error) from error
    return results, {index: basis for index, basis in stage.bases.items() if basis is not batch.bases[index]}


def strictly(settings: SolverSettings) -> SolverSettings:
    """With a smaller gap and tolerance, for a solver that can be told to."""
    return replace(settings, gap=settings.gap / 100).with_defaults(STRICT) if settings.name == "highs" else settings
