"""This module makes weather years from a PyPSA network of one year, and times ipdsr and PyPSA on them."""

import logging
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import ipdsr
from benchmarks.measurement import STOPPED, Row, timed
from ipdsr.settings.settings import load_settings

GAP = 1e-4
DAYS_PER_BLOCK = 5
MAX_SHIFT_DAYS = 21
HIGHS_OPTIONS = {
    "simplex": {"solver": "simplex"},
    "interior point": {"solver": "ipm", "run_crossover": "off"},  # it needs no vertex
}
TIMED_SOLVE = """
import os, sys, time, ipdsr
assert ipdsr.__file__.startswith(os.getcwd())
start = time.perf_counter()
result = ipdsr.solve(model=sys.argv[1], config={"solver": {"gap": float(sys.argv[2])}, "risk": {"weight": 0}})
print(time.perf_counter() - start, result.objective, result.summary["status"])
"""


def write_weather_years(source: str, count: int, path: Path) -> Row:
    """Write the network `source` with `count` scenarios to `path`.

    In each scenario, a block of days takes the wind and sun of a nearby block, so that seasons and calm spells remain.
    """
    network = _open_network(source)
    random = np.random.default_rng(0)
    weather = network.generators_t.p_max_pu.copy()
    steps = np.arange(len(network.snapshots))
    steps_per_day = len(steps) // 365
    blocks = steps // (DAYS_PER_BLOCK * steps_per_day)
    network.set_scenarios({f"year {number:02}": 1 / count for number in range(count)})
    for label in network.scenarios:
        shifts = steps_per_day * random.integers(-MAX_SHIFT_DAYS, MAX_SHIFT_DAYS + 1, blocks[-1] + 1)
        for name, values in weather.items():
            network.generators_t.p_max_pu[label, name] = values.to_numpy()[(steps + shifts[blocks]) % len(steps)]
    network.export_to_netcdf(path)
    return {}


def solving(path: Path, repeats: int) -> Row:
    """Time `solve`. Everything counts: reading, building, solving, and costing the decision."""
    row, result = timed(lambda: ipdsr.solve(model=path, config={"solver": {"gap": GAP}}), repeats)
    return {**row, "result": f"{result.objective:.6g}, {result.summary['status']}; gap {result.summary['gap']:.1e}"}


def reducing(path: Path, k: int, method: str) -> Row:
    """Time `reduce` to `k` years, with its bound."""
    row, result = timed(lambda: ipdsr.reduce(model=path, k=k, method=method), 1)
    return {**row, "result": f"{result.objective:.6g}, proven {100 * result.summary['gap']:.2g} %"}


def by_pypsa(path: Path, algorithm: str, seconds: float, gap: float = GAP) -> Row:
    """Time PyPSA's own solve. Reading and building count too, but only the run of HiGHS is limited to `seconds`.

    A network with scenarios gets our default risk. The interior-point method may stop at the `gap`.
    """
    risk = load_settings().risk
    options = {**HIGHS_OPTIONS[algorithm], "ipm_optimality_tolerance": gap, "time_limit": seconds}
    options["log_to_console"] = False

    def solve() -> tuple[str, Any]:
        network = _open_network(path)
        if network.has_scenarios:
            network.set_risk_preference(alpha=risk.confidence, omega=risk.weight / (1 + risk.weight))
        return network.optimize(include_objective_constant=False, io_api="direct", solver_options=options)[1], network

    row, (status, network) = timed(solve, 1)
    if status == "optimal":
        return {**row, "result": f"{(1 + risk.weight * network.has_scenarios) * network.objective:.6g}, optimal"}
    if status == "time_limit" or row["seconds"] >= seconds:  # without crossover, the status is then "unknown"
        return {**row, "result": STOPPED, "is_stopped": True}
    return {**row, "result": f"gave up, with the status {status}"}


def write(path: Path, make: Callable[..., Any], *arguments: Any) -> Row:
    """Write the network that `make` returns, as a benchmark without a result."""
    make(*arguments).export_to_netcdf(path)
    return {}


def by_release(path: Path, commit: str, gap: float) -> Row:
    """Time a risk-neutral `solve` by an earlier commit of this repository. It gets all cores."""
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=root, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        command = [sys.executable, "-c", TIMED_SOLVE, str(path.resolve()), str(gap)]
        printed = subprocess.run(command, cwd=f"{folder}/workflow", check=True, capture_output=True, text=True).stdout
    seconds, objective, status = printed.split()[-3:]
    return {"seconds": float(seconds), "runs": 1, "result": f"{float(objective):.6g}, {status} to {gap:g}"}


def _open_network(path: str | Path) -> Any:
    return quiet_pypsa().Network(path)


def quiet_pypsa() -> Any:
    """Import PyPSA, and keep it from warning and from asking for updates."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    return pypsa
