"""This module is the L-shaped method with in-out steps, which needs fewer passes where there are many variables.

The trial decision lies on the line from the centre ("in") to the master's best decision ("out"). A box lets every
variable jump to one of its ends, whereas the line moves them together. See Ben-Ameur and Neto, "Acceleration of
cutting-plane and column generation algorithms: applications to network design".
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.solving.benders.trust_region import TrustRegionLShaped

RuleOut = Callable[[Floats, float], Floats]
"""It makes a pass that may end once the objective must reach a given value. The costs that it leaves out are NaN."""

FIRST_STRIDE, MIN_STRIDE = 0.1, 0.05
SHORTEN, LENGTHEN = 0.8, 1.5
MAX_IDLE_STEPS = 3  # after so many steps in a row that hardly narrow the gap, one goes all the way out
LITTLE_GAIN = 0.01  # as a share of the gap


class InOutSteps:
    """In-out steps move the state of an L-shaped method on. The `stride` is the share of the line that they go."""

    def __init__(self, l_shaped: TrustRegionLShaped, rule_out: RuleOut) -> None:
        self.l_shaped, self.rule_out, self.stride = l_shaped, rule_out, FIRST_STRIDE
        self._gap, self._idle_steps = np.inf, 0

    def step(self) -> bool:
        """Do as the method's own `step` does, which takes over where there is no line. Its bound must be up to date."""
        l_shaped = self.l_shaped
        centre, outer, before = l_shaped.centre, l_shaped.master_decision, l_shaped.objective
        if outer is None or before == np.inf:
            return l_shaped.step()
        gap = before - l_shaped.bound
        self._gap, self._idle_steps = gap, self._idle_steps + 1 if gap > (1 - LITTLE_GAIN) * self._gap else 0
        if self._idle_steps > MAX_IDLE_STEPS:
            trial, self._idle_steps = outer, 0
        else:
            trial = outer if self.stride == 1 else centre + self.stride * (outer - centre)
        if trial.tobytes() in l_shaped.tried:
            return l_shaped.step()
        is_better = l_shaped.record(trial, self.rule_out(trial, before)) < before
        self.stride = min(LENGTHEN * self.stride, 1) if is_better else max(SHORTEN * self.stride, MIN_STRIDE)
        return l_shaped.is_within_reach(trial)
