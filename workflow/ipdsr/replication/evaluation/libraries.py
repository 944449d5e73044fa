"""This module compares our k-means with the estimators of scikit-learn and tslearn, on the same samples.

The study's grid ran with one value of `reduction.kmeans`. The runs that are `repeated` had the other, as their case.
"""

import numpy as np
import pandas as pd

from ipdsr.replication.evaluation.claims import scorecard
from ipdsr.replication.evaluation.statistics import NOISE

RUN = ["seed", "n", "k", "method"]


def both_ways(grid: pd.DataFrame, repeated: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return all methods' runs on the repeated samples, for "own" and for "library"."""
    setting = repeated["case"].iloc[0]
    usual = grid.merge(repeated[["seed", "n"]].drop_duplicates())
    other = pd.concat([repeated, usual]).drop_duplicates(RUN)
    return {name: other if name == setting else usual for name in ("own", "library")}


def library_gaps(grid: pd.DataFrame, repeated: pd.DataFrame) -> pd.DataFrame:
    """Return each repeated method's median gap and time both ways, and on how many seeds the gap is the same."""
    keys = pd.MultiIndex.from_frame(repeated.loc[repeated["method"] != "benchmark", RUN])
    own, library = (runs.set_index(RUN).reindex(keys) for runs in both_ways(grid, repeated).values())
    pairs = pd.DataFrame(
        {
            "own_percent": own["og_percent"],
            "library_percent": library["og_percent"],
            "own_seconds": own["seconds"],
            "library_seconds": library["seconds"],
        }
    )
    sizes = pairs.assign(same=np.abs(own["og_percent"] - library["og_percent"]) < NOISE).groupby(RUN[1:], sort=False)
    counts = sizes.agg(seeds=("own_percent", "count"), seeds_with_the_same_OG=("same", "sum"))
    return counts.join(sizes[list(pairs)].median()).reset_index()


def library_verdicts(grid: pd.DataFrame, repeated: pd.DataFrame, k: int) -> pd.DataFrame:
    """Return each claim's verdict both ways, on the repeated samples. `k` is that of Table II."""
    own, library = (scorecard(runs, runs[runs["k"] == k]) for runs in both_ways(grid, repeated).values())
    changes = np.where(own["verdict"] == library["verdict"], "no", "yes")
    return own[["claim", "runs"]].assign(
        own_verdict=own["verdict"], library_verdict=library["verdict"], changes=changes
    )
