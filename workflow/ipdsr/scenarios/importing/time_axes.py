"""This module lists a table's time axes, which are the ways in which its columns give the time of each row.

An axis comes from a column of time stamps, from a date beside a clock time, or from a date beside the number of an
interval, such as hour 1 to 24. Many exports have several axes: start and end, or UTC and local time.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, note
from ipdsr.files.table import Table, distinct_texts, normalised
from ipdsr.scenarios.importing.columns import find_name
from ipdsr.scenarios.importing.request import SeriesRequest
from ipdsr.scenarios.times.stamps import (
    DAY,
    StampError,
    Stamps,
    clock_minutes,
    is_date,
    needs_order,
    read_stamps,
    settled_order,
)

START_WORDS = re.compile(r"start|begin|\b(von|from|d[ée]but|inicio)\b")
END_WORDS = re.compile(
    r"(?<![a-z])(end|ending|ende|bis|to|until|he|fin)(?![a-z])|(time|date|hour|interval|period)end|end(time|date)"
)
HOUR_WORDS = re.compile(r"hour|stunde|heure|hora|(?<![a-z])(ora|he|hr)(?![a-z])|period|interval|time|zeit|step")
PART_WORDS = re.compile(r"minute|(?<![a-z])min(?![a-z])|interval|quarter|period")
# These name the time at which a row was made, which is not the time that it is about.
PUBLICATION_WORDS = re.compile(r"publi|creat|updat|issue|generated|evaluated|modif|version|trad(e|ing)[ _]?da(y|te)")
NUMBER = re.compile(r"(?:[a-z]{1,6} ?)?(\d{1,4}(?:[.,]\d+)?) ?[abhx*]?", re.IGNORECASE)
DATE_PATTERN = re.compile(r"(?<![a-z])(dd?\Wmm?|mm?\Wdd?)\Wyy")
RATES = (1, 2, 4, 6, 12)  # intervals an hour


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """A time axis gives the time of each row, as one or more columns state it.

    Attributes:
        columns: The columns that it comes from, with the date's first.
        name: Those columns, as messages name them.
        minutes: Each row's minutes since 1970 as they are written, without regard to a time zone.
        offsets: Each row's offset from UTC in minutes, if the rows state it.
        marks: Whether a time is the "start" or the "end" of its interval, or None if the file does not tell.
        exact: Whether `marks` is certain, as it is for ranges and numbered intervals.
        days: For numbered intervals, the start of each row's day in minutes. `minutes` cannot tell it, since hour 25
            reaches into the next day.
    """

    columns: tuple[int, ...]
    name: str
    minutes: Floats
    offsets: Floats | None
    marks: str | None
    exact: bool = False
    days: Floats | None = None

    @property
    def numbered(self) -> bool:
        return self.days is not None


def date_columns(table: Table) -> list[int]:
    """Return the columns with dates, starting with the one that is likeliest to give the time of delivery."""

    def rank(column: int) -> tuple[bool, ...]:
        name = normalised(table.names[column])
        return bool(PUBLICATION_WORDS.search(name)), bool(END_WORDS.search(name)), "deliver" not in name

    first = next((row for row in table.top_rows() if any(map(is_date, row))), [])
    return sorted((column for column, cell in enumerate(first) if is_date(cell)), key=rank)


def find_time_axes(table: Table, request: SeriesRequest, order: str | None, values: Sequence[int]) -> list[TimeAxis]:
    """Return the table's time axes, starting with those from the likeliest column of dates.

    An error in a column is raised only if there is no axis yet; after that, the column is skipped with a note. `order`
    is "dmy" or "mdy" if other tables have settled that, and `values` are columns known to hold no times.
    """
    dates = [column for column in date_columns(table) if column not in values]
    if request.time:
        wanted = find_name(table, table.names, request.time)
        dates = [wanted, *(column for column in dates if column != wanted)]
    others = [column for column in table.cells if column not in (*dates, *values)]
    axes: list[TimeAxis] = []
    clocks = _paired_clocks(table, dates, others)
    for rank, column in enumerate(dates):
        if not (axes and PUBLICATION_WORDS.search(normalised(table.names[column]))):
            with _optional_if(bool(axes)):
                candidates = [other for other in others if other not in clocks.values() or clocks.get(column) == other]
                axes += _from_column(table, column, candidates, request.date_order, order, is_first=not rank)
    if not axes:
        cause = "its dates have no time, and no column has the hour. If each row is a scenario, give --layout rows"
        raise table.error(cause, None, dates[0] if dates else None, layout="rows")
    return axes


def _paired_clocks(table: Table, dates: list[int], others: list[int]) -> dict[int, int]:
    """Return the column of clock times for each column of dates, if the table has several such pairs.

    The two of a pair must stand side by side, or be named alike.
    """
    first = table.top_rows()[0]
    names = [normalised(name) for name in table.names]
    days = sorted(column for column in dates if ":" not in first[column].removesuffix(" 00:00:00"))
    clocks = [column for column in others if clock_minutes(first[column]) is not None]
    if len(days) < 2 or len(days) != len(clocks):
        return {}
    pairs = dict(zip(days, clocks, strict=True))
    is_end = [bool(END_WORDS.search(name)) for name in names]
    are_beside = all(abs(day - clock) == 1 for day, clock in pairs.items())
    are_alike = any(is_end[day] for day in days) and all(is_end[day] == is_end[clock] for day, clock in pairs.items())
    return pairs if are_beside or are_alike else {}


@contextlib.contextmanager
def _optional_if(is_optional: bool) -> Iterator[None]:
    """Turn an InputError in the block into a note, if `is_optional`."""
    try:
        yield
    except InputError as error:
        if not is_optional:
            raise
        note(f"{error}. That column is not used.")


def _from_column(
    table: Table, column: int, others: list[int], stated: str | None, usual: str | None, is_first: bool
) -> Iterator[TimeAxis]:
    """Yield the axes that one column of dates gives, alone or with one of the `others`.

    `stated` is the order of day and month from `--date-order`, and `usual` is that of the series' other tables.
    """
    codes, texts = distinct_texts(table, column)
    if pattern := DATE_PATTERN.search(normalised(table.names[column])):
        usual = "mdy" if pattern[0][0] == "m" else "dmy"
    order = stated or settled_order(texts) or usual or "dmy"
    if not (stated or usual) and needs_order(texts):
        guess = min(("dmy", "mdy"), key=lambda order: np.ptp(_stamps(table, column, codes, texts, order).day))
        cause = f"{texts[0]!r} could have the day or the month first. Give --date-order dmy or mdy"
        raise table.error(cause, None, column, date_order=guess)
    stamps = _stamps(table, column, codes, texts, order)
    if np.nan_to_num(stamps.clock).any():
        yield _from_clock_times(table, (column,), stamps.day, stamps)
        return
    axes = list(_beside_dates(table, column, stamps.day, others))
    yield from axes
    if not axes and is_first and not np.isnan(stamps.clock).any():
        yield _from_clock_times(table, (column,), stamps.day, stamps)


def _stamps(table: Table, column: int, codes: np.ndarray, texts: list[str], order: str | None) -> Stamps:
    """Return each row's parsed stamp. Without an `order` of day and month, the texts are clock times alone."""
    try:
        day, clock, offset, are_ranges = read_stamps(texts, order or "", dated=order is not None)
    except StampError as error:
        cause, index = error.args
        raise table.error(cause, table.cells.index[np.argmax(codes == index)], column) from error
    return Stamps(day[codes], clock[codes], offset[codes], are_ranges)


