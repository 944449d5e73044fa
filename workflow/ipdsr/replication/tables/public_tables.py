"""The public benchmark's tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.public import CASE, RESOLUTION, case_medians, run_gaps

PROBLEM_DRIVEN = ("ipdsr-plus", "ipdsr")  # each is compared with all but those before it
LEVELS = (0.01, 0.1, 1)  # per cent
STANDING = ["method", *CASE, "outcome", "true_gap_percent", "rival", "rival_percent", "seeds_lost", "time_ratio"]


def public_tables(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    medians, gaps = case_medians(runs), run_gaps(runs)
    return {
        "instances": _instances(runs[runs["method"] == "benchmark"]),
        "gaps": medians[["instance", "n", *medians.columns.drop(["instance", "n"])]],
        "summary": _summary(medians, gaps),
        "standing": pd.DataFrame(_standing(medians, gaps), columns=STANDING),
    }


def _instances(solves: pd.DataFrame) -> pd.DataFrame:
    table = solves.groupby(["instance", "checksum", "n"], sort=False).agg(
        samples=("seed", "count"),
        proven_optimal=("status", lambda statuses: int((statuses == "optimal").sum())),
        objective=("objective", "median"),
        solve_seconds=("seconds", "median"),
        note=("note", lambda notes: " ".join(dict.fromkeys(filter(None, notes)))),
    )
    return table.reset_index()


def _summary(medians: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    """One row a method. A case is an instance with one K."""
    least = medians.groupby(CASE)["true_gap_percent"].transform("min")
    cases = medians.assign(is_best=medians["true_gap_percent"] <= least + RESOLUTION)
    rows = [
        {
            "method": method,
            "cases": int(own["true_gap_percent"].count()),
            "cases_best_or_tied": int(own["is_best"].sum()),
            "runs": int(gaps[method].count()),
            **{f"runs_within_{level:g}_%": int((gaps[method] <= level).sum()) for level in LEVELS},
            "passes": own["passes"].median(),
            "time_ratio": own["time_ratio"].median(),
            "cases_quicker": int((own["time_ratio"] < 1).sum()),
        }
        for method, own in cases.groupby("method", sort=False)
    ]
    return pd.DataFrame(rows)


def _standing(medians: pd.DataFrame, gaps: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Against the rival with the least median. A seed is lost if any rival is better on it."""
    for place, method in enumerate(PROBLEM_DRIVEN):
        left_out = list(PROBLEM_DRIVEN[: place + 1])
        for case, rows in medians.dropna(subset="true_gap_percent").groupby(CASE, sort=False):
            rows = rows.set_index("method")
            rivals = rows["true_gap_percent"].drop(left_out, errors="ignore")
            if method not in rows.index or rivals.empty:
                continue
            own, seeds, rival = rows.loc[method], gaps.loc[case], (rivals <= rivals.min() + RESOLUTION).idxmax()
            lead = rivals.min() - own["true_gap_percent"]
            yield {
                "method": method,
                **own,
                "outcome": "ties" if np.abs(lead) <= RESOLUTION else "wins" if lead > 0 else "loses",
                "rival": rival,
                "rival_percent": rivals[rival],
                "seeds_lost": int((seeds[rivals.index].min(axis=1) < seeds[method] - RESOLUTION).sum()),
            }
