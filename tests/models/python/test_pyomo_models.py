"""Users' Pyomo models, in both forms."""

import os

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, written
from ipdsr.errors import InputError, SolverError
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE
from ipdsr.scenarios.synthesis import synthesise

FORMS = {
    "ours": {"scenarios": EXAMPLES / "farmer.csv", "model": EXAMPLES / "farmer.py"},
    "mpi-sppy": {"n": 3, "model": EXAMPLES / "farmer_mpisppy.py"},
}
ANY_MODEL = [method for method in METHODS if method not in NEEDS_TABLE]
NEUTRAL = {"risk": {"weight": 0}, "reduction": {"iterations": 2}}
NEWSVENDOR = """import os
import pyomo.environ as pyo
FIRST_STAGE = "stock"
def build_scenario(table):
    demand = table["demand"][0]
    m = pyo.ConcreteModel()
    m.stock = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 100))
    m.sold = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, demand))
    m.limit = pyo.Constraint(expr=m.sold <= m.stock)
    m.profit = pyo.Objective(expr=5 * m.sold - 2 * m.stock, sense=pyo.maximize)
    {}
    return m
"""
DEMAND = pd.DataFrame({"scenario": list("abcdefgh"), "demand": [10.5, 20.5, 30.5, 40.5, 50.5, 60.5, 70.5, 80.5]})


