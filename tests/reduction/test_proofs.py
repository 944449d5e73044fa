"""These tests check what `reduce` and `solve` say of their decision, with a gap to prove and with a time limit."""

import itertools
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ipdsr
from helpers import command, refused, written
from ipdsr.scenarios.synthesis import synthesise
from models.smps.instances import CORE, OPTIMUM, Drawn, shop

SLOW_DAY = "import ipdsr\ndef only(problem, k, config):\n    return ipdsr.Selection([0], [1.0])\n"
NO_BOUND = {"reduction": {"bound": False}}
PROFITS = CORE.replace("ROWS", "OBJSENSE\n MAX\nROWS").replace("COST      3", "COST      -3").replace("-7", "7")
WITH_RENT = CORE.replace("RHS\n", "RHS\n    RHS       COST      -80\n")


def for_the_slow_day(core, *arguments):
    """A stock of 20 costs −80 in every scenario, so F is −120: 22.5 above the optimum."""
    method = f"{written('slow.py', SLOW_DAY)}:only"
    code, output, errors = command(
        "reduce", "--model", shop(core), "-k", 1, "--method", method, "--out", "o", *arguments
    )
    assert code == 0, errors
    return output, json.loads(Path("o/summary.json").read_text())


@pytest.mark.parametrize(
    ("core", "bounds", "gap", "line"),
    [
        (CORE, (OPTIMUM, -120), 0.1875, "at most 19 % from the best; lower bound: -142.5000"),
        (PROFITS, (120, -OPTIMUM), 0.1875, "at most 19 % from the best; upper bound: 142.5000"),
        (WITH_RENT, (-22.5, 0), None, "at most 23 from the best; lower bound: -22.5000"),
    ],
    ids=["costs", "profits", "objective 0"],
)
def test_a_poor_decision_is_called_poor(core, bounds, gap, line):
    output, summary = for_the_slow_day(core)
    assert (summary["lower_bound"], summary["upper_bound"]) == pytest.approx(bounds)
    assert summary["gap"] == pytest.approx(gap)
    assert line in output
    assert "Not proven optimal: the search for the bound met a decision that is" in output


def test_without_a_bound_the_reason_is_given():
    output, summary = for_the_slow_day(CORE, "--config", written("off.yaml", "reduction: {bound: false}"))
    assert "no bound was found: reduction.bound is off" in output
    assert (summary["lower_bound"], summary["gap"]) == (None, None)


@pytest.mark.parametrize(
    ("gap", "status", "line"), [(0.19, "optimal", "Proven within 19 %"), (0.18, "limit", "larger K")]
)
def test_a_gap_is_proven_only_if_it_is_true(gap, status, line):
    output, summary = for_the_slow_day(CORE, "--gap", gap)
    assert (summary["status"], summary["wanted_gap"]) == (status, gap)
    assert line in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give -k"),
        (["--gap", "-1"], "gap: must be a fraction"),
        (["--gap", "nan"], "gap: must be a fraction"),
        (["-k", 1, "--time-limit", 0], "time limit: must be a number of seconds"),
    ],
)
def test_a_bad_gap_or_limit_is_refused(arguments, message):
    assert message in refused("reduce", "--model", shop(), *arguments)


@pytest.mark.parametrize(
    ("negative", "config"),
    [(False, {}), (True, {}), (False, {"vpp": {"shortfall_limit_kw": 700, "surplus_limit_kw": 700}})],
    ids=["convex", "negative prices", "balancing limits"],
)
def test_the_plants_bound_holds_and_leaves_the_selection_alone(negative, config):
    days = synthesise(24, 3, steps=4, negative_prices=negative)
    assert (days.series["price"].min() < 0) == negative
    optimum = ipdsr.solve(days, config={**config, "solver": {"algorithm": "extensive"}}).objective
    bounded, plain = (ipdsr.reduce(days, 2, "km-e", config={**config, **more}) for more in ({}, NO_BOUND))
    assert (bounded.representatives, list(bounded.weights)) == (plain.representatives, list(plain.weights))
    assert bounded.objective == plain.objective > optimum
    assert optimum * 0.97 < bounded.summary["lower_bound"] <= optimum * (1 + 1e-9)
    assert "% better" in bounded.summary["reason"]


def test_a_smaller_gap_takes_more_scenarios():
    days = synthesise(60, 1, steps=12)
    optimum = ipdsr.solve(days, config={"solver": {"algorithm": "extensive"}}).objective
    results = {gap: ipdsr.reduce(days, gap=gap) for gap in (0.02, 0.0002)}
    for gap, result in results.items():
        assert result.summary["status"] == "optimal"
        assert result.summary["lower_bound"] <= optimum * (1 + 1e-9)
        assert 1 - optimum / result.objective <= result.summary["gap"] + 1e-9 <= gap
    assert len(results[0.02].representatives) < len(results[0.0002].representatives) < 20


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes a second, so that a limit ends the work at the same place on any machine."""
    monkeypatch.setattr("ipdsr.deadline.time", SimpleNamespace(monotonic=itertools.count().__next__))


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("seed", [None, 6, 17], ids=["plant", "linear", "integers"])
@pytest.mark.parametrize(
    "arguments", [None, {"k": 2, "method": "ipdsr-plus"}, {"gap": 1e-6}], ids=["solve", "k", "gap"]
)
def test_wherever_the_time_ends_the_decision_and_the_bound_are_true(seed, arguments):
    if seed is None:
        given = {"scenarios": synthesise(40, 1, steps=6)}
        optimum = ipdsr.solve(**given, config={"solver": {"algorithm": "extensive"}}).objective
    else:
        program = Drawn.of(seed, count=12)
        given, optimum = {"model": program.write()}, program.optimum(0.5)
    function, slack, stopped = ipdsr.reduce if arguments else ipdsr.solve, 1e-6 * abs(optimum), 0
    for seconds in (1, 8, 40):
        config = {"solver": {"algorithm": "cuts"}, "reduction": {"iterations": 2}}
        result = function(**given, **arguments or {}, config=config, time_limit=seconds, cores=1)
        summary, bound = result.summary, result.summary["lower_bound"]
        assert result.objective == pytest.approx(ipdsr.evaluate(**given, decision=result.decision).objective)
        assert (-np.inf if bound is None else bound) - slack <= optimum <= result.objective + slack
        assert summary["reason"] or summary["gap"] <= 1e-5
        stopped += "time limit" in (summary["reason"] or "")
    assert stopped
