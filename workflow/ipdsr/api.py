"""The Python interface: read, reduce, solve and evaluate."""

import numbers
import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InfeasibleError, InputError, listed
from ipdsr.inputs import FilePath, Inputs, Scenarios, read_table
from ipdsr.problems.problem import FullProblem, finite_objective, solve_all
from ipdsr.reduction.bound_search import reduce_and_bound
from ipdsr.reduction.gap_reduction import ReductionToGap, settings_for_gap
from ipdsr.reduction.kept_scenarios import kept_indices
from ipdsr.reduction.methods.registry import WITHOUT_DRAWS, method_file
from ipdsr.reduction.selection import Method
from ipdsr.results import (
    Result,
    evaluation_result,
    offer_notes,
    reduction_result,
    solution_result,
    with_notes,
    with_recourse,
)
from ipdsr.scenarios.decisions import read_decision, values_in_order
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.config import ConfigSource
from ipdsr.settings.settings import load_settings
from ipdsr.solving.solve_log import printed_iterations

USUAL_K = 20
SEE_FAILURES = "To get each scenario's cost all the same, give --allow-infeasible (in Python, allow_infeasible=True)"


def read(scenarios: Scenarios, *, config: ConfigSource = None, period: str | None = None) -> ScenarioSet:
    """Check a scenario table once, for use in several calls.

    It is a CSV, xlsx, Parquet or zip file, a DataFrame, a dict of N × T arrays or frames by column, or an N × T × 3
    array of price, wind and load (N × T × 2: price and net load). A DataFrame with a time index is cut into
    scenarios of one `period`: "day", which is the default, or "week".
    """
    return read_table(scenarios, load_settings(config).scenarios, period)


