"""This module times `solve` on large public instances, against the extensive form and two other decompositions."""

import functools
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

import ipdsr
from benchmarks.measurement import STOPPED, Row, stopped_row, timed
from ipdsr.models.problem_context import open_problem
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.highs import HighsSolver
from ipdsr.solving.solvers.pyomo_solvers import to_pyomo


class Case(NamedTuple):
    """A case is an SMPS instance, the number of scenarios to draw (None for all), the CVaR's weight λ, and a gap."""

    instance: Path
    n: int | None
    weight: float = 0.5
    gap: float = 1e-6

    @property
    def config(self) -> dict[str, Any]:
        """Return the config for `solve`."""
        return {"risk": {"weight": self.weight}, "solver": {"gap": self.gap}}

    @property
    def work(self) -> str:
        """Return the label of the case's rows."""
        label = f"solve {self.instance.name}"
        if self.n:
            label += f", N = {self.n:,}"
        if not self.weight:
            label += ", λ = 0"
        return label

    def opened(self) -> Any:
        """Return a context that opens the case's problem."""
        return open_problem(None, load_settings({"model": self.instance, **self.config}), self.n)


def ours(case: Case, repeats: int = 3) -> Row:
    """Time ipdsr. Everything counts: reading, drawing, solving, and costing the decision."""
    row, result = timed(lambda: ipdsr.solve(model=case.instance, n=case.n, config=case.config), repeats)
    summary = result.summary
    is_exact = summary["status"] == "optimal" and case.gap <= 1e-6
    ending = "optimal" if is_exact else f"within {100 * summary['gap']:.2g} %"
    return {**row, "result": f"{result.objective:,.3f}, {ending}"}


def frontier(case: Case, repeats: int = 5) -> Row:
    """Time a frontier of ten points, with all that counts in `ours`."""
    weights = (0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 5)
    ipdsr.frontier(model=case.instance, n=200, weights=weights[:2])  # so that no compiling is timed
    row, report = timed(lambda: ipdsr.frontier(model=case.instance, n=case.n, weights=weights), repeats)
    proven = sum(point["status"] == "optimal" for point in report.summary["points"])
    return {**row, "result": f"{proven} points optimal"}


def highs(case: Case, seconds: float) -> Row:
    """Time HiGHS on the extensive form, without the time to build it.

    For a linear program, simplex and interior point get `seconds` each, and the faster counts.
    """
    with case.opened() as problem:
        count = len(problem.scenarios)
        weights = count * problem.scenarios.probabilities
        program = ExtensiveForm.of(_programs(problem), len(problem.variables), weights, problem.risk).program()
    is_integer = program.integer.any()
    rows = []
    for algorithm in ("choose",) if is_integer else ("simplex", "ipm"):
        solver = HighsSolver(SolverSettings(options={"solver": algorithm, "time_limit": seconds}))
        solver.load(program)
        row, _ = timed(solver.highs.run, 1)
        info = solver.highs.getInfo()
        objective = info.objective_function_value / count
        if solver.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            ending = "optimal" if is_integer else f"optimal; {algorithm}"
            rows.append({**row, "result": f"{objective:,.3f}, {ending}"})
        del solver  # two copies of the largest programs would not fit in memory
    if rows:
        return min(rows, key=lambda row: row["seconds"])
    if is_integer:
        return stopped_row(seconds, f"{STOPPED}; best {objective:,.1f}, bound {info.mip_dual_bound / count:,.1f}")
    return stopped_row(seconds, f"{STOPPED}, by simplex and by interior point")


def scip(case: Case, seconds: float) -> Row:
    """Time SCIP's Benders decomposition on the same scenarios, without the time to write and read them as SMPS."""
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
        f"{value:,.1f}" if abs(value) < 1e19 else "none" for value in (model.getPrimalbound(), model.getDualbound())
    )
    return {**row, "result": f"{STOPPED}; best {best}, bound {bound}", "is_stopped": True}


def l_shaped(case: Case, seconds: float) -> Row:
    """Time mpi-sppy's L-shaped method on HiGHS, without the time to build the scenarios.

    It has no time limit, so it runs in another process, which is ended after `seconds`.
    """
    receiver, sender = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=_run_l_shaped, args=(case, sender.send))
    process.start()
    while not receiver.poll(1):
        assert process.is_alive()
    receiver.recv()  # the scenarios are built, and the clock starts
    row = receiver.recv() if receiver.poll(seconds) else stopped_row(seconds)
    assert process.exitcode in (None, 0)
    process.kill()
    process.join()
    return row


def _run_l_shaped(case: Case, send: Callable[[Any], None]) -> None:
    from mpisppy.opt.lshaped import LShapedMethod

    with case.opened() as problem:
        creator = functools.partial(
            _mpisppy_scenario, _programs(problem), len(problem.variables), problem.scenarios.probabilities
        )
    options = {"root_solver": "highs", "sp_solver": "highs", "max_iter": 10_000, "tol": 1e-6, "verbose": False}
    method = LShapedMethod(options, [f"s{index}" for index in range(len(problem.scenarios))], creator)
    send("built")
    start = time.perf_counter()
    method.lshaped_algorithm()
    send({"seconds": time.perf_counter() - start, "runs": 1, "result": f"bound {method.root.obj():,.3f}"})


def _mpisppy_scenario(
    programs: list[LinearProgram], first_stage_size: int, probabilities: np.ndarray, name: str
) -> Any:
    import pyomo.environ as pyo
    from mpisppy.utils import sputils

    index = int(name[1:])
    scenario = to_pyomo(programs[index], first_stage_size)
    scenario.model.objective = pyo.Objective(expr=scenario.cost)
    first_cost = pyo.quicksum(
        cost * variable for cost, variable in zip(programs[index].costs, scenario.first_stage, strict=False)
    )
    sputils.attach_root_node(scenario.model, first_cost, list(scenario.first_stage))
    scenario.model._mpisppy_probability = probabilities[index]
    return scenario.model


def _programs(problem: Any) -> list[LinearProgram]:
    program = problem.model.recourse.matrices
    assert program.cost_unit == 1
    return [program.scenario(index) for index in range(len(problem.scenarios))]
