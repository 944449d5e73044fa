"""The Python interface: read, reduce, solve and evaluate."""

import numbers
import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InputError, listed, note
from ipdsr.models.opening import open_problem, plant_notes
from ipdsr.models.smps.locating import has_smps_ending
from ipdsr.problems.problem import WholeProblem, finite_objective, solve_all
from ipdsr.reduction.bounding import reduce_and_bound
from ipdsr.reduction.closing import Closing, fit_for_gap
from ipdsr.reduction.methods.registry import method_file
from ipdsr.reduction.selection import Method
from ipdsr.results import Result, proof_of, reduction_result, result_of
from ipdsr.scenarios.decisions import in_order, read_decision
from ipdsr.scenarios.labelled_arrays import from_arrays
from ipdsr.scenarios.reading import from_frame, read_scenarios
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.loading import ConfigSource
from ipdsr.settings.sections import ScenarioSettings
from ipdsr.settings.whole import Settings, load_settings

USUAL_K = 20

FilePath = str | os.PathLike[str]
Scenarios: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any] | np.ndarray | ScenarioSet


def read(scenarios: Scenarios, *, config: ConfigSource = None) -> ScenarioSet:
    """Check a scenario table once, for use in several calls.

    It is a CSV, xlsx, Parquet or zip file, a DataFrame, a dict of N × T arrays or frames by column, or an N × T × 3
    array of price, wind and load (N × T × 2: price and net load).
    """
    return _read(scenarios, load_settings(config).scenarios)


def reduce(
    scenarios: Scenarios | None = None,
    k: int | None = None,
    method: str | Method | None = None,
    *,
    config: ConfigSource = None,
    model: FilePath | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
) -> Result:
    """Keep `k` weighted scenarios, solve the problem on them, cost its decision on all, and bound how good it is.

    `method` is a name or a function. `config` is a partial config, as a file or a dict. `model` is a Python or SMPS
    file in the plant's place, with its `model_options`; `n` stands for `scenarios` if that model makes its own.

    By default `k` is 20 and `method` is "ipdsr". With a relative `gap` it goes on until that is proven; then by default
    it chooses `k`, and `method` is "ipdsr-plus". After `time_limit` seconds it returns its best so far.
    """
    method = method if method is not None else "ipdsr" if gap is None else "ipdsr-plus"
    if isinstance(method, str):
        method_file(method)
    _check_amount("gap", gap, "a fraction, such as 0.01 for 1 %", may_be_zero=True)
    with _timed(time_limit):
        table, settings = _inputs(scenarios, config, model=model, model_options=model_options, seed=seed)
        settings = settings if gap is None else fit_for_gap(settings, gap)
        with _problem(table, settings, n, cores) as problem:
            if gap is None:
                k = USUAL_K if k is None else k
                reduced, verdict = reduce_and_bound(problem, method, k, settings)
            else:
                k, reduced, verdict = Closing(problem, method, float(gap), settings).close(k)
            name = method if isinstance(method, str) else getattr(method, "__name__", "own")
            return reduction_result(problem, settings, name, k, reduced, verdict, gap)


def solve(
    scenarios: Scenarios | None = None,
    *,
    config: ConfigSource = None,
    model: FilePath | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Result:
    """Solve the problem on all scenarios. The summary's `status` says whether the bound proves it optimal.

    After `time_limit` seconds it returns its best so far.
    """
    with _timed(time_limit):
        table, settings = _inputs(scenarios, config, model=model, model_options=model_options, seed=seed)
        with _problem(table, settings, n, cores) as problem:
            solution, costs = solve_all(problem)
            proof = proof_of(problem, solution.objective, solution.lower_bound, solution.reason)
            return result_of(problem, settings, solution.decision, costs, status=solution.status, **proof)


def evaluate(
    scenarios: Scenarios | None = None,
    decision: FilePath | Mapping[str, float] | pd.Series | Any = None,
    *,
    config: ConfigSource = None,
    model: FilePath | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
) -> Result:
    """Cost a decision on every scenario. It is a file, values by variable, or a list in the variables' order."""
    table, settings = _inputs(scenarios, config, model=model, model_options=model_options, seed=seed)
    source = str(decision) if isinstance(decision, str | os.PathLike) else "decision"
    with _problem(table, settings, n, cores) as problem:
        values = _whole_decision(decision, problem, settings.scenarios.decimal, source)
        costs = problem.costs(values)
        finite_objective(problem, costs, source)
        return result_of(problem, settings, values, costs)


def _timed(seconds: float | None) -> AbstractContextManager[None]:
    _check_amount("time limit", seconds, "a number of seconds above 0", may_be_zero=False)
    return time_limit_of(seconds)


def _check_amount(name: str, value: Any, meaning: str, may_be_zero: bool) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and (0 < value < np.inf or (may_be_zero and value == 0))):
        raise InputError(f"{name}: must be {meaning}, not {value!r}")


def _inputs(scenarios: Scenarios | None, config: ConfigSource, **arguments: Any) -> tuple[ScenarioSet | None, Settings]:
    given = {name: value for name, value in arguments.items() if value is not None}
    settings = load_settings(config, given)
    if settings.scenarios.error_correlation is not None or settings.scenarios.load_scale != 1:
        note("scenarios.error_correlation and .load_scale shape the workflow's synthetic days, and change nothing here")
    scenarios = settings.scenarios.file if scenarios is None else scenarios
    return None if scenarios is None else _read(scenarios, settings.scenarios), settings


def _read(scenarios: Scenarios, settings: ScenarioSettings) -> ScenarioSet:
    if isinstance(scenarios, ScenarioSet):
        return scenarios
    if isinstance(scenarios, str | os.PathLike):
        try:
            return read_scenarios(scenarios, settings)
        except InputError as error:
            if has_smps_ending(Path(scenarios)) or Path(scenarios).suffix == ".py":
                raise InputError(f"{scenarios}: is not a scenario table. Give a model with --model") from error
            raise
    if isinstance(scenarios, pd.DataFrame):
        return from_frame(scenarios, settings.decimal)
    if isinstance(scenarios, Mapping):
        return from_arrays(scenarios)
    if not isinstance(scenarios, np.ndarray) or scenarios.ndim != 3 or scenarios.shape[2] not in (2, 3):
        raise InputError(
            "scenarios: give a path, a DataFrame, a dict of N × T arrays, or an N × T × 3 array of price, wind and load"
        )
    names = ("price", "net_load") if scenarios.shape[2] == 2 else ("price", "wind", "load")
    return from_arrays(dict(zip(names, np.moveaxis(scenarios, 2, 0), strict=True)))


@contextmanager
def _problem(table: ScenarioSet | None, settings: Settings, n: int | None, cores: int | None) -> Iterator[WholeProblem]:
    with open_problem(table, settings, n, cores) as problem:
        for text in plant_notes(problem.scenarios, settings):
            problem.notes.append(text)
            note(text, in_summary=True)
        yield problem


def _whole_decision(decision: Any, problem: WholeProblem, decimal: str | None, source: str) -> Floats:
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
    return problem.completed(values)


def _decision_values(decision: Any, variables: tuple[str, ...], decimal: str | None) -> Floats:
    if isinstance(decision, str | os.PathLike):
        return read_decision(Path(decision), variables, decimal)
    try:
        if isinstance(decision, Mapping) or (
            isinstance(decision, pd.Series) and decision.index.inferred_type == "string"
        ):
            values = in_order(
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
