"""The ways in which a table's rows give their time: a stamp, or a date with a clock or with an interval's number."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, note
from ipdsr.files.table import Table, distinct_texts, folded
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
# Of the time at which a row was made, which is not the time that it is about.
PUBLICATION_WORDS = re.compile(r"publi|creat|updat|issue|generated|evaluated|modif|version|trad(e|ing)[ _]?da(y|te)")
NUMBER = re.compile(r"(?:[a-z]{1,6} ?)?(\d{1,4}(?:[.,]\d+)?) ?[abhx*]?", re.IGNORECASE)
DATE_PATTERN = re.compile(r"(?<![a-z])(dd?\Wmm?|mm?\Wdd?)\Wyy")
RATES = (1, 2, 4, 6, 12)  # intervals an hour


@dataclass(frozen=True, eq=False)
class Reading:
    """Each row's `minutes` since 1970, as written. `marks` is "start" or "end" of its interval, if the file tells.

    Numbers and ranges are `exact` in that. On a day of 23 or 25 hours, the minutes of numbered intervals run on,
    so these also have their `days`.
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
    """The likeliest first."""

    def rank(column: int) -> tuple[bool, ...]:
        name = folded(table.names[column])
        return bool(PUBLICATION_WORDS.search(name)), bool(END_WORDS.search(name)), "deliver" not in name

    first = next((row for row in table.top() if any(map(is_date, row))), [])
    return sorted((column for column, cell in enumerate(first) if is_date(cell)), key=rank)


def readings_of(table: Table, request: SeriesRequest, order: str | None, values: Sequence[int]) -> list[Reading]:
    """Those from the likeliest column come first, and only its faults end the reading. `values` are no times."""
    dates = [column for column in date_columns(table) if column not in values]
    if request.time:
        wanted = find_name(table, table.names, request.time)
        dates = [wanted, *(column for column in dates if column != wanted)]
    others = [column for column in table.cells if column not in (*dates, *values)]
    readings: list[Reading] = []
    clocks = _own_clocks(table, dates, others)
    for place, column in enumerate(dates):
        if not (readings and PUBLICATION_WORDS.search(folded(table.names[column]))):
            with _optional_if(bool(readings)):
                own = [other for other in others if other not in clocks.values() or clocks.get(column) == other]
                readings += _from_column(table, column, own, request.date_order, order, is_first=not place)
    if not readings:
        cause = "its dates have no time, and no column has the hour. If each row is a scenario, give --layout rows"
        raise table.fault(cause, None, dates[0] if dates else None, layout="rows")
    return readings


def _own_clocks(table: Table, dates: list[int], others: list[int]) -> dict[int, int]:
    """Pair several columns of dates with as many of clocks, if those stand beside them or are named like them."""
    first, names = table.top()[0], [folded(name) for name in table.names]
    days = sorted(column for column in dates if ":" not in first[column].removesuffix(" 00:00:00"))
    clocks = [column for column in others if clock_minutes(first[column]) is not None]
    if len(days) < 2 or len(days) != len(clocks):
        return {}
    pairs, is_end = dict(zip(days, clocks, strict=True)), [bool(END_WORDS.search(name)) for name in names]
    are_beside = all(abs(day - clock) == 1 for day, clock in pairs.items())
    are_alike = any(is_end[day] for day in days) and all(is_end[day] == is_end[own] for day, own in pairs.items())
    return pairs if are_beside or are_alike else {}


