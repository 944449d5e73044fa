"""This module generates synthetic days as one forecast with random errors (see docs/days.md)."""

import functools
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import random_stream, synthesise, synthetic_set

RELATIVE_DEVIATION = 0.2  # the errors' standard deviation, as a share of the forecast
MIN_FACTOR = 0.01  # no error turns the sign of a value
AVERAGED_DAYS, AVERAGED_SEED = 10_000, 0  # so every sample has the same forecast


def sample_forecast_errors(
    count: int, seed: int, correlation: float, steps: int = 96, negative_prices: bool = False, *, fresh: bool = False
) -> ScenarioSet:
    """Return `count` equally likely days, each of which is the same forecast with other relative errors.

    The series have independent errors, with this `correlation` from one step to the next. The other arguments are those
    of `synthesise`.
    """
    random = random_stream(seed, fresh)
    series = {
        name: mean * np.maximum(1 + RELATIVE_DEVIATION * _autoregressive(random, count, steps, correlation), MIN_FACTOR)
        for name, mean in _forecast(steps, negative_prices).items()
    }
    return replace(synthetic_set(series, seed), source=f"synthetic forecast errors of seed {seed}")


@functools.cache
def _forecast(steps: int, negative_prices: bool) -> dict[str, Floats]:
    """Return the mean day of `synthesise`, by series."""
    days = synthesise(AVERAGED_DAYS, AVERAGED_SEED, steps, negative_prices)
    return {name: values.mean(axis=0) for name, values in days.series.items()}


def _autoregressive(random: np.random.Generator, count: int, steps: int, correlation: float) -> Floats:
    """Return AR(1) noise that has variance 1 from the first step on."""
    noise = random.standard_normal((count, steps))
    for step in range(1, steps):
        noise[:, step] = correlation * noise[:, step - 1] + np.sqrt(1 - correlation**2) * noise[:, step]
    return noise
