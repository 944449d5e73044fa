"""Seeded synthetic days that are errors round one forecast (see docs/days.md)."""

import functools
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import random_stream, synthesise, synthetic_set

SPREAD, LEAST_FACTOR = 0.2, 0.01
AVERAGED_DAYS, AVERAGED_SEED = 10_000, 0  # so every sample has the same forecast


def round_a_forecast(
    count: int, seed: int, correlation: float, steps: int = 96, negative_prices: bool = False, *, fresh: bool = False
) -> ScenarioSet:
    """Each series has errors of its own, with this `correlation` from one step to the next."""
    random = random_stream(seed, fresh)
    series = {
        name: mean * np.maximum(1 + SPREAD * _autoregressive(random, count, steps, correlation), LEAST_FACTOR)
        for name, mean in _forecast(steps, negative_prices).items()
    }
    return replace(synthetic_set(series, seed), source=f"synthetic forecast errors of seed {seed}")


@functools.cache
def _forecast(steps: int, negative_prices: bool) -> dict[str, Floats]:
    days = synthesise(AVERAGED_DAYS, AVERAGED_SEED, steps, negative_prices)
    return {name: values.mean(axis=0) for name, values in days.series.items()}


def _autoregressive(random: np.random.Generator, count: int, steps: int, correlation: float) -> Floats:
    """AR(1) noise, of variance 1 from the first step on."""
    noise = random.standard_normal((count, steps))
    for step in range(1, steps):
        noise[:, step] = correlation * noise[:, step - 1] + np.sqrt(1 - correlation**2) * noise[:, step]
    return noise
