"""A frontier's points are those of separate solves, and of enumeration."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, command, refused
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import TABLE, shop
from valuation import newsvendor

DEMANDS = np.random.default_rng(0).integers(1, 200, 160).tolist()


@pytest.mark.parametrize("algorithm", ["cuts", "extensive"])
@pytest.mark.parametrize("measure", ["cvar", "worst"])
def test_points_agree_with_enumeration(measure, algorithm):
    config = {"risk": {"measure": measure}, "solver": {"algorithm": algorithm}}
    report = ipdsr.frontier(model=newsvendor.instance(DEMANDS, listed=True), weights=[2, 0, 0.3], config=config)
    table = report.table
    assert list(table) == ["weight", "objective", "mean", "risk", "gap"]
    assert (table["weight"].tolist(), report.summary["status"], report.summary["notes"]) == ([0, 0.3, 2], "optimal", [])
    assert table["objective"].tolist() == pytest.approx(table["mean"] + table["weight"] * table["risk"])
    for point, stock in zip(report.summary["points"], report.decisions["value"], strict=True):
        risk = {"weight": point["weight"], "measure": measure}
        best = newsvendor.optimum(DEMANDS, **risk)
        assert (point["objective"], newsvendor.objective(stock, DEMANDS, **risk)) == pytest.approx((best, best), 1e-5)
        assert point["lower_bound"] <= best + 1e-9


@pytest.mark.parametrize("measure", ["cvar", "semideviation"])
def test_the_plants_points_are_those_of_separate_solves(measure):
    days = synthesise(40, 1, 6)
    table = ipdsr.frontier(days, config={"risk": {"measure": measure}}).table
    solved = [ipdsr.solve(days, config={"risk": {"measure": measure, "weight": weight}}) for weight in table["weight"]]
    assert table["objective"].tolist() == pytest.approx([result.objective for result in solved], 3e-6)
    assert table["mean"].iloc[0] < table["mean"].iloc[-1]
    assert table["risk"].iloc[0] > table["risk"].iloc[-1]


def test_one_set_serves_all_weights_with_true_bounds():
    report = ipdsr.frontier(model=newsvendor.instance(DEMANDS, listed=True), weights=[0, 0.5, 3], k=2)
    assert len(report.representatives) <= 2
    for point, stock in zip(report.summary["points"], report.decisions["value"], strict=True):
        assert point["objective"] == pytest.approx(newsvendor.objective(stock, DEMANDS, weight=point["weight"]))
        assert point["lower_bound"] <= newsvendor.optimum(DEMANDS, weight=point["weight"]) + 1e-9


def test_the_model_is_built_once():
    model = shop("open('built', 'a').write('x')")
    ipdsr.solve(TABLE, model=model, cores=1)
    for_one = Path("built").read_text()
    ipdsr.frontier(TABLE, model=model, cores=1)
    assert Path("built").read_text() == 2 * for_one


def test_profits_keep_their_sign():
    costs = ipdsr.frontier(TABLE, [0, 1], model=shop()).table
    model = shop("m.cost.expr = -m.cost.expr", "m.cost.sense = pyo.maximize", name="profit.py")
    profits = ipdsr.frontier(TABLE, [0, 1], model=model)
    assert profits.table[["objective", "mean", "risk"]].to_numpy() == pytest.approx(-costs.iloc[:, 1:4].to_numpy())
    assert profits.plot().axes[0].get_ylabel() == "mean profit"


def test_an_unproven_point_says_so():
    config = {"solver": {"algorithm": "cuts", "iteration_limit": 2}}
    summary = ipdsr.frontier(days := synthesise(60, 0, 12), [0, 1], config=config).summary
    assert summary["status"] == "limit"
    for point in summary["points"]:
        best = ipdsr.solve(days, config={"risk": {"weight": point["weight"]}}).objective
        assert point["reason"]
        assert point["lower_bound"] <= best < point["objective"]


def test_the_command_writes_its_files():
    model = ["--model", EXAMPLES / "farmer.py", EXAMPLES / "farmer.csv"]
    code, output, _ = command("frontier", *model, "--weights", 0, 1, "--recourse", "--out", "out")
    assert (code, "-108,390.0000" in output) == (0, True)
    assert {file.name for file in Path("out").iterdir()} == {
        *("frontier.csv", "frontier.png", "decisions.csv", "recourse.csv", "summary.json")
    }
    decisions = pd.read_csv("out/decisions.csv")
    assert list(decisions) == ["weight", "variable", "value"]
    assert decisions.query("weight == 0")["value"].tolist() == pytest.approx([170, 80, 250])
    assert json.loads(Path("out/summary.json").read_text())["format_version"] == 1


def test_a_report_can_be_pickled():
    report = ipdsr.frontier(synthesise(5, 0, 2), [0, 1])
    assert pickle.loads(pickle.dumps(report)).table.equals(report.table)


@pytest.mark.parametrize(
    ("weights", "risk", "message"),
    [
        ([1, 1], "{}", "1 is given twice"),
        (["nan"], "{}", "numbers of 0 or more"),
        ([-1], "{}", "numbers of 0 or more"),
        ([0, 2], "{measure: semideviation}", "at most risk.mean"),
        ([1], "{mean: 0}", "needs the mean"),
    ],
)
def test_bad_weights_are_refused(weights, risk, message):
    Path("c.yaml").write_text(f"risk: {risk}")
    assert message in refused("frontier", EXAMPLES / "days.csv", "--config", "c.yaml", "--weights", *weights)
    assert not Path("ipdsr-frontier").exists()