def _from_clock_times(table: Table, columns: tuple[int, ...], days: Floats, stamps: Stamps) -> TimeAxis:
    """Return the axis for these days and the clock times in `stamps`."""
    name = normalised(table.names[columns[-1]])
    clock = np.nan_to_num(stamps.clock)
    clock = clock + DAY * _closing_midnights(days, clock)
    lacking = np.isnan(stamps.offset)
    if lacking.any() and not lacking.all():
        raise table.error("has no offset from UTC, as other rows do", table.cells.index[lacking][0], columns[-1])
    if stamps.are_ranges or START_WORDS.search(name):
        marks = "start"
    elif END_WORDS.search(name) or clock.max() == DAY:
        marks = "end"
    else:
        marks = None
    offsets = None if lacking.all() else stamps.offset
    return TimeAxis(columns, _name(table, columns), days + clock, offsets, marks, exact=stamps.are_ranges)


def _closing_midnights(days: Floats, clock: Floats) -> np.ndarray:
    """Return which rows say 00:00 but mean 24:00. They do if each adjoins the last step of its date."""
    rows = np.flatnonzero(clock == 0)
    for way in (-1, 1):
        near, far = (np.clip(rows + way * count, 0, len(clock) - 1) for count in (1, 2))
        if np.all((days[near] == days[rows]) & (clock[near] >= DAY - 60) & (2 * clock[near] - clock[far] == DAY)):
            return clock == 0
    return np.zeros(len(clock), bool)