def newsvendor(line=""):
    return written("shop.py", NEWSVENDOR.format(line))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("weight", "confidence", "expected"), [(0, 0.95, -108_390), (0.5, 0.95, -135_500), (5, 0.8, -391_513.33)]
)
def test_farmer(form, weight, confidence, expected):
    result = ipdsr.solve(**FORMS[form], config={"risk": {"weight": weight, "confidence": confidence}})
    assert (result.summary["status"], result.objective) == ("optimal", pytest.approx(expected, abs=0.01))
    if weight == 0:
        assert result.decision.to_dict() == pytest.approx({"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250})


@pytest.mark.parametrize("negative_prices", [False, True])
def test_the_plant_as_a_model_has_the_built_in_optimum(negative_prices):
    scenarios = synthesise(8, 1, 8, negative_prices)
    in_pyomo = ipdsr.solve(scenarios, model=EXAMPLES / "plant.py").objective
    assert in_pyomo == pytest.approx(ipdsr.solve(scenarios).objective, rel=2e-6)


@pytest.mark.parametrize("method", ANY_MODEL)
def test_methods_without_a_table(method):
    arguments = {"model": EXAMPLES / "farmer_mpisppy.py", "n": 15, "config": {"reduction": {"iterations": 3}}}
    result, optimum = ipdsr.reduce(k=4, method=method, **arguments), ipdsr.solve(**arguments).objective
    assert optimum - 1e-6 <= result.objective < 0.9 * optimum
    assert result.reduced["probability"].sum() == pytest.approx(1)


def test_the_others_ask_for_a_table():
    with pytest.raises(InputError, match="km-e needs a scenario table"):
        ipdsr.reduce(k=2, method="km-e", **FORMS["mpi-sppy"])


def test_a_module_sets_its_own_probabilities():
    source = (
        (EXAMPLES / "farmer_mpisppy.py")
        .read_text()
        .replace('1 / num_scens if num_scens else "uniform"', "(0, 1, 0)[number]")
    )
    written("farmer.py", (EXAMPLES / "farmer.py").read_text())
    # Birge and Louveaux's optimum for the mean yields alone.
    assert ipdsr.solve(model=written("certain.py", source), n=3, config=NEUTRAL).objective == pytest.approx(-118_600)
    with pytest.raises(InputError, match="sum to 2"):
        ipdsr.solve(model=written("twice.py", source.replace("(0, 1, 0)", "(1, 1, 0)")), n=3)


def test_maximising_with_integers_in_both_stages():
    """The CVaR of a profit is its worst tail: here the worst quarter, two scenarios."""
    profits = [np.sort(5 * np.minimum(stock, np.arange(10, 90, 10)) - 2 * stock) for stock in range(101)]
    expected = max(profit.mean() + profit[:2].mean() for profit in profits)
    result = ipdsr.solve(DEMAND, model=newsvendor(), config={"risk": {"weight": 1, "confidence": 0.75}})
    assert result.objective == pytest.approx(expected)
    assert result.summary["upper_bound"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_an_integer_model(method):
    result = ipdsr.reduce(DEMAND, 3, method, model=newsvendor(), config=NEUTRAL)
    stock = result.decision["stock"]
    assert stock.is_integer()
    assert result.objective == pytest.approx(np.mean(5 * np.minimum(stock, np.arange(10, 90, 10)) - 2 * stock))
    assert len(result.plot().axes) == 2


@pytest.mark.parametrize("line", ["m.all = pyo.Constraint(expr=m.stock >= demand)", "m.stock.setlb(demand + 0.5)"])
@pytest.mark.parametrize("method", ["ipdsr", "ipdsr-plus", "km-e", "random"])
def test_an_infeasible_scenario_joins_the_set(method, line):
    result = ipdsr.reduce(DEMAND, 2, method, model=newsvendor(line), config=NEUTRAL)
    assert (result.decision["stock"], len(result.weights) <= 2) == (81, True)
    assert "h" in result.representatives


def test_infeasibility_that_cannot_be_mended_is_told():
    model = newsvendor("m.exact = pyo.Constraint(expr=m.stock == demand - 0.5)")
    with pytest.raises(
        InputError, match=r"shop\.py: no first-stage decision is feasible in all of these 2 scenarios: '"
    ):
        ipdsr.reduce(DEMAND, 1, model=model)
    with pytest.raises(InputError, match=r"infeasible in 7 of the 8 scenarios .* first in scenario 'b'"):
        ipdsr.evaluate(DEMAND, [10], model=model)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 / (demand < 80 and 1 or 0)", r"shop\.py: line 11: ZeroDivisionError.*scenario 'h'"),
        ("m.bad = pyo.Constraint(rule=lambda m: m.nothing >= 1)", r"shop\.py: line 11: AttributeError"),
        ("m.( = 3", r"shop\.py: line 11: SyntaxError"),
        ("raise SystemExit", r"shop\.py: line 11: SystemExit"),
        ("m.profit.deactivate()", "needs one active objective"),
        ("m = None", "expected a Pyomo ConcreteModel"),
        ("m.square = pyo.Constraint(expr=m.sold**2 <= 9)", "linear models only"),
    ],
)
def test_errors_name_the_users_file(line, message):
    with pytest.raises(InputError, match=message):
        ipdsr.solve(DEMAND, model=newsvendor(line))


@pytest.mark.parametrize(("value", "message"), [(101, "outside its bounds, 0 to 100"), (2.5, "not a whole number")])
def test_a_decision_must_keep_the_first_stage(value, message):
    with pytest.raises(InputError, match=message):
        ipdsr.evaluate(DEMAND, {"stock": value}, model=newsvendor())


def test_workers_agree_with_one_process_and_may_die(monkeypatch):
    monkeypatch.setattr("ipdsr.models.workers.SECONDS_WORTH_A_WORKER", 0)
    alone, shared = (ipdsr.evaluate(DEMAND, [45], model=newsvendor(), cores=cores).costs for cores in (1, 2))
    assert alone.tolist() == shared.tolist() == [-40, 10, 60, 110, 135, 135, 135, 135]
    with pytest.raises(SolverError, match="a worker died"):
        ipdsr.evaluate(DEMAND, [45], model=newsvendor(f"os.getpid() == {os.getpid()} or os._exit(1)"), cores=2)


def test_unit_commitment_commits_whole_units():
    config = {"reduction": {"iterations": 1}, "solver": {"gap": 0.01}}
    result = ipdsr.reduce(synthesise(4, 0, 24), 1, model=EXAMPLES / "unit_commitment.py", config=config)
    assert set(result.decision) == {0, 1}
    assert result.objective == pytest.approx(result.history["objective"][1])
