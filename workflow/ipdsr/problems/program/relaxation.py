"""Cutting planes on a program with its second-stage integers relaxed, which is the program itself if it has none."""

from collections.abc import Callable, Iterator

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.costing import MatrixStages
from ipdsr.problems.program.ledger import Ledger
from ipdsr.solving.cutting_planes import Descent
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.program_master import ProgramMaster
from ipdsr.solving.scenario_cuts import Cuts

FIRST_RADIUS = 0.1  # in each variable's own unit


class Relaxation:
    """It starts from `best`'s decision, and tells `best` of each bound, and of each decision that it costs exactly."""

    def __init__(self, stages: MatrixStages, ledger: Ledger, indices: Indices, best: Incumbent) -> None:
        self.stages, self.ledger, self.indices, self.best = stages, ledger, indices, best
        self.is_exact, self.first_stage = (
            not stages.program.has_integer_recourse,
            stages.program.first_stage(indices[0]),
        )
        self.passes, known = 0, ledger.with_slopes(indices) if self.is_exact else []
        first = self._cuts(best.decision)
        self.units = _units(first, best.weights, self.first_stage)
        self.master = ProgramMaster(self.first_stage, best.weights, best.risk, first, self.units, stages.settings)
        for decision in known:
            if not np.array_equal(decision, first.decision):
                self.master.add_cuts(self._cuts(decision))
        self.descent = self._descent(first.decision, first.costs, FIRST_RADIUS * self.units)

    def cost(self, decision: Floats) -> Floats:
        """One pass."""
        cuts = self._cuts(decision)
        self.master.add_cuts(cuts)
        self.passes += 1
        if self.is_exact and self.is_whole(decision):
            self.best.offer(decision, cuts.costs)
        return cuts.costs

    def descend(self, is_enough: Callable[[], bool]) -> Iterator[None]:
        """Pauses before each pass, with the bound up to date."""
        descent = self.descent
        while True:
            self.master.fit_unit(descent.best)
            is_closed = descent.prove()
            self.best.raise_bound(descent.bound)
            yield
            if is_closed or is_enough() or not descent.step():
                self.best.raise_bound(descent.bound)
                return

    def make_whole(self) -> None:
        """From here on, the master keeps the first stage's integers."""
        self.master.is_whole = True
        radius = np.where(self.first_stage.integer, np.inf, FIRST_RADIUS * self.units)
        self.descent = self._descent(self.best.decision, self.best.costs, radius)

    def is_whole(self, decision: Floats) -> bool:
        return not (decision % 1)[self.first_stage.integer].any()

    def _descent(self, start: Floats, costs: Floats, radius: Floats) -> Descent:
        best, box = self.best, self.first_stage.bounds
        return Descent(self.cost, self.master.solve, best.weights, best.risk, best.gap, box, (start, costs), radius)

    def _cuts(self, decision: Floats) -> Cuts:
        if self.is_exact and self.is_whole(decision):
            costs, _, slopes, has_slopes = self.ledger.costed(self.indices, decision)
        else:
            costed = self.stages.cost(self.indices.tolist(), decision, strict=False, relaxed=True)
            costs, has_slopes = (
                np.array([own.cost for own in costed]),
                np.array([own.slopes is not None for own in costed]),
            )
            slopes = np.array([np.zeros(len(decision)) if own.slopes is None else own.slopes for own in costed])
        return self.stages.cuts(self.indices, decision, costs, np.where(has_slopes, costs, -np.inf), slopes)


def _units(first: Cuts, weights: Floats, first_stage: LinearProgram) -> Floats:
    """How far each variable may be expected to move: by its own size, or by what costs as much as a usual one's."""
    sizes, steepness = np.abs(first.decision), weights @ np.abs(first.slopes)
    worth, widths = sizes * steepness, np.ptp(first_stage.bounds, axis=0)
    usual = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    alike = np.median(worth[worth > 0]) / np.maximum(steepness, 1e-300) if worth.any() else np.inf
    units = np.maximum(sizes, np.where(steepness > 0, np.minimum(alike, 10 * sizes.max() or 1.0), usual))
    return np.where(first_stage.integer, np.maximum(units, 1), np.where(widths > 0, np.minimum(units, widths), 1))
