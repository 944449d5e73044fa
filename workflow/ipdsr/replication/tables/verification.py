"""Comparing a run's tables with stored ones, which an earlier version may have written."""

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
PLACES = ("claim", "case", "instance", "correlation", "load_scale")
NAMING_COLUMNS = (*PLACES, "seed", "n", "k", "method", "scenario", "iteration")
TIMINGS = ("seconds", "time_ratio", "quicker")
MAX_SHOWN = 10


@dataclass
class Comparison:
    """One line for each cell that differs, each part that the run lacks, and each part that only the run has."""

    cells: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)

    def add(self, table: Path, reference: Path) -> None:
        """Rows are paired by what names them. Timings, and figures repeated in words, are passed over."""
        ours, stored = read_rows(table), _stored_rows(reference)
        naming = [column for column in NAMING_COLUMNS if column in ours and column in stored]
        if not naming or (stored.empty and not ours.empty):
            cause = "it has no rows" if naming else "line 1 is not its header, with commas"
            raise InputError(f"{reference}: not a table that a run wrote: {cause}")
        ours, stored = _named(ours, naming), _named(stored, naming)
        for kind, own, theirs in (("column", ours.columns, stored.columns), ("row", ours.index, stored.index)):
            self.lacking += [f"{table.name}: has no {kind} {name}" for name in theirs.difference(own, sort=False)]
            if count := len(own.difference(theirs)):
                self.added.append(f"{_counted(count, kind)} of {table.name}")
        rows, columns = stored.index.intersection(ours.index), stored.columns.intersection(ours.columns)
        columns = [column for column in columns if not column.endswith(TIMINGS) and column != "ours"]
        ours, stored = ours.loc[rows, columns], stored.loc[rows, columns]
        for row, place in np.argwhere(~np.array([_agree(name, ours[name], stored[name]) for name in columns], bool).T):
            own, theirs = _readable(ours.iat[row, place], stored.iat[row, place])
            self.cells.append(f"{table.name} {rows[row]}: {columns[place]} is {own}, and {theirs} in the reference")


def verify(tables: list[Path], reference: Path) -> str:
    """Say that the run has all that the reference has, or raise an InputError with what differs."""
    comparison = Comparison()
    for table in tables:
        if (stored := reference / "tables" / table.name).is_file():
            comparison.add(table, stored)
        else:
            comparison.lacking.append(f"{table.name}: there is no {stored}")
    cells, lacking = comparison.cells, comparison.lacking
    if cells or lacking:
        counts = [f"{_counted(len(cells), 'cell')} {'differs' if len(cells) == 1 else 'differ'}"] * bool(cells)
        counts += [f"{_counted(len(lacking), 'part')} cannot be compared"] * bool(lacking)
        lines = [f"against {reference}, {' and '.join(counts)}:", *_first_few(cells), *_first_few(lacking)]
        raise InputError("\n  ".join(lines))
    added = f" Not in it, and so not compared: {', '.join(comparison.added)}." if comparison.added else ""
    return f"All {len(tables)} tables agree with {reference}.{added}"


def _stored_rows(path: Path) -> pd.DataFrame:
    try:
        return read_rows(path)
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: not a table that a run wrote: {' '.join(str(error).split())}") from error


def _named(table: pd.DataFrame, naming: list[str]) -> pd.DataFrame:
    """The table by its rows' names, such as "(n 400, method itsr)". Rows of one name are numbered."""
    # One empty cell makes floats of a whole column.
    values = table[naming].map(lambda value: f"{value:.12g}" if isinstance(value, float) else value).to_numpy(object)
    names = pd.Series([", ".join(map("{} {}".format, naming, row)) for row in values], dtype=object)
    repeats = names.groupby(names).cumcount()
    return table.set_axis(
        [f"({name})" + f" no. {repeat + 1}" * bool(repeat) for name, repeat in zip(names, repeats, strict=True)]
    )


def _agree(column: str, ours: pd.Series, stored: pd.Series) -> np.ndarray:
    """Cell by cell, since one word makes text of a whole column."""
    same = ((ours.astype(object) == stored.astype(object)) | (ours.isna() & stored.isna())).to_numpy()
    own, theirs = (pd.to_numeric(values, errors="coerce").to_numpy(float) for values in (ours, stored))
    usual = next((own for ending, own in ENDING_TOLERANCES.items() if column.endswith(ending)), OTHER_TOLERANCE)
    return same | np.isclose(own, theirs, *TOLERANCES.get(column, usual))


def _readable(*values: Any) -> list[str]:
    """With as many digits as it takes to see the difference."""
    numbers = [value for value in values if not isinstance(value, str) and np.isfinite(value)]
    digits = 4
    if len(numbers) == 2 and numbers[0] != numbers[1]:
        digits = max(digits, 2 + int(np.log10(max(map(abs, numbers)) / abs(numbers[0] - numbers[1])) + 1))
    return [
        repr(value) if isinstance(value, str) else "empty" if pd.isna(value) else f"{value:.{digits}g}"
        for value in values
    ]


def _first_few(lines: list[str]) -> list[str]:
    return lines[:MAX_SHOWN] + [f"and {len(lines) - MAX_SHOWN:,} more"] * (len(lines) > MAX_SHOWN)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
