"""Each strategy runs where it should and finds the optimum on its own, and the summary and the log tell how."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import ipdsr
from helpers import command
from ipdsr.errors import SolverError
from ipdsr.models.problem_context import open_problem
from ipdsr.risk import Risk
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.group_bound import group_subproblem_bound
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.search import Effort
from ipdsr.solving.solution import Solution
from ipdsr.solving.solvers.pyomo_solvers import run_solver, to_pyomo
from solving.depot import by_enumeration, config_for, depot

LINE = re.compile(r"(\S+) +objective +(\S+) +bound +(\S+) +gap +(\S+)(?: %)? +time +[\d.]+ s")


@pytest.mark.parametrize(
    ("asked", "integer_now", "integer_later", "most", "algorithm"),
    [
        ("extensive", True, True, 60, "extensive"),
        ("cuts", False, False, 60, "cuts"),
        ("cuts", True, False, 10**7, "cuts"),
        ("cuts", True, False, 60, "branch-and-cut"),
        ("cuts", True, True, 60, "branch-and-cut"),
    ],
)
def test_each_strategy_proves_the_optimum_without_help(asked, integer_now, integer_later, most, algorithm):
    optimum, model = by_enumeration(integer_now, integer_later), depot(integer_now, integer_later, most)
    summary = ipdsr.solve(model=model, config=config_for(asked), cores=1).summary
    assert (summary["status"], summary["algorithm"], summary["notes"]) == ("optimal", algorithm, [])
    assert summary["objective"] == pytest.approx(optimum, rel=1e-6)
    assert summary["lower_bound"] <= optimum * (1 + 1e-12)
    assert summary["passes"] == 1 if asked == "extensive" else summary["passes"] > 1


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_finds_an_optimum_on_either_side_of_the_relaxations(seed):
    demands = np.random.default_rng(seed).uniform(5, 20, 10).round(2)
    optimum, model = by_enumeration(True, True, demands), depot(True, True, demands=demands)
    with open_problem(None, load_settings(config_for("cuts") | {"model": model}), cores=1) as problem:
        for solution, _ in problem.search(None, Effort.SOLVE):
            assert solution.lower_bound <= optimum + 1e-9
            if solution.status == "optimal":
                break
    assert (solution.algorithm, solution.objective) == ("branch-and-cut", pytest.approx(optimum))


def test_groups_bound_what_has_no_cuts_to_prove_it():
    optimum, settings = by_enumeration(False, True), load_settings(config_for("cuts") | {"model": depot(False, True)})
    with open_problem(None, settings, cores=1) as problem:
        steps = [solution for solution, _ in problem.search(None, Effort.BOUND)]
    relaxed = max(step.lower_bound for step in steps if step.algorithm == "cuts")
    assert (steps[-1].algorithm, problem.notes) == ("groups", [])
    assert relaxed < steps[-1].lower_bound <= optimum <= steps[-1].objective


def test_the_bound_from_groups_by_hand():
    """The dearest of four scenarios is the tail, and weighs 0.25 + 1. It shares a group with the cheapest."""
    best, least = Incumbent(np.full(4, 0.25), Risk(1, 0.75), 1e-6, 1), np.array([10.0, 20, 30, 40])
    best.offer(np.zeros(1), least + 5)

    def solve(places, weights):
        return Solution(np.zeros(1), weights @ least[places] + 1, weights @ least[places], "limit")

    bound, solutions = group_subproblem_bound(solve, best, 2, 1)
    assert [solution.lower_bound for solution in solutions] == pytest.approx([(1.25 * 40 + 0.25 * 10) / 1.5, 25])
    assert bound == pytest.approx(25 + 40)


def failing(*_, **__):
    raise SolverError("it broke")


def test_a_master_that_fails_is_a_note(monkeypatch):
    monkeypatch.setattr("ipdsr.solving.benders.master.BendersMaster.solve", failing)
    summary = ipdsr.solve(model=depot(False, False), config=config_for("cuts"), cores=1).summary
    assert (summary["status"], summary["algorithm"]) == ("optimal", "extensive")
    assert summary["notes"] == ["The decomposition ended without a proof (it broke), so the extensive form took over."]


def test_groups_that_fail_are_a_note(monkeypatch):
    monkeypatch.setattr("ipdsr.problems.program.strategies.groups.group_subproblem_bound", failing)
    summary = ipdsr.solve(model=depot(False, True), config=config_for("cuts"), cores=1).summary
    assert (summary["status"], summary["algorithm"]) == ("optimal", "extensive")
    assert summary["notes"] == ["Groups of 10 scenarios gave no bound (it broke), so larger ones were taken."]


def test_the_plants_fallback_is_a_note(monkeypatch):
    monkeypatch.setattr("ipdsr.problems.vpp.offer_problem.ITERATIONS_BEFORE_A_FALLBACK", 3)
    summary = ipdsr.solve(synthesise(101, 0, 6)).summary
    assert (summary["status"], summary["algorithm"]) == ("optimal", "extensive")
    assert "The cutting planes ended without a proof (after 3 passes)" in summary["notes"][0]


def test_the_passes_are_the_costings_of_all_scenarios():
    """One at the start, one in each iteration, and one for the exact costs."""
    summary = ipdsr.solve(synthesise(30, 0, 12), config={"solver": {"algorithm": "cuts", "iteration_limit": 5}}).summary
    assert (summary["status"], summary["algorithm"], summary["passes"]) == ("limit", "cuts", 7)


def logged(text):
    lines = [LINE.fullmatch(line).groups() for line in text.splitlines()]
    figures = [[np.nan if word == "-" else float(word.replace(",", "")) for word in line[1:]] for line in lines]
    return [line[0] for line in lines], *np.transpose(figures)


@pytest.mark.parametrize("kind", ["plant", "MIN", "MAX"])
def test_verbose_logs_each_iteration_and_changes_no_result(kind, capsys):
    given = {"scenarios": synthesise(30, 0, 12)} if kind == "plant" else {"model": depot(False, False, sense=kind)}
    quiet = ipdsr.solve(**given, config=config_for("cuts"), cores=1)
    assert not capsys.readouterr().err
    result = ipdsr.solve(**given, config=config_for("cuts"), cores=1, verbose=True)
    stages, objectives, bounds, gaps = logged(capsys.readouterr().err)
    assert result.summary == quiet.summary
    assert set(stages) == {"cuts"}
    assert len(stages) >= result.summary["passes"] - 2 > 0
    assert (objectives[-1], bounds[-1]) == pytest.approx((result.objective,) * 2, abs=0.01)
    assert gaps[0] == pytest.approx(100 * abs(1 - bounds[0] / objectives[0]), rel=0.01)


def test_the_command_logs_a_reduction_and_its_bound():
    arguments = "--model", depot(False, False), "-k", "3", "--method", "random", "--verbose", "--out", "out"
    stages, objectives, *_ = logged(command("reduce", *arguments)[2])
    assert objectives[0] == pytest.approx(json.loads(Path("out/summary.json").read_text())["objective"], abs=1e-4)
    assert (stages[0], stages[-1]) == ("reduction", "extensive")


def test_a_bound_above_a_cost_that_was_reached_is_dropped_whatever_the_gap():
    incumbent = Incumbent(np.ones(1), Risk(0, 0.5), 0.01, 1)
    incumbent.raise_bound(90.0, "cuts")
    incumbent.raise_bound(100.9, "groups")
    incumbent.offer(np.zeros(1), np.array([100.0]))
    assert (incumbent.solution().status, incumbent.bound) == ("limit", 90)


@pytest.mark.parametrize(("integer", "bound"), [(False, 1.5), (True, -np.inf)])
def test_optimal_without_a_bound_is_a_proof_only_without_integers(integer, bound, monkeypatch):
    model = to_pyomo(LinearProgram.of([1], [[0], [9]], [[2]], [[3], [np.inf]], integer), 1)
    model.model.objective = pyo.Objective(expr=model.cost)
    solver = pyo.SolverFactory("scip_direct")

    def solve_without_a_bound(*arguments, **options):
        results = solver.solve(*arguments, **options)
        results.problem.lower_bound = -np.inf
        return results

    silent = SimpleNamespace(available=lambda **_: True, solve=solve_without_a_bound)
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: silent)
    assert run_solver(model.model, SolverSettings("silent")).bound == bound
