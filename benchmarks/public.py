"""This module times the extensive form, the loading and the costing of public SMPS instances."""

import itertools
from pathlib import Path

import numpy as np

import ipdsr
from benchmarks.measurement import Row, timed
from benchmarks.peers import mpisppy_form
from ipdsr.models.problem_context import open_problem
from ipdsr.models.smps.distributions import all_scenarios
from ipdsr.models.smps.instance import Instance
from ipdsr.models.smps.instance_files import locate
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.pyomo_solvers import to_pyomo

SEEDS = 5  # the time of a branch and bound depends on HiGHS's random seed, so each run has another


def extensive(instance: Path) -> Row:
    """Time `solve` by the extensive form. Everything counts: reading, solving, and costing the decision."""
    configs = ({"solver": {"algorithm": "extensive", "options": {"random_seed": seed}}} for seed in itertools.count())
    row, result = timed(lambda: ipdsr.solve(model=instance, config=next(configs), cores=1), SEEDS)
    status = result.summary["status"]
    return {**row, "result": f"{result.objective:.3f}, {status}", "is_stopped": status == "limit"}


def mpisppy_extensive(path: Path) -> Row:
    """Time HiGHS on mpi-sppy's extensive form. Building the program does not count."""
    instance = Instance(locate(path))
    _, probabilities, values = all_scenarios(instance.stoch.distributions, str(path))
    scenarios = [to_pyomo(instance.program(realisation), instance.first_columns) for realisation in values]
    program = mpisppy_form(scenarios, probabilities)
    settings = (SolverSettings(options={"random_seed": seed}) for seed in itertools.count())
    row, outcome = timed(lambda: solve_program(program, next(settings)), SEEDS)
    return {**row, "result": f"{outcome.objective:.3f}, {outcome.status}", "is_stopped": outcome.status == "limit"}


def loading(instance: Path, n: int) -> Row:
    """Time the reading of an instance, with the drawing of `n` scenarios."""

    def load() -> None:
        with open_problem(None, load_settings({"model": instance}), n):
            pass

    return timed(load, 3)[0]


def costing(instance: Path, n: int, cores: int) -> Row:
    """Time a pass over `n` scenarios, for five decisions. Each decision is the best for another ten scenarios."""
    with open_problem(None, load_settings({"model": instance}), n, cores) as problem:
        subsets = np.arange(50).reshape(5, 10)
        decisions = iter([problem.solve(indices, np.full(10, 0.1)).decision for indices in subsets])
        row, costs = timed(lambda: problem.costs(next(decisions)), 5)
    return {**row, "result": f"mean of the last pass {costs.mean():,.4f}"}
