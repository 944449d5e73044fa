"""This module makes weather years from a PyPSA network of one year, and times ipdsr and PyPSA on them."""

import logging
import warnings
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
    # It may stop at our gap, and needs no vertex.
    "interior point": {"solver": "ipm", "ipm_optimality_tolerance": GAP, "run_crossover": "off"},
}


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


def by_pypsa(path: Path, algorithm: str, seconds: float) -> Row:
    """Time PyPSA's own solve. Reading and building count too, but only the run of HiGHS is limited to `seconds`."""
    risk = load_settings().risk

    def solve() -> tuple[str, Any]:
        network = _open_network(path)
        network.set_risk_preference(alpha=risk.confidence, omega=risk.weight / (1 + risk.weight))
        options = {**HIGHS_OPTIONS[algorithm], "time_limit": seconds, "log_to_console": False}
        return network.optimize(include_objective_constant=False, io_api="direct", solver_options=options)[1], network

    row, (status, network) = timed(solve, 1)
    if status == "optimal":
        return {**row, "result": f"{(1 + risk.weight) * network.objective:.6g}, optimal"}
    if status == "time_limit":
        return {**row, "result": STOPPED, "is_stopped": True}
    return {**row, "result": f"gave up, with the status {status}"}


def _open_network(path: str | Path) -> Any:
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    return pypsa.Network(path)
