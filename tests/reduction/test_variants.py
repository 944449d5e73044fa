"""One set serves several variants. Each one's objective and bound are checked without the library."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, command, refused, written
from ipdsr.api import FITTED_WEIGHTS
from ipdsr.problems.program.subproblem import SubproblemSolver
from ipdsr.reduction.selection import CUT_SHORT
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import module
from reduction.market import DEMANDS, SCENARIOS, objective, optimum, stall
from solving.depot import RISK, by_enumeration, depot

RISKS = {"neutral": {"risk": {"weight": 0}}, "wary": {"risk": {"weight": 2, "confidence": 0.8}}}
STALLS = {**RISKS, "dear": {"model_options": {"price": 12}}, "cheap": {"model_options": {"price": 4.5}, "risk": {}}}
PLANTS = {
    "neutral": {"risk": {"weight": 0}},
    "large": {"vpp": {"storage": {"power_kw": 600, "energy_kwh": 1200}}},
    "strict": {"vpp": {"settlement": {"shortfall": 1.8}}, "risk": {"weight": 2}},
}
QUICK = {"reduction": {"iterations": 3, "ipdsr-plus": {"probes": 3}}}


def reduce_stalls(k, variants=STALLS, **arguments):
    return ipdsr.reduce(SCENARIOS, k, model=stall(), across=variants, cores=1, **arguments)


def true_gaps(result, variants):
    """Check each variant's row and decision, and return its true gap."""
    table, gaps = result.variants.set_index("variant"), {}
    assert list(table.index) == ["base", *variants]
    days = result.weights.index.astype(int)
    for name, changes in {"base": {}, **variants}.items():
        stock = result.decisions.query("variant == @name")["value"].to_numpy()
        row, best = table.loc[name], optimum(changes)
        assert row["objective"] == row["upper_bound"] == pytest.approx(objective(stock, changes))
        assert -np.inf < row["lower_bound"] <= best + 1e-7
        assert row["gap"] == pytest.approx((row["objective"] - row["lower_bound"]) / abs(row["objective"]), abs=1e-9)
        on_the_set = ipdsr.evaluate(result.reduced, stock, model=stall(), config=changes, cores=1).objective
        assert on_the_set == pytest.approx(optimum(changes, days, result.weights))
        gaps[name] = (row["objective"] - best) / abs(best)
    assert result.summary["worst_gap"] == table["gap"].max()
    assert result.objective == table.loc["base", "objective"]
    return pd.Series(gaps)


def test_one_set_serves_all_better_than_one_for_the_base():
    result = reduce_stalls(10)
    assert result.summary["method"] == "ipdsr-plus"
    assert len(result.representatives) <= 10
    for_the_base = ipdsr.reduce(SCENARIOS, 10, "ipdsr-plus", model=stall(), cores=1)
    judged = reduce_stalls(None, representatives=for_the_base)
    assert true_gaps(result, STALLS).max() < min(0.02, true_gaps(judged, STALLS).max() / 3)


@pytest.mark.parametrize("method", ["ipdsr", "km-e"])
def test_another_method_chooses_for_the_base_and_is_judged_on_all(method):
    result = reduce_stalls(6, method=method)
    pd.testing.assert_series_equal(result.weights, ipdsr.reduce(SCENARIOS, 6, method, model=stall(), cores=1).weights)
    assert true_gaps(result, STALLS).max() > 0.01


@pytest.mark.parametrize(("k", "status"), [(None, "optimal"), (1, "limit")])
def test_a_gap_is_asked_of_every_variant(k, status):
    result = reduce_stalls(k, gap=0.02, config=QUICK)
    assert result.status == status
    assert (true_gaps(result, STALLS).max() <= 0.02) == (result.summary["worst_gap"] <= 0.02) == (status == "optimal")


def test_kept_scenarios_have_their_own_probability():
    result = reduce_stalls(7, keep=[3, 41], config=QUICK)
    assert result.weights[["3", "41"]].tolist() == pytest.approx([1 / 60, 1 / 60])
    assert len(result.representatives) <= 7
    true_gaps(result, STALLS)


def test_without_time_each_variant_still_gets_a_decision():
    result = reduce_stalls(5, RISKS, time_limit=1e-9)
    assert CUT_SHORT in result.summary["notes"]
    assert len(result.representatives) <= 5
    for name, changes in RISKS.items():
        row = result.variants.set_index("variant").loc[name]
        assert row["objective"] == pytest.approx(
            objective(result.decisions.query("variant == @name").value.values, changes)
        )
        assert not row["lower_bound"] > optimum(changes) + 1e-7


@pytest.mark.parametrize("method", ["ipdsr-plus", "km-e"])
def test_a_scenario_that_one_variant_needs_joins_the_set_of_all(method):
    variants = {"thrifty": {"model_options": {"most_waste": 15}}}
    result = reduce_stalls(6, variants, method=method, config=QUICK)
    true_gaps(result, variants)
    assert "Brought into the set" in " ".join(result.summary["notes"])


