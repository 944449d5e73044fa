"""The paths for large problems give true proofs on small ones, and each does what it is there for."""

import functools
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import minimize

import ipdsr
from ipdsr.deadline import OutOfTimeError, time_limit_of, with_fallback
from ipdsr.problems.program.copies.pivoting import Pivoting
from ipdsr.problems.program.copies.shared_bases import SharedCuts
from ipdsr.problems.program.strategies import execution, groups, multipliers
from ipdsr.problems.program.strategies.block_cuts import BlockRelaxation
from ipdsr.problems.program.strategies.choice import Strategy
from ipdsr.problems.program.strategies.scenario_cuts import ScenarioRelaxation
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders import level_method
from ipdsr.solving.benders.in_out import InOutSteps
from ipdsr.solving.benders.master_program import MasterProgram
from models.smps.instances import shop, stoch_of
from solving.depot import RISK, by_enumeration, config_for, depot
from solving.paths import PATHS, bounds_on, taking
from solving.verdicts import verdict

DEMANDS = np.random.default_rng(1).uniform(10, 100, (40, 12)).round(1)
PRICES = 1 + np.arange(12) / 10
# Each path with a function that only it calls.
SIGNS = {
    "pivots": (Pivoting, "cost"),
    "shared-bases": (SharedCuts, "sums"),
    "blocks": (BlockRelaxation, "costs_of_pass"),
    "in-out": (InOutSteps, "step"),
    "level": (level_method, "nearest_at_level"),
    "heavy": (level_method.LevelSteps, "step"),
}


def store(most_late="1e30"):
    """Twelve products are stocked now, or bought late at three times the price. All share a room."""
    products = range(len(PRICES))
    core = ["NAME STORE", "ROWS", " N COST", " L ROOM", *(f" G D{j}" for j in products), "COLUMNS"]
    core += [f" X{j} COST {PRICES[j]} ROOM 1\n X{j} D{j} 1" for j in products]
    core += [f" U{j} COST {3 * PRICES[j]} D{j} 1" for j in products]
    core += ["RHS", " RHS ROOM 1200", "BOUNDS", *(f" UP B U{j} {most_late}" for j in products), "ENDATA\n"]
    stoch = ["SCENARIOS DISCRETE"]
    for day, demands in enumerate(DEMANDS):
        stoch += [f"SC S{day} ROOT {1 / len(DEMANDS)} TWO", *(f"RHS D{j} {demands[j]}" for j in products)]
    return shop("\n".join(core), "TIME STORE\nPERIODS\n X0 ROOM ONE\n U0 D0 TWO\nENDATA\n", stoch_of(*stoch))


def least_mean_cost(most_late=np.inf):
    """The room never binds, so each product's best stock is one of its demands, or the least that is feasible."""
    stocks = np.maximum(DEMANDS, DEMANDS.max(axis=0) - most_late)
    return (stocks + 3 * np.maximum(DEMANDS - stocks[:, None], 0).mean(axis=1)).min(axis=0) @ PRICES


def spy_on(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.mark.parametrize("most_late", [1e30, 8], ids=["complete recourse", "no complete recourse"])
@pytest.mark.parametrize("path", ["pivots", "in-out", "level", "heavy"])
def test_a_path_by_scenarios_reaches_the_optimum(path, most_late):
    config = {"risk": {"weight": 0}, "solver": {"algorithm": "cuts"}}
    with taking(path), spy_on(*SIGNS[path]) as sign:
        result = ipdsr.solve(model=store(most_late), config=config)
    assert sign.called
    assert (result.status, result.summary["algorithm"], result.summary["notes"]) == ("optimal", "cuts", [])
    assert result.summary["lower_bound"] - 1e-9 <= least_mean_cost(most_late) <= result.objective + 1e-6


@pytest.mark.parametrize("path", SIGNS)
def test_a_path_agrees_with_the_extensive_form_on_any_number_of_cores(path):
    optimum = ipdsr.solve(model=store(), config=config_for("extensive")).objective
    with taking(path), spy_on(*SIGNS[path]) as sign, bounds_on(len(DEMANDS)) as bounds:
        one, two = (ipdsr.solve(model=store(), config=config_for("cuts"), cores=cores) for cores in (1, 2))
    assert sign.called
    assert (one.status, one.summary["algorithm"]) == ("optimal", "cuts")
    assert max(bounds) - 1e-9 <= optimum == pytest.approx(one.objective, 2e-6)
    assert one.decision.equals(two.decision)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 10])
