"""This module times ipdsr on the plant."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import ipdsr
from benchmarks.measurement import Row, timed
from ipdsr.problems.vpp.plant import Plant
from ipdsr.problems.vpp.problem import VppProblem
from ipdsr.reduction.methods.ipdsr.method import select_representatives
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.scenarios.table_writer import write_scenarios
from ipdsr.settings.settings import load_settings

FLAT_OFFER = np.full(96, 300.0)
NO_BOUND = {"reduction": {"bound": False}}


def plant_on(days: ScenarioSet) -> VppProblem:
    """Return the default plant's problem on these days."""
    settings = load_settings()
    return VppProblem(days, Plant.of(settings.vpp, days.step_length()), settings.risk, settings.solver)


def days_to_cost(negative: bool, real: str | None) -> ScenarioSet:
    """Return 1,000 synthetic days, or else the days with a negative price from a real or synthetic year."""
    if not negative:
        return synthesise(1000, 0)
    days = ipdsr.read(real) if real else synthesise(364, 0, negative_prices=True)
    return days.take(np.flatnonzero(days.series["price"].min(axis=1) < 0))


def costing(negative: bool, real: str | None) -> Row:
    """Time the costing of a flat offer, for one day."""
    problem = plant_on(days_to_cost(negative, real))
    problem.recourse.costs(FLAT_OFFER)
    row, costs = timed(lambda: problem.recourse.costs(FLAT_OFFER), 401, per=len(problem.scenarios))
    return {**row, "result": f"mean of the first 88 days {costs[:88].mean():.4f}"}


def solving(n: int, gap: float) -> Row:
    """Time `solve` on `n` synthetic days, to this relative gap."""
    warm_up(load_settings(), ["benchmark"])
    scenarios = synthesise(n, 0)
    row, result = timed(lambda: ipdsr.solve(scenarios, config={"solver": {"gap": gap}}), _repeats(n))
    return {
        **row,
        "n": n,
        "result": f"{result.objective:.3f}, {result.summary['status']} to {gap:g}",
        "objective": result.objective,
    }


def reducing(n: int, method: str, optimum: float) -> Row:
    """Time `reduce` with its bound. The result gives the optimality gap (OG), and the time of the method alone."""
    warm_up(load_settings(), [method, "benchmark"])
    scenarios = synthesise(n, 0)
    row, result = timed(lambda: ipdsr.reduce(scenarios, 20, method), _repeats(n))
    gap = result.objective / optimum - 1
    proven, method_seconds = result.summary["gap"], result.summary["seconds"]
    return {
        **row,
        "n": n,
        "result": f"OG {100 * gap:.2g} %, proven {100 * proven:.2g} %; {method_seconds:.2f} s without the bound",
    }


def selecting(selection: str) -> Row:
    """Time one selection of 20 representatives from 400 costs, by the `constructive` way or by the `mip`."""
    settings = load_settings({"reduction": {"ipdsr": {"selection": selection}}})
    scenarios = synthesise(400, 0)
    costs = ipdsr.reduce(scenarios, 20, "km-e").costs.to_numpy()
    warm_up(settings, ["ipdsr"])
    row, step = timed(
        lambda: select_representatives(costs, scenarios.probabilities, 20, settings.risk, settings.reduction),
        3 if selection == "mip" else 51,
    )
    return {**row, "result": f"relative loss {step.relative_loss:.0e}, {step.status}"}


def solve_command(real: str | None) -> Row:
    """Time `ipdsr solve` on a year of days from the shell, with its imports and its reading."""
    warm_up(load_settings(), ["benchmark"], negative_prices=True)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(real or f"{folder}/days.csv")
        if not real:
            write_scenarios(synthesise(364, 0, negative_prices=True), file)
        row, _ = timed(lambda: _command("solve", file, "--out", folder), 3)
        summary = json.loads(Path(folder, "summary.json").read_text())
    objective, bound = summary["objective"], summary["lower_bound"]
    return {**row, "result": f"{objective:.3f}, bound {bound:.2f} ({100 * (1 - bound / objective):.2f} % below)"}


def write_large_table(file: str) -> Row:
    """Write a table of 100,000 synthetic days, as the input of `reduce_command`."""
    import pyarrow as pa
    import pyarrow.csv

    from ipdsr.scenarios.table_writer import to_frame

    scenarios = synthesise(100_000, 0)
    if file.endswith(".csv"):  # pandas would take a minute
        return timed(lambda: pyarrow.csv.write_csv(pa.Table.from_pandas(to_frame(scenarios)), file), 1)[0]
    return timed(lambda: write_scenarios(scenarios, Path(file)), 1)[0]


def reduce_command(file: str) -> Row:
    """Time `ipdsr reduce` from the shell."""
    return timed(lambda: _command("reduce", file, "-k", 20, "--out", Path(file).parent), 1)[0]


def paper(folder: Path) -> Row:
    """Time the workflow of the paper in an empty folder, with nothing compiled yet."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    os.chdir(folder)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    return timed(lambda: _command("run", "--cores", 2), 1)[0]


def _repeats(n: int) -> int:
    return 3 if n <= 10_000 else 1


def _command(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "ipdsr", *map(str, words)], check=True, capture_output=True)
