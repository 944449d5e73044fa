"""Rows that give one time twice. They have their place in the table as `row`, a `day` and a `value`."""

import numpy as np
import pandas as pd

from ipdsr.files.table import Table
from ipdsr.scenarios.times.zones import changes_anywhere


def without_overlaps(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Where downloads overlap, rows stand twice for longer than a clock change explains."""
    repeated = rows["minute"].where(rows.duplicated(["day", "minute"])).groupby(rows["day"])
    is_long = repeated.transform("max") - repeated.transform("min") >= 120
    copies = is_long & rows.duplicated(["day", "minute", "value"])
    return _without(table, rows, copies)


def once_each(table: Table, rows: pd.DataFrame, time: list[str]) -> pd.DataFrame:
    """The rows with a value. A time may stand twice only with the same one."""
    rows = rows.dropna()
    rows = _without(table, rows, rows.duplicated([*time, "value"]))
    clashing = rows[rows.duplicated(time, keep=False)].sort_values([*time, "row"])
    if len(clashing):
        first, second = clashing["row"].iloc[:2]
        cells = {name: table.text(column).iloc[[first, second]] for column, name in enumerate(table.names) if name}
        differing = {name: own.iloc[0] for name, own in cells.items() if own.nunique() > 1}
        hints = {name: [cell] for name, cell in differing.items() if cell[:1].isalpha() or name.lower().endswith("id")}
        options = " ".join(f"--where {f'{name}={cell}'!r}" for name, (cell,) in hints.items())
        cause = f"its time has another value in {table.row_word} {table.cells.index[first]}."
        if not hints and changes_anywhere(int(clashing["day"].iloc[0])):
            cause += " If the clocks changed then, give the file's zone with --file-timezone."
        guess = {"filters": hints} if hints else {}
        raise table.fault(
            cause + f" Choose rows, as with {options}" * bool(hints), table.cells.index[second], None, **guess
        )
    return rows


def _without(table: Table, rows: pd.DataFrame, copies: pd.Series) -> pd.DataFrame:
    table.note_left_out(np.isin(np.arange(len(table.cells)), rows["row"][copies]), "copies of other rows")
    return rows[~copies]
