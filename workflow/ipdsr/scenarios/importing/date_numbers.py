"""This module spells out dates that a file holds as numbers: in three columns, or as a count of days or seconds."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.errors import listed
from ipdsr.files.table import Table, normalised

DATE_PARTS = ("year|jahr|année|año|anno|yyyy", "month|monat|mois|mes|mese|mm", "day|tag|jour|d[ií]a|giorno|dd")
THREE_PARTS = re.compile(r"(19|20)\d\d \d\d? \d\d?|\d\d? \d\d? (19|20)\d\d")
DATE_NAME = re.compile("date|datum|time|zeit|epoch")


class _SerialFormat(NamedTuple):
    """A serial format counts time in units since some origin. A number in its range is taken for such a time."""

    least: float
    greatest: float
    unit_seconds: float
    origin_seconds: int  # since 1970
    zone_suffix: str


SERIAL_FORMATS = (
    _SerialFormat(2e4, 8e4, 86_400, -25_569 * 86_400, ""),  # a spreadsheet's days
    _SerialFormat(3e8, 4e9, 1, 0, "Z"),  # Unix seconds
    _SerialFormat(3e11, 4e12, 1e-3, 0, "Z"),  # Unix milliseconds
)


def with_dates_spelt_out(table: Table) -> Table | None:
    """Return the table with such dates as text, or None if it has none.

    The header must name them, unless three columns side by side count through the calendar.
    """
    top_rows = table.top_rows()
    for position, row in [(-1, list(table.names))] if table.names else enumerate(top_rows):
        names = [normalised(name) for name in row]
        parts = [[column for column, name in enumerate(names) if re.fullmatch(part, name)] for part in DATE_PARTS]
        if all(len(columns) == 1 for columns in parts):
            return _from_parts(table, position, row, [columns[0] for columns in parts], "-")
        for column in (column for column, name in enumerate(names) if DATE_NAME.search(name)):
            if (dates := _from_serial_numbers(table.text(column), position + 1)) is not None:
                return _with_columns(table, {column: dates})
    return _from_unnamed_parts(table, top_rows)


def _from_unnamed_parts(table: Table, top_rows: list[list[str]]) -> Table | None:
    """Find the year at one end of three columns. If it is last, the order of the others is settled as in 01/02/2024."""
    for position, (header, row) in enumerate(zip([list(table.names), *top_rows], top_rows, strict=False), start=-1):
        for start in range(len(header) - 2):
            columns = [start, start + 1, start + 2]
            names = header[start : start + 3]
            cells = [cell.removesuffix(".0") for cell in row[start : start + 3]]
            if not THREE_PARTS.fullmatch(" ".join(cells)) or any(name[:1].isdigit() for name in names):
                continue
            separator, forms = ("-", ["%Y-%m-%d"]) if len(cells[0]) == 4 else ("/", ["%d/%m/%Y", "%m/%d/%Y"])
            spelt = _from_parts(table, position, header, columns, separator)
            texts = spelt.text(columns[-1]).iloc[position + 1 :].unique()
            if any(_runs_day_by_day(pd.to_datetime(texts, format=form, errors="coerce")) for form in forms):
                return replace(spelt, remarks=(*spelt.remarks, f"the columns {listed(names)} are read as the date"))
    return None


def _runs_day_by_day(dates: pd.DatetimeIndex) -> bool:
    """Return whether most dates follow the one before, also from one month to the next.

    Columns of year, week and weekday fail this test.
    """
    days = dates.dropna().unique().sort_values()
    follows = np.diff(days.to_numpy("datetime64[D]")).astype(int) == 1
    follows_across_months = follows[np.diff(days.month) != 0]
    return all(2 * flags.sum() >= len(flags) for flags in (dates.notna(), follows, follows_across_months))


def _from_parts(table: Table, position: int, header: list[str], columns: list[int], separator: str) -> Table:
    """Join the parts below the `header` at `position`, in the last of their columns. The title stays as it is."""
    first, second, third = (table.text(column).str.removesuffix(".0") for column in columns)
    is_title = np.arange(len(first)) < position
    last = max(columns)
    dates = (first + separator + second + separator + third).str.strip(separator)
    dates.iloc[max(position, 0) : position + 1] = header[columns[0]]
    texts = {column: table.text(column).where(is_title, dates if column == last else "") for column in columns}
    names = ["" if column in columns else name for column, name in enumerate(table.names)]
    if names:
        names[last] = header[columns[0]]
    return replace(_with_columns(table, texts), names=tuple(names))


def _from_serial_numbers(text: pd.Series, first: int) -> pd.Series | None:
    """Return the column with serial times as text, if three rows from `first` on have them, or else None."""
    sample = pd.to_numeric(text.iloc[first : first + 3].str.replace(",", "."), errors="coerce")
    for least, greatest, unit, origin, zone in SERIAL_FORMATS:
        if len(sample) == 3 and sample.between(least, greatest).all():
            numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
            times = pd.to_datetime(np.rint(numbers.where(numbers.between(least, greatest)) * unit + origin), unit="s")
            return (times.dt.strftime("%Y-%m-%d %H:%M:%S") + zone).fillna(text)
    return None


def _with_columns(table: Table, columns: dict[int, pd.Series]) -> Table:
    cells = table.cells.copy(deep=False)
    for column, texts in columns.items():
        cells[column] = texts
    return replace(table, cells=cells)
