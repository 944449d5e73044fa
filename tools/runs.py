"""Running the quick config in scratch folders and comparing its tables, for the checks in this folder."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from ipdsr.replication.tables.table_files import read_rows

RUN = [sys.executable, "-m", "ipdsr", "run", "--configfile", "quick"]


def run(folder: Path, *arguments: str) -> None:
    folder.mkdir(exist_ok=True)
    done = subprocess.run([*RUN, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"the run in {folder} failed:\n{done.stderr[-3000:]}")


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Without timings."""
    found = {path.name: read_rows(path) for path in sorted(folder.glob("results/quick/tables/*.csv"))}
    return {name: table.loc[:, ~table.columns.str.endswith("seconds")] for name, table in found.items()}


def same_tables(first: Path, second: Path) -> bool:
    """To the last digit."""
    ours, theirs = tables(first), tables(second)
    return bool(ours) and list(ours) == list(theirs) and all(ours[name].equals(theirs[name]) for name in ours)
