"""These tests check the two recursions against days worked by hand, and against the Pyomo model with every binary."""

import numpy as np
import pyomo.environ as pyo
import pytest

from helpers import NO_STORAGE, days, plant
from ipdsr.errors import InputError
from ipdsr.problems.vpp.model import build_day
from ipdsr.problems.vpp.plant import Days, Plant
from ipdsr.problems.vpp.recourse import Recourse
from ipdsr.scenarios.synthesis import synthesise
from solving.oracle import optimum


def random_case(seed):
    """Return a plant whose limits often bind, four days with negative, zero and positive prices, and an offer."""
    random = np.random.default_rng(seed)
    steps = int(random.integers(1, 8))
    grid = random.choice([150.0, 300, 2000])
    limits = Plant(
        step_hours=24 / steps,
        grid_limit=grid,
        shortfall_limit=random.choice([2 * grid, 2 * grid, 120.0]),
        surplus_limit=random.choice([2 * grid, 2 * grid, 120.0]),
        storage_power=random.choice([0.0, 80, 200]),
        charge_efficiency=random.choice([0.6, 0.95, 1.0]),
        discharge_efficiency=random.choice([0.6, 0.95, 1.0]),
        lowest_energy=-random.choice([0.0, 90, 400]),
        highest_energy=random.choice([0.0, 90, 400]),
        shortfall_factor=random.choice([1, 1.3, 2.0]),
        surplus_factor=random.choice([0, 0.7, 1.0]),
        absolute_rule=bool(seed % 2),
    )
    price = random.choice([-80.0, -5, 0, 20, 60, 300], (4, steps)) * random.uniform(0.5, 1, (4, steps))
    price[:2] = np.abs(price[:2])
    wind = random.uniform(0, 400, price.shape) * (random.random(price.shape) < 0.7)
    return limits, Days(price, wind, random.uniform(-40, 220, price.shape)), random.uniform(-100, 150, steps)


def oracle(limits, day, offer, all_binaries=True):
    """Return the day's cost at this offer, as a solver finds it from the Pyomo model."""
    scenario = build_day(limits, *day, all_binaries=all_binaries)
    scenario.model.objective = pyo.Objective(expr=scenario.cost)
    for variable, value in zip(scenario.first_stage, offer, strict=True):
        variable.bounds = value, value
    return optimum(scenario.model)


@pytest.mark.parametrize("seed", range(80))
def test_recursions_match_the_model_with_all_binaries(seed):
    limits, random_days, offer = random_case(seed)
    recourse = Recourse(limits, random_days)
    expected = [oracle(limits, day, offer) for day in zip(*random_days, strict=True)]
    assert recourse.costs(offer) == pytest.approx(expected, rel=1e-6, abs=1e-5)
    assert recourse.dispatch(offer)[0] == pytest.approx(expected, rel=1e-6, abs=1e-5)
    with_needed_binaries = [oracle(limits, day, offer, all_binaries=False) for day in zip(*random_days, strict=True)]
    assert with_needed_binaries == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_cuts_lie_below_the_exact_cost(seed):
    limits, random_days, offer = random_case(seed)
    never_binding = 2 * limits.grid_limit
    recourse = Recourse(limits._replace(shortfall_limit=never_binding, surplus_limit=never_binding), random_days)
    costs, slopes = recourse.relaxed_costs(offer, recourse.full_range)
    is_feasible = np.isfinite(costs)
    for other in np.clip(offer + np.random.default_rng(seed).normal(0, 60, (20, len(offer))), *recourse.full_range):
        assert (costs + slopes @ (other - offer) <= recourse.costs(other) + 1e-7)[is_feasible].all()


@pytest.mark.parametrize(
    ("rule", "price", "offer", "expected"),
    [
        ("paper", 100, 60, 24 * (0.1 * 60 + 0.13 * 40)),
        ("paper", 100, 150, 24 * (0.1 * 150 - 0.07 * 50)),
        ("paper", -100, 60, 24 * (-0.1 * 60 - 0.13 * 40)),
        ("absolute", -100, 60, 24 * (-0.1 * 60 - 0.07 * 40)),
        ("absolute", -100, 150, 24 * (-0.1 * 150 + 0.13 * 50)),
    ],
)
def test_settlement_by_hand(rule, price, offer, expected):
    config = {"vpp": {**NO_STORAGE["vpp"], "settlement": {"rule": rule}}}
    assert plant(days([[price]], 100), config).costs(np.array([offer])) == pytest.approx([expected])


def test_storage_by_hand():
    """160 kWh are stored cheaply and used at the high price, losing 5 % each way. All power is a shortfall."""
    cheap_kwh, expensive_kwh = 12 * 500 + 160 / 0.95, 12 * 500 - 160 * 0.95
    expected = 1.3 * (10 * cheap_kwh + 100 * expensive_kwh) / 1000
    assert plant(days([[10, 100]], 500)).costs(np.zeros(2)) == pytest.approx([expected])


def test_costs_do_not_depend_on_the_cores():
    scenarios, offer = synthesise(600, 0, negative_prices=True), np.full(96, 300.0)
    assert np.array_equal(plant(scenarios).costs(offer), plant(scenarios, cores=3).costs(offer))


def test_a_day_that_cannot_be_served_is_named():
    with pytest.raises(InputError, match="scenario '1', step 2: the plant cannot serve"):
        plant(days(50, [[100, 100, 100], [100, 100, 2500]]))
