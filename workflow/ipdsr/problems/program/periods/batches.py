"""This module is the work of one job in a pass over the periods, on a thread or on a cluster's worker."""

from collections.abc import Sequence
from typing import NamedTuple

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_late
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.periods.period import Period, PeriodCut
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.solvers.interface import Basis
from ipdsr.solving.solvers.registry import new_solver

HINTS = Hints(few_pivots=True, presolve=False, scaling=False)

PeriodTask = tuple[int, int, Floats, Basis | None]
"""A task has a scenario's index, a period's place in it, the values of its fixed columns, and its last basis."""


class PeriodBatch(NamedTuple):
    """A batch has some `tasks` on scenarios that are cut into `period_count` periods, and the penalty on slack."""

    period_count: int
    tasks: Sequence[PeriodTask]
    penalty: float
    settings: SolverSettings


def solve_periods(matrices: ScenarioMatrices, batch: PeriodBatch) -> list[PeriodCut]:
    """Return each task's cut. A period that has no basis yet starts from that of the one before it in the batch."""
    cuts: list[PeriodCut] = []
    previous: Period | None = None
    solver = new_solver(batch.settings.with_hints(HINTS))
    with solver.session():
        for index, place, fixed, basis in batch.tasks:
            give_up_if_late()
            scenario = matrices.in_periods(index, batch.period_count)
            assert scenario is not None
            period = scenario.periods[place]
            if basis is None and previous and period.has_the_shape_of(previous):
                basis = cuts[-1].basis
            cuts.append(period.solve(solver, fixed, batch.penalty, basis))
            previous = period
    return cuts
