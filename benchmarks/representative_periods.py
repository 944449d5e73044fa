"""This module measures the true gap of representative days and weeks: ours, and those that tsam chooses."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ipdsr
from benchmarks import europe
from benchmarks.measurement import Row
from benchmarks.report import markdown
from ipdsr.inputs import Inputs
from ipdsr.representative_periods.abridger import Abridger

NEUTRAL = {"risk": {"weight": 0}}
HOURS = {"day": 24, "week": 168}
EXTREMES = {"max_value": ["load", "net load"], "max_period": ["net load"]}
GAPS = ("ipdsr", "tsam", "tsam, fitted", "with extremes", "with extremes, fitted")


def ours(series: Path, hydrogen: bool, period: str, k: int) -> Row:
    """Return the true cost that our periods lead to on the five years, and the bound."""
    network = europe.chronology(series, len(europe.YEARS), hydrogen=hydrogen)
    result = ipdsr.reduce(model=network, period=period, k=k, config=NEUTRAL)
    return {"ipdsr": result.objective, "bound": result.summary["lower_bound"]}


def tsams(series: Path, hydrogen: bool, period: str, k: int) -> Row:
    """Return the true costs that tsam's periods lead to: as tsam gives them, and once they are fitted as ours are."""
    network, row = europe.chronology(series, len(europe.YEARS), hydrogen=hydrogen), {}
    inputs = Inputs.of(None, NEUTRAL, network, first_stage=None, n=None, period=period)
    with inputs.problem(None, None) as problem:
        abridger = Abridger(problem, inputs.settings.seed, None)
        for name, has_extremes in ("tsam", False), ("with extremes", True):
            typical, centres, counts = _typical_periods(network, HOURS[period], k, has_extremes)
            decision = ipdsr.solve(model=_weighted(network, typical, counts), config=NEUTRAL).decision
            row[name] = float(problem.costs(decision.to_numpy())[0])
            row[f"{name}, fitted"] = abridger.reduce(k, (), (centres, counts / counts.sum()))[1]
    return row


def table(rows: pd.DataFrame) -> str:
    """Return each way's gap: the share of its true cost that lies above the bound."""
    rows = rows.groupby("work", sort=False).first()
    gaps = {name: (100 * (1 - rows["bound"] / rows[name])).map("{:.3g} %".format) for name in GAPS}
    return markdown({"network and periods": rows.index, **gaps})


def _typical_periods(network: Any, hours: int, k: int, has_extremes: bool) -> tuple[pd.DataFrame, Any, Any]:
    """Return tsam's `k` periods in the order of time: their series, their indices, and how many each stands for.

    The extremes are the periods with the highest load, the highest net load, and the highest mean net load.
    """
    import tsam

    loads, availabilities = network.loads_t.p_set, network.generators_t.p_max_pu
    load, weather = loads.sum(axis=1), availabilities.mean(axis=1)
    series, options = pd.concat([loads, availabilities], axis=1), {}
    if has_extremes:
        series["load"], series["net load"] = load, load - weather * load.mean() / weather.mean()
        options = {"extremes": tsam.ExtremeConfig("append", **EXTREMES), "weights": {"load": 1e-3, "net load": 1e-3}}
    for clusters in range(k, 0, -1):  # the extremes count among the k
        result = tsam.aggregate(series, clusters, period_duration=hours, **options)
        if len(centres := np.array(result.clustering.cluster_centers)) <= k:
            break
    order, counts = np.argsort(centres), np.bincount(result.clustering.cluster_assignments)
    return result.cluster_representatives.loc[order], centres[order], counts[order]


def _weighted(network: Any, typical: pd.DataFrame, counts: Any) -> Any:
    """Return the network on these series. Its storage runs through them in turn."""
    weighted, steps = network.copy(), network.snapshots[: len(typical)]
    weighted.set_snapshots(steps)
    for frame in weighted.loads_t.p_set, weighted.generators_t.p_max_pu:
        frame.loc[:, :] = typical[frame.columns].to_numpy()
    repeats = np.repeat(counts, len(steps) // len(counts))
    for weighting in "objective", "generators":
        weighted.snapshot_weightings[weighting] *= repeats * len(network.snapshots) / repeats.sum()
    return weighted
