"""Solving and costing a program that is held as matrices.

A scenario starts from its own last basis, and at first from that of the first scenario of its template. None starts
from a neighbour's, and the batches depend on the scenarios alone, so results do not depend on the cores.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late, time_limit_of
from ipdsr.errors import InfeasibleError, IpdsrError
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.recourse import SecondStage
from ipdsr.problems.program.sharing import Template
from ipdsr.problems.program.stacks import Stacks
from ipdsr.problems.program.stages import Costs
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.extensive import solve_extensive_form
from ipdsr.solving.gateway import own_threads
from ipdsr.solving.mixed_integer import STRICT
from ipdsr.solving.scenario_cuts import Cuts
from ipdsr.solving.solution import Solution
from ipdsr.threads import in_threads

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
        self._bases: dict[int | Template, Any] = {}
        self._stacks = Stacks.of(program)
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
            found.fill(places, self._each(lambda stage, index: stage.cost(index, relaxed), own, held, settings))

        if self._stacks and (relaxed or not self.program.has_integer_recourse):
            self._stacks.cost(indices, held, settings, self.threads, found)
        for place in np.flatnonzero(np.isnan(found.costs)).tolist():
            template = self.program.variants[indices[place]].template
            if template not in self._bases and (relaxed or not template.integer[len(held) :].any()):
                cost([place])
                self._bases[template] = self._bases.get(int(indices[place]))
        cost(np.flatnonzero(np.isnan(found.costs)).tolist())
        unit, per_unit = self.cost_unit, self.cost_unit / self.program.decision_units
        return found._replace(costs=found.costs * unit, slopes=found.slopes * per_unit, doubts=found.doubts * unit)

    def cuts(self, indices: Indices, decision: Floats, costs: Floats, slopes: Floats) -> Cuts:
        """A relaxed pass, with both kinds of cut for each scenario that it found infeasible."""
        units, heights = self.program.decision_units, costs.copy()
        infeasible, fences = np.flatnonzero(np.isinf(costs)), []
        beyond = self._each(SecondStage.beyond, indices[infeasible].tolist(), decision / units, self.settings)
        for place, found in zip(infeasible, beyond, strict=True):
            if found is None:
                raise InfeasibleError.of(len(indices))
            fences.append(np.append(found[0] / units, found[1]))
            slopes[place], heights[place] = found[2] * self.cost_unit / units, found[3] * self.cost_unit
        return Cuts(decision, costs, heights, slopes, np.reshape(fences, (-1, len(units) + 1)))

    def close(self) -> None:
        """No thread outlives a pass."""

    def _each(
        self, work: Callable[[SecondStage, int], Found], indices: Sequence[int], held: Floats, settings: SolverSettings
    ) -> list[Found]:
        def batch(start: int) -> list[Found]:
            stage, results = SecondStage(self.program, held, settings, self._bases), []
            with own_threads():
                for index in indices[start : start + size]:
                    give_up_if_late()
                    try:
                        with time_limit_of(None):  # half a cost is of no use
                            results.append(work(stage, index))
                    except IpdsrError as error:
                        raise type(error)(f"{self.place(index)}: {error}") from error
            return results

        size = min(max(len(indices) // BATCHES, self._least_batch), LARGEST_BATCH)
        if "time_limit" in settings.options:  # HiGHS counts it over all the runs of one instance
            size = 1
        batches = in_threads(batch, range(0, len(indices), size), self.threads, "costing")
        return [result for results in batches for result in results]


def strictly(settings: SolverSettings) -> SolverSettings:
    """With a smaller gap and tolerance, for a solver that can be told to."""
    return replace(settings, gap=settings.gap / 100).with_defaults(STRICT) if settings.name == "highs" else settings
