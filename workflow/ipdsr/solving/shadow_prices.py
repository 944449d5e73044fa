"""This module finds the dual values that go with a decision: what a unit more of each row's side is worth.

With the decision fixed, they are seldom unique. Where a plant runs at its limit, any price above its cost will do. The
optimum's own dual values also make each first-stage variable earn its cost. So the decision is let move within a small
box. If that gains next to nothing, the box's dual values hold for the decision too, and those are taken.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

RADII = (0, 1e-3, 1e-2, 1e-1, 1)  # of the boxes, as shares of each variable's size
SAME_OPTIMUM = 1e-5  # a wider box is tried only while the objective has fallen by less than this share


class ShadowPrices(NamedTuple):
    """These are each scenario's dual values of its `rows`, and the reduced costs of its `columns`.

    They include the scenario's risk-adjusted probability, and those sum to 1. The first stage's reduced costs are
    shared out by the weights. The prices `support_the_decision` if it is optimal under them, within the gap.
    """

    rows: Sequence[Floats]
    columns: Sequence[Floats]
    support_the_decision: bool

    def of_scenarios(self, part: slice) -> "ShadowPrices":
        """Return the prices of some scenarios."""
        return self._replace(rows=self.rows[part], columns=self.columns[part])


def shadow_prices(
    programs: Sequence[LinearProgram],
    size: int,
    weights: Floats,
    risk: RiskMeasure,
    values: Sequence[Floats],
    gap: float,
) -> ShadowPrices:
    """Return the prices of linear `programs` whose best `values` share the first `size`, the decision."""
    costs = np.array([program.costs @ own + program.offset for program, own in zip(programs, values, strict=True)])
    scale, decision = len(programs), values[0][:size]  # small weights would bring costs near the solver's tolerance
    whole = ExtensiveForm.of(programs, size, scale * weights, risk.approximation(weights, costs)).program()
    sizes = np.maximum(np.abs(decision), np.median(np.abs(decision[decision != 0])) if decision.any() else 1)
    objective, limits = scale * risk.objective(costs, weights), whole.bounds[:, :size]
    solver = new_solver(SolverSettings(), whole)
    found: list[tuple[Floats, Floats]] = []
    for radius in RADII:
        # A decision may lie a rounding error outside its limits.
        box = np.clip(
            decision + radius * sizes * [[-1], [1]], np.minimum(limits[0], decision), np.maximum(limits[1], decision)
        )
        solver.set_column_bounds(np.arange(size), *box)
        if (outcome := solver.solve()).status != "optimal":
            break
        gain = objective - outcome.objective
        if found and gain > 2 * max(gap, SAME_OPTIMUM / 10) * abs(objective):
            break
        found.append((solver.duals(), solver.reduced_costs()))
        moved = solver.values()[:size]
        is_held = ((moved <= box[0]) & (box[0] > limits[0])) | ((moved >= box[1]) & (box[1] < limits[1]))
        if radius and (not is_held.any() or gain > SAME_OPTIMUM * abs(objective)):
            break
    if not found:
        raise SolverError("the solver found no dispatch for all scenarios at once")
    duals, reduced_costs = (numbers / (scale * risk.total) for numbers in found[-1])
    rows = np.split(duals, np.cumsum([program.shape[0] for program in programs]))[:-1]
    own_columns = np.split(reduced_costs[size:], np.cumsum([program.shape[1] - size for program in programs]))[:-1]
    columns = [np.append(weight * reduced_costs[:size], own) for weight, own in zip(weights, own_columns, strict=True)]
    return ShadowPrices(rows, columns, len(found) > 1)
