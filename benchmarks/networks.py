"""Weather years made from a PyPSA network of one year, solved by ipdsr and by PyPSA."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import ipdsr
from benchmarks.decomposing import STOPPED
from benchmarks.measuring import Row, timed
from ipdsr.settings.settings import load_settings

GAP = 1e-4
BLOCK_DAYS, MOST_SHIFTED_DAYS = 5, 21
HIGHS = {
    "simplex": {"solver": "simplex"},
    # It may stop at our gap, and needs no vertex.
    "interior point": {"solver": "ipm", "ipm_optimality_tolerance": GAP, "run_crossover": "off"},
}


def write_weather_years(source: str, count: int, path: Path) -> Row:
    """Each block of days takes the wind and sun of a nearby one, so that seasons and calm spells remain."""
    network, random = _opened(source), np.random.default_rng(0)
    weather, steps = network.generators_t.p_max_pu.copy(), np.arange(len(network.snapshots))
    steps_a_day = len(steps) // 365
    blocks = steps // (BLOCK_DAYS * steps_a_day)
    network.set_scenarios({f"year {number:02}": 1 / count for number in range(count)})
    for label in network.scenarios:
        shifts = steps_a_day * random.integers(-MOST_SHIFTED_DAYS, MOST_SHIFTED_DAYS + 1, blocks[-1] + 1)
        for name, values in weather.items():
            network.generators_t.p_max_pu[label, name] = values.to_numpy()[(steps + shifts[blocks]) % len(steps)]
    network.export_to_netcdf(path)
    return {}


def solving(path: Path, repeats: int) -> Row:
    """Everything counts: reading, building, solving, and costing the decision."""
    row, result = timed(lambda: ipdsr.solve(model=path, config={"solver": {"gap": GAP}}), repeats)
    return {**row, "result": f"{result.objective:.6g}, {result.summary['status']}; gap {result.summary['gap']:.1e}"}


def reducing(path: Path, k: int, method: str) -> Row:
    row, result = timed(lambda: ipdsr.reduce(model=path, k=k, method=method), 1)
    return {**row, "result": f"{result.objective:.6g}, proven {100 * result.summary['gap']:.2g} %"}


def by_pypsa(path: Path, way: str, seconds: float) -> Row:
    """Reading and building count too, but only HiGHS's own run is limited to `seconds`."""
    risk = load_settings().risk

    def solve() -> tuple[str, Any]:
        network = _opened(path)
        network.set_risk_preference(alpha=risk.confidence, omega=risk.weight / (1 + risk.weight))
        options = {**HIGHS[way], "time_limit": seconds, "log_to_console": False}
        return network.optimize(include_objective_constant=False, io_api="direct", solver_options=options)[1], network

    row, (ending, network) = timed(solve, 1)
    if ending == "optimal":
        return {**row, "result": f"{(1 + risk.weight) * network.objective:.6g}, optimal"}
    return {**row, "result": STOPPED if ending == "time_limit" else f"gave up, with the status {ending}"}


def _opened(path: str | Path) -> Any:
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    return pypsa.Network(path)
