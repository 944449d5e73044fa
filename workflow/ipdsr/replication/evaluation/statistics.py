"""This module sums up the study's runs over the seeds."""

import numpy as np
import pandas as pd
from scipy.stats import bootstrap

RESAMPLES = 2000
SIZE = ["case", "n", "k"]


def median_interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the median, and the two ends of its 95 % percentile bootstrap interval."""
    sample = np.sort(values.dropna().to_numpy(float))
    if len(sample) == 0:
        return np.nan, np.nan, np.nan
    if sample[0] == sample[-1]:
        return (float(sample[0]),) * 3
    result = bootstrap((sample,), np.median, n_resamples=RESAMPLES, method="percentile", rng=np.random.default_rng(0))
    return float(np.median(sample)), *map(float, result.confidence_interval)  # type: ignore[return-value]


def summarise(runs: pd.DataFrame, column: str = "og_percent") -> pd.DataFrame:
    """Return the median of `column` with its interval, in a row for each case, size and method.

    `wins_percent` is how often the method beats IPDSR on the same seed. A tie counts as half.
    """
    rival = runs[runs["method"] == "ipdsr"].set_index([*SIZE, "seed"])[column].rename("rival")
    runs = runs.join(rival, on=[*SIZE, "seed"])
    runs["wins"] = 50 * (1 + np.sign(runs["rival"] - runs[column])).where(runs["method"] != "ipdsr")
    rows = []
    for key, group in runs.groupby([*SIZE, "method"], sort=False):
        row = dict(zip([*SIZE, "method"], key, strict=True)) | {"seeds": int(group[column].count())}
        row |= zip((column, "low_percent", "high_percent"), median_interval(group[column]), strict=True)
        row["wins_percent"] = group["wins"].mean()
        for other in ("og_percent", "og_to_bound_percent", "wd", "worst_cases", "proven_share", "seconds"):
            if other in group:
                row.setdefault(other, group[other].mean() if other == "proven_share" else group[other].median())
        rows.append(row)
    return pd.DataFrame(rows, columns=None if rows else [*SIZE, "method", column])


def at_size(runs: pd.DataFrame, n: int, k: int) -> pd.DataFrame:
    """Return the grid's runs at the N and K nearest to these, with their benchmarks."""
    grid = runs[runs["group"] == "grid"]
    reductions = grid[grid["method"] != "benchmark"]
    n, k = (min(reductions[key].unique(), key=lambda size: abs(size - wanted)) for key, wanted in (("n", n), ("k", k)))
    return grid[(grid["n"] == n) & ((grid["k"] == k) | (grid["method"] == "benchmark"))]
