"""This module lays out our results as the paper's example and figures are. Table II has a module of its own."""

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.claims import PAPERS_METHODS
from ipdsr.replication.evaluation.indices import Record, gap_percent

PAPERS_EXAMPLE = {"benchmark": 0.0, "ipdsr": 0.50, "hc-e": 6.83}  # OG at N = 100 and K = 10; the paper says only "HC"
GAPS = ["og_percent", "og_to_bound_percent", "gap", "objective", "benchmark_bound"]


def example_table(indices: pd.DataFrame) -> pd.DataFrame:
    """Return the example's comparison of IPDSR with hierarchical clustering, beside the paper's values."""
    columns = [
        "method",
        "n",
        "k",
        "og_percent",
        "paper_og_percent",
        *GAPS[1:3],
        "worst_cases",
        "passes",
        "status",
        "note",
    ]
    return indices.assign(paper_og_percent=indices["method"].map(PAPERS_EXAMPLE)).reindex(columns=columns)


def sweep_table(indices: pd.DataFrame) -> pd.DataFrame:
    """Return the values of Fig. 4."""
    columns = ["seed", "n", "k", "method", "origin", *GAPS, "worst_cases", "wd", "passes", "seconds", "status", "note"]
    return indices.assign(origin=origin(indices)).reindex(columns=columns)


def iterations_table(reduction: Record, benchmark: Record) -> pd.DataFrame:
    """Return the values of Fig. 3. Iteration 0 is the start, which Algorithm 1 never returns."""
    table = pd.DataFrame(reduction["history"] or [{"iteration": 1, "objective": reduction["objective"]}])
    table["og_percent"] = [gap_percent(value, benchmark["objective"]) for value in table["objective"]]
    table["og_to_bound_percent"] = [gap_percent(value, benchmark["lower_bound"]) for value in table["objective"]]
    table["best_percent"] = table["og_percent"].where(table["iteration"] > 0).cummin()
    table["note"] = np.where(table["og_percent"] < 0, "Beats the benchmark's decision, within its bound.", "")
    times = ["processing_seconds", "clustering_seconds", "solving_seconds"]
    return table.reindex(
        columns=[
            "iteration",
            "objective",
            "og_percent",
            "og_to_bound_percent",
            "best_percent",
            "loss",
            "selection_status",
            *times,
            "note",
        ]
    )


def origin(indices: pd.DataFrame) -> np.ndarray:
    """Tell for each row whether its method is the paper's, or our addition."""
    return np.where(indices["method"].isin(["benchmark", "pdsr", *PAPERS_METHODS]), "paper", "addition")
