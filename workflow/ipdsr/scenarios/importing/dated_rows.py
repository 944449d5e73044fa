"""Finding the rows of a time series among a file's titles, headers and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.files.numbers import looks_numeric
from ipdsr.files.table import SUMMARY_LABEL, Table, check_size, folded
from ipdsr.scenarios.importing.date_numbers import with_dates_spelt_out
from ipdsr.scenarios.importing.headers import header_names
from ipdsr.scenarios.importing.readings import NUMBER
from ipdsr.scenarios.steps import is_step
from ipdsr.scenarios.times.stamps import clock_minutes, is_date

FOOTER_ROWS = 10
LEAST_STEPS_ACROSS = 23


def dated_rows(table: Table) -> Table | None:
    """The rows with a date, under the header above them. None if the table has no such rows."""
    top = table.top()
    dates = np.array(
        [[is_date(cell) for cell in row] if sum(map(bool, row)) > 1 else [False] * len(row) for row in top]
    )
    column = int(dates.sum(axis=0).argmax())
    # Notes above the header may have a date too, but not two in a row followed by a third or the end.
    runs = np.append(dates[:, column], True)
    starts = np.flatnonzero(runs[:-2] & runs[1:-1] & runs[2:])
    if not len(starts):  # a day or two, each in one row
        is_header = [
            not dates[row].any() and len(_across(cells)) >= LEAST_STEPS_ACROSS for row, cells in enumerate(top)
        ]
        starts = np.flatnonzero(dates[:, column] & [False, *is_header[:-1]])
    if not len(starts):
        spelt = with_dates_spelt_out(table)
        return None if spelt is None else dated_rows(spelt)
    if table.names:
        return table
    first = _first_data_row(top, int(starts[0]), column)
    if first == 0:
        names = [f"column {own + 1} (no header)" * bool((table.text(own) != "").any()) for own in table.cells]
        return table.below(0, names, header_rows=0)
    has_steps = len(_across(top[first - 1])) >= LEAST_STEPS_ACROSS
    names, header_rows = header_names(top[first - 1 if has_steps else 0 : first], column)
    return table.below(first, [name.rstrip(",") for name in names], header_rows)


def without_other_rows(table: Table) -> Table:
    """Without repeated headers, totals, and the remarks at the end."""
    first, column = table.top()[0], _date_column(table)
    name = table.names[column].split(" [")[0]
    table = table.without((table.text(column) == name).to_numpy() & bool(name), "the header again")
    # The word may stand in the date's place, or in the hour's beside it.
    for own in range(column, min(column + 3, len(first))):
        if own == column or is_step(first[own]):
            is_total = table.text(own).str.fullmatch(SUMMARY_LABEL.pattern, case=False)
            table = table.without(is_total.to_numpy(bool), "totals")
    footers = 0
    for row in replace(table, cells=table.cells.iloc[1:].tail(FOOTER_ROWS)).top()[::-1]:
        if sum(map(bool, row)) > 1 and (is_date(row[column]) or re.match(r"\d.*\d:\d\d", row[column])):
            break
        footers += 1
    table = table.without(np.arange(len(table.cells)) >= len(table.cells) - footers, "remarks or totals below the data")
    for unnamed in (place for place, name in enumerate(table.names) if not name and place > column):
        if (filled := table.text(unnamed) != "").any():
            cause = "a value has no header; is a delimiter inside an unquoted cell?"
            raise table.fault(cause, filled.idxmax(), unnamed)
    return table


def unrolled(table: Table, series: str) -> Table:
    """With one row a step, if the table has one row a day and the day's steps across."""
    across = _across(table.names)
    others = [column for column in table.cells if column not in across]
    first = table.top()[0]
    if len(across) < LEAST_STEPS_ACROSS or any(":" in first[column].removesuffix(" 00:00:00") for column in others):
        return table
    if any(re.search(r"hour|stunde|period|time", folded(table.names[own])) and first[own].isdigit() for own in others):
        return table
    check_size(table.source, len(table.cells) * len(across), len(others) + 2)
    rows = np.repeat(np.arange(len(table.cells)), len(across))
    cells = table.cells[others].iloc[rows].set_axis(range(len(others)), axis=1)
    cells[len(others)] = np.tile([table.names[column] for column in across], len(table.cells))
    cells[len(others) + 1] = table.cells[across].to_numpy(object).ravel()
    step = "time" if clock_minutes(table.names[across[0]]) is not None else "hour"
    names = [table.names[column] for column in others]
    return replace(table, cells=cells, names=(*names, f"{step} in the header", series))


def has_incomplete_days(table: Table) -> bool:
    """Whether it has a row a day, with steps that lack a value. Only a time series can have gaps and clock changes."""
    days = dated_rows(table)
    if days is None or (steps := unrolled(days, "")) is days:
        return False
    is_dated = steps.text(_date_column(steps)).map(is_date).to_numpy(bool)
    return not looks_numeric(steps.cells.iloc[:, -1])[is_dated].all()


def _date_column(table: Table) -> int:
    return next((place for row in table.top() for place, cell in enumerate(row) if is_date(cell)), 0)


def _across(names: Sequence[str]) -> list[int]:
    return [
        column for column, name in enumerate(names) if (is_step(name) or NUMBER.fullmatch(name)) and not is_date(name)
    ]


def _first_data_row(top: list[list[str]], first: int, column: int) -> int:
    """A spoilt date in the first rows must not make a title of the data above it."""
    filled = [[*map(bool, row[column + 1 :])] for row in top]
    for row in range(first - 2, max(first - 5, -1), -1):
        alike = all(own == filled[first] for own in filled[row:first])
        if alike and is_date(top[row][column]) and looks_numeric(pd.Series(top[first - 1], dtype="str")).any():
            first = row
    return first
