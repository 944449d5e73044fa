"""No bound is ever false: small random programs, against a dense extensive form that shares no code with ours."""

import os
from dataclasses import replace

import numpy as np
import pytest

import ipdsr
from ipdsr.models.problem_context import open_problem
from ipdsr.settings.settings import load_settings
from ipdsr.solving.search import Effort
from models.smps.instances import Drawn

SEEDS = range(*map(int, os.environ.get("IPDSR_SEEDS", "48").split()))
INTEGERS = ["000000", "110000", "100000", "111100", "101010", "000110"]  # the first two are the first stage


def drawn(seed):
    """With room to choose in, of which a part is infeasible in some scenarios."""
    random = np.random.default_rng([seed, 1])
    program = Drawn.of(seed, count=int(random.integers(6, 15)))
    kinds = np.where((program.kinds == "E") & (random.random(4) < 0.8), "L", program.kinds)
    room = random.integers(0, 8, program.rhs.shape) * ((kinds == "L") * 1 - (kinds == "G"))
    room[:, 0] = 2 * room[0, 0]
    bounds = program.bounds + np.outer([-1, 1], [3, 3, 0, 1, 2, 0])
    weights = program.probabilities ** random.choice([0, 1, 6])
    program = replace(
        program,
        kinds=kinds,
        rhs=program.rhs + room,
        ranges=np.full(program.ranges.shape, np.nan),
        bounds=bounds,
        integer=np.array([flag == "1" for flag in INTEGERS[seed % 6]]),
        probabilities=weights / weights.sum(),
        maximises=bool(random.random() < 0.3),
    )
    weight, confidence = (
        random.choice([0, 0.5, 10 * random.random()]),
        random.choice([0.95, random.uniform(0.01, 0.999)]),
    )
    return program, {"weight": float(weight), "confidence": float(confidence)}


@pytest.fixture(params=SEEDS)
def case(request, monkeypatch):
    """The model, a config, and the optimum as a least cost. Groups are small enough to come into play."""
    monkeypatch.setattr("ipdsr.problems.program.strategies.choice.FIRST_GROUP_SIZE", 2)
    monkeypatch.setattr("ipdsr.problems.program.strategies.choice.MIN_SAMPLE_SIZE", 1)
    program, risk = drawn(request.param)
    config = {"risk": risk, "solver": {"algorithm": "cuts"}, "reduction": {"iterations": 1}, "seed": request.param}
    return program.write(), config, program.optimum(**risk) * (-1 if program.maximises else 1)


def slack(optimum):
    return 3e-6 * max(abs(optimum), 1)


def test_every_step_of_a_solve_brackets_the_optimum_and_the_last_proves_it(case):
    model, config, optimum = case
    with open_problem(None, load_settings({**config, "model": model}), cores=1) as problem:
        for solution, _ in problem.search(None, Effort.PROVE):
            assert solution.lower_bound - slack(optimum) <= optimum <= solution.objective + slack(optimum)
            if solution.status == "optimal":
                break
        assert solution.status == "optimal"
        assert not problem.notes  # of a fallback
        if INTEGERS[config["seed"] % 6].endswith("0000"):
            assert solution.algorithm in ("cuts", "branch-and-cut")
        assert solution.objective == pytest.approx(optimum, abs=2 * slack(optimum))
        assert problem.risk.objective(
            problem.costs(solution.decision), problem.scenarios.probabilities
        ) == pytest.approx(solution.objective, abs=slack(optimum))


@pytest.mark.parametrize("seed", range(6))
def test_the_cores_do_not_change_a_solve(seed):
    model, config = drawn(seed)[0].write(), {"solver": {"algorithm": "cuts"}}
    one, two = (ipdsr.solve(model=model, config=config, cores=cores) for cores in (1, 2))
    assert not one.summary["notes"]  # of a fallback
    assert one.decision.equals(two.decision)
    assert one.summary["passes"] == two.summary["passes"]
    assert one.summary["lower_bound"] == two.summary["lower_bound"]


def test_a_reduction_is_as_good_as_it_says(case):
    model, config, optimum = case
    method, gap = ("random", None) if config["seed"] % 5 else ("ipdsr-plus", 0.01)
    summary = ipdsr.reduce(k=None if gap else 1, method=method, model=model, config=config, gap=gap, cores=1).summary
    optimum *= -1 if summary["sense"] == "maximise" else 1
    assert summary["lower_bound"] - slack(optimum) <= optimum <= summary["upper_bound"] + slack(optimum)
    assert summary["gap"] * abs(summary["objective"]) == pytest.approx(summary["upper_bound"] - summary["lower_bound"])
    assert bool(summary["reason"]) or summary["gap"] <= (gap or 1e-5)
    assert not gap or summary["status"] == "optimal"
    assert not [note for note in summary["notes"] if "without a proof" in note]
