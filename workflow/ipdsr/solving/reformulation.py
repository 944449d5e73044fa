"""A reformulation states an extensive form anew, so that a solver's tolerances hide less of it.

It changes the unit of the costs, the solver's hints, and the *cap*: cost coefficients far above any that a good
solution pays are lowered to the cap. That makes no solution dearer, so a bound on the reformulation holds for the
original.
"""

from typing import NamedTuple

import numpy as np

from ipdsr.arrays import NO_LIMIT
from ipdsr.settings.sections import Hints
from ipdsr.solving.certificates import EPSILON
from ipdsr.solving.certified_solve import TIGHT_TOLERANCES
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.mixed_integer import STRICT_INTEGERS

CAP_GROWTH = 1e3  # a cap that proves too low is multiplied by this
LARGEST_COEFFICIENT = 1e6  # no cost coefficient is larger in the new unit
USUAL_TOLERANCE, COARSEST_TOLERANCE = 1e-7, 1e-5  # on rows
NO_PRESOLVE = Hints(presolve=False)


class Reformulation(NamedTuple):
    """A reformulation caps the cost coefficients at `headroom` times the largest that is paid, and gives `hints`.

    Its unit makes a scenario cost about `magnitude`. If that is None, the unit centres the cost coefficients round 1.
    """

    headroom: float
    magnitude: float | None
    hints: Hints


# They are tried in this order, and differ in every way, so that they are unlikely to mislead a solver alike.
REFORMULATIONS = (
    Reformulation(1e2, None, Hints()),
    Reformulation(1e3, 1e6, NO_PRESOLVE),
    Reformulation(1e1, 1e3, NO_PRESOLVE | TIGHT_TOLERANCES | STRICT_INTEGERS),
    Reformulation(1e4, 1e8, TIGHT_TOLERANCES | STRICT_INTEGERS),
)


class Reformulator:
    """A reformulator works out the cap, the unit and the hints of each reformulation for one extensive form.

    They depend on how large a solution is. `reference` stands for one: the caller sets it to the best solution so far.
    Until then it has each variable at its largest finite bound.
    """

    def __init__(self, form: ExtensiveForm) -> None:
        self.form = form
        costs, bounds = np.abs(form.costs.data[form.costs.data != 0]), np.abs(form.constraints.bounds)
        self.typical_coefficient, self.largest_coefficient = map(
            float, np.quantile(costs, [0.25, 1]) if len(costs) else (1, 1)
        )
        self.reference = np.where(bounds < NO_LIMIT, bounds, 0).max(axis=0)
        self._least_cap = 0.0

    def cap_and_unit(self, reformulation: Reformulation) -> tuple[float, float]:
        """Return the cap on the cost coefficients, and their unit, which is a power of 2."""
        largest_paid = max(self.form.largest_coefficient_paid(self.reference), self.typical_coefficient)
        cap = max(reformulation.headroom * largest_paid, self._least_cap)
        magnitude = max(self.form.cost_magnitude(self.reference), self.typical_coefficient)
        largest_left = min(cap, self.largest_coefficient)
        if reformulation.magnitude is None:
            unit = np.clip(np.sqrt(self.typical_coefficient * largest_left), magnitude / 1e8, magnitude / 1e2)
        else:
            unit = magnitude / reformulation.magnitude
        return cap, float(np.exp2(np.round(np.log2(max(unit, largest_left / LARGEST_COEFFICIENT)))))

    def hints(self, reformulation: Reformulation) -> Hints:
        """Return the hints, but with no tolerance on a linear program's rows finer than its quantities' last digits."""
        finest = min(16 * EPSILON * np.abs(self.reference).max(), COARSEST_TOLERANCE)
        is_linear = not self.form.constraints.integer.any()
        if is_linear and finest > reformulation.hints.get("primal_tolerance", USUAL_TOLERANCE):
            return reformulation.hints | Hints(primal_tolerance=finest)
        return reformulation.hints

    def raise_cap(self, too_low: float) -> None:
        """Keep all later caps well above this one."""
        self._least_cap = CAP_GROWTH * too_low
