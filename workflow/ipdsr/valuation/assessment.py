"""This module is `assess`, which says what a decision is worth and whether its scenarios are enough."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.deadline import seconds_left, time_limit_of
from ipdsr.errors import InputError, muted_notes
from ipdsr.inputs import FilePath, Inputs, Scenarios, check_count, connected, full_decision, given_decision, timed
from ipdsr.problems.problem import FullProblem, solve_all
from ipdsr.reduction import outcome
from ipdsr.reduction.method_run import run_method
from ipdsr.reduction.methods.registry import check_method, default_method
from ipdsr.reduction.selection import Method
from ipdsr.results.builders import evaluation_result, reduction_result, solution_result, with_notes, with_recourse
from ipdsr.results.result import Result
from ipdsr.scenarios.decisions import read_costs
from ipdsr.settings.config import ConfigSource
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE
from ipdsr.solving.solve_log import printed_iterations
from ipdsr.valuation.advice import advice
from ipdsr.valuation.confidence import CONFIDENCE
from ipdsr.valuation.information import information_values
from ipdsr.valuation.out_of_sample import Candidate, estimates, fresh_sample

MAX_FRESH = 500_000
# Of a time limit, the decision gets the first share, and the fresh scenarios get the second share of what is left.
DECISION_TIME_SHARE, FRESH_TIME_SHARE = 0.3, 0.75


def assess(
    scenarios: Scenarios | None = None,
    decision: Result | FilePath | Mapping[str, float] | pd.Series | Any = None,
    *,
    k: int | None = None,
    method: str | Method | None = None,
    fresh: int | None = None,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    first_stage: str | Sequence[str] | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> Result:
    """Say what a decision is worth: its EVPI and VSS, its objective on fresh scenarios, and a limit on its true gap.

    An SMPS or mpi-sppy model makes fresh scenarios. Of a table or a network, parts are held out in turn.

    Args:
        scenarios: A scenario table, in any form that `read` takes. Leave it out if the model makes its own scenarios.
        decision: The decision to assess, in any form that `evaluate` takes. By default it is the optimum.
        k: If it is given, the decision is that of a reduction to this many scenarios.
        method: The method of that reduction, as in `reduce`.
        fresh: How many fresh scenarios a model is to make. By default it is 10 times its own, from 1,000 to 10,000.
        config: A partial config, as a dict or the path of a YAML file.
        model: The model, in any of the forms that `solve` describes. By default it is the built-in plant.
        first_stage: The names of the first-stage variables, if the model is a function.
        n: The number of scenarios, in the place of a table, for an mpi-sppy or SMPS model.
        seed: The seed of all random draws, in the place of the config's.
        cores: How many cores to use. By default all are used.
        model_options: The options of a Python model or a PyPSA network, by name.
        time_limit: The seconds for all steps together. A figure that is not reached by then is None, with the reason.
        recourse: Whether the result is to hold each scenario's second stage, and any solved `network`.
        period: "day" or "week", the length of a scenario if `scenarios` is a DataFrame with a time index. "year" cuts
            a PyPSA network into its years.
        scheduler: The address or `Client` of a Dask cluster, on which the scenarios are then costed.
        verbose: Whether to print each iteration's objective, bound, gap and time on the standard error.

    Returns:
        The decision's result, as from `solve`, `reduce` or `evaluate`. Its summary also has `evpi`, `vss`,
        `out_of_sample` with `objective`, `low` and `high`, `gap_limit`, and `advice` in words. The interval and the
        limit are at 95 % confidence. A figure that cannot be given is None, and a reason stands beside it.

    Example:
        >>> import numpy as np, ipdsr
        >>> random = np.random.default_rng(0)
        >>> days = {"price": random.uniform(20, 120, (200, 1)), "net_load": random.normal(200, 80, (200, 1))}
        >>> summary = ipdsr.assess(days).summary
        >>> summary["out_of_sample"]["low"] < summary["objective"] < summary["out_of_sample"]["high"]
        True
    """
    if decision is not None and k is not None:
        raise InputError("k: has no use with a decision, which is assessed as it is given")
    check_method(method, k)
    check_count("fresh", fresh, MAX_FRESH)
    with timed(time_limit):
        inputs = Inputs.of(
            scenarios,
            config,
            model,
            first_stage=first_stage,
            n=n,
            period=period,
            model_options=model_options,
            seed=seed,
        )
        return assessment_of(inputs, decision, k, method, fresh, cores, scheduler, recourse, verbose)


def assessment_of(
    inputs: Inputs,
    decision: Any,
    k: int | None,
    method: str | Method | None,
    fresh: int | None,
    cores: int | None,
    scheduler: Any = None,
    recourse: bool = False,
    verbose: bool = False,
) -> Result:
    """Do as `assess` does, for inputs that are checked."""
    settings = inputs.settings
    with (
        connected(scheduler) as cluster,
        inputs.problem_on(cores, cluster) as problem,
        printed_iterations(problem.maximises, verbose),
    ):
        with time_limit_of(seconds_left() * DECISION_TIME_SHARE):
            if decision is not None:
                result, candidate = _given(problem, inputs, decision)
            elif k is not None:
                result, candidate = _reduced(problem, settings, method or default_method(settings.risk), k)
            else:
                result, candidate = _solved(problem, settings)
        known_notes = len(problem.notes)
        with (
            time_limit_of(seconds_left() * FRESH_TIME_SHARE),
            fresh_sample(problem, inputs, candidate, fresh, cores, cluster) as sample,
        ):
            figures = estimates(sample, problem.notes)
        bound = _lower_bound(result, problem)
        figures = information_values(problem, candidate.costs, settings.solver.gap, bound) | figures
        summary = result.summary | figures | {"confidence": CONFIDENCE}
        summary["advice"] = advice(summary, decision is not None)
        result = replace(result, summary=summary, fresh_costs=sample.table())
        result = with_notes(result, list(dict.fromkeys(problem.notes[known_notes:])))
        return with_recourse(result, problem) if recourse else result


def _lower_bound(result: Result, problem: FullProblem) -> float:
    """Return the result's lower bound on the optimum of the problem that is minimised, or −inf if it has none."""
    bound = result.summary.get("upper_bound" if problem.maximises else "lower_bound")
    return -np.inf if bound is None else -bound if problem.maximises else bound


