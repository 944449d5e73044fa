"""This module times the peers on the plant: HiGHS, mpi-sppy, ScenarioReducer and tsam."""

import functools
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import ipdsr
from benchmarks.measurement import Row, stopped_row, timed
from benchmarks.ours import FLAT_OFFER, NO_BOUND, days_to_cost, plant_on
from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.problems.vpp.model import build_day
from ipdsr.reduction.features import flat, standardised
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.highs import HighsSolver
from ipdsr.solving.solvers.pyomo_matrices import ScenarioModel, to_matrices

MAX_SECONDS = 70.0  # for each setting
LP_SETTINGS = [
    {"solver": "ipm"},
    {"solver": "simplex"},
    {"solver": "simplex", "presolve": "off", "simplex_scale_strategy": "0"},
]


def _day_models(scenarios: ScenarioSet) -> list[ScenarioModel]:
    recourse = plant_on(scenarios).recourse
    return [build_day(recourse.plant, *day) for day in zip(*recourse.days, strict=True)]


def highs_costing(negative: bool, real: str | None, options: dict[str, str]) -> Row:
    """Time HiGHS as it costs a flat offer, for one day. Building the models does not count."""
    days = days_to_cost(negative, real)
    models = _day_models(days.take(np.arange(min(88, len(days)))))
    programs = [to_matrices(day)[0] for day in models]
    instances = [HighsSolver(SolverSettings(options=options)) for _ in programs]
    for highs, program in zip(instances, programs, strict=True):
        program.bounds[:, : len(FLAT_OFFER)] = FLAT_OFFER
        highs.load(program)

    def cost(highs: HighsSolver) -> float:
        highs.forget_basis()
        return highs.solve().objective

    row, costs = timed(lambda: list(map(cost, instances)), 1 if negative else 9, len(models))
    return {**row, "result": f"mean of the first 88 days {np.mean(costs):.4f}"}


def highs_extensive(n: int) -> Row:
    """Time HiGHS on our extensive form of `n` days, at its fastest setting. Building the program does not count."""
    scenarios = synthesise(n, 0)
    days = [to_matrices(day)[0] for day in _day_models(scenarios)]
    # Weights of 1, as in `solve_extensive_form`: with 1/N, the simplex stops short of the optimum.
    form = ExtensiveForm.of(days, scenarios.step_count, np.ones(n), plant_on(scenarios).risk)
    return _fastest(form.program(), n, total_weight=n)


def mpisppy_extensive(n: int) -> Row:
    """Time HiGHS on mpi-sppy's extensive form of `n` days, in the same way."""
    return _fastest(mpisppy_form(_day_models(synthesise(n, 0)), np.full(n, 1 / n)), n)


def mpisppy_form(scenarios: list[ScenarioModel], probabilities: Floats) -> LinearProgram:
    """Return the extensive form that mpi-sppy builds, with its own formulation of the CVaR."""
    from mpisppy.utils import cvar, sputils

    def scenario_creator(name: str) -> Any:
        index = int(name[1:])
        scenario = scenarios[index]
        scenario.model.objective = pyo.Objective(expr=scenario.cost)
        sputils.attach_root_node(scenario.model, 0, list(scenario.first_stage))
        scenario.model._mpisppy_probability = probabilities[index]
        cvar.add_cvar(scenario.model, cvar_weight=0.5, cvar_alpha=0.95)
        return scenario.model

    model = sputils.create_EF([f"s{index}" for index in range(len(scenarios))], scenario_creator)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return to_matrices(ScenarioModel(model, objective.expr, []))[0]


def _fastest(program: LinearProgram, n: int, total_weight: int = 1) -> Row:
    """Return the row of the setting of HiGHS that solves the program fastest. Each gets as long as the best so far."""
    solved: list[Row] = []
    time_limit = MAX_SECONDS
    for options in LP_SETTINGS:
        settings = SolverSettings(options={**options, "time_limit": time_limit})
        try:
            row, outcome = timed(functools.partial(solve_program, program, settings), 1)
        except SolverError:
            continue
        time_limit = min(time_limit, row["seconds"])
        if outcome.status == "optimal":
            label = ", ".join(f"{name} {value}" for name, value in options.items())
            solved.append({**row, "n": n, "result": f"{outcome.objective / total_weight:.3f}, optimal; {label}"})
    stopped = {**stopped_row(MAX_SECONDS, "unsolved at each setting's limit"), "n": n}
    return min(solved, key=lambda row: row["seconds"], default=stopped)


def _scenario_reducer(problem: Any, k: int, _: Any) -> ipdsr.Selection:
    from ScenarioReducer import Fast_forward

    points = flat(standardised(problem))
    kept, weights = Fast_forward(points.T, problem.scenarios.probabilities).reduce(2, k)
    return ipdsr.Selection(np.array([np.flatnonzero((points == column).all(axis=1))[0] for column in kept.T]), weights)


def _tsam(problem: Any, k: int, _: Any) -> ipdsr.Selection:
    import tsam

    series = pd.DataFrame({name: values.ravel() for name, values in problem.features().items()})
    series.index = pd.date_range("2024", periods=len(series), freq="15min")
    days = tsam.aggregate(series, k, cluster=tsam.ClusterConfig("hierarchical"), preserve_column_means=False).clustering
    weights = np.bincount(days.cluster_assignments) / len(problem.scenarios)
    return ipdsr.Selection(np.array(days.cluster_centers), weights)


def reducing(n: int, tool: str, optimum: float) -> Row:
    """Time a reduction in which the peer selects, and ipdsr solves and validates as it does for its own methods."""
    scenarios = synthesise(n, 0)
    method = {"ScenarioReducer": _scenario_reducer, "tsam": _tsam}[tool]
    ipdsr.reduce(synthesise(30, 0), 3, method)  # loads and compiles the code
    row, result = timed(lambda: ipdsr.reduce(scenarios, 20, method, config=NO_BOUND), 3)
    return {**row, "n": n, "result": f"OG {100 * (result.objective / optimum - 1):.2g} %"}
