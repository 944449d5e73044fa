"""This module runs the quick config in scratch folders and compares its tables, for the checks in this folder."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from ipdsr.replication.tables.table_files import read_rows

RUN = [sys.executable, "-m", "ipdsr", "run", "--configfile", "quick"]


def run(folder: Path, *arguments: str) -> None:
    """Run the quick config in `folder`, and exit with its errors if it fails."""
    folder.mkdir(exist_ok=True)
    process = subprocess.run([*RUN, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if process.returncode:
        sys.exit(f"the run in {folder} failed:\n{process.stderr[-3000:]}")


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Return the tables of the run in `folder` by their file names, without their columns of timings."""
    by_name = {path.name: read_rows(path) for path in sorted(folder.glob("results/quick/tables/*.csv"))}
    return {name: table.loc[:, ~table.columns.str.endswith("seconds")] for name, table in by_name.items()}


def same_tables(first: Path, second: Path) -> bool:
    """Tell whether the runs in two folders have tables, and the same ones to the last digit."""
    first_tables, second_tables = tables(first), tables(second)
    if not first_tables or list(first_tables) != list(second_tables):
        return False
    return all(table.equals(second_tables[name]) for name, table in first_tables.items())