def _solved(problem: FullProblem, settings: Settings) -> tuple[Result, Candidate]:
    def decide(restricted: FullProblem) -> tuple[Floats, Floats]:
        solution, costs = solve_all(restricted)
        return solution.decision, costs

    solution, costs = solve_all(problem)
    return solution_result(problem, settings, solution, costs), Candidate(solution.decision, costs, decide)


def _reduced(problem: FullProblem, settings: Settings, method: str | Method, k: int) -> tuple[Result, Candidate]:
    def decide(restricted: FullProblem) -> tuple[Floats, Floats]:
        reduced = run_method(restricted, method, k, settings)
        return reduced.decision, reduced.costs

    reduction = outcome.by_method({BASE: problem}, settings, method, k, None, ())
    reduced = reduction.reductions[0]
    return reduction_result(problem, settings, reduction), Candidate(reduced.decision, reduced.costs, decide)


def _given(problem: FullProblem, inputs: Inputs, given: Any) -> tuple[Result, Candidate]:
    decision, source = given_decision(given, inputs)
    values = full_decision(decision, problem, inputs.settings.scenarios.decimal, source)
    costs, earlier_costs = problem.costs(values), _earlier_costs(given, problem.notes)
    result = evaluation_result(problem, inputs.settings, values, costs)
    return result, Candidate(values, costs, None, earlier_costs)


def _earlier_costs(given: Any, notes: list[str]) -> pd.Series | None:
    """Return a decision's costs in the scenarios that it was made on, if it comes with its result."""
    if isinstance(given, Result):
        return None if given._command == "evaluate" else given.costs
    if not isinstance(given, str | os.PathLike) or Path(given).name != "decision.csv":
        return None
    path = Path(given).with_name("costs.csv")
    try:
        with muted_notes():
            return read_costs(path) if path.exists() else None
    except InputError as error:
        notes.append(f"Which scenarios the decision was made on is not known: {error}.")
        return None
