"""This module finds the rows of a time series among a file's titles, headers and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.files.numbers import looks_numeric
from ipdsr.files.table import SUMMARY_LABEL, Table, check_size, normalised
from ipdsr.scenarios.importing.date_numbers import with_dates_spelt_out
from ipdsr.scenarios.importing.headers import header_names
from ipdsr.scenarios.importing.time_axes import NUMBER
from ipdsr.scenarios.steps import is_step
from ipdsr.scenarios.times.stamps import clock_minutes, is_date

FOOTER_ROWS = 10
MIN_STEP_COLUMNS = 23


def dated_rows(table: Table) -> Table | None:
    """Return the rows from the first date on, under the header above them. Return None if no rows have dates."""
    top_rows = table.top_rows()
    dates = np.array(
        [[is_date(cell) for cell in row] if sum(map(bool, row)) > 1 else [False] * len(row) for row in top_rows]
    )
    column = int(dates.sum(axis=0).argmax())
    # Notes above the header may have a date too, but not two in a row followed by a third or the end.
    runs = np.append(dates[:, column], True)
    starts = np.flatnonzero(runs[:-2] & runs[1:-1] & runs[2:])
    if not len(starts):  # a day or two, each in one row
        is_header = [
            not dates[row].any() and len(_step_columns(cells)) >= MIN_STEP_COLUMNS for row, cells in enumerate(top_rows)
        ]
        starts = np.flatnonzero(dates[:, column] & [False, *is_header[:-1]])
    if not len(starts):
        spelt = with_dates_spelt_out(table)
        return None if spelt is None else dated_rows(spelt)
    if table.names:
        return table
    first = _first_data_row(top_rows, int(starts[0]), column)
    if first == 0:
        is_filled = [(table.text(other) != "").any() for other in table.cells]
        names = [f"column {other + 1} (no header)" if is_filled[other] else "" for other in table.cells]
        return table.below(0, names, header_rows=0)
    has_steps = len(_step_columns(top_rows[first - 1])) >= MIN_STEP_COLUMNS
    names, header_rows = header_names(top_rows[first - 1 if has_steps else 0 : first], column)
    return table.below(first, [name.rstrip(",") for name in names], header_rows)


def without_other_rows(table: Table) -> Table:
    """Return the table without repeated headers, totals, and the remarks at its end."""
    first = table.top_rows()[0]
    column = _date_column(table)
    name = table.names[column].split(" [")[0]
    table = table.without((table.text(column) == name).to_numpy() & bool(name), "the header again")
    # The word may stand in the date's place, or in the hour's beside it.
    for other in range(column, min(column + 3, len(first))):
        if other == column or is_step(first[other]):
            is_total = table.text(other).str.fullmatch(SUMMARY_LABEL.pattern, case=False)
            table = table.without(is_total.to_numpy(bool), "totals")
    footers = 0
    for row in replace(table, cells=table.cells.iloc[1:].tail(FOOTER_ROWS)).top_rows()[::-1]:
        if sum(map(bool, row)) > 1 and (is_date(row[column]) or re.match(r"\d.*\d:\d\d", row[column])):
            break
        footers += 1
    table = table.without(np.arange(len(table.cells)) >= len(table.cells) - footers, "remarks or totals below the data")
    for unnamed in (other for other, name in enumerate(table.names) if not name and other > column):
        if (filled := table.text(unnamed) != "").any():
            cause = "a value has no header; is a delimiter inside an unquoted cell?"
            raise table.error(cause, filled.idxmax(), unnamed)
    return table


def melt_steps(table: Table, series: str) -> Table:
    """Melt a table with a row for each day and a column for each step, so that it has a row for each step.

    The values go to a column called `series`. Any other table is returned as it is.
    """
    step_columns = _step_columns(table.names)
    others = [column for column in table.cells if column not in step_columns]
    first = table.top_rows()[0]
    if len(step_columns) < MIN_STEP_COLUMNS or any(":" in first[column].removesuffix(" 00:00:00") for column in others):
        return table
    if any(
        re.search(r"hour|stunde|period|time", normalised(table.names[column])) and first[column].isdigit()
        for column in others
    ):
        return table
    check_size(table.source, len(table.cells) * len(step_columns), len(others) + 2)
    rows = np.repeat(np.arange(len(table.cells)), len(step_columns))
    cells = table.cells[others].iloc[rows].set_axis(range(len(others)), axis=1)
    cells[len(others)] = np.tile([table.names[column] for column in step_columns], len(table.cells))
    cells[len(others) + 1] = table.cells[step_columns].to_numpy(object).ravel()
    step = "time" if clock_minutes(table.names[step_columns[0]]) is not None else "hour"
    names = [table.names[column] for column in others]
    return replace(table, cells=cells, names=(*names, f"{step} in the header", series))


def has_incomplete_days(table: Table) -> bool:
    """Return whether the table has a row for each day, and some steps in them lack a value.

    Such a table must be read as a time series, since a matrix can have neither gaps nor clock changes.
    """
    days = dated_rows(table)
    if days is None or (steps := melt_steps(days, "")) is days:
        return False
    is_dated = steps.text(_date_column(steps)).map(is_date).to_numpy(bool)
    return not looks_numeric(steps.cells.iloc[:, -1])[is_dated].all()


def _date_column(table: Table) -> int:
    return next((column for row in table.top_rows() for column, cell in enumerate(row) if is_date(cell)), 0)


def _step_columns(names: Sequence[str]) -> list[int]:
    """Return the columns whose names label steps of a day, such as "14:00" or "H3"."""
    return [
        column for column, name in enumerate(names) if (is_step(name) or NUMBER.fullmatch(name)) and not is_date(name)
    ]


def _first_data_row(top_rows: list[list[str]], first: int, column: int) -> int:
    """Return the first row of data, given the `first` of a run of dates.

    It may lie a little higher, since one damaged date must not make a title of the data above it.
    """
    filled = [[*map(bool, row[column + 1 :])] for row in top_rows]
    for row in range(first - 2, max(first - 5, -1), -1):
        alike = all(pattern == filled[first] for pattern in filled[row:first])
        if (
            alike
            and is_date(top_rows[row][column])
            and looks_numeric(pd.Series(top_rows[first - 1], dtype="str")).any()
        ):
            first = row
    return first
