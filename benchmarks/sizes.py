"""This module times `solve` on problems that are large in one direction each, and the choice of its algorithm."""

import functools
import time
from pathlib import Path
from typing import Any

import pandas as pd

import ipdsr
from benchmarks.decompositions import Case
from benchmarks.measurement import Row, timed
from benchmarks.report import markdown

ALGORITHMS = ("extensive", "cuts", "auto")
QUICK_SECONDS = 3  # a quicker solve is timed three times


def network(path: Path, gap: float, repeats: int, weight: float = 0.5) -> Row:
    """Time `solve` on a network, with its reading. `weight` is λ."""
    config = {"solver": {"gap": gap}, "risk": {"weight": weight}}
    row, result = timed(lambda: ipdsr.solve(model=path, config=config), repeats)
    summary = result.summary
    ending = f"{summary['status']} to {gap:g}" if summary["status"] == "optimal" else summary["reason"]
    return {**row, "result": f"{result.objective:.6g}, {ending}; {summary['passes']:.0f} passes"}


def in_time(case: Case, seconds: float) -> Row:
    """Run `solve` under a time limit, and report the gap that it has proven by then."""
    row, result = timed(lambda: ipdsr.solve(model=case.instance, n=case.n, config=case.config, time_limit=seconds), 1)
    return {**row, "result": f"{result.objective:,.1f}, within {100 * result.summary['gap']:.2g} %"}


def algorithms(case: Case) -> Row:
    """Time `solve` with each value of `solver.algorithm`."""

    def solve(algorithm: str) -> Any:
        config = {**case.config, "solver": {"gap": case.gap, "algorithm": algorithm}}
        return ipdsr.solve(model=case.instance, n=case.n, config=config)

    row = {}
    for algorithm in ALGORITHMS:
        start, result = time.perf_counter(), solve(algorithm)
        assert result.status == "optimal"
        if (seconds := time.perf_counter() - start) < QUICK_SECONDS:
            seconds = timed(functools.partial(solve, algorithm), 3)[0]["seconds"]
        row[algorithm] = seconds
    return row


def algorithms_table(rows: pd.DataFrame) -> str:
    """Return each algorithm's time, and that of `auto` as a multiple of the better one's."""
    cells = {"work": rows["work"], **{f"`{name}`": rows[name].map("{:.2f} s".format) for name in ALGORITHMS}}
    ratios = rows["auto"] / rows[["extensive", "cuts"]].min(axis=1)
    return markdown({**cells, "× the better": ratios.map("{:.1f}".format)})
