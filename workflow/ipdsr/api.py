"""This module is the Python interface: `read`, `reduce`, `solve` and `evaluate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ipdsr.errors import InputError
from ipdsr.inputs import FilePath, Inputs, Scenarios, check_amount, full_decision, given_decision, read_table, timed
from ipdsr.problems.problem import FullProblem, finite_objective, solve_all
from ipdsr.reduction import outcome
from ipdsr.reduction.gap_reduction import settings_for_gap
from ipdsr.reduction.kept_scenarios import kept_indices
from ipdsr.reduction.methods.registry import SERVES_VARIANTS, WITHOUT_DRAWS, default_method, method_file
from ipdsr.reduction.selection import Method
from ipdsr.results.builders import evaluation_result, reduction_result, solution_result, with_notes, with_recourse
from ipdsr.results.result import Result
from ipdsr.results.variant_tables import with_variants
from ipdsr.scenarios.representatives import read_representatives
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.config import ConfigSource
from ipdsr.settings.settings import load_settings
from ipdsr.settings.variants import BASE, read_variants
from ipdsr.solving.solve_log import printed_iterations
from ipdsr.variant_problems import open_variants, stored_changes

FITTED_WEIGHTS = "These weights suit this model and risk. For others too, use --across (in Python, across=)."
SEE_FAILURES = "To get each scenario's cost all the same, give --allow-infeasible (in Python, allow_infeasible=True)"


def read(scenarios: Scenarios, *, config: ConfigSource = None, period: str | None = None) -> ScenarioSet:
    """Read and check a scenario table once, for use in several calls.

    Args:
        scenarios: N scenarios of T steps. Give the path of a CSV, xlsx, Parquet or zip file; a DataFrame; a dict with
            an N × T array or frame for each column; or an N × T × 3 array of price, wind and load. An N × T × 2 array
            has price and net load.
        config: A partial config, as a dict or the path of a YAML file. Its section `scenarios` says how a file is read.
        period: "day", which is the default, or "week". A DataFrame with a time index is cut into scenarios this long.

    Returns:
        The scenarios, with their `labels`, `probabilities` and `series`.

    Example:
        >>> import ipdsr
        >>> ipdsr.read({"price": [[40, 60, 50], [90, 120, 80]], "net_load": [[100, 150, 90], [300, 320, 280]]})
        <ScenarioSet: 2 scenarios, 3 steps, columns ['net_load', 'price']>
    """
    return read_table(scenarios, load_settings(config).scenarios, period)


def reduce(
    scenarios: Scenarios | None = None,
    k: int | None = None,
    method: str | Method | None = None,
    *,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    first_stage: str | Sequence[str] | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    keep: Any = None,
    across: ConfigSource = None,
    representatives: Result | FilePath | pd.Series | Any = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> Result:
    """Keep `k` weighted scenarios, decide on them, cost that decision on all scenarios, and bound how good it is.

    Args:
        scenarios: A scenario table, in any form that `read` takes. Leave it out if the model makes its own scenarios.
        k: How many scenarios to keep. By default it is 20, or with `gap` as many as the proof needs.
        method: A method's name, "FILE.py:FUNCTION", or a function that returns a `Selection`. By default it is
            "ipdsr". With `gap`, `across`, a network's days or weeks, or another risk measure than CVaR, it is
            "ipdsr-plus".
        config: A partial config, as a dict or the path of a YAML file.
        model: The model, in any of the forms that `solve` describes. By default it is the built-in plant.
        first_stage: The names of the first-stage variables, if the model is a function.
        n: The number of scenarios, in the place of a table, for an mpi-sppy or SMPS model.
        seed: The seed of all random draws, in the place of the config's.
        cores: How many cores to use. By default all are used.
        model_options: The options of a Python model or a PyPSA network, by name.
        gap: A relative gap, such as 0.01 for 1 %. The work goes on until the decision is proven this near the best.
        time_limit: The seconds after which the best result so far is returned, with its bound.
        keep: The labels of scenarios that must be among the `k`.
        across: The variants that the one set must serve too, as a dict or the path of a YAML file. It maps each name
            to a partial config, with any of `risk`, `vpp`, `model_options` and `model`. The call's own config counts
            as the variant "base". Only "ipdsr-plus" chooses for all variants; other methods choose for the base.
        representatives: A set to judge, so that no method runs. Give a Series or dict of weights by label, a table of
            `scenario,weight` or its path, or an earlier reduction's `Result`.
        recourse: Whether the result is to hold each scenario's second stage, and any solved `network`.
        period: "day" or "week", the length of a scenario if `scenarios` is a DataFrame with a time index. "year" cuts
            a PyPSA network into its years. With "day" or "week", the representatives are a network's days or weeks,
            and their decision is costed and bounded on its whole chronology.
        scheduler: The address or `Client` of a Dask cluster, on which the scenarios are then costed.
        verbose: Whether to print each iteration's objective, bound, gap and time on the standard error.

    Returns:
        The representatives and their weights, with the decision, its costs in all scenarios, and its gap.

    Example:
        >>> import numpy as np, ipdsr
        >>> random = np.random.default_rng(0)
        >>> days = {"price": random.uniform(20, 120, (50, 4)), "net_load": random.normal(200, 80, (50, 4))}
        >>> result = ipdsr.reduce(days, k=8, gap=0.01)
        >>> len(result.representatives) <= 8, result.status, result.gap <= 0.01
        (True, 'optimal', True)
    """
    if representatives is not None:
        _check_no_method(method, keep)
    if isinstance(method, str):
        method_file(method)  # to refuse an unknown name before the model is read
    variants = [] if across is None else read_variants(across)
    check_amount("gap", gap, "a fraction, such as 0.01 for 1 %", may_be_zero=True)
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
        if gap is not None:
            inputs = replace(inputs, settings=settings_for_gap(inputs.settings, gap))
        settings, given = inputs.settings, None
        if representatives is not None:
            weights = representatives.weights if isinstance(representatives, Result) else representatives
            given = read_representatives(weights, settings.scenarios.decimal)
        if inputs.model.has_periods_to_choose:
            if across is not None:
                raise InputError("across: is for scenarios. Days and weeks are chosen for one network at a time")
            from ipdsr.representative_periods.run import reduce_periods
            from ipdsr.results.period_result import period_result

            with inputs.problem(cores, scheduler) as problem, printed_iterations(problem.maximises, verbose):
                abridged = reduce_periods(problem, settings, method, k, gap, keep, given)
                result = period_result(problem, settings, abridged)
                return _finished(result, problem, inputs, recourse, method_draws=True)
        if method is None:
            method = default_method(settings.risk, needs_ours=gap is not None or across is not None)
        with (
            open_variants(inputs, variants, cores, scheduler) as problems,
            printed_iterations(problems[BASE].maximises, verbose),
        ):
            problem = problems[BASE]
            if given is not None:
                reduction = outcome.of_given_set(problems, settings, *given.within(problem.scenarios, k), gap)
            else:
                reduction = outcome.by_method(problems, settings, method, k, gap, kept_indices(problem.scenarios, keep))
            result = reduction_result(problem, settings, reduction)
            has_choice = given is None and len(reduction.kept) < reduction.k < len(problem.scenarios)
            if across is not None:
                result = with_variants(result, problems, reduction, stored_changes(variants))
            elif has_choice and method == SERVES_VARIANTS:
                result = with_notes(result, [FITTED_WEIGHTS])
            has_choice |= given is None and k is None and gap is not None
            return _finished(result, problem, inputs, recourse, method_draws=has_choice and method not in WITHOUT_DRAWS)


def solve(
    scenarios: Scenarios | None = None,
    *,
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
    """Find the decision with the least mean cost plus λ times the risk on all scenarios, and prove it with a bound.

    Args:
        scenarios: A scenario table, in any form that `read` takes. Leave it out if the model makes its own scenarios.
        config: A partial config, as a dict or the path of a YAML file.
        model: By default, the built-in virtual power plant. A model of your own is one of these:

            - a function that takes one scenario's table, as a DataFrame with a row a step, and returns a Pyomo model;
            - a module or the path of a Python file, which defines such a function as `build_scenario` and the names of
              the first-stage variables as `FIRST_STAGE`, or which is written for mpi-sppy;
            - the path of an SMPS instance;
            - a PyPSA network, or the path of its netCDF file;
            - several networks, each of which is a scenario: a folder of files, a list, a dict or a `NetworkCollection`.
        first_stage: The names of the first-stage variables, if the model is a function.
        n: The number of scenarios, in the place of a table, for an mpi-sppy or SMPS model.
        seed: The seed of all random draws, in the place of the config's.
        cores: How many cores to use. By default all are used.
        model_options: The options of a Python model or a PyPSA network, by name. A function gets them as keyword
            arguments.
        time_limit: The seconds after which the best result so far is returned, with its bound.
        recourse: Whether the result is to hold each scenario's second stage, and any solved `network`.
        period: "day" or "week", the length of a scenario if `scenarios` is a DataFrame with a time index. "year" cuts
            a PyPSA network into its years.
        scheduler: The address or `Client` of a Dask cluster, on which the scenarios are then costed.
        verbose: Whether to print each iteration's objective, bound, gap and time on the standard error.

    Returns:
        The decision and its costs. Its `status` is "optimal" if the bound proves that, and "limit" if not.

    Example:
        A shop stocks at 3 before it knows the demand, and sells at 7.

        >>> import ipdsr, pyomo.environ as pyo
        >>> def shop(table):
        ...     m = pyo.ConcreteModel()
        ...     m.stock = pyo.Var(bounds=(0, 100))
        ...     m.sold = pyo.Var(bounds=(0, table["demand"][0]))
        ...     m.limit = pyo.Constraint(expr=m.sold <= m.stock)
        ...     m.cost = pyo.Objective(expr=3 * m.stock - 7 * m.sold)
        ...     return m
        >>> demands = {"demand": [[15], [40], [70], [95]]}
        >>> result = ipdsr.solve(demands, model=shop, first_stage=["stock"], config={"risk": {"weight": 0}})
        >>> result.status, round(result.objective, 2), result.decision.round().to_dict()
        ('optimal', -131.25, {'stock': 70.0})
    """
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
        with inputs.problem(cores, scheduler) as problem, printed_iterations(problem.maximises, verbose):
            solution, costs = solve_all(problem)
            return _finished(solution_result(problem, inputs.settings, solution, costs), problem, inputs, recourse)


def evaluate(
    scenarios: Scenarios | None = None,
    decision: Result | FilePath | Mapping[str, float] | pd.Series | Any = None,
    *,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    first_stage: str | Sequence[str] | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    allow_infeasible: bool = False,
) -> Result:
    """Cost a given decision on every scenario.

    Args:
        scenarios: A scenario table, in any form that `read` takes. Leave it out if the model makes its own scenarios.
        decision: A `Result`; the path of a table of `variable,value`; a dict or Series of values by variable; or a list
            of values in the variables' order. A result gives only its decision, and not its model or config.
        config: A partial config, as a dict or the path of a YAML file.
        model: The model, in any of the forms that `solve` describes. By default it is the built-in plant.
        first_stage: The names of the first-stage variables, if the model is a function.
        n: The number of scenarios, in the place of a table, for an mpi-sppy or SMPS model.
        seed: The seed of all random draws, in the place of the config's.
        cores: How many cores to use. By default all are used.
        model_options: The options of a Python model or a PyPSA network, by name.
        recourse: Whether the result is to hold each scenario's second stage, and any solved `network`.
        period: "day" or "week", the length of a scenario if `scenarios` is a DataFrame with a time index. "year" cuts
            a PyPSA network into its years.
        scheduler: The address or `Client` of a Dask cluster, on which the scenarios are then costed.
        allow_infeasible: Whether a scenario in which the decision is infeasible gets an infinite cost. Otherwise such
            a scenario is an error.

    Returns:
        The decision and its costs. Its `gap` and `status` are None, as no bound is computed.

    Example:
        An offer is made for two days, and tried on two others.

        >>> import ipdsr
        >>> planned = ipdsr.solve({"price": [[40], [90]], "net_load": [[100], [300]]})
        >>> tried = ipdsr.evaluate({"price": [[50], [100]], "net_load": [[300], [400]]}, planned)
        >>> tried.costs.round().tolist()
        [360.0, 1032.0]
    """
    inputs = Inputs.of(
        scenarios, config, model, first_stage=first_stage, n=n, period=period, model_options=model_options, seed=seed
    )
    decision, source = given_decision(decision, inputs)
    with inputs.problem(cores, scheduler) as problem:
        values = full_decision(decision, problem, inputs.settings.scenarios.decimal, source)
        costs = problem.costs(values)
        if not allow_infeasible:
            finite_objective(problem, costs, source, SEE_FAILURES)
        return _finished(evaluation_result(problem, inputs.settings, values, costs), problem, inputs, recourse)


def _check_no_method(method: Any, keep: Any) -> None:
    for name, value in (("method", method), ("keep", keep)):
        if value is not None:
            raise InputError(f"{name}: has no use with representatives, which are judged as they are given")


def _finished(
    result: Result, problem: FullProblem, inputs: Inputs, recourse: bool, method_draws: bool = False
) -> Result:
    """Return the result with any note on the seed, and with the second stage if `recourse` asks for it."""
    result = with_notes(result, inputs.seed_notes(problem, method_draws))
    return with_recourse(result, problem) if recourse else result
