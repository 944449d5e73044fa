"""This module makes the tables of the map of regimes."""

import pandas as pd

from ipdsr.replication.evaluation.budgets import split_budgets
from ipdsr.replication.evaluation.claims import NOT_TESTED
from ipdsr.replication.evaluation.regimes import (
    CELL,
    cell_budgets,
    cell_medians,
    cell_ratios,
    cell_verdicts,
    map_scorecard,
)

GAPS = ["seeds", "og_percent", "low_percent", "high_percent", "gap", "objective", "wins_percent", "og_to_bound_percent"]


def regime_tables(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of their files."""
    runs, budgets = split_budgets(runs)
    medians, verdicts = cell_medians(runs), cell_verdicts(runs)
    return {
        "gaps": medians.reindex(columns=[*CELL, "n", "k", "method", *GAPS, "wd", "worst_cases", "passes", "seconds"]),
        "summary": cell_ratios(medians),
        "verdicts": verdicts.loc[verdicts["verdict"] != NOT_TESTED, ["claim", *CELL, "verdict", "ours", "runs"]],
        "scorecard": map_scorecard(verdicts),
        "budget": cell_budgets(budgets).reindex(
            columns=[*CELL, "budget", "method", "passes", *GAPS[:4], "wins_percent"]
        ),
    }
