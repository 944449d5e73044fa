"""This module sums up the methods at equal budgets. A *budget* is the number of passes that a method may make.

A run's row with a `budget` has the best set that its method had validated within it.
"""

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.statistics import SIZE, summarise


def split_budgets(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows of whole runs, and those of the budgets."""
    if "budget" not in runs:
        runs = runs.assign(budget=np.nan)
    has_budget = runs["budget"].notna()
    return runs[~has_budget], runs[has_budget].astype({"budget": int})


def budget_medians(budgets: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds, with a row for each case, budget and method."""
    medians = summarise(without_repeats(budgets, SIZE), by=[*SIZE, "budget"])
    return sorted_by_budget(medians, SIZE)


def without_repeats(budgets: pd.DataFrame, case: list[str]) -> pd.DataFrame:
    """Keep only the least budget of a method that makes one pass in all of a case's runs. More would not change it."""
    if budgets.empty:
        return budgets
    has_one_pass = budgets.groupby([*case, "method"])["passes"].transform("max") == 1
    is_rival = budgets["method"] == "ipdsr"  # the others are compared with it at each budget
    return budgets[~has_one_pass | is_rival | (budgets["budget"] == budgets["budget"].min())]


def sorted_by_budget(table: pd.DataFrame, case: list[str]) -> pd.DataFrame:
    """Return the rows with the cases in their present order, and each one's budgets rising."""
    order = np.lexsort((table["budget"], table.groupby(case, sort=False).ngroup()))
    return table.iloc[order].reset_index(drop=True)