def test_a_random_program_gets_a_true_proof(seed, path):
    judged = verdict(seed, path)
    assert judged.kind == "proven", judged.detail


def test_one_pass_mends_a_first_decision_that_is_infeasible():
    """The first decision is made for five days, so it falls short in nearly every product."""
    relaxations, steps = [], ScenarioRelaxation.steps

    def note_the_start(relaxation, to_the_end):
        relaxations.append((relaxation.passes, relaxation.incumbent.is_feasible))
        return steps(relaxation, to_the_end)

    with mock.patch.object(ScenarioRelaxation, "steps", note_the_start):
        ipdsr.solve(model=store(0), config=config_for("cuts"))
    assert relaxations == [(1, True)]


@pytest.mark.parametrize("seed", range(5))
def test_the_shortest_step_is_the_one_that_scipy_finds(seed):
    random = np.random.default_rng(seed)
    normals = random.normal(size=(7, 4))
    limits = normals @ random.normal(size=4) + random.random(7) / 4
    inside = {"type": "ineq", "fun": lambda step: limits - normals @ step}
    expected = minimize(lambda step: step @ step, np.zeros(4), constraints=inside, tol=1e-12).x
    assert level_method._shortest_step(np.column_stack([normals, limits]))[0] == pytest.approx(expected, abs=1e-5)


def test_planes_that_contradict_each_other_give_no_step():
    assert level_method._shortest_step(np.array([[1.0, 0, -1], [-1, 0, -1]])) is None


def test_a_master_is_not_solved_once_the_time_is_up():
    program = MasterProgram(np.ones(1), np.array([[0.0], [1]]), SolverSettings())
    solve = functools.partial(program.solve, np.array([[0.5], [1]]), np.zeros(1), 0, np.inf)
    with time_limit_of(0), with_fallback(), pytest.raises(OutOfTimeError):
        solve()
    with time_limit_of(0):
        assert solve()[1] == 0.5


def best_bound_from_groups(monkeypatch):
    """The relaxation and the extensive form, whose bounds would hide that of the groups, are left out."""

    def give_up(problem, _):
        yield problem.incumbent.step(0)
        return "left out"

    monkeypatch.setattr(groups.extensive, "steps", give_up)
    monkeypatch.setitem(execution.STRATEGIES, Strategy.RELAXED_L_SHAPED, give_up)
    with taking("multipliers"), bounds_on(40) as bounds:
        monkeypatch.setattr(groups, "GROWTH", 100)
        ipdsr.solve(model=depot(False, True), config={"risk": RISK.as_config(), "solver": {"algorithm": "cuts"}})
    return max(bounds)


def test_multipliers_close_much_of_the_gap_that_groups_leave(monkeypatch):
    optimum, priced = by_enumeration(False, True), best_bound_from_groups(monkeypatch)
    monkeypatch.setattr(groups, "MAX_MULTIPLIERS", 0)
    assert -1e-6 <= optimum - priced < 0.5 * (optimum - best_bound_from_groups(monkeypatch))


def test_multipliers_that_fail_are_a_note(monkeypatch):
    monkeypatch.setattr(multipliers, "_solve_groups", mock.Mock(side_effect=ipdsr.errors.SolverError("it broke")))
    result = ipdsr.solve(model=depot(False, True), config=config_for("cuts"))
    assert result.objective == pytest.approx(by_enumeration(False, True), 2e-6)
    assert any("The multipliers failed" in note and "it broke" in note for note in result.summary["notes"])