def test_variants_that_differ_in_risk_share_every_costing(monkeypatch):
    calls, cost = [], SubproblemSolver.cost
    monkeypatch.setattr(SubproblemSolver, "cost", lambda *given, **named: calls.append(1) or cost(*given, **named))
    counts = []
    for variants in ({"same": {}}, {name: {"risk": {"confidence": 0.95 + 1e-12 * name}} for name in range(1, 6)}):
        calls.clear()
        reduce_stalls(None, variants, representatives=[1, 5, 9], config={"reduction": {"bound": False}})
        counts.append(len(calls))
    assert counts == [len(DEMANDS)] * 2


def test_a_relaxed_model_and_one_with_integers():
    depot(True, True)
    for file in list(Path().glob("shop.*")):
        file.rename(file.with_stem("whole"))
    arguments = {"model": depot(False, False), "config": {"risk": vars(RISK)}, "cores": 1}
    result = ipdsr.reduce(**arguments, k=5, across={"whole": {"model": "whole.cor"}})
    for row, is_whole in zip(result.variants.itertuples(), (False, True), strict=True):
        best = by_enumeration(is_whole, is_whole)
        assert row.lower_bound - 1e-7 <= best <= row.objective + 1e-7 <= 1.01 * best
    assert result.decisions["value"][1] == round(result.decisions["value"][1])


def test_the_plant_and_a_plant_between_those_named():
    days = synthesise(80, 0, 8)
    unseen = {"between": {"risk": {"weight": 0.1}, "vpp": {"settlement": {"shortfall": 1.7}}}}
    variants = {"base": {}, **PLANTS, **unseen}
    extensive = {"solver": {"algorithm": "extensive"}}
    optima = pd.Series({name: ipdsr.solve(days, config=c | extensive).objective for name, c in variants.items()})
    worst = []
    for across in (PLANTS, None):
        reduced = ipdsr.reduce(days, 10, "ipdsr-plus", across=across, config=QUICK)
        table = ipdsr.reduce(days, representatives=reduced, across=variants).variants.set_index("variant")
        assert (table["lower_bound"] <= optima * (1 + 1e-8)).all()
        assert (table["objective"] >= optima * (1 - 1e-8)).all()
        worst.append((table["objective"] / optima - 1).max())
    assert worst[0] < min(0.003, worst[1] / 3)


def test_the_command_writes_and_draws_each_variant():
    written("variants.yaml", "2030: {risk: {weight: 0}}\n=wary $x$: {risk: {weight: 2}}\n")
    model = EXAMPLES / "smps/farmer.cor"
    code, output, _ = command("reduce", "--model", model, "-n", 40, "-k", 3, "--across", "variants.yaml", "--out", "o")
    table, summary = pd.read_csv("o/variants.csv"), json.loads(Path("o/summary.json").read_text())
    assert code == 0
    assert "=wary $x$" in output
    assert list(table) == ["variant", "objective", "lower_bound", "upper_bound", "gap"]
    assert table["variant"].tolist() == ["base", "2030", "'=wary $x$"]  # a spreadsheet must not take it for a formula
    assert list(pd.read_csv("o/decisions.csv")) == ["variant", "variable", "value"]
    assert summary["worst_gap"] == pytest.approx(table["gap"].max())
    result = pickle.loads(pickle.dumps(ipdsr.reduce(model=model, n=40, k=3, across="variants.yaml")))
    (axes,) = [axes for axes in result.plot().axes if axes.get_xlabel() == "proven gap (%)"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(100 * table["gap"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: {seed: 3}", "variant 'a': may set only risk, vpp, model_options, model, not 'seed'"),
        ("a: {risk: {wieght: 1}}", "variant 'a': risk.wieght: unknown key"),
        ("a: {risk: {weight: -1}}", "variant 'a': risk.weight"),
        ("risk: {weight: 2}", "'risk' is a key of the config"),
        ("base: {risk: {weight: 2}}", "variant 'base': that is the name of the config itself"),
        ("a: 3", "variant 'a': give its changes"),
        ("", "names no variant"),
        ("".join(f"v{number}:\n" for number in range(1001)), "the limit is 1,000"),
        ("a: {model: missing.py}", "variant 'a': missing.py"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_variant_is_refused_by_name(text, message):
    errors = refused("reduce", EXAMPLES / "days.csv", "-k", 3, "--across", written("v.yaml", text), "--out", "out")
    assert "v.yaml" in errors
    assert message in errors
    assert not Path("out").exists()


def test_a_variant_of_the_plant_is_refused_for_another_model():
    with pytest.raises(ipdsr.IpdsrError, match="variant 'large': vpp: describes the built-in plant"):
        reduce_stalls(3, PLANTS)


def test_a_variant_with_other_scenarios_is_refused_by_name():
    model = module(options="num_scens=4")
    other = written("other.py", model.read_text().replace("calm", "dead"))
    with pytest.raises(ipdsr.IpdsrError, match=r"variant 'other': its scenarios differ.*'dead' where the base has"):
        ipdsr.reduce(model=model, n=4, k=2, across={"other": {"model": other}})


@pytest.mark.parametrize(
    ("arguments", "is_said"),
    [({"method": "ipdsr-plus"}, True), ({"method": "ipdsr"}, False), ({"across": RISKS}, False)],
    ids=["plain", "ipdsr", "across"],
)
def test_a_plain_reduction_says_what_its_weights_suit(arguments, is_said):
    notes = ipdsr.reduce(synthesise(20, 0, 4), 4, config=QUICK, **arguments).summary["notes"]
    assert (FITTED_WEIGHTS in notes) == is_said