def reduce(
    scenarios: Scenarios | None = None,
    k: int | None = None,
    method: str | Method | None = None,
    *,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    keep: Any = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> Result:
    """Keep `k` weighted scenarios, solve the problem on them, cost its decision on all, and bound how good it is.

    `method` is a name or a function. `config` is a partial config, as a file or a dict. `model` takes the plant's
    place: a Python file with its `model_options`, an SMPS file, or a PyPSA network or its file. `n` stands for
    `scenarios` if that model makes its own.

    By default `k` is 20 and `method` is "ipdsr". With a relative `gap` it goes on until that is proven; then by default
    it chooses `k`, and `method` is "ipdsr-plus". After `time_limit` seconds it returns its best so far.

    The labels in `keep` are among the `k`. With `recourse` the result has each scenario's second stage. `period` is as
    for `read`. `scheduler` is a Dask cluster's address or `Client`, on which the scenarios are costed. With
    `verbose`, each iteration's objective, bound, gap and time are printed on the standard error.
    """
    method = method if method is not None else "ipdsr" if gap is None else "ipdsr-plus"
    if isinstance(method, str):
        method_file(method)
    _check_amount("gap", gap, "a fraction, such as 0.01 for 1 %", may_be_zero=True)
    with _timed(time_limit):
        inputs = Inputs.of(scenarios, config, period, model, model_options=model_options, seed=seed)
        settings = inputs.settings if gap is None else settings_for_gap(inputs.settings, gap)
        with replace(inputs, settings=settings).problem(n, cores, scheduler) as problem, _logging(problem, verbose):
            kept = kept_indices(problem.scenarios, keep)
            chooses_k = k is None and gap is not None
            if gap is None:
                k = USUAL_K if k is None else k
                reduced, verdict = reduce_and_bound(problem, method, k, settings, kept)
            else:
                k, reduced, verdict = ReductionToGap(problem, method, float(gap), settings, kept).close(k)
            name = method if isinstance(method, str) else getattr(method, "__name__", "own")
            result = reduction_result(problem, settings, name, k, reduced, verdict, gap, kept)
            has_choice = chooses_k or len(kept) < k < len(problem.scenarios)
            method_draws = has_choice and method not in WITHOUT_DRAWS
            return _finished(result, problem, inputs.seed_notes(n, method_draws), recourse, verdict.reasons)


def solve(
    scenarios: Scenarios | None = None,
    *,
    config: ConfigSource = None,
    model: FilePath | Any = None,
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
    """Solve the problem on all scenarios. The summary's `status` says whether the bound proves it optimal.

    After `time_limit` seconds it returns its best so far. The other arguments are as for `reduce`.
    """
    with _timed(time_limit):
        inputs = Inputs.of(scenarios, config, period, model, model_options=model_options, seed=seed)
        with inputs.problem(n, cores, scheduler) as problem, _logging(problem, verbose):
            solution, costs = solve_all(problem)
            result = solution_result(problem, inputs.settings, solution, costs)
            return _finished(result, problem, inputs.seed_notes(n), recourse, [solution.reason])


def evaluate(
    scenarios: Scenarios | None = None,
    decision: FilePath | Mapping[str, float] | pd.Series | Any = None,
    *,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    allow_infeasible: bool = False,
) -> Result:
    """Cost a decision on every scenario. It is a file, values by variable, or a list in the variables' order.

    A scenario in which the decision is infeasible is an error. With `allow_infeasible` it gets an infinite cost.
    """
    inputs = Inputs.of(scenarios, config, period, model, model_options=model_options, seed=seed)
    source = str(decision) if isinstance(decision, str | os.PathLike) else "decision"
    with inputs.problem(n, cores, scheduler) as problem:
        values = _whole_decision(decision, problem, inputs.settings.scenarios.decimal, source)
        costs = problem.costs(values)
        if not allow_infeasible:
            finite_objective(problem, costs, source, SEE_FAILURES)
        result = evaluation_result(problem, inputs.settings, values, costs)
        return _finished(result, problem, inputs.seed_notes(n), recourse)


def _finished(
    result: Result, problem: FullProblem, seed_notes: list[str], recourse: bool, reasons: Sequence[str] = ()
) -> Result:
    result = with_notes(result, [*offer_notes(result, problem.scenarios.probabilities, reasons), *seed_notes])
    return with_recourse(result, problem) if recourse else result


def _logging(problem: FullProblem, verbose: bool) -> AbstractContextManager[None]:
    return printed_iterations(problem.maximises) if verbose else nullcontext()


def _timed(seconds: float | None) -> AbstractContextManager[None]:
    _check_amount("time limit", seconds, "a number of seconds above 0", may_be_zero=False)
    return time_limit_of(seconds)


def _check_amount(name: str, value: Any, meaning: str, may_be_zero: bool) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and (0 < value < np.inf or (may_be_zero and value == 0))):
        raise InputError(f"{name}: must be {meaning}, not {value!r}")


def _whole_decision(decision: Any, problem: FullProblem, decimal: str | None, source: str) -> Floats:
    try:
        values = _decision_values(decision, problem.variables, decimal)
    except InputError as error:
        if not problem.implied:
            raise
        try:
            values = _decision_values(decision, problem.variables[: -problem.implied], decimal)
        except InputError:
            raise error from None
        problem.notes.append(f"The decision leaves out {listed(problem.variables[len(values) :])}; the best are taken.")
    problem.check(values, source)
    try:
        return problem.completed(values)
    except InfeasibleError as error:
        raise InputError(
            f"{source}: leaves out {listed(problem.variables[len(values) :])}, and no values for them make it feasible "
            "in all scenarios. To see where it fails, give those too, and --allow-infeasible"
        ) from error


def _decision_values(decision: Any, variables: tuple[str, ...], decimal: str | None) -> Floats:
    if isinstance(decision, str | os.PathLike):
        return read_decision(Path(decision), variables, decimal)
    try:
        if isinstance(decision, Mapping) or (
            isinstance(decision, pd.Series) and decision.index.inferred_type == "string"
        ):
            values = values_in_order(
                [("decision", str(name), value) for name, value in decision.items()], variables, "decision"
            )
        else:
            is_labelled = isinstance(decision, pd.Series) and decision.index.is_unique
            values = np.ma.array(decision.sort_index() if is_labelled else decision, float, copy=True).filled(np.nan)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"decision: its values must be numbers: {error}") from error
    if values.shape != (len(variables),) or not np.isfinite(values).all():
        raise InputError(
            f"decision: needs {len(variables)} finite numbers, one for each of {variables[0]} to {variables[-1]}"
        )
    return values
