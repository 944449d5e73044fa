"""A block pass costs a decision in many scenarios, and keeps each block's cut apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.blocks import Blocks, ScenarioBlockCuts
from ipdsr.problems.program.copies.shared_bases import SharedCuts
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE


@dataclass(frozen=True, eq=False)
class BlockPass:
    """These are the `BlockCuts` of a pass, in the model's own units. Its parts are in those of the solver.

    Scenario i was solved by itself if rows[i] ≥ 0, and has that row of `bounds` and of the links' `slopes`. The others
    have `shared` bases.
    """

    blocks: Blocks
    costs: Floats
    shared: SharedCuts | None
    rows: Indices
    bounds: Floats
    slopes: Floats
    cost_unit: float
    decision_units: Floats

    @classmethod
    def of(
        cls, matrices: ScenarioMatrices, costs: Floats, shared: SharedCuts | None, others: list[ScenarioBlockCuts]
    ) -> "BlockPass":
        """Gather a pass. `others` has the cuts of those scenarios whose `costs` are still NaN."""
        blocks, is_other = matrices.blocks, np.isnan(costs)
        assert blocks
        rows, costs = np.where(is_other, np.cumsum(is_other) - 1, -1), costs.copy()
        costs[is_other] = [cuts.cost for cuts in others]
        bounds = np.reshape([cuts.bounds for cuts in others], (-1, blocks.count))
        slopes = np.reshape([cuts.slopes for cuts in others], (-1, len(blocks.link_blocks)))
        unit = matrices.cost_unit
        return cls(blocks, costs * unit, shared, rows, bounds, slopes, unit, matrices.decision_units)

    def sums(self, positions: Indices, weights: Floats) -> tuple[Floats, Any]:
        is_other = self.rows[positions] >= 0
        rows, own_weights = self.rows[positions[is_other]], weights[is_other, None]
        terms = self.bounds[rows] * own_weights
        bounds = terms.sum(axis=0) - ROUNDING_ALLOWANCE * np.abs(terms).sum(axis=0)
        slopes = self.blocks.slope_matrix((self.slopes[rows] * own_weights).sum(axis=0))
        if self.shared:
            rest = ~is_other if len(rows) else slice(None)
            shared_bounds, shared_slopes = self.shared.sums(positions[rest], weights[rest])
            bounds, slopes = bounds + shared_bounds, slopes + shared_slopes
        return bounds * self.cost_unit, (slopes * (self.cost_unit / self.decision_units)).tocsr()
