"""Public SMPS instances, from a folder that has a folder for each."""

import itertools
from pathlib import Path

import numpy as np

import ipdsr
from benchmarks.measuring import Row, timed
from benchmarks.peers import mpisppy_form
from ipdsr.models.opening import open_problem
from ipdsr.models.smps.instance import Instance
from ipdsr.models.smps.laws import all_scenarios
from ipdsr.models.smps.locating import locate
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.pyomo_solvers import to_pyomo

SEEDS = 5  # of HiGHS, on whose luck the time of one search depends


def extensive(instance: Path) -> Row:
    """Everything counts: reading, solving, and costing the decision."""
    configs = ({"solver": {"algorithm": "extensive", "options": {"random_seed": seed}}} for seed in itertools.count())
    row, result = timed(lambda: ipdsr.solve(model=instance, config=next(configs), cores=1), SEEDS)
    return {**row, "result": f"{result.objective:.3f}, {result.summary['status']}"}


def mpisppy_extensive(path: Path) -> Row:
    """Solving alone."""
    instance = Instance(locate(path))
    _, probabilities, values = all_scenarios(instance.stoch.laws, str(path))
    program = mpisppy_form([to_pyomo(instance.program(own), instance.first_columns) for own in values], probabilities)
    settings = (SolverSettings(options={"random_seed": seed}) for seed in itertools.count())
    row, outcome = timed(lambda: solve_program(program, next(settings)), SEEDS)
    return {**row, "result": f"{outcome.objective:.3f}, {outcome.status}"}


def loading(instance: Path, n: int) -> Row:
    def load() -> None:
        with open_problem(None, load_settings({"model": instance}), n):
            pass

    return timed(load, 3)[0]


def costing(instance: Path, n: int, cores: int) -> Row:
    """One pass for each of five decisions, which are the best for as many sets of ten scenarios."""
    with open_problem(None, load_settings({"model": instance}), n, cores) as problem:
        decisions = iter([problem.solve(own, np.full(10, 0.1)).decision for own in np.arange(50).reshape(5, 10)])
        row, costs = timed(lambda: problem.costs(next(decisions)), 5)
    return {**row, "result": f"mean of the last pass {costs.mean():,.4f}"}
