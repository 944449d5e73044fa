"""This module runs a benchmark or a reduction, and returns the record that its rule stores."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ipdsr.errors import UnsuitableError
from ipdsr.models.problem_context import open_problem
from ipdsr.models.registry import format_of
from ipdsr.problems.problem import FullProblem, Problem, solve_all
from ipdsr.reduction.method_run import run_method
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings

if TYPE_CHECKING:
    from ipdsr.inputs import Inputs

USUAL_GAP, SHARP_GAP = 1e-6, 1e-8
MAX_SHARPENED = 2000  # scenarios


@contextmanager
def problem_on(scenarios: ScenarioSet, settings: Settings, cores: int) -> Iterator[FullProblem]:
    """Open the config's problem on a sample."""
    table, count = _table_or_count(scenarios)
    with open_problem(table, settings, count, cores) as problem:
        yield problem


def inputs_on(scenarios: ScenarioSet | int, settings: Settings) -> "Inputs":
    """Return the inputs of a call on a sample, or on so many scenarios that the model makes."""
    from ipdsr.inputs import Inputs  # it loads pandas, which most jobs do without

    table, count = (None, scenarios) if isinstance(scenarios, int) else _table_or_count(scenarios)
    return Inputs(format_of(settings.model), table, count, settings, has_seed=False)


def _table_or_count(scenarios: ScenarioSet) -> tuple[ScenarioSet | None, int | None]:
    """A sample without series stands for a model's own N scenarios."""
    return (scenarios, None) if scenarios.series else (None, len(scenarios))


def benchmark_on(scenarios: ScenarioSet, settings: Settings, cores: int) -> dict[str, Any]:
    """Solve the problem on a sample, and return the benchmark's record.

    Where that is cheap, it is solved to a smaller gap than the config asks for. Rounding chooses among the offers
    within 1e-6 of the optimum, and their WD differs by more than `verify` allows.
    """
    convex = settings.model is None and np.all(scenarios.series.get("price", -1) >= 0)
    if convex and len(scenarios) <= MAX_SHARPENED and SHARP_GAP < settings.solver.gap <= USUAL_GAP:
        with problem_on(scenarios, settings.changed({"solver": {"gap": SHARP_GAP}}), cores) as problem:
            if (record := benchmark_record(problem, settings.seed))["status"] == "optimal":
                return record
    with problem_on(scenarios, settings, cores) as problem:
        return benchmark_record(problem, settings.seed)


def benchmark_record(problem: FullProblem, seed: int) -> dict[str, Any]:
    """Solve the problem on all its scenarios, and return the record."""
    start = time.perf_counter()
    solution, costs = solve_all(problem)
    return {
        **_sample(problem, seed),
        **asdict(solution),
        "lower_bound": stored_bound(solution.lower_bound),
        "seconds": time.perf_counter() - start,
        "costs": _stored_costs(costs),
        "probabilities": problem.scenarios.probabilities,
        "notes": problem.notes,
    }


def reduction_on(scenarios: ScenarioSet, method: str, k: int, settings: Settings) -> dict[str, Any]:
    """Run a method on one core, and return its record. The problem is opened afresh, so that no run helps the next."""
    with problem_on(scenarios, settings, cores=1) as problem:
        return reduction_record(problem, method, k, settings)


def reduction_record(problem: Problem, method: str, k: int, settings: Settings) -> dict[str, Any]:
    """Run a method, and return its record. A method that cannot take the problem is recorded as skipped."""
    cell = {**_sample(problem, settings.seed), "method": method, "k": k}
    if k > cell["n"]:
        return {**cell, "status": "skipped", "notes": [f"K = {k:,} is above N = {cell['n']:,}."]}
    try:
        reduced = run_method(problem, settings.own_methods.get(method, method), k, settings)
    except UnsuitableError as error:
        return {**cell, **skipped_record(problem, error)}
    return {
        **cell,
        **{name: value for name, value in asdict(reduced).items() if name != "assignments"},
        "costs": _stored_costs(reduced.costs),
        "labels": problem.scenarios.labels[reduced.indices],
    }


def skipped_record(problem: Problem, error: UnsuitableError) -> dict[str, Any]:
    """Return the record of a method that refused the problem. Its note leaves out the path that the error names."""
    return {"status": "skipped", "notes": [str(error).removeprefix(f"{problem.scenarios.source}: ")]}


def first_step_record(problem: Problem, reduction: Mapping[str, Any], multiple: int | None) -> dict[str, Any]:
    """Return IPDSR's first iteration for Fig. 2: the costs that it started from, their aggregation, its choice."""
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


def stored_bound(bound: float) -> float | None:
    """Return a bound for JSON, which has no infinity: None stands for no bound."""
    return bound if np.isfinite(bound) else None


def _sample(problem: Problem, seed: int) -> dict[str, Any]:
    return {"seed": seed, "n": len(problem.scenarios), "risk": problem.risk.as_config()}


def _stored_costs(costs: np.ndarray) -> np.ndarray:
    """Return costs for JSON, with None for infinity. Only a scenario of probability 0 can have that cost here."""
    return np.where(np.isfinite(costs), costs, None)  # type: ignore[call-overload]
