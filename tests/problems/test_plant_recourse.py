"""The two recursions, against hand-worked days and the Pyomo model with every binary."""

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
    """A plant whose limits often bind, on days with negative, zero and positive prices."""
    random = np.random.default_rng(seed)
    steps, grid = int(random.integers(1, 8)), random.choice([150.0, 300, 2000])
    limits = [random.choice([2 * grid, 2 * grid, 120.0]) for _ in range(2)]
    storage = [
        random.choice([0.0, 80, 200]),
        *random.choice([0.6, 0.95, 1.0], 2),
        *random.choice([0.0, 90, 400], 2) * [-1, 1],
    ]
    own = Plant(
        24 / steps, grid, *limits, *storage, random.choice([1, 1.3, 2.0]), random.choice([0, 0.7, 1.0]), bool(seed % 2)
    )
    price = random.choice([-80.0, -5, 0, 20, 60, 300], (4, steps)) * random.uniform(0.5, 1, (4, steps))
    price[:2] = np.abs(price[:2])
    wind = random.uniform(0, 400, price.shape) * (random.random(price.shape) < 0.7)
    return own, Days(price, wind, random.uniform(-40, 220, price.shape)), random.uniform(-100, 150, steps)


def oracle(own, day, offer, all_binaries=True):
    scenario = build_day(own, *day, all_binaries=all_binaries)
    scenario.model.objective = pyo.Objective(expr=scenario.cost)
    for variable, value in zip(scenario.first_stage, offer, strict=True):
        variable.bounds = value, value
    return optimum(scenario.model)


@pytest.mark.parametrize("seed", range(80))
def test_recursions_match_the_model_with_all_binaries(seed):
    own, own_days, offer = random_case(seed)
    recourse = Recourse(own, own_days)
    expected = [oracle(own, day, offer) for day in zip(*own_days, strict=True)]
    assert recourse.costs(offer) == pytest.approx(expected, rel=1e-6, abs=1e-5)
    assert recourse.dispatch(offer)[0] == pytest.approx(expected, rel=1e-6, abs=1e-5)
    fewer = [oracle(own, day, offer, all_binaries=False) for day in zip(*own_days, strict=True)]
    assert fewer == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_cuts_lie_below_the_exact_cost(seed):
    own, own_days, offer = random_case(seed)
    recourse = Recourse(own._replace(shortfall_limit=2 * own.grid_limit, surplus_limit=2 * own.grid_limit), own_days)
    costs, slopes = recourse.relaxed_costs(offer, recourse.full_range)
    served = np.isfinite(costs)
    for other in np.clip(offer + np.random.default_rng(seed).normal(0, 60, (20, len(offer))), *recourse.full_range):
        assert (costs + slopes @ (other - offer) <= recourse.costs(other) + 1e-7)[served].all()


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
    """160 kWh are stored cheaply and used when dear, losing 5 % each way. All power is a shortfall."""
    cheap, dear = 12 * 500 + 160 / 0.95, 12 * 500 - 160 * 0.95
    expected = 1.3 * (10 * cheap + 100 * dear) / 1000
    assert plant(days([[10, 100]], 500)).costs(np.zeros(2)) == pytest.approx([expected])


def test_cores_leave_no_trace():
    scenarios, offer = synthesise(600, 0, negative_prices=True), np.full(96, 300.0)
    assert np.array_equal(plant(scenarios).costs(offer), plant(scenarios, cores=3).costs(offer))


def test_a_day_that_cannot_be_served_is_named():
    with pytest.raises(InputError, match="scenario '1', step 2: the plant cannot serve"):
        plant(days(50, [[100, 100, 100], [100, 100, 2500]]))
