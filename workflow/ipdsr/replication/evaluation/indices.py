"""This module computes the paper's indices from the stored records of a benchmark and a reduction.

- OG, the optimality gap, is how much more the reduction's decision costs on all scenarios than the optimum.
- WD is the Wasserstein distance between the two decisions' distributions of cost.
- ϱ counts the representatives that are worst cases: they cost more than the VaR at the benchmark's decision.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import RiskMeasure, risk_of

TIE_TOLERANCE = 1e-6  # costs tie at the VaR at an optimum, to the solver's precision
FEW_ITERATIONS = 5
ZERO_LOSS = 1e-4  # of the mean size of a cost

Record = Mapping[str, Any]


def gap_percent(objective: float, optimum: float | None) -> float:
    """Return OG, equation (8), in per cent of the optimum's absolute value.

    It is NaN without an optimum, or where that is 0 and the gap is not.
    """
    if optimum is None:
        return np.nan
    if abs(optimum) >= 1e-9:
        return 100 * (objective - optimum) / abs(optimum)
    return np.nan if abs(objective - optimum) > 1e-9 else 0.0


def wasserstein(first: Floats, second: Floats, probabilities: Floats) -> float:
    """Return WD, equation (7): the Wasserstein distance of two decisions' costs."""
    from scipy.stats import wasserstein_distance

    possible = probabilities > 0
    return float(
        wasserstein_distance(first[possible], second[possible], probabilities[possible], probabilities[possible])
    )


def worst_cases(costs: Floats, probabilities: Floats, risk: RiskMeasure) -> np.ndarray:
    """Tell which scenarios cost strictly more than the VaR."""
    threshold = risk.value_at_risk(costs, probabilities)
    return (probabilities > 0) & (costs > threshold + TIE_TOLERANCE * abs(threshold))


def distribution(benchmark: Record) -> tuple[Floats, Floats, RiskMeasure]:
    """Return a benchmark's costs, their probabilities, and the risk measure."""
    return np.array(benchmark["costs"], dtype=float), np.array(benchmark["probabilities"]), risk_of(benchmark["risk"])


def benchmark_row(benchmark: Record) -> dict[str, Any]:
    """Return the benchmark's own row of indices, as the method "benchmark"."""
    reason = f" Reason: {benchmark['reason']}." if benchmark.get("reason") else ""  # older records have none
    unproven = f"Not proven optimal: the best decision found, with its bound.{reason}"
    notes = [] if benchmark["status"] == "optimal" else [unproven]
    return {
        **{key: benchmark[key] for key in ("seed", "n")},
        "k": benchmark["n"],
        "method": "benchmark",
        "status": benchmark["status"],
        "worst_cases": int(worst_cases(*distribution(benchmark)).sum()),
        "wd": 0.0,
        **_gaps(benchmark["objective"], benchmark),
        "seconds": benchmark["seconds"],
        "note": " ".join(notes + benchmark["notes"]),
    }


def reduction_row(reduction: Record, benchmark: Record) -> dict[str, Any]:
    """Return a reduction's row of indices. A skipped one has only its note."""
    row = {key: reduction[key] for key in ("seed", "n", "k", "method", "status")}
    notes = list(reduction["notes"])
    if reduction["status"] != "skipped":
        costs, probabilities, risk = distribution(benchmark)
        row["worst_cases"] = int(worst_cases(costs, probabilities, risk)[reduction["indices"]].sum())
        row["wd"] = wasserstein(np.array(reduction["costs"], dtype=float), costs, probabilities)
        row |= _gaps(reduction["objective"], benchmark)
        row |= {key: reduction[key] for key in ("processing_seconds", "clustering_seconds", "seconds")}
        row["passes"] = reduction.get("passes")  # older records have none
        row |= _convergence(reduction["history"], benchmark["objective"])
        if row["gap"] < 0:
            notes.append("OG is below 0: this decision beats the benchmark's, within the benchmark's bound.")
    return {**row, "note": " ".join(notes)}


def budget_row(reduction: Record, result: Record, benchmark: Record) -> dict[str, Any]:
    """Return the row of what a reduction's method gives within a budget of passes."""
    row = {key: reduction[key] for key in ("seed", "n", "k", "method")}
    return row | {key: result[key] for key in ("budget", "passes")} | _gaps(result["objective"], benchmark)


def _gaps(objective: float, benchmark: Record) -> dict[str, Any]:
    best, bound = benchmark["objective"], benchmark["lower_bound"]
    return {
        "og_percent": gap_percent(objective, best),
        "og_to_bound_percent": gap_percent(objective, bound),
        "gap": objective - best,
        "objective": objective,
        "benchmark_bound": bound,
    }


def _convergence(history: list[Record], optimum: float) -> dict[str, Any]:
    """Return what the scorecard needs of the iterations. A gap is near the best if it is at most twice that."""
    steps = [step for step in history if "selection_status" in step]
    if not steps:
        return {}
    indices: dict[str, Any] = {"proven_share": np.mean([step["selection_status"] == "optimal" for step in steps])}
    if "relative_loss" in steps[0]:
        gaps = np.maximum(np.array([step["objective"] for step in steps]) - optimum, TIE_TOLERANCE * abs(optimum))
        near = gaps <= 2 * gaps.min()
        indices["zero_loss_share"] = np.mean([step["relative_loss"] <= ZERO_LOSS for step in steps])
        indices["found_early"] = float(near[:FEW_ITERATIONS].any())
        indices["settled"] = float(near[min(FEW_ITERATIONS, len(near)) - 1 :].all())
    return indices
