"""This module makes the public benchmark's tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ipdsr.replication.evaluation.budgets import split_budgets, without_repeats
from ipdsr.replication.evaluation.public import CASE, RESOLUTION, case_budgets, case_medians, run_gaps

PROBLEM_DRIVEN = ("ipdsr-plus", "ipdsr")  # each is compared with all but those before it
LEVELS = (0.01, 0.1, 1)  # per cent
STANDING = ["method", *CASE, "outcome", "true_gap_percent", "rival", "rival_percent", "seeds_lost", "time_ratio"]


def public_tables(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of their files."""
    runs, budgets = split_budgets(runs)
    medians, gaps, budget_medians = case_medians(runs), run_gaps(runs), case_budgets(budgets)
    return {
        "instances": _instances(runs[runs["method"] == "benchmark"]),
        "gaps": medians[["instance", "n", *medians.columns.drop(["instance", "n"])]],
        "summary": _summary(medians, gaps),
        "standing": pd.DataFrame(_standing(medians, gaps), columns=STANDING),
        "budget": without_repeats(budget_medians, CASE),
        "budget_summary": _budget_summary(budget_medians, budgets),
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
    """Return a row for each method, over all cases. A case is an instance with one K."""
    least = medians.groupby(CASE)["true_gap_percent"].transform("min")
    cases = medians.assign(is_best=medians["true_gap_percent"] <= least + RESOLUTION)
    rows = [
        {
            "method": method,
            "cases": int(method_cases["true_gap_percent"].count()),
            "cases_best_or_tied": int(method_cases["is_best"].sum()),
            "runs": int(gaps[method].count()),
            **{f"runs_within_{level:g}_%": int((gaps[method] <= level).sum()) for level in LEVELS},
            "passes": method_cases["passes"].median(),
            "time_ratio": method_cases["time_ratio"].median(),
            "cases_quicker": int((method_cases["time_ratio"] < 1).sum()),
        }
        for method, method_cases in cases.groupby("method", sort=False)
    ]
    return pd.DataFrame(rows)


def _budget_summary(medians: pd.DataFrame, budgets: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each budget and method, over all cases."""
    medians = medians.set_index([*CASE, "budget"])
    gaps = medians["true_gap_percent"]
    ipdsr = gaps[medians["method"] == "ipdsr"].reindex(gaps.index)
    cases = medians.assign(
        cases=gaps.notna(),
        cases_best_or_tied=gaps <= gaps.groupby([*CASE, "budget"]).transform("min") + RESOLUTION,
        cases_ahead_of_IPDSR=gaps < ipdsr - RESOLUTION,
        cases_behind_IPDSR=gaps > ipdsr + RESOLUTION,
    )
    counts = cases.filter(regex="^(method|cases)").groupby(["budget", "method"], sort=False).sum()
    true_gaps = budgets.reindex(columns=["true_gap_percent"])["true_gap_percent"]
    levels = {"runs": true_gaps.notna()} | {f"runs_within_{level:g}_%": true_gaps <= level for level in LEVELS}
    return counts.join(budgets.assign(**levels).groupby(["budget", "method"])[list(levels)].sum()).reset_index()


def _outcome(advantage: float) -> str:
    if abs(advantage) <= RESOLUTION:
        return "ties"
    return "wins" if advantage > 0 else "loses"


def _standing(medians: pd.DataFrame, gaps: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield for each problem-driven method and case how it compares with the rival whose median gap is least.

    A seed is lost if any rival is better on it.
    """
    for position, method in enumerate(PROBLEM_DRIVEN):
        left_out = list(PROBLEM_DRIVEN[: position + 1])
        for case, rows in medians.dropna(subset="true_gap_percent").groupby(CASE, sort=False):
            rows = rows.set_index("method")
            rivals = rows["true_gap_percent"].drop(left_out, errors="ignore")
            if method not in rows.index or rivals.empty:
                continue
            row, seeds = rows.loc[method], gaps.loc[case]
            rival = (rivals <= rivals.min() + RESOLUTION).idxmax()
            yield {
                "method": method,
                **row,
                "outcome": _outcome(rivals.min() - row["true_gap_percent"]),
                "rival": rival,
                "rival_percent": rivals[rival],
                "seeds_lost": int((seeds[rivals.index].min(axis=1) < seeds[method] - RESOLUTION).sum()),
            }
