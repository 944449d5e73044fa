"""This module compares a run's tables with those of a reference, which an earlier version may have written."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError
from ipdsr.replication.tables.table_files import read_rows

# (relative, absolute). The benchmark is proven to 1e-6 only, and what depends on its decision is looser still.
TOLERANCES = {
    "wd": (0.02, 0.01),
    "cost": (2e-3, 0),
    "least_h": (0.02, 0),
    "bound": (0.02, 0),
    "gap": (0, 0.01),
    "loss": (0, 0.05),
}
ENDING_TOLERANCES = {"percent": (0, 3e-4), "_gap": TOLERANCES["gap"], "_lead": (0.02, 0)}
OTHER_TOLERANCE = (2e-6, 1e-9)
# The key columns are those that identify a row.
CASE_COLUMNS = ("claim", "case", "instance", "correlation", "load_scale")
KEY_COLUMNS = (*CASE_COLUMNS, "seed", "n", "k", "budget", "method", "scenario", "iteration")
TIMINGS = ("seconds", "time_ratio", "quicker", "mip_outcome")
# The released versions wrote none of these tables, so a reference may lack them.
LATER_TABLES = re.compile(r"example|(study|regime|public)_(budget|across|libraries).*")
# A released version's public benchmark differs in these columns: it lacked km-restarts, and solved in another way.
RANKINGS_AND_PASSES = ("outcome", "rival", "rival_percent", "seeds_lost", "cases_best_or_tied", "passes")
MAX_SHOWN = 10


@dataclass
class Comparison:
    """A comparison collects the differences between a run and a reference, as lines of a message.

    `cells` has those that differ. `lacking` has the tables, rows and columns that only the reference has, and `added`
    those that only the run has. `outdated` has the differences that are reported, but do not fail the comparison.
    They are in a released version's scorecards, which counted fewer runs and judged methods that had not run, and in
    the rankings and passes of its public benchmark.
    """

    cells: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)

    def add(self, table: Path, reference: Path) -> None:
        """Compare one table. Rows are paired by their keys. Timings, and figures repeated in words, are passed over."""
        ours, stored = read_rows(table), _stored_rows(reference)
        keys = [column for column in KEY_COLUMNS if column in ours and column in stored]
        if not keys or (stored.empty and not ours.empty):
            cause = "it has no rows" if keys else "line 1 is not its header, with commas"
            raise InputError(f"{reference}: not a table that a run wrote: {cause}")
        is_earlier_scorecard = "claim" in keys and "runs" in ours and "runs" not in stored
        is_earlier_public = table.name.startswith("public_") and not reference.with_name("public_budget.csv").is_file()
        lacking = self.outdated if is_earlier_scorecard else self.lacking
        ours, stored = _indexed_by_keys(ours, keys), _indexed_by_keys(stored, keys)
        for kind, our_names, stored_names in (
            ("column", ours.columns, stored.columns),
            ("row", ours.index, stored.index),
        ):
            missing = stored_names.difference(our_names, sort=False)
            lacking += [f"{table.name}: has no {kind} {name}" for name in missing]
            if count := len(our_names.difference(stored_names)):
                self.added.append(f"{_counted(count, kind)} of {table.name}")
        rows, columns = stored.index.intersection(ours.index), stored.columns.intersection(ours.columns)
        in_words = ("ours", "criterion") if is_earlier_scorecard else ("ours",)
        columns = [column for column in columns if not column.endswith(TIMINGS) and column not in in_words]
        ours, stored = ours.loc[rows, columns], stored.loc[rows, columns]
        agrees = np.array([_agree(name, ours[name], stored[name]) for name in columns], bool).T
        for row, column in np.argwhere(~agrees):
            value, expected = _readable(ours.iat[row, column], stored.iat[row, column])
            is_outdated = is_earlier_scorecard or (is_earlier_public and columns[column] in RANKINGS_AND_PASSES)
            cells = self.outdated if is_outdated else self.cells
            cells.append(f"{table.name} {rows[row]}: {columns[column]} is {value}, and {expected} in the reference")


def verify(tables: list[Path], reference: Path) -> str:
    """Return a sentence that the run agrees with the reference, or raise an InputError with what differs."""
    comparison, compared = Comparison(), 0
    for table in tables:
        if (stored := reference / "tables" / table.name).is_file():
            comparison.add(table, stored)
            compared += 1
        elif LATER_TABLES.fullmatch(table.stem):
            comparison.added.append(table.name)
        else:
            comparison.lacking.append(f"{table.name}: there is no {stored}")
    cells, lacking = comparison.cells, comparison.lacking
    if cells or lacking:
        counts = []
        if cells:
            counts.append(f"{_counted(len(cells), 'cell')} {'differs' if len(cells) == 1 else 'differ'}")
        if lacking:
            counts.append(f"{_counted(len(lacking), 'part')} cannot be compared")
        lines = [f"against {reference}, {' and '.join(counts)}:", *_first_few(cells), *_first_few(lacking)]
        raise InputError("\n  ".join(lines))
    added = f" Not in it, and so not compared: {', '.join(comparison.added)}." if comparison.added else ""
    lines = [f"All {compared} tables agree with {reference}.{added}"]
    if comparison.outdated:
        lines[0] += " An earlier version wrote it, so these differences in verdicts, rankings or passes do not count:"
    return "\n  ".join(lines + _first_few(comparison.outdated))


def _stored_rows(path: Path) -> pd.DataFrame:
    try:
        return read_rows(path)
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: not a table that a run wrote: {' '.join(str(error).split())}") from error


def _indexed_by_keys(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the table indexed by its keys, such as "(n 400, method itsr)". Rows with equal keys are numbered."""
    # One empty cell makes floats of a whole column.
    values = table[keys].map(lambda value: f"{value:.12g}" if isinstance(value, float) else value).to_numpy(object)
    names = pd.Series([", ".join(map("{} {}".format, keys, row)) for row in values], dtype=object)
    repeats = names.groupby(names).cumcount()
    return table.set_axis(
        [f"({name}) no. {repeat + 1}" if repeat else f"({name})" for name, repeat in zip(names, repeats, strict=True)]
    )


