"""One series, cut into scenarios."""

import math
from dataclasses import dataclass, field

import numpy as np

from ipdsr.arrays import Floats


@dataclass
class Profiles:
    """The values by label, in the file's order. `dropped` and `filled` say what was wrong with a day.

    `hours` is a scenario's length and `start` its time of day, if a clock tells them. Energy is in kWh a step.
    """

    values: dict[str, Floats] = field(default_factory=dict)
    probabilities: dict[str, float] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)
    filled: dict[str, str] = field(default_factory=dict)
    hours: float | None = None
    start: float = 0.0
    is_energy: bool = False
    is_dated: bool = False
    is_labelled: bool = True

    def resampled(self, label: str, steps: int, hours: float) -> Floats:
        """With energy as power. A value holds through its interval, so a longer step gets the mean."""
        values = self.values[label]
        fine, factor = math.lcm(len(values), steps), len(values) / hours if self.is_energy else 1
        return factor * np.repeat(values, fine // len(values)).reshape(steps, -1).mean(axis=1)
