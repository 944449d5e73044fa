"""Dates that a file holds as numbers: in three columns, as a spreadsheet's days, or as seconds since 1970."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.files.table import Table, folded

DATE_PARTS = ("year|jahr|année|año|anno|yyyy", "month|monat|mois|mes|mese|mm", "day|tag|jour|d[ií]a|giorno|dd")
DATE_NAME = re.compile("date|datum|time|zeit|epoch")
# The least and the greatest number, the seconds of one unit, the seconds at 0, and what follows the time.
COUNTS = ((2e4, 8e4, 86_400, -25_569 * 86_400, ""), (3e8, 4e9, 1, 0, "Z"), (3e11, 4e12, 1e-3, 0, "Z"))


def with_dates_spelt_out(table: Table) -> Table | None:
    """None unless a header names such dates."""
    for position, row in [(-1, list(table.names))] if table.names else enumerate(table.top()):
        names = [folded(name) for name in row]
        parts = [[column for column, name in enumerate(names) if re.fullmatch(part, name)] for part in DATE_PARTS]
        if all(len(found) == 1 for found in parts):
            (year,), (month,), (day,) = parts
            dates = (table.text(year) + "-" + table.text(month) + "-" + table.text(day)).str.strip("-")
            dates.iloc[: position + 1] = table.text(year).iloc[: position + 1]
            return _with(table, year, dates, gone=(month, day))
        for column in (column for column, name in enumerate(names) if DATE_NAME.search(name)):
            if (dates := _counted(table.text(column), position + 1)) is not None:
                return _with(table, column, dates)
    return None


def _counted(text: pd.Series, first: int) -> pd.Series | None:
    top = pd.to_numeric(text.iloc[first : first + 3].str.replace(",", "."), errors="coerce")
    for least, most, unit, origin, zone in COUNTS:
        if len(top) == 3 and top.between(least, most).all():
            numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
            times = pd.to_datetime(np.rint(numbers.where(numbers.between(least, most)) * unit + origin), unit="s")
            return (times.dt.strftime("%Y-%m-%d %H:%M:%S") + zone).fillna(text)
    return None


def _with(table: Table, column: int, dates: pd.Series, gone: tuple[int, ...] = ()) -> Table:
    cells = table.cells.copy(deep=False)
    cells[column] = dates
    kept = [own for own in cells if own not in gone]
    names = tuple(table.names[own] for own in kept) if table.names else ()
    return replace(table, cells=cells[kept].set_axis(range(len(kept)), axis=1), names=names)
