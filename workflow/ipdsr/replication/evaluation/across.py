"""This module sums up how well each set of the study serves other variants, and other risk measures.

The runs have a row for each set and variant. A variant's `kind` is "base", "named", "unseen" or "measure".
"""

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.statistics import SIZE, summarise

SET = [*SIZE, "seed", "method"]


def variant_medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds of each set's gap on the base, and on its worst named and unseen variants."""
    runs = runs[runs["kind"] != "measure"]
    # The base is named too, when a set is chosen across variants.
    parts = {"base": ["base"], "named": ["base", "named"], "unseen": ["unseen"]}
    return _medians(runs, {f"{name}_percent": runs["kind"].isin(kinds) for name, kinds in parts.items()})


def measure_medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds of each set's gap under each risk measure."""
    runs = runs[runs["kind"].isin(["base", "measure"])]
    return _medians(runs, {f"under_{name}_percent": runs["measure"] == name for name in runs["measure"].unique()})


def _medians(runs: pd.DataFrame, parts: dict[str, pd.Series]) -> pd.DataFrame:
    """Return a column with the worst gap in each of the `parts` of the rows, and `greatest_percent` for all of them."""
    runs = runs.fillna({"og_percent": np.inf})  # a variant without a bound may be the worst
    gaps = {name: runs["og_percent"].where(is_in) for name, is_in in parts.items()}
    runs = runs.assign(**gaps, greatest_percent=runs["og_percent"])
    sets = runs.groupby(SET, sort=False)[[*parts, "greatest_percent", "passes", "seconds"]].max().reset_index()
    medians = sets.groupby([*SIZE, "method"])[list(parts)].median()
    table = summarise(sets, "greatest_percent").join(medians, on=[*SIZE, "method"])
    interval = ["greatest_percent", "low_percent", "high_percent"]
    return table[[*SIZE, "method", "seeds", "passes", *parts, *interval, "seconds"]]
