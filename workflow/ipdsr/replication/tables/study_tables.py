"""This module makes the study's tables."""

import pandas as pd

from ipdsr.replication.evaluation.claims import scorecard
from ipdsr.replication.evaluation.statistics import at_size, summarise

INTERVAL = ["seeds", "og_percent", "low_percent", "high_percent"]
COLUMNS = ["case", "n", "k", "method", *INTERVAL, "wins_percent", "og_to_bound_percent", "wd", "worst_cases", "seconds"]


def study_tables(runs: pd.DataFrame, n: int, k: int) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of their files. `n` and `k` are the size of Table II."""
    grid, risks, selections, real = (runs[runs["group"] == group] for group in ("grid", "risks", "selections", "real"))
    selections = summarise(selections[selections["method"] != "benchmark"])
    fresh_columns = [
        "n",
        "k",
        "method",
        "seeds",
        "fresh_og_percent",
        "low_percent",
        "high_percent",
        "wins_percent",
        "og_percent",
    ]
    return {
        "gaps": summarise(grid).reindex(columns=COLUMNS[1:]),
        "risks": summarise(risks).reindex(columns=COLUMNS),
        "real": summarise(real).reindex(columns=COLUMNS),
        "selections": selections.reindex(columns=["case", "n", "k", *INTERVAL, "proven_share", "seconds"]),
        "out_of_sample": summarise(grid, "fresh_og_percent")[fresh_columns],
        "scorecard": scorecard(grid, at_size(runs, n, k)),
    }
