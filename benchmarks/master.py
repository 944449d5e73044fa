"""This module times the plant's cutting planes with HiGHS as the master's solver, and with our dense simplex.

The dense simplex stays in the library only while it is the quicker.
"""

from typing import Any
from unittest import mock

import numpy as np
from scipy import sparse

from benchmarks import ours
from benchmarks.measurement import Row
from ipdsr.arrays import Floats
from ipdsr.problems.vpp.master import MAX_SLACK_SOLVES, BoxMaster
from ipdsr.replication.jobs.records import SHARP_GAP
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.highs import HighsSolver


class HighsMaster(BoxMaster):
    """This master is solved by one instance of HiGHS, which keeps its basis while cuts come and go."""

    highs: Any = None

    def add_cuts(self, decision: Floats, costs: Floats, subgradients: Floats) -> None:
        columns = len(self.objective)
        box_rows = 2 * self.size
        if self.highs is None:
            self.highs = HighsSolver(SolverSettings(options={"presolve": "off", "simplex_scale_strategy": 0})).highs
            self.highs.addVars(columns, np.full(columns, -np.inf), np.full(columns, np.inf))
            self.highs.changeColsCost(columns, np.arange(columns), self.objective)
        dropped = np.flatnonzero(self.slack_solves[box_rows:] > MAX_SLACK_SOLVES)
        self.highs.deleteRows(len(dropped), dropped)
        super().add_cuts(decision, costs, subgradients)
        first_new = box_rows + self.highs.getNumRow()
        new, sides = sparse.csr_array(self.rows[first_new:]), self.sides[first_new:]
        self.highs.addRows(len(sides), sides, np.full(len(sides), np.inf), new.nnz, new.indptr, new.indices, new.data)

    def solve(self, box: Floats) -> tuple[Floats, float]:
        lower, upper = (box - self.origin) / self.unit
        self.highs.changeColsBounds(self.size, np.arange(self.size), lower, upper)
        self.highs.run()
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual)
        self.basis, self.duals = 2 * self.size + np.flatnonzero(duals), duals[duals != 0]
        self.slack_solves += 1
        self.slack_solves[self.basis] = 0
        decision = self.origin + self.unit * np.array(solution.col_value[: self.size])
        return np.clip(decision, *box), self._bound(lower, upper)


def solving(n: int, by_highs: bool) -> Row:
    """Time a solve of `n` synthetic days, to the gap that the workflow asks of its own full solve."""
    with mock.patch("ipdsr.problems.vpp.l_shaped.BoxMaster", HighsMaster if by_highs else BoxMaster):
        row = ours.solving(n, SHARP_GAP)
    del row["n"]  # which would put it in the plot
    return row
