"""One series of an export, as values on the local clock."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipdsr.importing.clock import Clock, may_change_clocks, read_clock
from ipdsr.importing.columns import conversion, filtered, matching_columns, value_columns
from ipdsr.importing.dates import DAY_MINUTES, day_label, is_date
from ipdsr.importing.request import SeriesRequest, Source
from ipdsr.tables.numbers import read_numbers
from ipdsr.tables.table import Table, folded

FOOTER_ROWS = 10


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values` by minute since 1970. `long_days` had an hour twice, whose two values are averaged here."""

    source: str
    values: pd.Series
    is_energy: bool
    long_days: set[int]
    clock: Clock


def dated_rows(table: Table, report: list[str]) -> Table | None:
    """The rows with a date, under the header above them. None if the table has no such rows."""
    top = table.top()
    dates = np.array([[is_date(cell) and sum(map(bool, row)) > 1 for cell in row] for row in top])
    column = int(dates.sum(axis=0).argmax())
    if dates[:, column].sum() < 2:
        return None
    if table.names:
        return table
    # Notes above the header may have a date too, but not two in a row followed by a third or the end.
    runs = np.append(dates[:, column], True)
    first = int(np.argmax(runs[:-2] & runs[1:-1] & runs[2:]))
    if first == 0:
        raise table.fault("there is no header above the dates", table.cells.index[0])
    names = top[first - 1]
    if first > 1 and _is_units_row(names, top[first - 2], column):
        names = [f"{name} [{unit}]" if unit else name for name, unit in zip(top[first - 2], names, strict=True)]
    table = table.below(first, [name.rstrip(",") for name in names])
    text = table.text(column)
    kept = text != top[first - 1][column] if top[first - 1][column] else text == text  # a header may repeat
    for line, cell in text.tail(FOOTER_ROWS)[::-1].items():
        if re.search(r"\d:\d\d", cell) or is_date(cell):
            break
        kept[line] = False
        report.append(f"{table.source}: {table.row_word} {line} has no date and is left out")
    table = table.where(kept)
    for unnamed in (place for place, name in enumerate(table.names) if not name and place > column):
        if (filled := table.text(unnamed) != "").any():
            raise table.fault(
                "a value has no header; is a delimiter inside an unquoted cell?", filled.idxmax(), unnamed
            )
    return table


def read_series(
    table: Table, source: Source, request: SeriesRequest, timezone: str | None, report: list[str]
) -> TimeSeries:
    shared = {name: values for name, values in request.shared_filters.items() if matching_columns(table, name)}
    filters = shared | source.filters
    table, tested = filtered(table, filters)
    groups = (
        [
            table.where(table.cells.index.isin(part.index))
            for _, part in table.cells.groupby([table.text(column).map(folded) for column in tested])
        ]
        if tested
        else [table]
    )
    parts, long_days, kinds = [], set(), {}
    for group in groups:
        clock = read_clock(group, request, timezone)
        columns = value_columns(table, source.columns, request.name, clock.columns + tested)
        total = np.zeros(len(group.cells))
        for column in columns:
            factor, is_energy, said = conversion(table, column, request)
            values = read_numbers(group, column, gaps=True)
            if np.isnan(values).all():
                raise table.fault("has no value in any row", column=column)
            total += factor * values
            kinds[is_energy] = said
        merged, repeated = _one_value_a_time(group, clock, total)
        parts.append(merged)
        long_days |= repeated
    if len(kinds) > 1:
        raise table.fault(f"{request.name}: cannot add a column of power to one of energy")
    names = " + ".join(f"'{table.names[column]}'" for column in columns)
    where = "".join(f", where {name} is {' plus '.join(values)}" for name, values in filters.items())
    report.append(f"{request.name}: {table.source}: {names}{where} ({said}); {clock.description}")
    return TimeSeries(
        table.source, pd.concat(parts, axis=1, sort=True).sum(axis=1, skipna=False), is_energy, long_days, clock
    )


def _is_units_row(row: list[str], above: list[str], date_column: int) -> bool:
    covered = all(name or not unit for name, unit in zip(above, row, strict=True))
    return (
        covered
        and bool(above[date_column])
        and (not row[date_column] or any(re.fullmatch(r"[(\[]?([kMG]Wh?|\S+/[kM]Wh)[)\]]?", unit) for unit in row))
    )


def _one_value_a_time(table: Table, clock: Clock, values: np.ndarray) -> tuple[pd.Series, set[int]]:
    """A time may stand twice with one value, or in the hour that the clocks repeat."""
    exists = ~np.isnan(clock.starts)
    rows = pd.DataFrame({"start": clock.starts, "value": values, "line": table.cells.index})[exists].astype(
        {"start": int}
    )
    by_start = rows.groupby("start")["value"]
    repeated, long_days = by_start.size()[lambda sizes: sizes > 1], set()
    for day, starts in repeated.groupby(repeated.index // DAY_MINUTES):
        minutes = starts.index % DAY_MINUTES
        if (
            may_change_clocks(day)
            and starts.max() == 2
            and minutes.max() < 300
            and minutes.min() // 60 == minutes.max() // 60
        ):
            long_days.add(day)
    unlike = by_start.nunique()[lambda counts: counts > 1].index
    for start in unlike[~(unlike // DAY_MINUTES).isin(long_days)][:1]:
        first, second = rows[rows["start"] == start].dropna().drop_duplicates("value")["line"].iloc[:2]
        texts = {name: table.text(column)[[first, second]].tolist() for column, name in enumerate(table.names)}
        hints = [
            f"--where '{name}={one}'" for name, (one, other) in texts.items() if one != other and one[:1].isalpha()
        ]
        time = f"{day_label(start // DAY_MINUTES)} {start % DAY_MINUTES // 60:02}:{start % 60:02}"
        hint = f" Choose rows, as with {' '.join(hints)}" if hints else ""
        raise table.fault(f"{time} has another value in {table.row_word} {first}.{hint}", second)
    return by_start.mean(), long_days
