"""Cutting planes on a program with its second-stage integers relaxed, which is the program itself if it has none."""

from collections.abc import Callable, Iterator

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.problems.program.costing import MatrixStages
from ipdsr.problems.program.ledger import Ledger
from ipdsr.solving.cutting_planes import Descent
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.program_master import ProgramMaster
from ipdsr.solving.scenario_cuts import Cuts
from ipdsr.solving.solution import CUTS

FIRST_RADIUS = 0.05  # in each variable's own unit
PARTS, LEAST_PART = 16, 8  # of a pass that may end early; and in scenarios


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

    def costed(self, decision: Floats, ceiling: float = np.inf) -> Cuts:
        """One pass. It ends once the objective is sure to reach `ceiling`, and the other costs are then NaN."""
        cuts = self._cuts(decision) if ceiling == np.inf else self._cuts_up_to(decision, ceiling)
        self.master.add_cuts(cuts)
        self.passes += 1
        if self.is_exact and self.is_whole(decision):
            self.best.offer(decision, cuts.costs)
        return cuts

    def descend(self, is_enough: Callable[[], bool]) -> Iterator[None]:
        """Pauses before each pass, with the bound up to date."""
        descent = self.descent
        while True:
            self.master.fit_unit(descent.best)
            is_closed = descent.prove()
            self.best.raise_bound(descent.bound, CUTS)
            yield
            if is_closed or is_enough() or not descent.step():
                self.best.raise_bound(descent.bound, CUTS)
                return

    def make_whole(self) -> None:
        """From here on, the master keeps the first stage's integers."""
        self.master.is_whole = True
        radius = np.where(self.first_stage.integer, np.inf, self.units)
        self.descent = self._descent(self.best.decision, self.best.costs, radius)

    def rounded(self) -> Floats:
        """The best relaxed decision with its integers rounded, which may make it infeasible."""
        return np.where(self.first_stage.integer, np.round(self.descent.best), self.descent.best) + 0.0

    def is_whole(self, decision: Floats) -> bool:
        return not (decision % 1)[self.first_stage.integer].any()

    def _descent(self, start: Floats, costs: Floats, radius: Floats) -> Descent:
        best, box = self.best, self.first_stage.bounds

        def cost(decision: Floats) -> Floats:
            return self.costed(decision).costs

        return Descent(cost, self.master.solve, best.weights, best.risk, best.gap, box, (start, costs), radius)

    def _cuts_up_to(self, decision: Floats, ceiling: float) -> Cuts:
        least, count = self.master.store.highest(decision)[0], len(self.indices)
        costs, heights, slopes = np.full(count, np.nan), np.full(count, -np.inf), np.zeros((count, len(decision)))
        for places in np.array_split(self.best.weightiest_first(least), min(PARTS, -(-count // LEAST_PART))):
            part = self._cuts(decision, places)
            costs[places], heights[places], slopes[places] = part.costs, part.heights, part.slopes
            least[places] = part.costs
            if self.best.value(least) >= ceiling:
                break
        return Cuts(decision, costs, heights, slopes, part.fences)

    def _cuts(self, decision: Floats, places: Indices | slice = slice(None)) -> Cuts:
        indices = self.indices[places]
        if self.is_exact and self.is_whole(decision):
            found = self.ledger.costed(indices, decision)
        else:
            found = self.stages.cost(indices, decision, strict=False, relaxed=True)
            self.ledger.journal.costings += len(indices)
        if found.at_a_limit.any():
            raise SolverError("a scenario's solve ended at a limit, which gives no cut")
        return self.stages.cuts(indices, decision, found)


def _units(first: Cuts, weights: Floats, first_stage: LinearProgram) -> Floats:
    """How far each variable may be expected to move: by its own size, or by what costs as much as a usual one's."""
    sizes, steepness = np.abs(first.decision), weights @ np.abs(first.slopes)
    worth, widths = sizes * steepness, np.ptp(first_stage.bounds, axis=0)
    usual = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    alike = np.median(worth[worth > 0]) / np.maximum(steepness, 1e-100) if worth.any() else np.inf
    units = np.maximum(sizes, np.where(steepness > 0, np.minimum(alike, 10 * sizes.max() or 1.0), usual))
    units = np.where(widths > 0, np.minimum(units, widths), 1)
    return np.where(first_stage.integer, np.exp2(np.floor(np.log2(np.maximum(units, 1)))), units)
