"""Dates that a file holds as numbers: in three columns, as a spreadsheet's days, or as seconds since 1970."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.errors import listed
from ipdsr.files.table import Table, folded

DATE_PARTS = ("year|jahr|année|año|anno|yyyy", "month|monat|mois|mes|mese|mm", "day|tag|jour|d[ií]a|giorno|dd")
THREE_PARTS = re.compile(r"(19|20)\d\d \d\d? \d\d?|\d\d? \d\d? (19|20)\d\d")
DATE_NAME = re.compile("date|datum|time|zeit|epoch")
# The least and the greatest number, the seconds of one unit, the seconds at 0, and what follows the time.
COUNTS = ((2e4, 8e4, 86_400, -25_569 * 86_400, ""), (3e8, 4e9, 1, 0, "Z"), (3e11, 4e12, 1e-3, 0, "Z"))


def with_dates_spelt_out(table: Table) -> Table | None:
    """None unless a header names such dates, or three columns side by side count through the calendar."""
    top = table.top()
    for position, row in [(-1, list(table.names))] if table.names else enumerate(top):
        names = [folded(name) for name in row]
        parts = [[column for column, name in enumerate(names) if re.fullmatch(part, name)] for part in DATE_PARTS]
        if all(len(found) == 1 for found in parts):
            return _from_parts(table, position, row, [found[0] for found in parts], "-")
        for column in (column for column, name in enumerate(names) if DATE_NAME.search(name)):
            if (dates := _counted(table.text(column), position + 1)) is not None:
                return _with(table, {column: dates})
    return _from_unnamed_parts(table, top)


def _from_unnamed_parts(table: Table, top: list[list[str]]) -> Table | None:
    """Find the year at one end of three columns. If it is last, the order of the others is settled as in 01/02/2024."""
    for position, (header, row) in enumerate(zip([list(table.names), *top], top, strict=False), start=-1):
        for start in range(len(header) - 2):
            columns, cells, names = [start, start + 1, start + 2], row[start : start + 3], header[start : start + 3]
            cells = [cell.removesuffix(".0") for cell in cells]
            if not THREE_PARTS.fullmatch(" ".join(cells)) or any(name[:1].isdigit() for name in names):
                continue
            mark, forms = ("-", ["%Y-%m-%d"]) if len(cells[0]) == 4 else ("/", ["%d/%m/%Y", "%m/%d/%Y"])
            spelt = _from_parts(table, position, header, columns, mark)
            texts = spelt.text(columns[-1]).iloc[position + 1 :].unique()
            if any(_runs_day_by_day(pd.to_datetime(texts, format=form, errors="coerce")) for form in forms):
                return replace(spelt, remarks=(*spelt.remarks, f"the columns {listed(names)} are read as the date"))
    return None


def _runs_day_by_day(dates: pd.DatetimeIndex) -> bool:
    """Whether most dates follow another, also from month to month. Weeks and weekdays, taken for a date, do not."""
    days = dates.dropna().unique().sort_values()
    follows = np.diff(days.to_numpy("datetime64[D]")).astype(int) == 1
    return all(2 * own.sum() >= len(own) for own in (dates.notna(), follows, follows[np.diff(days.month) != 0]))


def _from_parts(table: Table, position: int, header: list[str], columns: list[int], mark: str) -> Table:
    """Join the parts below the `header` at `position`, in the last of their columns. The title stays as it is."""
    first, second, third = (table.text(column).str.removesuffix(".0") for column in columns)
    is_title, last = np.arange(len(first)) < position, max(columns)
    dates = (first + mark + second + mark + third).str.strip(mark)
    dates.iloc[max(position, 0) : position + 1] = header[columns[0]]
    texts = {column: table.text(column).where(is_title, dates if column == last else "") for column in columns}
    names = (header[columns[0]] if own == last else name * (own not in columns) for own, name in enumerate(table.names))
    return replace(_with(table, texts), names=tuple(names))


def _counted(text: pd.Series, first: int) -> pd.Series | None:
    top = pd.to_numeric(text.iloc[first : first + 3].str.replace(",", "."), errors="coerce")
    for least, most, unit, origin, zone in COUNTS:
        if len(top) == 3 and top.between(least, most).all():
            numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
            times = pd.to_datetime(np.rint(numbers.where(numbers.between(least, most)) * unit + origin), unit="s")
            return (times.dt.strftime("%Y-%m-%d %H:%M:%S") + zone).fillna(text)
    return None


def _with(table: Table, columns: dict[int, pd.Series]) -> Table:
    cells = table.cells.copy(deep=False)
    for column, texts in columns.items():
        cells[column] = texts
    return replace(table, cells=cells)
