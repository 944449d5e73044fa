"""The choice of a strategy is a pure function, so a table of cases tests it."""

import math
from dataclasses import replace

import pytest

from ipdsr.problems.program.strategies.choice import ProblemShape, Stepping, Strategy, choose_plan, period_count
from ipdsr.solving.search import Effort

EXTENSIVE, L_SHAPED, RELAXED, TREE, GROUPS = Strategy
BOUND, SOLVE, PROVE = Effort
CONTINUOUS, BINARY = (math.inf,) * 10, (2,) * 10


def linear(count, choices=CONTINUOUS, entries=100):
    """With ten first-stage variables, the extensive form is chosen up to 40,000 entries in all."""
    return ProblemShape(count, True, entries, False, 0, choices)


def integer(count, choices=CONTINUOUS):
    """With 20 integers in each scenario, the extensive form is chosen up to 100 scenarios."""
    return replace(linear(count, choices), has_integer_recourse=True, recourse_integers=20)


def copies(count, choices=CONTINUOUS, entries=200):
    return replace(linear(count, choices, entries), are_copies=True)


CASES = {
    # name: shape, solver.algorithm, effort, time limit; and then strategy, successor, sample size
    "at the limit on entries": (linear(400), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "above the limit on entries": (linear(401), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 50),
    "more variables raise that limit": (linear(401, CONTINUOUS * 2), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "too few scenarios": (linear(4, entries=30_000), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "two heavy scenarios": (linear(2, entries=50_000), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 1),
    "five weeks": (linear(5, entries=9000), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 1),
    "many copies": (copies(100), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 12),
    "their quick bound": (copies(100), "auto", BOUND, False, EXTENSIVE, None, 0),
    "few copies": (copies(30, entries=4000), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "a sample of copies stays small": (copies(400, entries=4000), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 6),
    "copies of many variables": (copies(100, CONTINUOUS * 100, 3000), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "one heavy scenario": (linear(1, entries=50_000), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "a quick bound avoids the extensive form": (linear(800), "auto", BOUND, False, L_SHAPED, GROUPS, 100),
    "a small problem's quick bound": (linear(40), "auto", BOUND, False, EXTENSIVE, None, 0),
    "cuts on request": (linear(3), "cuts", SOLVE, False, L_SHAPED, EXTENSIVE, 5),
    "extensive on request": (linear(800), "extensive", SOLVE, False, EXTENSIVE, None, 0),
    "heavy and in time needs a first decision": (
        linear(2, entries=50_000),
        "extensive",
        SOLVE,
        True,
        EXTENSIVE,
        None,
        1,
    ),
    "extensive on request still bounds by cuts": (linear(800), "extensive", PROVE, False, L_SHAPED, EXTENSIVE, 100),
    "20 binaries": (linear(800, BINARY * 2), "auto", SOLVE, False, TREE, EXTENSIVE, 100),
    "21 binaries": (linear(800, (2,) * 21), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 100),
    "a mixed first stage": (linear(800, (2, math.inf)), "auto", SOLVE, False, L_SHAPED, EXTENSIVE, 100),
    "at the limit on integers": (integer(100), "auto", SOLVE, False, EXTENSIVE, None, 0),
    "above the limit on integers": (integer(101), "auto", SOLVE, False, RELAXED, GROUPS, 5),
    "integers in both stages": (integer(101, BINARY), "auto", SOLVE, False, TREE, GROUPS, 5),
    "too many decisions for a tree": (integer(101, BINARY * 3), "auto", SOLVE, False, RELAXED, GROUPS, 5),
    "a large tree on request": (integer(101, BINARY * 3), "cuts", SOLVE, False, TREE, GROUPS, 5),
    "a huge range is no tree": (integer(101, (1e9,)), "cuts", SOLVE, False, RELAXED, GROUPS, 5),
    "another solver": (ProblemShape(500), "cuts", SOLVE, False, EXTENSIVE, None, 0),
    "another solver in time": (ProblemShape(500), "auto", SOLVE, True, GROUPS, None, 5),
    "another solver's bound": (ProblemShape(20), "auto", BOUND, False, GROUPS, None, 5),
    "too few for two groups": (ProblemShape(19), "auto", BOUND, False, EXTENSIVE, None, 0),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_strategy_that_is_chosen(case):
    plan = choose_plan(*case[:4])
    assert (plan.strategy, plan.successor, plan.sample_size) == case[4:]


@pytest.mark.parametrize(
    ("shape", "effort", "stepping"),
    [
        (linear(800, CONTINUOUS * 2), SOLVE, Stepping.TRUST_REGION),
        (linear(800, CONTINUOUS * 3), SOLVE, Stepping.IN_OUT),
        (linear(800, CONTINUOUS * 3), BOUND, Stepping.TRUST_REGION),
        (linear(800, CONTINUOUS * 15), SOLVE, Stepping.LEVEL),
        (linear(800, CONTINUOUS * 201), SOLVE, Stepping.IN_OUT),
        (linear(50, CONTINUOUS * 15, 50_000), SOLVE, Stepping.LEVEL_THEN_IN_OUT),
    ],
)
def test_how_trial_decisions_are_chosen(shape, effort, stepping):
    assert choose_plan(shape, "cuts", effort, False).stepping is stepping


@pytest.mark.parametrize(
    ("shape", "algorithm", "expected"),
    [
        (linear(300), "auto", False),
        (linear(301), "auto", True),
        (linear(800), "auto", True),
        (linear(800), "extensive", True),
        (linear(80, entries=50_000), "auto", False),  # its sample is one scenario already
        (ProblemShape(500), "extensive", False),
    ],
)
def test_a_head_start_is_for_a_sizeable_solve_under_a_time_limit(shape, algorithm, expected):
    assert choose_plan(shape, algorithm, SOLVE, True).has_head_start == expected
    assert not choose_plan(shape, algorithm, SOLVE, False).has_head_start


@pytest.mark.parametrize(
    ("shape", "algorithm", "has_deadline", "costs_first_decision", "tree_passes"),
    [
        (integer(101, BINARY), "auto", False, False, 100),
        (integer(101, BINARY), "auto", True, True, 100),
        (integer(101, BINARY), "cuts", False, False, math.inf),
        (linear(800, BINARY), "auto", False, False, math.inf),
        (linear(800), "auto", False, True, math.inf),
    ],
)
def test_when_a_tree_starts_without_an_incumbent_and_when_it_pauses(
    shape, algorithm, has_deadline, costs_first_decision, tree_passes
):
    plan = choose_plan(shape, algorithm, SOLVE, has_deadline)
    assert (plan.costs_first_decision, plan.tree_passes) == (costs_first_decision, tree_passes)


@pytest.mark.parametrize(
    ("changes", "algorithm", "count"),
    [
        ({}, "auto", 52),
        ({"steps": 43_824, "scenario_count": 1}, "auto", 260),
        ({"scenario_count": 40}, "auto", 15),
        ({"scenario_count": 200}, "auto", 0),
        ({"scenario_count": 3, "steps": 365, "entries": 50_000}, "auto", 7),
        ({"choices": (math.inf,) * 6, "entries": 90_000}, "auto", 0),
        ({"choices": (math.inf,) * 6, "entries": 90_000, "scenario_count": 1}, "auto", 52),
        ({"steps": 100, "entries": 9000}, "auto", 0),
        ({"steps": 100, "entries": 9000}, "cuts", 2),
        ({}, "extensive", 0),
        ({"has_integer_recourse": True}, "cuts", 0),
        ({"choices": (math.inf, 5)}, "cuts", 0),
    ],
)
def test_long_linear_chronologies_are_cut_into_periods(changes, algorithm, count):
    years = {"scenario_count": 5, "has_duals": True, "entries": 400_000, "choices": (math.inf,) * 26, "steps": 2920}
    assert period_count(ProblemShape(**years | changes), algorithm, Effort.SOLVE) == count
