"""`evaluate` of a decision that fails in some scenarios."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import command, days, refused, written
from models.python.shops import TABLE, plain, shop

SERVE_ALL = "m.served = pyo.Constraint(expr=m.sold >= demand)"
MAXIMISE = ("m.cost.expr *= -1", "m.cost.sense = pyo.maximize")


def evaluating(stock, *lines):
    TABLE.to_csv("demand.csv", index=False)
    decision = written("given.csv", f"variable,value\nstock,{stock}\n")
    return "evaluate", "demand.csv", "--model", shop(SERVE_ALL, *lines), "--decision", decision, "--out", "out"


def test_the_error_counts_and_names_the_scenarios_and_points_to_the_option():
    message = refused(*evaluating(50))
    assert all(words in message for words in ("2 of the 4", "'good'", "'rush'", "--allow-infeasible"))
    assert "'fair'" not in message
    assert not Path("out").exists()


@pytest.mark.parametrize(("sign", "lines"), [(1, ()), (-1, MAXIMISE)])
@pytest.mark.parametrize(("stock", "served"), [(50, ["calm", "fair"]), (5, [])])
def test_on_request_the_other_scenarios_are_costed(stock, served, sign, lines):
    code, output, errors = command(*evaluating(stock, *lines), "--allow-infeasible", "--recourse")
    assert (code, errors) == (0, "")
    assert "'rush'" in output
    right = [sign * (plain(stock, demand) if demand <= stock else np.inf) for demand in TABLE["demand"]]
    assert pd.read_csv("out/costs.csv")["cost"].tolist() == pytest.approx(right)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["objective"] is summary["mean"] is summary["conditional_value_at_risk"] is None
    assert (summary["infeasible"], summary["infeasible_probability"]) == (4 - len(served), 1 - len(served) / 4)
    assert pd.read_csv("out/recourse.csv")["scenario"].tolist() == served
    assert Path("out/dispatch.png").exists() == bool(served)


@pytest.mark.parametrize("weight", [0, 1])
def test_the_plant_fails_where_its_shortfall_is_limited(weight):
    """One step is 24 h, so 100 kW at 50 a MWh cost 120."""
    scenarios = days(50, np.c_[[100, 400]], probabilities=[0.99, 0.01])
    config = {"vpp": {"shortfall_limit_kw": 10, "storage": {"power_kw": 0}}, "risk": {"weight": weight}}
    result = ipdsr.evaluate(scenarios, [100], config=config, allow_infeasible=True, recourse=True)
    assert result.costs.tolist() == pytest.approx([120, np.inf])
    assert (result.objective, result.summary["objective"]) == (np.inf, None)
    assert result.summary["value_at_risk"] == pytest.approx(120)
    result.save("out")


def test_the_option_changes_nothing_for_a_decision_that_serves_all_possible_scenarios():
    arguments = {"model": shop(SERVE_ALL), "decision": {"stock": 70}, "config": {"risk": {"weight": 0}}}
    table = TABLE.assign(probability=[0.5, 0, 0.5, 0])
    strict, lenient = (ipdsr.evaluate(table, **arguments, allow_infeasible=allow) for allow in (False, True))
    assert strict.summary == lenient.summary
    assert lenient.objective == pytest.approx((plain(70, 15) + plain(70, 70)) / 2)
