"""These tests check what must hold for every method, on ordinary and on awkward input."""

import numpy as np
import pytest

import ipdsr
from helpers import EXAMPLES, NO_STORAGE, by_definition, days
from ipdsr.errors import InputError, UnsuitableError
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.scenarios.table_writer import to_frame

LOAD, PRICE, WIND = synthesise(21, 3, 4).series.values()
QUICK = {"reduction": {"iterations": 2, "pdsr": {"exact_limit": 0}}}
THREE = np.arange(21) % 3
AWKWARD = {
    "ordinary": (days(PRICE, LOAD, WIND), 5, {}),
    "three shapes": (days(PRICE[THREE], LOAD[THREE], WIND[THREE]), 8, {}),
    "three shapes of net load": (days(PRICE[THREE], 500 + np.arange(21)[:, None], np.arange(21)[:, None]), 8, {}),
    "alike once warped": (days(50, 300 + 100 * np.eye(24)[[8, 9, 10, 11]]), 3, {}),
    "all alike": (days(PRICE[THREE * 0], LOAD[0], WIND[0]), 4, {}),
    "K = 1": (days(PRICE, LOAD, WIND), 1, {}),
    "K = N - 1": (days(PRICE, LOAD, WIND), 20, {}),
    "one step": (days(PRICE[:, :1], LOAD[:, :1]), 3, {}),
    "constant price": (days(70.1, LOAD, WIND), 4, {}),
    "no wind": (days(PRICE, LOAD), 4, {}),
    "no storage": (days(PRICE, LOAD, WIND), 4, NO_STORAGE),
    "prices zero": (days(0, LOAD, WIND), 4, {}),
    "prices negative": (days(-PRICE, LOAD, WIND), 3, {}),
    "spike": (days(PRICE + 1000 * PRICE.mean() * (np.arange(84) == 30).reshape(21, 4), LOAD, WIND), 4, {}),
    "probability 0": (days(PRICE, LOAD, WIND, [0] + [0.05] * 20), 4, {}),
    "heavy scenario": (days(PRICE, LOAD, WIND, [0.8] + [0.01] * 20), 4, {}),
    "light tail": (days(PRICE, LOAD, WIND), 4, {"risk": {"confidence": 0.999}}),
    "ties at the VaR": (days(50, np.where(np.eye(21, 21), 900, 300)), 4, NO_STORAGE),
    "risk-neutral": (days(PRICE, LOAD, WIND), 4, {"risk": {"weight": 0}}),
    "optimum below 0": (days(PRICE, 0, WIND), 4, {}),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", AWKWARD)
def test_every_method_keeps_the_invariants(case, method):
    scenarios, k, config = AWKWARD[case]
    result = ipdsr.reduce(scenarios, k, method, config={**QUICK, **config})
    assert result.weights.min() > 0
    assert result.weights.sum() == pytest.approx(1, abs=1e-12)
    assert result.weights.index.is_unique
    assert set(result.representatives) <= set(scenarios.labels[scenarios.probabilities > 0])
    assert len(result.weights) == k or (
        len(result.weights) < k and f"instead of {k}" in " ".join(result.summary["notes"])
    )
    costs = ipdsr.evaluate(scenarios, result.decision, config=config).costs
    assert result.objective == pytest.approx(by_definition(costs, scenarios.probabilities, **config.get("risk", {})))


@pytest.mark.parametrize("method", METHODS)
def test_copies_are_merged_and_k_equal_n_has_no_gap(method):
    copies = ipdsr.reduce(AWKWARD["three shapes"][0], 8, method)
    assert copies.weights.to_dict() == pytest.approx(dict.fromkeys("012", 1 / 3))
    scenarios = AWKWARD["ordinary"][0]
    assert ipdsr.reduce(scenarios, 21, method).objective == ipdsr.solve(scenarios).objective


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_order_changes_nothing_and_prices_scale(seed, method):
    frame = to_frame(synthesise(30, seed, 6))
    plain = ipdsr.reduce(frame, 5, method, config=QUICK)
    shuffled = ipdsr.reduce(frame.sample(frac=1, random_state=seed).iloc[:, ::-1], 5, method, config=QUICK)
    assert (shuffled.objective, shuffled.weights.to_dict()) == (plain.objective, plain.weights.to_dict())
    scaled = ipdsr.reduce(frame.assign(price=7.46 * frame["price"]), 5, method, config=QUICK)
    assert scaled.objective == pytest.approx(7.46 * plain.objective, rel=1e-7)


@pytest.mark.parametrize("method", NEEDS_TABLE)
def test_clustering_finds_plain_groups_with_their_probabilities(method):
    level = np.array([100, 101, 102, 900, 901, 902])[:, None] + np.zeros(4)
    result = ipdsr.reduce(days(50, level, probabilities=[0.02, 0.03, 0.65, 0.1, 0.1, 0.1]), 2, method)
    assert result.weights.to_dict() == pytest.approx({"2": 0.7, "4": 0.3})


@pytest.mark.parametrize(("method", "first"), [("ipdsr", 1), ("random", 0), ("ipdsr-plus", 0)])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_iterate_is_returned(seed, method, first):
    result = ipdsr.reduce(synthesise(60, seed, 8), 6, method, seed=seed)
    values = result.history["objective"][first:]
    assert result.objective == pytest.approx(values.min(), rel=1e-12)
    assert values.min() < values.max()


def test_itsr_keeps_the_costliest():
    result = ipdsr.reduce(days(50, np.arange(1, 11)[:, None] * 100), 3, "itsr", config=NO_STORAGE)
    assert result.representatives == ["7", "8", "9"]


@pytest.mark.parametrize("negative_prices", [False, True])
def test_ipdsr_plus_is_far_ahead(negative_prices):
    scenarios = synthesise(150, 0, 24, negative_prices)
    optimum = ipdsr.solve(scenarios).objective
    gaps = {
        method: ipdsr.reduce(scenarios, 12, method).objective / optimum - 1
        for method in ("ipdsr-plus", "ipdsr", "km-e")
    }
    assert gaps["ipdsr-plus"] < min(3e-4, gaps["ipdsr"] / 2, gaps["km-e"] / 5)


@pytest.mark.parametrize("tie_break", [0, 0.1])
def test_the_mip_can_be_chosen(tie_break):
    config = {"reduction": {"iterations": 1, "ipdsr": {"selection": "mip", "tie_break": tie_break, "starts": 2}}}
    result = ipdsr.reduce(AWKWARD["ordinary"][0], 3, config=config)
    assert len(result.weights) == 3
    assert result.history["relative_loss"][1] < 1e-2


@pytest.mark.parametrize("method", ["hc-e", "hc-w", "km-d", "forward", "pdsr"])
def test_quadratic_methods_refuse_large_sets(method):
    with pytest.raises(UnsuitableError, match=f"{method} takes at most"):
        ipdsr.reduce(synthesise(10_001, 0, 1), 5, method)


@pytest.mark.parametrize("method", ["ipdsr", "ipdsr-plus", "km-e", "g-m", "itsr"])
def test_the_other_methods_take_large_sets(method):
    scenarios = synthesise(12_000, 0, 2)
    assert ipdsr.reduce(scenarios, 10, method, config=QUICK).objective < 1.1 * ipdsr.solve(scenarios).objective


def test_users_methods_plug_in_and_are_checked():
    scenarios = AWKWARD["ordinary"][0]
    assert ipdsr.reduce(scenarios, 2, lambda *_: ipdsr.Selection([4, 2], [0.25, 0.75])).weights.to_dict() == {
        "2": 0.75,
        "4": 0.25,
    }
    assert len(ipdsr.reduce(scenarios, 3, f"{EXAMPLES}/own_method.py:cost_bands").weights) == 3
    with pytest.raises(InputError, match="sum to 1"):
        ipdsr.reduce(scenarios, 2, lambda *_: ipdsr.Selection([0, 1], [1, 1]))
