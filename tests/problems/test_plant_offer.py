"""These tests check the plant's best offer and its bound, by hand and against the extensive form."""

import numpy as np
import pytest

import ipdsr
from helpers import NO_STORAGE, days, plant
from ipdsr.errors import InputError
from ipdsr.problems.problem import solve_all
from ipdsr.scenarios.synthesis import synthesise


def solved(scenarios, config=None, **solver):
    return solve_all(plant(scenarios, {**(config or {}), "solver": solver}))[0]


def random_config(random):
    risk = {"weight": random.choice([0, 0.5, 3]), "confidence": random.choice([0.6, 0.95])}
    return {"risk": risk, "vpp": {"grid_limit_kw": random.choice([1000, 2000])}}


@pytest.mark.parametrize("algorithm", ["auto", "cuts", "extensive"])
def test_newsvendor_by_hand(algorithm):
    """Deviating costs 0.3 of the price either way, so the median is best: 24 · 0.1 · (300 + 0.3 · 500 / 3)."""
    solution = solved(days(100, [[100], [200], [600]]), {**NO_STORAGE, "risk": {"weight": 0}}, algorithm=algorithm)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(840))
    assert solution.decision == pytest.approx([200], abs=0.01)
    assert solution.algorithm == ("cuts" if algorithm == "cuts" else "extensive")


@pytest.mark.parametrize("seed", range(8))
def test_all_three_algorithms_find_one_optimum(seed):
    random = np.random.default_rng(seed)
    scenarios = synthesise(25, seed, 12).take(np.arange(25), random.dirichlet(np.ones(25)))
    config = random_config(random)
    optimum = solved(scenarios, config, algorithm="extensive").objective
    for algorithm in ("auto", "cuts"):
        solution = solved(scenarios, config, algorithm=algorithm)
        assert (solution.status, solution.algorithm) == ("optimal", "cuts" if algorithm == "cuts" else "extensive")
        assert solution.lower_bound - 1e-7 <= optimum <= solution.objective + 1e-7
        assert solution.objective == pytest.approx(optimum, rel=1.1e-6)


@pytest.mark.parametrize("rule", ["paper", "absolute"])
@pytest.mark.parametrize("algorithm", ["auto", "cuts"])
@pytest.mark.parametrize("seed", range(3))
def test_negative_prices_give_a_valid_bound(seed, algorithm, rule, monkeypatch):
    monkeypatch.setattr("ipdsr.problems.vpp.offer_problem.MAX_BINARIES", 0)
    series = synthesise(6, seed, 6).series
    scenarios = days(series["price"] - 60, series["load"], series["wind"])
    config = {"vpp": {"settlement": {"rule": rule}}}
    exact, solution = solved(scenarios, config, algorithm="extensive"), solved(scenarios, config, algorithm=algorithm)
    assert exact.status == "optimal"
    assert solution.lower_bound <= exact.objective + 1e-6
    assert exact.lower_bound - 1e-6 <= solution.objective <= exact.objective + 0.02 * abs(exact.objective)
    assert solution.status == "limit" or solution.objective == pytest.approx(exact.objective, rel=3e-6)


def test_an_iteration_limit_is_marked_and_keeps_its_bound():
    scenarios = synthesise(100, 0, 24)
    stopped = solved(scenarios, iteration_limit=2)
    assert stopped.status == "limit"
    assert stopped.lower_bound < solved(scenarios).objective < stopped.objective


def test_balancing_limits_bind_the_offer():
    config = {"vpp": {**NO_STORAGE["vpp"], "shortfall_limit_kw": 50}, "risk": {"weight": 0}}
    assert solved(days(100, [[100], [200], [600]]), config).decision == pytest.approx([550])
    config["vpp"]["surplus_limit_kw"] = 50
    with pytest.raises(InputError, match="too tight"):
        solved(days(100, [[100], [600]]), config)


def test_another_pyomo_solver_can_be_named():
    scenarios = synthesise(5, 0, 6)
    assert solved(scenarios, name="appsi_highs").objective == pytest.approx(solved(scenarios).objective)
    with pytest.raises(InputError, match="cannot find the solver 'nonesuch'"):
        solved(scenarios, name="nonesuch")


@pytest.mark.parametrize("seed", range(12))
def test_prices_near_zero_leave_the_offer_proven(seed):
    """Their reduced costs lie within the solver's tolerance, and may have the wrong sign on the unlimited shortfall."""
    random, series = np.random.default_rng(seed), dict(synthesise(20, seed, 24).series)
    series["price"] = series["price"] * np.where(
        random.random((20, 24)) < 0.3, 10 ** random.uniform(-9, -3, (20, 24)), 1
    )
    scenarios = ipdsr.read(series)
    solution, by_cuts = solved(scenarios), solved(scenarios, algorithm="cuts")
    assert (solution.status, solution.algorithm) == ("optimal", "extensive")
    assert solution.lower_bound <= by_cuts.objective
