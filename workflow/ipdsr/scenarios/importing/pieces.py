"""This module works with a piecewise-constant series, as a DataFrame with one row for each piece.

A piece has a `start` on the local clock and a `length`, both in minutes, and a `value` that holds throughout it.
"""

import numpy as np
import pandas as pd

from ipdsr.arrays import Indices
from ipdsr.files.table import check_size
from ipdsr.scenarios.times.stamps import DAY


def split(pieces: pd.DataFrame, sizes: Indices, source: str) -> pd.DataFrame:
    """Split each piece into parts of the length that `sizes` gives for it. The parts keep its value."""
    counts = pieces["length"].to_numpy() // sizes
    check_size(source, int(counts.sum()), 1)
    rows = np.repeat(np.arange(len(pieces)), counts)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    parts = pieces.iloc[rows].reset_index(drop=True)
    return parts.assign(start=parts["start"] + within * sizes[rows], length=sizes[rows])


def on_one_grid(pieces: pd.DataFrame, source: str) -> pd.DataFrame:
    """Split the pieces until those of each day have one length, and start at multiples of it."""
    pieces = split(pieces, np.gcd(np.gcd(pieces["length"], pieces["start"]), DAY).to_numpy(), source)
    days, day_of = np.unique(pieces["start"] // DAY, return_inverse=True)
    sizes = np.zeros(len(days), np.intp)
    np.gcd.at(sizes, day_of, pieces["length"].to_numpy())
    return split(pieces, sizes[day_of], source)


def aggregate_by_start(parts: list[pd.DataFrame], source: str) -> pd.DataFrame:
    """Put the `parts` on one grid, and return a row for each start.

    It has the `length`, and the `count`, `sum`, `min` and `max` of the values at that start.
    """
    groups = on_one_grid(pd.concat(parts), source).groupby("start")
    return groups["value"].agg(["count", "sum", "min", "max"]).assign(length=groups["length"].first()).reset_index()
