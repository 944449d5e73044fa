"""This module builds the master problem for passes that come summed by block, with no cut for a single scenario.

So its size depends on the blocks and the decision, and not on the number of scenarios.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE, BlockCuts
from ipdsr.solving.benders.scaled_master import VIOLATION, ScaledMaster


class BlockMaster(ScaledMaster):
    """With pᵢ for the `weights`, and cutᵢᵦ for a cut on the cost of scenario i's block b, this master is:

        minimise    (the mean's weight) · Σᵦ θᵦ  +  λ · ρ
        subject to  θᵦ ≥ Σᵢ pᵢ · cutᵢᵦ(x)       for each block b
                    ρ  ≥ Σᵢ qᵢ · Σᵦ cutᵢᵦ(x)    with q for the measure's worst distribution in that pass

    A row on θᵦ has only the variables that the block depends on. Each of these *terms* is counted from its value in the
    pass for which the program was last built.
    """

    def start(self, decision: Floats, cuts: BlockCuts) -> None:
        """Learn from the first pass."""
        self._best = np.inf, decision, cuts.costs, self._terms(cuts)
        self._build_program()

    def add_cuts(self, decision: Floats, cuts: BlockCuts) -> None:
        """Learn from a further pass."""
        terms = self._terms(cuts)
        if (objective := float(self._prices @ terms[0])) < self._best[0]:
            self._best = objective, decision, cuts.costs, terms
        self.program.drop_slack_cuts()
        self._add_rows(decision, *terms)

    def solve(self, box: Floats, to_beat: float = np.inf) -> tuple[Floats | None, float]:
        decision, _, optimum = self._solve_program(box, to_beat)
        return decision, optimum if decision is None else self._proven_bound()

    def rescale(self, decision: Floats) -> None:
        if abs(self._best[0] - self._constant) > abs(self._constant) / 2 and not self._suits_its_unit(self._best[2]):
            self._build_program()

    @property
    def _constant(self) -> float:
        return self._objective_origin

    def _terms(self, cuts: BlockCuts) -> tuple[Floats, Any]:
        """Return a cut on each term, by its value and its row of slopes."""
        values, slopes = cuts.sums(np.arange(len(self.weights)), self.weights)
        if not self.risk.weight:
            return values, slopes
        shares = self.risk.worst_distribution(cuts.costs, self.weights)
        tail = np.flatnonzero(shares)
        tail_values, tail_slopes = cuts.sums(tail, shares[tail])
        value = tail_values.sum() - ROUNDING_ALLOWANCE * np.abs(tail_values).sum()
        return np.append(values, value), sparse.vstack([slopes, tail_slopes.sum(axis=0)[None]], format="csr")

    def _build_program(self) -> None:
        """Start a new program, with all feasibility cuts and the cuts of the best pass."""
        _, decision, costs, (values, slopes) = self._best
        self._prices, self._origins = np.full(len(values), float(self.risk.mean_weight)), values
        self._prices[-1] = self.risk.weight or self._prices[-1]
        terms = self._prices * values
        self._objective_origin = float(terms.sum() - ROUNDING_ALLOWANCE * np.abs(terms).sum())
        self._best = self._objective_origin, *self._best[1:]
        self._start_program(costs, self._prices, np.outer([-np.inf, np.inf], np.ones(len(values))))
        self._add_first_stage()
        self._add_rows(decision, values, slopes)

    def _add_rows(self, decision: Floats, values: Floats, slopes: Any) -> None:
        """Add the cuts that raise the model at their decision."""
        distances = np.abs(self.origin) + np.abs(decision) + self.reach
        allowance = ROUNDING_ALLOWANCE * (np.abs(values) + np.abs(self._origins) + abs(slopes) @ distances)
        heights = (values - self._origins - allowance) / self.cost_scale
        point = (decision - self.origin) / self.typical_moves
        slopes = (slopes * (self.typical_moves / self.cost_scale)).tocsr()
        is_new = np.flatnonzero(heights > self.program.least_values(point) + VIOLATION)
        rows = sparse.hstack([-slopes, sparse.eye_array(len(values))], format="csr")
        self.program.add_cuts(rows[is_new], (heights - slopes @ point)[is_new])
