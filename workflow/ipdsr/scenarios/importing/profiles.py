"""This module defines `Profiles`, one series after it has been cut into scenarios."""

import math
from dataclasses import dataclass, field

import numpy as np

from ipdsr.arrays import Floats


@dataclass
class Profiles:
    """Profiles are the values of one series in each scenario, before they are aligned with the other series.

    Attributes:
        values: Each scenario's values, by its label and in the file's order. Their resolutions may differ.
        probabilities: Each scenario's probability, if the file gives them.
        dropped: For each day that is left out, the reason.
        filled: For each day that was interpolated or fitted to 24 hours, what was done.
        hours: The length of a scenario, if clock times tell it.
        start: The hour of the day at which a scenario starts.
        is_energy: Whether the values are kWh a step.
        is_dated: Whether the profiles were cut from a time series, so that the labels are dates.
        is_labelled: Whether the labels come from the file. If not, the scenarios are only numbered.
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
        """Return one profile at `steps` steps over `hours` hours, with energy converted to power.

        A value holds throughout its interval, so a shorter step repeats it, and a longer step gets the mean.
        """
        values = self.values[label]
        fine = math.lcm(len(values), steps)
        factor = len(values) / hours if self.is_energy else 1
        return factor * np.repeat(values, fine // len(values)).reshape(steps, -1).mean(axis=1)