def _agree(column: str, ours: pd.Series, stored: pd.Series) -> np.ndarray:
    """Tell which cells agree. Each is read as a number by itself, since one word makes text of a whole column."""
    same = ((ours.astype(object) == stored.astype(object)) | (ours.isna() & stored.isna())).to_numpy()
    our_numbers, stored_numbers = (pd.to_numeric(values, errors="coerce").to_numpy(float) for values in (ours, stored))
    return same | np.isclose(our_numbers, stored_numbers, *_tolerance(column))


def _tolerance(column: str) -> tuple[float, float]:
    if column in TOLERANCES:
        return TOLERANCES[column]
    by_ending = (tolerance for ending, tolerance in ENDING_TOLERANCES.items() if column.endswith(ending))
    return next(by_ending, OTHER_TOLERANCE)


def _readable(*values: Any) -> list[str]:
    """Write the values with as many digits as it takes to see their difference."""
    numbers = [value for value in values if not isinstance(value, str) and np.isfinite(value)]
    digits = 4
    if len(numbers) == 2 and numbers[0] != numbers[1]:
        digits = max(digits, 2 + int(np.log10(max(map(abs, numbers)) / abs(numbers[0] - numbers[1])) + 1))
    return [_written(value, digits) for value in values]


def _written(value: Any, digits: int) -> str:
    if isinstance(value, str):
        return repr(value)
    return "empty" if pd.isna(value) else f"{value:.{digits}g}"


def _first_few(lines: list[str]) -> list[str]:
    if len(lines) <= MAX_SHOWN:
        return lines
    return [*lines[:MAX_SHOWN], f"and {len(lines) - MAX_SHOWN:,} more"]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