def _beside_dates(table: Table, column: int, days: Floats, others: list[int]) -> Iterator[TimeAxis]:
    """Yield an axis for each column that gives the time within the `days`.

    Such a column has clock times or the intervals' numbers. Numbers are recognised by the column's name, or else by
    their values.
    """
    first = table.top_rows()[0]
    names = [normalised(name) for name in table.names]
    others = sorted(others, key=lambda other: bool(END_WORDS.search(names[other])))
    others = [other for other in others if not PUBLICATION_WORDS.search(names[other])]
    count = 0
    for other in (other for other in others if clock_minutes(first[other]) is not None):
        with _optional_if(count > 0):
            stamps = _stamps(table, other, *distinct_texts(table, other), None)
            if stamps.clock.max() > DAY:
                raise table.error("the time is past 24:00", table.cells.index[stamps.clock.argmax()], other)
            yield _from_clock_times(table, (column, other), days, stamps)
            count += 1
    numbered = [other for other in others if NUMBER.fullmatch(first[other]) and clock_minutes(first[other]) is None]
    named = [other for other in numbered if HOUR_WORDS.search(names[other])]
    for other in (*named, *(other for other in numbered if other not in named)):
        if other in named or not count:
            parts = [part for part in numbered if part != other and PART_WORDS.search(names[part])]
            if axis := _from_interval_numbers(table, (column, other), days, parts, other in named, is_needed=not count):
                yield axis
                count += 1


def _from_interval_numbers(
    table: Table, columns: tuple[int, int], days: Floats, parts: list[int], is_named: bool, is_needed: bool
) -> TimeAxis | None:
    """Return the axis for a column of dates and one of intervals' numbers, or None if the numbers are no such thing.

    `parts` are columns that may number the parts of an hour. `is_named` says that the header suggests a time, and
    `is_needed` that the dates have given no other axis.
    """
    numbers = _numbers(table, columns[1])
    if np.isnan(numbers).any():
        if is_named and is_needed and np.isnan(numbers).mean() < 0.5:
            row = int(np.isnan(numbers).argmax())
            cause = f"{table.text(columns[1]).iloc[row][:60]!r} is not an interval's number"
            raise table.error(cause, table.cells.index[row], columns[1])
        return None
    if is_named and 2300 <= numbers.max() <= 2400 and np.all(numbers % 100 < 60):  # clock times such as 1430
        clock = numbers // 100 * 60 + numbers % 100
        return _from_clock_times(table, columns, days, Stamps(days, clock, np.full(len(days), np.nan), False))
    count = numbers.max() + 1 - min(numbers.min(), 1)
    rate = next((rate for rate in RATES if 21 * rate < count <= 25 * rate + 0.99), None)
    if rate is None:
        return None
    each_day = pd.Series(numbers).groupby(days).nunique()
    if not is_named and (numbers.min() > 1 or np.any(numbers % 1) or each_day.quantile(0.75) < 22.5 * rate):
        return None
    minutes = (numbers - min(numbers.min(), 1)) * 60 / rate
    used: tuple[int, ...] = columns
    if rate == 1:
        for part in parts:
            within = _numbers(table, part)
            distinct = np.unique(within)
            are_even = len(distinct) in RATES[1:] and np.ptp(np.diff(distinct)) == 0
            if are_even and pd.Series(within).groupby(minutes).nunique().min() > 1:
                minutes = minutes + np.searchsorted(distinct, within) * 60 / len(distinct)
                used = (*columns, part)
                break
    return TimeAxis(used, _name(table, used), days + minutes, None, "start", exact=True, days=days)


def _numbers(table: Table, column: int) -> Floats:
    codes, texts = pd.factorize(table.text(column))
    matches = map(NUMBER.fullmatch, texts)
    return np.array([float(match[1].replace(",", ".")) if match else np.nan for match in matches])[codes]


def _name(table: Table, columns: tuple[int, ...]) -> str:
    return " and ".join(map(table.column_label, columns))
