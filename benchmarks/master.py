"""The cutting planes with HiGHS in the place of our dense simplex, which stays only while it is the quicker."""

from typing import Any
from unittest import mock

import numpy as np
from scipy import sparse

from benchmarks import ours
from benchmarks.measuring import Row
from ipdsr.arrays import Floats
from ipdsr.problems.vpp.master import MAX_SLACK_SOLVES, BoxMaster
from ipdsr.replication.jobs.records import SHARP_GAP
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.highs import HighsSolver


class HighsMaster(BoxMaster):
    """One instance, which keeps its basis while cuts come and go."""

    highs: Any = None

    def add_cuts(self, decision: Floats, costs: Floats, subgradients: Floats) -> None:
        size, boxed = len(self.objective), 2 * self.size
        if self.highs is None:
            self.highs = HighsSolver(SolverSettings(options={"presolve": "off", "simplex_scale_strategy": 0})).highs
            self.highs.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
            self.highs.changeColsCost(size, np.arange(size), self.objective)
        dropped = np.flatnonzero(self.slack_solves[boxed:] > MAX_SLACK_SOLVES)
        self.highs.deleteRows(len(dropped), dropped)
        super().add_cuts(decision, costs, subgradients)
        known = boxed + self.highs.getNumRow()
        new, sides = sparse.csr_array(self.rows[known:]), self.sides[known:]
        self.highs.addRows(len(sides), sides, np.full(len(sides), np.inf), new.nnz, new.indptr, new.indices, new.data)

    def solve(self, box: Floats) -> tuple[Floats, float]:
        lower, upper = (box - self.origin) / self.unit
        self.highs.changeColsBounds(self.size, np.arange(self.size), lower, upper)
        self.highs.run()
        solution = self.highs.getSolution()
        multipliers = np.array(solution.row_dual)
        self.basis, self.duals = 2 * self.size + np.flatnonzero(multipliers), multipliers[multipliers != 0]
        self.slack_solves += 1
        self.slack_solves[self.basis] = 0
        decision = self.origin + self.unit * np.array(solution.col_value[: self.size])
        return np.clip(decision, *box), self._bound(lower, upper)


def solving(n: int, by_highs: bool) -> Row:
    """To the gap of the workflow's benchmark."""
    with mock.patch("ipdsr.problems.vpp.l_shaped.BoxMaster", HighsMaster if by_highs else BoxMaster):
        row = ours.solving(n, SHARP_GAP)
    del row["n"]  # which would put it in the plot
    return row
