"""This module generates synthetic days of load, wind and price, calibrated to Germany in 2024 (see docs/days.md)."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.scenarios.scenario_set import ScenarioSet

WIND_CAPACITY_KW = 1000.0
WEEKEND_SHARE = 2 / 7
# The mean load at 0, 2, ... 22 o'clock.
LOAD_SHAPE_KW = (605, 562, 565, 632, 742, 784, 794, 763, 745, 770, 752, 686)


def synthesise(
    count: int, seed: int, steps: int = 96, negative_prices: bool = False, *, fresh: bool = False
) -> ScenarioSet:
    """Return `count` equally likely days of `steps` steps. The same `seed` gives the same days.

    Prices stay above 0 unless `negative_prices` is set. `fresh` gives a second sample for the same seed, independent of
    the first.
    """
    random = random_stream(seed, fresh)
    hours = (np.arange(steps) + 0.5) * 24 / steps
    winter = np.cos(random.uniform(0, 2 * np.pi, (count, 1)))  # 1 in midwinter, −1 in midsummer
    load = _load(random, hours, winter)
    wind = _wind(random, hours, winter)
    price = _price(random, hours, winter, load - wind)
    if not negative_prices:
        price = 0.01 + 3 * np.logaddexp(0, price / 3)  # a soft floor: prices above 15 barely move
    return synthetic_set({"load": load, "price": price, "wind": wind}, seed)


def random_stream(seed: int, fresh: bool) -> np.random.Generator:
    """Return the generator for a seed's first sample, or with `fresh` for its second."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(fresh),)))


def synthetic_set(series: dict[str, Floats], seed: int) -> ScenarioSet:
    """Return these N × T series as a set of numbered, equally likely days."""
    count, steps = series["load"].shape
    width = len(str(count - 1))
    return ScenarioSet(
        labels=np.array([f"{day:0{width}d}" for day in range(count)], dtype=object),
        probabilities=np.full(count, 1 / count),
        series=series,
        steps=tuple(str(step) for step in range(steps)),
        source=f"synthetic days of seed {seed}",
        step_hours=24 / steps,
    )


def _load(random: np.random.Generator, hours: Floats, winter: Floats) -> Floats:
    """Return the load in kW: a daily shape that is higher in winter, and lower and flatter at weekends."""
    shape = np.interp(hours, np.arange(0, 24, 2), LOAD_SHAPE_KW, period=24)
    weekend = (random.random(winter.shape) < WEEKEND_SHARE) - WEEKEND_SHARE
    level = 66 * winter + 28 * random.standard_normal(winter.shape)
    load = shape + level - weekend * (60 + 120 * _bump(hours, 11, 6))
    return load + 26 * _smooth_noise(random, len(winter), hours, memory_hours=2)


def _wind(random: np.random.Generator, hours: Floats, winter: Floats) -> Floats:
    """Return the wind power in kW: a log-normal wind speed through the S-shaped power curve of a fleet."""
    level = 0.17 * winter + 0.28 * random.standard_normal(winter.shape) - 0.06 * _bump(hours, 11.5, 3)
    speed = 6.6 * np.exp(level + 0.27 * _smooth_noise(random, len(winter), hours, memory_hours=6))
    return -WIND_CAPACITY_KW * np.expm1(-((speed / 10.9) ** 2.45))


def _price(random: np.random.Generator, hours: Floats, winter: Floats, net_load: Floats) -> Floats:
    """Return the price: a merit order in the net load, less solar power at noon, plus ramps, noise and rare spikes."""
    days = winter.shape
    sun = (1 - 0.85 * winter) * random.uniform(0.5, 1.5, days)
    ramps = 17 * _bump(hours, 7.8, 1.3) + (28 - 22 * winter) * _bump(hours, 19.8, 1.7)
    price = 45 + 0.1 * net_load + 16 * random.standard_normal(days) + ramps - 50 * sun * _bump(hours, 13.3, 2.9)
    price += 14 * _smooth_noise(random, len(winter), hours, memory_hours=1)
    # Spikes come on still days of high load, which is what gives the costs their right tail.
    chance = 0.5 / (1 + np.exp((690 - net_load.mean(axis=1, keepdims=True)) / 70))
    height = (random.random(days) < chance) * random.lognormal(np.log(200), 0.7, days)
    evening = _bump(hours, random.normal(18.3, 0.8, days), 1.4)
    return price + height * (evening + 0.6 * np.maximum(winter, 0) * _bump(hours, 11, 3.5))


def _bump(hours: Floats, centre: float | Floats, width: float) -> Floats:
    return np.exp(-0.5 * ((hours - centre) / width) ** 2)


def _smooth_noise(random: np.random.Generator, count: int, hours: Floats, memory_hours: float) -> Floats:
    """Return stationary noise of variance 1. Two AR(1) filters in a row make it drift rather than jitter."""
    persistence = np.exp(-24 / len(hours) / memory_hours)
    rough_scale, smooth_scale = np.sqrt(1 - persistence**2), 1 / np.sqrt(1 + persistence**2)
    rough = random.standard_normal(count)
    smooth = smooth_scale * (rough + persistence * random.standard_normal(count))
    noise = np.empty((len(hours), count))
    for step in range(len(hours)):
        rough = persistence * rough + rough_scale * random.standard_normal(count)
        noise[step] = smooth = persistence * smooth + rough_scale**2 * smooth_scale * rough
    return np.ascontiguousarray(noise.T)
