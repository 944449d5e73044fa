"""This module looks for signs that a series is not what its name says, such as a load that peaks at night.

They are warnings and not errors, since odd data may still be right.
"""

import math

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.files.units import POWER_SERIES
from ipdsr.scenarios.scenario_set import ScenarioSet

MAX_SAMPLED = 2000  # scenarios from which the daily profile is judged
FAR_OFF = 100  # a peak is suspect if it is this many times larger or smaller than the grid limit
MIN_PEAK_PRICE = 1.5  # per MWh; prices per kWh stay below


def plausibility_warnings(scenarios: ScenarioSet, grid_limit: float) -> list[str]:
    """Return a warning for each series whose size or daily profile looks wrong. `grid_limit` is the plant's, in kW."""
    hours = (scenarios.start_hour + scenarios.step_length() * (np.arange(scenarios.step_count) + 0.5)) % 24
    warnings = []
    for name, values in scenarios.series.items():
        sample = values[:: math.ceil(len(values) / MAX_SAMPLED)]
        for warning in (_size_warning(name, values, grid_limit), _profile_warning(name, sample, hours)):
            if warning:
                warnings.append(f"{name} {warning}")
    return warnings


def _size_warning(name: str, values: Floats, grid_limit: float) -> str | None:
    peak = max(values.max(), -values.min())
    if name == "price" and 0 < peak < MIN_PEAK_PRICE:
        return f"is at most {peak:.3g} in size. Is it per kWh? It should be per MWh."
    if name in (*POWER_SERIES, "solar") and peak and not grid_limit / FAR_OFF < peak < grid_limit * FAR_OFF:
        return (
            f"peaks at {peak:,.6g} kW, far from the plant's grid limit of {grid_limit:,g} kW. "
            "Is its unit right? ipdsr import --peak scales it."
        )
    return None


def _profile_warning(name: str, values: Floats, hours: Floats) -> str | None:
    if name in ("wind", "load", "solar") and values.mean() < 0:
        return "is below 0 on average. Is its sign right?"
    if name == "load" and len(values) > 1 and len(hours) > 6 and np.all(np.diff(values.ravel()) > 0):
        return "only ever rises. Is it a meter's running total?"
    profile = values.mean(axis=0)
    night = (hours < 6) | (hours > 23)
    day = (hours > 8) & (hours < 20)
    if name in ("load", "solar") and min(night.sum(), day.sum()) >= 3 and night[profile.argmax()]:
        is_higher = profile[night].mean() > 1.05 * profile[day].mean()
        return "peaks at night. Are its time zone and its hours right?" if is_higher else None
    return None
