"""What a result says beside its numbers: of the settlement, of profits and of the seed."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, NO_STORAGE, command, days, written
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import DEMANDS, TABLE, module, plain, shop

ABSOLUTE = {"vpp": {"settlement": {"rule": "absolute"}}}
FARMER = EXAMPLES / "smps/farmer.cor"
UNDELIVERABLE, LOOSE = "cannot deliver", "loosens the bound"


def said(result, words):
    return " ".join(note for note in result.summary["notes"] if words in note)


@pytest.mark.parametrize("call", [ipdsr.solve, lambda *given, **named: ipdsr.reduce(*given, 2, "hc-e", **named)])
def test_an_offer_that_is_made_to_be_missed_is_pointed_out(call):
    """The plant draws 500 kW, give or take the battery's 200."""
    scenarios = days([[70, -30, 60], [80, -45, 50], [75, -20, 55]], 500)
    result = call(scenarios)
    assert abs(result.decision["offer[1]"]) == pytest.approx(2000)
    assert "In 1 of 3 steps" in said(result, UNDELIVERABLE)
    assert "offer[1]" in said(result, "vpp.settlement.rule: absolute")
    honest = call(scenarios, config=ABSOLUTE)
    assert honest.decision.between(299.99, 700.01).all()
    assert not said(honest, "settlement")


@pytest.mark.parametrize(
    ("price", "probabilities", "offer", "count"),
    [
        ([-9, -9, -9], None, 900, 2),  # one day of three could deliver it
        ([-9, 50, 50], None, 950, 3),
        ([-9, 50, 50], None, 900, 0),  # deviating loses on average
        ([-9, -9, -9], None, 100, 0),
        ([-9, -9, -9], [0.1, 0.1, 0.8], 900, 0),
        ([50, 50, 50], None, 950, 0),
        ([50, 50, -9], [0.5, 0.5, 0], 950, 0),
    ],
)
def test_the_settlement_is_blamed_only_where_it_pays(price, probabilities, offer, count):
    scenarios = days(np.c_[price], np.c_[[100, 100, 900]], probabilities=probabilities)
    note = said(ipdsr.evaluate(scenarios, [offer], config=NO_STORAGE), UNDELIVERABLE)
    assert f"in {count} of 3 scenarios" in note if count else not note


def test_a_gap_that_the_settlement_widens_names_the_setting_that_narrows_it():
    price = np.full((30, 8), 80.0)
    price[:, 3:6] = np.linspace(-70, 110, 30)[:, None]
    scenarios = days(price, 400)
    paper, absolute = ipdsr.solve(scenarios), ipdsr.solve(scenarios, config=ABSOLUTE)
    assert paper.summary["gap"] > max(0.005, 5 * absolute.summary["gap"])
    assert "vpp.settlement.rule: absolute" in said(paper, LOOSE)
    assert not said(absolute, LOOSE)
    assert said(ipdsr.reduce(scenarios, method="hc-e", gap=1e-4), LOOSE)
    assert not said(ipdsr.reduce(scenarios, 10, "hc-e", gap=0.9), LOOSE)


@pytest.mark.parametrize("words", [["solve"], ["reduce", "-k", 2], ["evaluate", "--decision", "given.csv"]])
def test_profits_are_called_profits(words):
    TABLE.to_csv("demand.csv", index=False)
    written("given.csv", "variable,value\nstock,30\n")
    model = shop("m.cost.expr *= -1", "m.cost.sense = pyo.maximize")
    assert "profits" in command(*words, "demand.csv", "--model", model, "--out", "most")[1]
    stock = pd.read_csv("given.csv" if "evaluate" in words else "most/decision.csv")["value"][0]
    table, profits = pd.read_csv("most/costs.csv"), [-plain(stock, demand) for demand in DEMANDS.values()]
    assert table["profit"].tolist() == table["cost"].tolist() == pytest.approx(profits)
    assert "profit" not in command(*words, "demand.csv", "--model", shop(), "--out", "least")[1]
    assert "profit" not in Path("least/costs.csv").read_text()


@pytest.mark.parametrize("kind", ["table", "mpi-sppy", "whole instance", "draw", "whole list", "part of a list"])
def test_a_seed_is_pointed_out_just_if_it_changes_no_scenario(kind):
    if "list" in kind:
        ipdsr.reduce(model=FARMER, n=30, k=4, method=lambda *_: ipdsr.Selection([0, 1, 2, 3], [0.25] * 4)).save("four")
    arguments = {
        "table": {"scenarios": synthesise(4, 0, 2)},
        "mpi-sppy": {"model": module(), "n": 3},
        "whole instance": {"model": FARMER},
        "draw": {"model": FARMER, "n": 5},
        "whole list": {"model": "four/reduced.smps", "n": 4},
        "part of a list": {"model": "four/reduced.smps", "n": 2},
    }[kind]
    first = ipdsr.solve(**arguments, cores=1)
    others = [
        ipdsr.evaluate(decision=first.decision, **arguments, **seed, cores=1)
        for seed in ({"seed": 5}, {"config": {"seed": 6}})
    ]
    is_idle = all(np.allclose(other.costs, first.costs) for other in others)
    assert is_idle == (kind not in ("draw", "part of a list"))
    assert [bool(said(result, "seed")) for result in (first, *others)] == [False, is_idle, is_idle]


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_is_pointed_out_just_if_the_method_draws_nothing(method):
    scenarios, config = synthesise(40, 0, 6), {"reduction": {"iterations": 1, "bound": False}}
    results = [ipdsr.reduce(scenarios, 9, method, seed=seed, config=config, cores=1) for seed in (1, 2, 3)]
    # ITSR draws its start, but mostly ends at the same tail.
    is_idle = method != "itsr" and all(result.weights.equals(results[0].weights) for result in results)
    assert bool(said(results[0], "seed changes nothing")) == is_idle


def test_a_seed_that_reaches_only_the_method_does_not_pass_for_a_new_sample():
    assert "not the scenarios" in said(ipdsr.reduce(model=module(), n=4, k=2, seed=5, cores=1), "seed")


@pytest.mark.parametrize(("words", "is_idle"), [(["regimes"], True), (["--config", "study"], True), (["fig1"], False)])
def test_a_target_with_its_own_seeds_says_so(words, is_idle, monkeypatch):
    monkeypatch.setattr(os, "execv", lambda *_: None)
    assert ("--seed changes nothing" in command("run", "--seed", 4, *words)[2]) == is_idle
