"""This module lays out our results as the paper's tables are."""

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.claims import PAPERS_METHODS
from ipdsr.replication.evaluation.indices import Record, gap_percent

# Table II of Zhuang et al., for N = 400 and K = 20.
PAPER_TABLE_2 = pd.DataFrame(
    [
        ("benchmark", 19, 0.0, 0.0, None, None),
        ("ipdsr", 3, 22.98, 0.73, "< 0.3", "< 35"),
        ("pdsr", None, None, None, None, "not tractable"),
        ("itsr", 9, 162.87, 8.86, "< 0.3", "0.01"),
        ("g-m", 0, 48.3, 1.89, None, "1.63"),
        ("km-d", 0, 36.34, 2.74, None, "12.7"),
        ("km-e", 0, 42.95, 2.09, None, "0.29"),
        ("hc-e", 0, 33.7, 1.37, None, "0.02"),
        ("hc-w", 0, 90.77, 1.59, "8.8", "0.03"),
    ],
    columns=["method", "worst_cases", "wd", "og_percent", "processing_seconds", "clustering_seconds"],
).set_index("method")
GAPS = ["og_percent", "og_to_bound_percent", "gap", "objective", "benchmark_bound"]


def table_2(indices: pd.DataFrame) -> pd.DataFrame:
    """Return Table II: each method's indices beside the paper's values."""
    joined = indices.join(PAPER_TABLE_2.add_prefix("paper_"), on="method")
    joined["origin"] = _origin(joined)
    pairs = {name: [name, f"paper_{name}"] for name in PAPER_TABLE_2}
    columns = ["method", "origin", "n", "k", *pairs["worst_cases"], *pairs["wd"], *pairs["og_percent"], *GAPS[1:]]
    return joined.reindex(
        columns=[*columns, *pairs["processing_seconds"], *pairs["clustering_seconds"], "seconds", "status", "note"]
    )


def sweep_table(indices: pd.DataFrame) -> pd.DataFrame:
    """Return the values of Fig. 4."""
    columns = ["seed", "n", "k", "method", "origin", *GAPS, "worst_cases", "wd", "seconds", "status", "note"]
    return indices.assign(origin=_origin(indices)).reindex(columns=columns)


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


def _origin(indices: pd.DataFrame) -> np.ndarray:
    """Tell for each row whether its method is the paper's, or our addition."""
    return np.where(indices["method"].isin(["benchmark", "pdsr", *PAPERS_METHODS]), "paper", "addition")
