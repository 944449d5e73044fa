"""The last bits of the input, which differ from one processor to the next, decide nothing."""

from dataclasses import replace

import numpy as np
import pytest

import ipdsr
from helpers import EXAMPLES, NO_STORAGE, days, plant
from ipdsr.problems.problem import solve_all
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.replication.jobs.records import benchmark_on
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings
from ipdsr.solving.solvers.highs import HINT_OPTIONS


def nudged(scenarios, sign):
    return replace(scenarios, series={name: values * (1 + sign * 4e-16) for name, values in scenarios.series.items()})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [45, 100])
def test_no_method_is_moved(method, k):
    scenarios, config = synthesise(150, 0, 24), {"reduction": {"iterations": 3}}
    above, below = (ipdsr.reduce(nudged(scenarios, sign), k, method, config=config) for sign in (1, -1))
    assert above.representatives == below.representatives
    assert above.objective == pytest.approx(below.objective, rel=1e-10)


@pytest.mark.parametrize("risk_weight", [0, 0.5])
def test_of_equally_good_offers_the_middle_one_is_taken(risk_weight):
    """Between two loads, each kW saves on one day what it costs on the other. The third day, the costliest, is free."""
    scenarios = days([[100, 0], [100, 0], [0, 900]], [[100, 0], [300, 0], [0, 1500]], probabilities=[0.4, 0.4, 0.2])
    config = {**NO_STORAGE, "risk": {"weight": risk_weight}}
    assert ipdsr.solve(scenarios, config=config).decision.tolist() == pytest.approx([200, 1500])


@pytest.mark.parametrize("count", [1, 2, 12])
def test_the_offer_does_not_depend_on_the_solvers_path(count, monkeypatch):
    """Prices that hold for an hour leave the storage many equally good plans."""
    some = ipdsr.read(EXAMPLES / "days.csv").take(np.arange(count))
    price = np.abs(some.series["price"][:, ::4]).round().repeat(4, axis=1)
    scenarios = replace(some, series={**some.series, "price": price})
    offer = ipdsr.solve(scenarios).decision.to_numpy()
    backwards = nudged(scenarios.take(np.arange(count)[::-1]), 1)
    assert solve_all(plant(backwards))[0].decision == pytest.approx(offer, abs=1e-6)
    monkeypatch.setattr("ipdsr.problems.vpp.array_program.ArrayProgram.start_from", lambda *_, **__: None)
    primal = {"solver": {"options": {"simplex_strategy": 4}}}
    assert ipdsr.solve(scenarios, config=primal).decision.to_numpy() == pytest.approx(offer, abs=1e-6)


def test_a_hundred_days_are_solved_exactly():
    scenarios = synthesise(100, 1, 12)
    ours, plain = (ipdsr.solve(scenarios, config={"solver": {"algorithm": way}}) for way in ("auto", "extensive"))
    assert ours.summary["lower_bound"] == pytest.approx(ours.objective, rel=1e-10)
    assert ours.objective == pytest.approx(plain.objective, rel=1e-9)


def test_tolerances_out_of_reach_give_way_to_the_usual_ones(monkeypatch):
    scenarios = synthesise(20, 0, 12)
    optimum = ipdsr.solve(scenarios).objective
    monkeypatch.setitem(HINT_OPTIONS, "dual_tolerance", lambda _: {"simplex_iteration_limit": 0})
    result = ipdsr.solve(scenarios)
    assert (result.summary["status"], result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(("gap", "proven"), [(1e-6, (0, 1.1e-8)), (1e-3, (1e-6, 1e-3))])
def test_the_workflows_benchmark_is_sharper_unless_the_gap_was_widened(gap, proven):
    record = benchmark_on(synthesise(300, 0, 24), load_settings({"solver": {"gap": gap}}), 1)
    assert record["status"] == "optimal"
    assert proven[0] <= 1 - record["lower_bound"] / record["objective"] <= proven[1]
