"""Comparing a run's tables with stored ones."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ipdsr.reporting.table_files import read_rows

# (relative, absolute). The benchmark is proven to 1e-6 only, and what depends on its decision is looser still.
TOLERANCES = {
    "wd": (0.02, 0.01),
    "cost": (2e-3, 0),
    "least_h": (0.02, 0),
    "bound": (0.02, 0),
    "gap": (0, 0.01),
    "loss": (0, 0.05),
}
PERCENT_TOLERANCE, OTHER_TOLERANCE = (0, 3e-4), (2e-6, 1e-9)
NAMING_COLUMNS = ("claim", "case", "seed", "n", "k", "method", "scenario", "iteration")


def differences(table: Path, reference: Path) -> Iterator[str]:
    """One line for each cell outside its tolerance. Timings, and figures repeated in words, are passed over."""
    if not reference.is_file():
        yield f"{table.name}: there is no {reference}"
        return
    ours, stored = read_rows(table), read_rows(reference)
    if list(ours) != list(stored) or len(ours) != len(stored):
        unshared = ", ".join(sorted(set(ours) ^ set(stored))) or "none"
        yield f"{table.name}: has {len(ours)} rows, and the reference {len(stored)}; columns not in both: {unshared}"
        return
    for column in ours:
        if not column.endswith("seconds") and column != "ours":
            for row in np.flatnonzero(~_agree(column, ours[column], stored[column])):
                name = ", ".join(f"{key} {stored[key][row]}" for key in NAMING_COLUMNS if key in stored)
                yield (
                    f"{table.name}: line {row + 2} ({name}): "
                    f"{column} is {ours[column][row]}, and {stored[column][row]} in the reference"
                )


def _agree(column: str, ours: pd.Series, stored: pd.Series) -> np.ndarray:
    if not all(pd.api.types.is_numeric_dtype(values) for values in (ours, stored)):
        return ((ours.astype(object) == stored.astype(object)) | (ours.isna() & stored.isna())).to_numpy()
    usual = PERCENT_TOLERANCE if column.endswith("percent") else OTHER_TOLERANCE
    return np.isclose(ours, stored, *TOLERANCES.get(column, usual), equal_nan=True)