@contextlib.contextmanager
def _optional_if(is_optional: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not is_optional:
            raise
        note(f"{error}. That column is not used.")


def _from_column(
    table: Table, column: int, others: list[int], stated: str | None, usual: str | None, is_first: bool
) -> Iterator[Reading]:
    codes, texts = distinct_texts(table, column)
    if pattern := DATE_PATTERN.search(folded(table.names[column])):
        usual = "mdy" if pattern[0][0] == "m" else "dmy"
    order = stated or settled_order(texts) or usual or "dmy"
    if not (stated or usual) and needs_order(texts):
        guess = min(("dmy", "mdy"), key=lambda order: np.ptp(_stamps(table, column, codes, texts, order).day))
        cause = f"{texts[0]!r} could have the day or the month first. Give --date-order dmy or mdy"
        raise table.fault(cause, None, column, date_order=guess)
    stamps = _stamps(table, column, codes, texts, order)
    if np.nan_to_num(stamps.clock).any():
        yield _on_the_clock(table, (column,), stamps.day, stamps)
        return
    found = list(_beside_dates(table, column, stamps.day, others))
    yield from found
    if not found and is_first and not np.isnan(stamps.clock).any():
        yield _on_the_clock(table, (column,), stamps.day, stamps)


def _stamps(table: Table, column: int, codes: np.ndarray, texts: list[str], order: str | None) -> Stamps:
    """For each row; without an `order`, of times alone."""
    try:
        day, clock, offset, are_ranges = read_stamps(texts, order or "", dated=order is not None)
    except StampError as error:
        cause, place = error.args
        raise table.fault(cause, table.cells.index[np.argmax(codes == place)], column) from error
    return Stamps(day[codes], clock[codes], offset[codes], are_ranges)


def _on_the_clock(table: Table, columns: tuple[int, ...], days: Floats, stamps: Stamps) -> Reading:
    clock, name = np.nan_to_num(stamps.clock), folded(table.names[columns[-1]])
    clock = clock + DAY * _closing_midnights(days, clock)
    lacking = np.isnan(stamps.offset)
    if lacking.any() and not lacking.all():
        raise table.fault("has no offset from UTC, as other rows do", table.cells.index[lacking][0], columns[-1])
    is_start, is_end = stamps.are_ranges or START_WORDS.search(name), END_WORDS.search(name) or clock.max() == DAY
    marks = "start" if is_start else "end" if is_end else None
    offsets = None if lacking.all() else stamps.offset
    return Reading(columns, _name(table, columns), days + clock, offsets, marks, exact=stamps.are_ranges)


def _closing_midnights(days: Floats, clock: Floats) -> np.ndarray:
    """The rows at 00:00, if each stands next to the last step of its own date, and so means 24:00."""
    rows = np.flatnonzero(clock == 0)
    for way in (-1, 1):
        near, far = (np.clip(rows + way * count, 0, len(clock) - 1) for count in (1, 2))
        if np.all((days[near] == days[rows]) & (clock[near] >= DAY - 60) & (2 * clock[near] - clock[far] == DAY)):
            return clock == 0
    return np.zeros(len(clock), bool)


def _beside_dates(table: Table, column: int, days: Floats, others: list[int]) -> Iterator[Reading]:
    """From each column of times, and each that numbers the day's intervals: by its name, or else by its values."""
    first, names = table.top()[0], [folded(name) for name in table.names]
    others = sorted(others, key=lambda own: bool(END_WORDS.search(names[own])))
    others = [own for own in others if not PUBLICATION_WORDS.search(names[own])]
    count = 0
    for own in (own for own in others if clock_minutes(first[own]) is not None):
        with _optional_if(count > 0):
            stamps = _stamps(table, own, *distinct_texts(table, own), None)
            if stamps.clock.max() > DAY:
                raise table.fault("the time is past 24:00", table.cells.index[stamps.clock.argmax()], own)
            yield _on_the_clock(table, (column, own), days, stamps)
            count += 1
    numbered = [own for own in others if NUMBER.fullmatch(first[own]) and clock_minutes(first[own]) is None]
    named = [own for own in numbered if HOUR_WORDS.search(names[own])]
    for own in (*named, *(own for own in numbered if own not in named)):
        if own in named or not count:
            parts = [part for part in numbered if part != own and PART_WORDS.search(names[part])]
            if reading := _numbered(table, (column, own), days, parts, own in named, is_needed=not count):
                yield reading
                count += 1


def _numbered(
    table: Table, columns: tuple[int, int], days: Floats, parts: list[int], is_named: bool, is_needed: bool
) -> Reading | None:
    numbers = _numbers(table, columns[1])
    if np.isnan(numbers).any():
        if is_named and is_needed and np.isnan(numbers).mean() < 0.5:
            row = int(np.isnan(numbers).argmax())
            cause = f"{table.text(columns[1]).iloc[row][:60]!r} is not an interval's number"
            raise table.fault(cause, table.cells.index[row], columns[1])
        return None
    if is_named and 2300 <= numbers.max() <= 2400 and np.all(numbers % 100 < 60):
        clock = numbers // 100 * 60 + numbers % 100
        return _on_the_clock(table, columns, days, Stamps(days, clock, np.full(len(days), np.nan), False))
    count = numbers.max() + 1 - min(numbers.min(), 1)
    rate = next((rate for rate in RATES if 21 * rate < count <= 25 * rate + 0.99), None)
    if rate is None:
        return None
    each_day = pd.Series(numbers).groupby(days).nunique()
    if not is_named and (numbers.min() > 1 or np.any(numbers % 1) or each_day.quantile(0.75) < 22.5 * rate):
        return None
    minutes = (numbers - min(numbers.min(), 1)) * 60 / rate
    used: tuple[int, ...] = columns
    for part in parts if rate == 1 else ():
        within = _numbers(table, part)
        places = np.unique(within)
        are_even = len(places) in RATES[1:] and np.ptp(np.diff(places)) == 0
        if are_even and pd.Series(within).groupby(minutes).nunique().min() > 1:
            minutes, used = minutes + np.searchsorted(places, within) * 60 / len(places), (*columns, part)
            break
    return Reading(used, _name(table, used), days + minutes, None, "start", exact=True, days=days)


def _numbers(table: Table, column: int) -> Floats:
    codes, texts = pd.factorize(table.text(column))
    found = map(NUMBER.fullmatch, texts)
    return np.array([float(own[1].replace(",", ".")) if own else np.nan for own in found])[codes]


def _name(table: Table, columns: tuple[int, ...]) -> str:
    return " and ".join(map(table.called, columns))
