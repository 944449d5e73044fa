"""This module deals with rows that give the same time twice.

Its `rows` have the columns `day`, `value` and `row`, which is the position in the table.
"""

import numpy as np
import pandas as pd

from ipdsr.files.table import Table
from ipdsr.scenarios.times.zones import changes_anywhere


def without_overlaps(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the copies of rows where downloads overlap: rows repeat for longer than a clock change explains."""
    repeated = rows["minute"].where(rows.duplicated(["day", "minute"])).groupby(rows["day"])
    is_long = repeated.transform("max") - repeated.transform("min") >= 120
    copies = is_long & rows.duplicated(["day", "minute", "value"])
    return _without(table, rows, copies)


def without_repeated_times(table: Table, rows: pd.DataFrame, time: list[str]) -> pd.DataFrame:
    """Return the rows that have a value, one for each time. `time` names the columns that identify a time.

    Copies are dropped. Two different values for one time raise an error, which suggests a filter if a column of labels
    tells them apart.
    """
    rows = rows.dropna()
    rows = _without(table, rows, rows.duplicated([*time, "value"]))
    clashing = rows[rows.duplicated(time, keep=False)].sort_values([*time, "row"])
    if len(clashing):
        first, second = clashing["row"].iloc[:2]
        cells = {name: table.text(column).iloc[[first, second]] for column, name in enumerate(table.names) if name}
        differing = {name: pair.iloc[0] for name, pair in cells.items() if pair.nunique() > 1}
        hints = {name: [cell] for name, cell in differing.items() if cell[:1].isalpha() or name.lower().endswith("id")}
        options = " ".join(f"--where {f'{name}={cell}'!r}" for name, (cell,) in hints.items())
        cause = f"its time has another value in {table.row_word} {table.cells.index[first]}."
        if not hints and changes_anywhere(int(clashing["day"].iloc[0])):
            cause += " If the clocks changed then, give the file's zone with --file-timezone."
        line = table.cells.index[second]
        if hints:
            raise table.error(f"{cause} Choose rows, as with {options}", line, filters=hints)
        raise table.error(cause, line)
    return rows


def _without(table: Table, rows: pd.DataFrame, copies: pd.Series) -> pd.DataFrame:
    table.note_left_out(np.isin(np.arange(len(table.cells)), rows["row"][copies]), "copies of other rows")
    return rows[~copies]
