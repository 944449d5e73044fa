"""The benchmark and the reductions as the records that rules store."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from ipdsr.errors import UnsuitableError
from ipdsr.models.opening import open_problem
from ipdsr.problems.problem import FullProblem, Problem, solve_all
from ipdsr.reduction.method_run import run_method
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings

USUAL_GAP, SHARP_GAP = 1e-6, 1e-8
MAX_SHARPENED = 2000  # scenarios


@contextmanager
def problem_on(scenarios: ScenarioSet, settings: Settings, cores: int) -> Iterator[FullProblem]:
    table, count = (scenarios, None) if scenarios.series else (None, len(scenarios))
    with open_problem(table, settings, count, cores) as problem:
        yield problem


def benchmark_on(scenarios: ScenarioSet, settings: Settings, cores: int) -> dict[str, Any]:
    """The benchmark's record, where that is cheap to a smaller gap than the config asks for.

    Rounding chooses among the offers within 1e-6 of the optimum, and their WD differs by more than `verify` allows.
    """
    convex = settings.model is None and np.all(scenarios.series.get("price", -1) >= 0)
    if convex and len(scenarios) <= MAX_SHARPENED and SHARP_GAP < settings.solver.gap <= USUAL_GAP:
        with problem_on(scenarios, settings.changed({"solver": {"gap": SHARP_GAP}}), cores) as problem:
            if (record := benchmark_record(problem, settings.seed))["status"] == "optimal":
                return record
    with problem_on(scenarios, settings, cores) as problem:
        return benchmark_record(problem, settings.seed)


def benchmark_record(problem: FullProblem, seed: int) -> dict[str, Any]:
    start = time.perf_counter()
    solution, costs = solve_all(problem)
    return {
        **_sample(problem, seed),
        **asdict(solution),
        "lower_bound": solution.lower_bound if np.isfinite(solution.lower_bound) else None,
        "seconds": time.perf_counter() - start,
        "costs": _stored(costs),
        "probabilities": problem.scenarios.probabilities,
        "notes": problem.notes,
    }


def reduction_record(problem: Problem, method: str, k: int, settings: Settings) -> dict[str, Any]:
    """A method that cannot take the problem gives a record marked as skipped."""
    cell = {**_sample(problem, settings.seed), "method": method, "k": k}
    try:
        reduced = run_method(problem, settings.own_methods.get(method, method), k, settings)
    except UnsuitableError as error:
        return {**cell, "status": "skipped", "notes": [str(error).removeprefix(f"{problem.scenarios.source}: ")]}
    return {
        **cell,
        **{name: value for name, value in asdict(reduced).items() if name != "assignments"},
        "costs": _stored(reduced.costs),
        "labels": problem.scenarios.labels[reduced.indices],
    }


def first_step_record(problem: Problem, reduction: Mapping[str, Any], multiple: int | None) -> dict[str, Any]:
    """IPDSR's first iteration for Fig. 2: the costs that it started from, their aggregation, and its choice."""
    from ipdsr.reduction.methods.ipdsr.aggregation import aggregate_to_multiple

    # With K = N there are no iterations, and the result stands for the first.
    start, first = (reduction["history"] or [reduction] * 2)[:2]
    costs, probabilities = problem.costs(start["decision"]), problem.scenarios.probabilities
    possible = probabilities > 0
    aggregated = aggregate_to_multiple(costs[possible], probabilities[possible], reduction["k"], problem.risk, multiple)
    return {
        "initial": [costs[possible], probabilities[possible]],
        "aggregated": [aggregated.costs, aggregated.probabilities],
        "reduced": [costs[first["indices"]], first["weights"]],
    }


def _sample(problem: Problem, seed: int) -> dict[str, Any]:
    return {"seed": seed, "n": len(problem.scenarios), "risk": asdict(problem.risk)}


def _stored(costs: np.ndarray) -> np.ndarray:
    """JSON has no infinity. Only a scenario of probability 0 can have that cost here."""
    return np.where(np.isfinite(costs), costs, None)  # type: ignore[call-overload]
