"""This module sums up the study's runs over the seeds."""

import numpy as np
import pandas as pd
from scipy.stats import bootstrap

RESAMPLES = 2000
HUGE = 1e100
NOISE = 1e-6  # percentage points: a smaller difference is a tie
MEDIANS = ("og_percent", "og_to_bound_percent", "fresh_og_percent", "wd", "worst_cases", "passes", "seconds")
SIZE = ["case", "n", "k"]


def median_interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the median, and the two ends of its 95 % percentile bootstrap interval."""
    sample = np.sort(values.dropna().to_numpy(float))
    if len(sample) == 0:
        return np.nan, np.nan, np.nan
    if sample[0] == sample[-1]:
        return (float(sample[0]),) * 3
    finite = np.minimum(sample, HUGE)  # an infeasible decision's gap is infinite, which cannot be interpolated
    result = bootstrap((finite,), np.median, n_resamples=RESAMPLES, method="percentile", rng=np.random.default_rng(0))
    low, high = (float(end) if end < np.sqrt(HUGE) else np.inf for end in result.confidence_interval)
    return float(np.median(sample)), low, high


def summarise(runs: pd.DataFrame, column: str = "og_percent", by: list[str] = SIZE) -> pd.DataFrame:
    """Return the median of `column` with its interval, in a row for each method and each value of the columns `by`.

    `wins_percent` is how often the method beats IPDSR on the same seed. A tie counts as half.
    """
    rival = runs[runs["method"] == "ipdsr"].set_index([*by, "seed"])[column].rename("rival")
    runs = runs.join(rival, on=[*by, "seed"])
    advantage = runs["rival"] - runs[column]
    is_tie = (advantage.abs() < NOISE) | (runs["rival"] == runs[column])  # two infinite gaps tie too
    runs["wins"] = 50 * (1 + np.sign(advantage.mask(is_tie, 0))).where(runs["method"] != "ipdsr")
    rows = []
    for key, group in runs.groupby([*by, "method"], sort=False):
        row = dict(zip([*by, "method"], key, strict=True)) | {"seeds": int(group[column].count())}
        row |= zip((column, "low_percent", "high_percent"), median_interval(group[column]), strict=True)
        row["wins_percent"] = group["wins"].mean()
        row |= {other: group[other].dropna().median() for other in MEDIANS if other in group and other != column}
        if "proven_share" in group:
            row["proven_share"] = group["proven_share"].mean()
        rows.append(row)
    return pd.DataFrame(rows, columns=None if rows else [*by, "method", column])


def at_size(runs: pd.DataFrame, n: int, k: int) -> pd.DataFrame:
    """Return the grid's runs at this N and K, with their benchmarks."""
    grid = runs[runs["group"] == "grid"]
    return grid[(grid["n"] == n) & ((grid["k"] == k) | (grid["method"] == "benchmark"))]
