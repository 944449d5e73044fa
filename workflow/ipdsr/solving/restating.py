"""Other statements of an extensive form: in other units, and with the penalties that no solution pays made smaller."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ipdsr.arrays import NO_LIMIT
from ipdsr.solving.certificates import EPSILON
from ipdsr.solving.checked_runs import TIGHT
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.mixed_integer import STRICT

CAP_GROWTH = 1e3
LARGEST_COST = 1e6  # in the solver's units
USUAL_TOLERANCE, COARSEST_TOLERANCE = 1e-7, 1e-5  # on rows
NO_PRESOLVE = {"presolve": "off"}


class Statement(NamedTuple):
    """A way to state a form for the solver.

    Costs are capped at `headroom` times the dearest one that is paid. Their unit makes a scenario's cost about
    `magnitude`, or if that is None, centres them round 1.
    """

    headroom: float
    magnitude: float | None
    options: Mapping[str, Any]


STATEMENTS = (
    Statement(1e2, None, {}),
    Statement(1e3, 1e6, NO_PRESOLVE),
    Statement(1e1, 1e3, NO_PRESOLVE | TIGHT | STRICT),
    Statement(1e4, 1e8, TIGHT | STRICT),
)


class Restating:
    """It fits statements to the sizes of a `guide`, which is the best solution so far, and at first the bounds."""

    def __init__(self, form: ExtensiveForm) -> None:
        sizes, bounds = np.abs(form.costs.data[form.costs.data != 0]), np.abs(form.constraints.bounds)
        self.usual_cost, self.largest_cost = map(float, np.quantile(sizes, [0.25, 1]) if len(sizes) else (1, 1))
        self.form, self.least_cap, self.guide = form, 0.0, np.where(bounds < NO_LIMIT, bounds, 0).max(axis=0)

    def pricing(self, statement: Statement) -> tuple[float, float]:
        """The cap on the costs, and their unit, which is a power of 2."""
        cap = max(statement.headroom * max(self.form.dearest_paid(self.guide), self.usual_cost), self.least_cap)
        size, dearest = max(self.form.size(self.guide), self.usual_cost), min(cap, self.largest_cost)
        if statement.magnitude is None:
            unit = np.clip(np.sqrt(self.usual_cost * dearest), size / 1e8, size / 1e2)
        else:
            unit = size / statement.magnitude
        return cap, float(np.exp2(np.round(np.log2(max(unit, dearest / LARGEST_COST)))))

    def options(self, statement: Statement) -> Mapping[str, Any]:
        """No tolerance on a linear program's rows may be finer than the last digits of its quantities."""
        finest, name = min(16 * EPSILON * np.abs(self.guide).max(), COARSEST_TOLERANCE), "primal_feasibility_tolerance"
        is_too_fine = not self.form.constraints.integer.any() and finest > statement.options.get(name, USUAL_TOLERANCE)
        return {**statement.options, name: finest} if is_too_fine else statement.options

    def raise_cap(self, too_low: float) -> None:
        self.least_cap = CAP_GROWTH * too_low
