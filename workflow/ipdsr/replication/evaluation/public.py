"""This module measures each run of the public benchmark against the solve of its sample.

A run's *true gap* is to the optimum, or to the best bound if that is not proven. Its *proven gap* is to the run's own
bound, which is all that a user would know. A *case* is an instance with one K.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.budgets import sorted_by_budget
from ipdsr.replication.evaluation.indices import Record, gap_percent

RESOLUTION = 1e-4  # per cent: what a solve is proven to. A smaller gap counts as 0, and a smaller difference as a tie
CASE = ["instance", "k"]
OPTIMUM, BEST_BOUND, NO_BOUND = "optimum", "best bound", "no bound"  # what a true gap is measured against


def public_runs(solves: Sequence[Record], reductions: Sequence[Record]) -> pd.DataFrame:
    """Return a row for each solve, as the method "benchmark", one for each reduction, and one for each budget."""
    rows = []
    for solve in solves:
        runs = [
            run
            for run in reductions
            if run["instance"] == solve["instance"] and (solve["is_whole"] or run["seed"] == solve["seed"])
        ]
        runs.insert(0, {**solve, "method": "benchmark", "k": solve["n"]})
        against, reference = OPTIMUM, solve["objective"]
        if solve["status"] != "optimal":
            bounds = [run["lower_bound"] for run in runs if run.get("lower_bound") is not None]
            against, reference = (BEST_BOUND, max(bounds)) if bounds else (NO_BOUND, None)
        about = {"checksum": solve["checksum"], "n": solve["n"], "against": against, "solve_seconds": solve["seconds"]}
        rows += [{**about, **_row(run, reference, -1 if solve["maximises"] else 1)} for run in runs]
        rows += [{**about, **_budget_row(run, result, reference)} for run in runs for result in run.get("budgets", ())]
    return pd.DataFrame(rows)


def _row(run: Record, reference: float | None, sign: int) -> dict[str, Any]:
    """Return a run's row. Both gaps are shares of the `reference`, so the proven one is never the smaller."""
    row = {key: run.get(key) for key in ("instance", "seed", "k", "method", "status", "passes", "representatives")}
    row |= {key: run.get(key) for key in ("seconds", "bound_seconds")}
    reason = f"The solve ended at a limit: {run['reason']}." if run["status"] == "limit" else ""
    row["note"] = " ".join(filter(None, [reason, *run["notes"]]))
    if run["status"] != "skipped":
        true_gap, bound = gap_percent(run["objective"], reference), run["lower_bound"]
        proven_gap = np.nan if bound is None else max(true_gap - gap_percent(bound, reference), true_gap)
        gaps = {"true_gap_percent": true_gap, "proven_gap_percent": proven_gap}
        row |= {name: 0.0 if gap < RESOLUTION else gap for name, gap in gaps.items()}
        row["objective"] = sign * run["objective"]
    return row


def _budget_row(run: Record, result: Record, reference: float | None) -> dict[str, Any]:
    gap = gap_percent(np.inf if result["objective"] is None else result["objective"], reference)
    row = {key: run[key] for key in (*CASE, "seed", "method")} | {key: result[key] for key in ("budget", "passes")}
    return row | {"true_gap_percent": 0.0 if gap < RESOLUTION else gap}


def case_budgets(budgets: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds, with a row for each case, budget and method."""
    medians = budgets.reindex(columns=[*CASE, "budget", "method", "passes", "true_gap_percent"])
    medians = medians.groupby([*CASE, "budget", "method"], sort=False).agg(
        passes=("passes", "median"),
        seeds=("true_gap_percent", "count"),
        true_gap_percent=("true_gap_percent", "median"),
        worst_percent=("true_gap_percent", "max"),
    )
    return sorted_by_budget(medians.reset_index(), CASE)


def reductions_of(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the reductions, with their time as a multiple of the solve's."""
    reductions = runs[runs["method"] != "benchmark"]
    return reductions.assign(time_ratio=reductions["seconds"].astype(float) / reductions["solve_seconds"])


def case_medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds, with a row for each case and method.

    A run without a bound counts as the worst in the median proven gap.
    """
    reductions = reductions_of(runs)
    reductions["proven_gap_percent"] = reductions["proven_gap_percent"].fillna(np.inf)
    times = ("seconds", "bound_seconds", "solve_seconds", "time_ratio")
    medians = reductions.groupby([*CASE, "n", "method"], sort=False).agg(
        seeds=("objective", "count"),
        true_gap_percent=("true_gap_percent", "median"),
        worst_percent=("true_gap_percent", "max"),
        against=("against", lambda kinds: " or ".join(sorted(set(kinds)))),
        proven_gap_percent=("proven_gap_percent", "median"),
        passes=("passes", "median"),
        representatives=("representatives", "median"),
        **{name: (name, "median") for name in times},
        note=("note", _common_notes),
    )
    order = list(runs["instance"].unique())
    medians = medians.replace({"proven_gap_percent": {np.inf: np.nan}}).reset_index()
    return medians.sort_values(
        CASE, key=lambda column: column.map(order.index) if column.name == "instance" else column
    )


def run_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the true gaps, with a row for each case and seed, and a column for each method."""
    reductions = reductions_of(runs)
    gaps = reductions.pivot(index=[*CASE, "seed"], columns="method", values="true_gap_percent")
    return gaps[reductions["method"].unique()].dropna(how="all")


def _common_notes(notes: pd.Series) -> str:
    """Return the most frequent note, with its count."""
    counts = notes[notes != ""].value_counts(sort=False)
    return f"In {counts.max()} of {len(notes)}: {counts.idxmax()}" if len(counts) else ""
