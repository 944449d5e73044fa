"""`solve` on large public instances, against the extensive form and two other decompositions."""

import functools
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ipdsr
from benchmarks.measuring import Row, timed
from ipdsr.models.opening import open_problem
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.highs import HighsSolver
from ipdsr.solving.solvers.pyomo_solvers import to_pyomo

STOPPED = "stopped at its limit"


class Case(NamedTuple):
    instance: Path
    n: int | None
    weight: float = 0.5

    @property
    def work(self) -> str:
        return f"solve {self.instance.name}" + f", N = {self.n or 0:,}" * bool(self.n) + ", λ = 0" * (not self.weight)

    def opened(self) -> Any:
        return open_problem(None, load_settings({"model": self.instance, "risk": {"weight": self.weight}}), self.n)


def ours(case: Case, repeats: int = 3) -> Row:
    """Everything counts: reading, drawing, solving, and costing the decision."""
    config = {"risk": {"weight": case.weight}}
    row, result = timed(lambda: ipdsr.solve(model=case.instance, n=case.n, config=config), repeats)
    summary = result.summary
    ending = "optimal" if summary["status"] == "optimal" else f"within {100 * summary['gap']:.2g} %"
    return {**row, "result": f"{result.objective:,.3f}, {ending}"}


def highs(case: Case, seconds: float) -> Row:
    """Solving alone. For a linear program, simplex and interior point get this long each, and the better counts."""
    with case.opened() as problem:
        count = len(problem.scenarios)
        weights = count * problem.scenarios.probabilities
        program = ExtensiveForm.of(_programs(problem), len(problem.variables), weights, problem.risk).program()
    rows, is_integer = [], program.integer.any()
    for solver in ("choose",) if is_integer else ("simplex", "ipm"):
        instance = HighsSolver(SolverSettings(options={"solver": solver, "time_limit": seconds}))
        instance.load(program)
        own = instance.highs
        row, info = timed(own.run, 1)[0], own.getInfo()
        value = info.objective_function_value / count
        if own.modelStatusToString(own.getModelStatus()) == "Optimal":
            rows.append({**row, "result": f"{value:,.3f}, optimal" + f"; {solver}" * (not is_integer)})
        elif is_integer:
            stopped = f"{STOPPED}; best {value:,.1f}, bound {info.mip_dual_bound / count:,.1f}"
        else:
            stopped = f"{STOPPED}, by simplex and by interior point"
    return min(rows, key=lambda row: row["seconds"]) if rows else {"seconds": seconds, "runs": 1, "result": stopped}


def scip(case: Case, seconds: float) -> Row:
    """Solving alone, from the same scenarios written as SMPS."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"reading/storeader/usebenders": True, "limits/time": seconds, "limits/gap": 1e-6})
    with case.opened() as problem, tempfile.TemporaryDirectory() as folder:
        for name, text in problem.as_files(*problem.scenarios.possible()).items():
            Path(folder, name).write_text(text)
        model.readProblem(str(Path(folder, "reduced.smps")))
    row = timed(model.optimize, 1)[0]
    if model.getStatus() in ("optimal", "gaplimit"):
        return {**row, "result": f"{model.getPrimalbound():,.3f}, optimal"}
    best, bound = (
        f"{own:,.1f}" if abs(own) < 1e19 else "none" for own in (model.getPrimalbound(), model.getDualbound())
    )
    return {**row, "result": f"{STOPPED}; best {best}, bound {bound}"}


def l_shaped(case: Case, seconds: float) -> Row:
    """On HiGHS, without the time to build the scenarios. It has no time limit, so its process is ended from outside."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=_l_shaped, args=(case, theirs.send))
    process.start()
    while not ours.poll(1):
        assert process.is_alive()
    ours.recv()
    row = ours.recv() if ours.poll(seconds) else {"seconds": seconds, "runs": 1, "result": STOPPED}
    assert process.exitcode in (None, 0)
    process.kill()
    process.join()
    return row


def _l_shaped(case: Case, send: Callable[[Any], None]) -> None:
    from mpisppy.opt.lshaped import LShapedMethod

    with case.opened() as problem:
        creator = functools.partial(
            _scenario, _programs(problem), len(problem.variables), problem.scenarios.probabilities
        )
    options = {"root_solver": "highs", "sp_solver": "highs", "max_iter": 10_000, "tol": 1e-6, "verbose": False}
    method = LShapedMethod(options, [f"s{index}" for index in range(len(problem.scenarios))], creator)
    send("built")
    start = time.perf_counter()
    method.lshaped_algorithm()
    send({"seconds": time.perf_counter() - start, "runs": 1, "result": f"bound {method.root.obj():,.3f}"})


def _scenario(programs: list[LinearProgram], size: int, probabilities: np.ndarray, name: str) -> Any:
    import pyomo.environ as pyo
    from mpisppy.utils import sputils

    index = int(name[1:])
    scenario = to_pyomo(programs[index], size)
    scenario.model.objective = pyo.Objective(expr=scenario.cost)
    first_cost = pyo.quicksum(
        cost * own for cost, own in zip(programs[index].costs, scenario.first_stage, strict=False)
    )
    sputils.attach_root_node(scenario.model, first_cost, list(scenario.first_stage))
    scenario.model._mpisppy_probability = probabilities[index]
    return scenario.model


def _programs(problem: Any) -> list[LinearProgram]:
    program = problem.model.recourse.matrices
    assert program.cost_unit == 1
    return [program.scenario(index) for index in range(len(problem.scenarios))]
