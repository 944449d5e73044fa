"""The paper's indices OG (8), WD (7) and ϱ, from the stored records of a benchmark and a reduction."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import Risk

TIE = 1e-6  # costs tie at the VaR at an optimum, to the solver's precision
FEW_ITERATIONS = 5
ZERO_LOSS = 1e-4  # of the mean size of a cost

Record = Mapping[str, Any]


def gap_percent(objective: float, optimum: float | None) -> float:
    """OG, equation (8), over the optimum's absolute value. It is undefined where that is 0 and the gap is not."""
    if optimum is None or (abs(optimum) < 1e-9 and abs(objective - optimum) > 1e-9):
        return np.nan
    return 100 * (objective - optimum) / abs(optimum) if abs(optimum) >= 1e-9 else 0.0


def wasserstein(first: Floats, second: Floats, probabilities: Floats) -> float:
    """WD, equation (7): the distance of two cost distributions."""
    from scipy.stats import wasserstein_distance

    possible = probabilities > 0
    return float(
        wasserstein_distance(first[possible], second[possible], probabilities[possible], probabilities[possible])
    )


def worst_cases(costs: Floats, probabilities: Floats, risk: Risk) -> np.ndarray:
    """Which scenarios cost strictly more than the VaR."""
    threshold = risk.value_at_risk(costs, probabilities)
    return (probabilities > 0) & (costs > threshold + TIE * abs(threshold))


def distribution(benchmark: Record) -> tuple[Floats, Floats, Risk]:
    return np.array(benchmark["costs"], dtype=float), np.array(benchmark["probabilities"]), Risk(**benchmark["risk"])


def benchmark_row(benchmark: Record) -> dict[str, Any]:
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
    row = {key: reduction[key] for key in ("seed", "n", "k", "method", "status")}
    notes = list(reduction["notes"])
    if reduction["status"] != "skipped":
        costs, probabilities, risk = distribution(benchmark)
        row["worst_cases"] = int(worst_cases(costs, probabilities, risk)[reduction["indices"]].sum())
        row["wd"] = wasserstein(np.array(reduction["costs"], dtype=float), costs, probabilities)
        row |= _gaps(reduction["objective"], benchmark)
        row |= {key: reduction[key] for key in ("processing_seconds", "clustering_seconds", "seconds")}
        row |= _course(reduction["history"], benchmark["objective"])
        if row["gap"] < 0:
            notes.append("OG is below 0: this decision beats the benchmark's, within the benchmark's bound.")
    return {**row, "note": " ".join(notes)}


def _gaps(objective: float, benchmark: Record) -> dict[str, Any]:
    best, bound = benchmark["objective"], benchmark["lower_bound"]
    return {
        "og_percent": gap_percent(objective, best),
        "og_to_bound_percent": gap_percent(objective, bound),
        "gap": objective - best,
        "objective": objective,
        "benchmark_bound": bound,
    }


def _course(history: list[Record], optimum: float) -> dict[str, Any]:
    """What the scorecard needs of the iterations. A gap is near the best if it is at most twice as large."""
    steps = [step for step in history if "selection_status" in step]
    course: dict[str, Any] = (
        {"proven_share": np.mean([step["selection_status"] == "optimal" for step in steps])} if steps else {}
    )
    if steps and "relative_loss" in steps[0]:
        gaps = np.maximum(np.array([step["objective"] for step in steps]) - optimum, TIE * abs(optimum))
        near = gaps <= 2 * gaps.min()
        course["zero_loss_share"] = np.mean([step["relative_loss"] <= ZERO_LOSS for step in steps])
        course["found_early"] = float(near[:FEW_ITERATIONS].any())
        course["settled"] = float(near[min(FEW_ITERATIONS, len(near)) - 1 :].all())
    return course
