"""The local time at which each row's interval starts."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ipdsr.errors import InputError
from ipdsr.importing.columns import find_column
from ipdsr.importing.dates import DAY_MINUTES, is_date, read_stamps
from ipdsr.importing.request import SeriesRequest
from ipdsr.scenarios.steps import clock_minutes
from ipdsr.tables.numbers import read_numbers
from ipdsr.tables.table import Table, folded

UTC_LABEL = re.compile(r"(?:utc|gmt)(?: ?([+-]\d\d?))?")
ZONE_LABELS = {"ces?t|mes?z": "Europe/Berlin", "ees?t": "Europe/Athens", "wes?t/wes?t|bst": "Europe/London"}
END_WORDS = re.compile(r"(?<![a-z])(end|ending|ende|bis|to|until|he)(?![a-z])|(time|date|hour|interval|period)end")
HOUR_WORDS = re.compile(r"hour|stunde|heure|hora|\bora\b|\bhe\b|\bhr\b|period|interval|time|zeit|step")


@dataclass(frozen=True, eq=False)
class Clock:
    """`starts` are minutes since 1970 on the clock of `zone`; NaN for a time that does not exist.

    `zone` is None for a local time of unknown zone. `offsets` are from UTC, where the file states them.
    """

    starts: np.ndarray
    zone: str | None
    offsets: pd.Series
    columns: list[int]
    description: str


def read_clock(table: Table, request: SeriesRequest, timezone: str | None) -> Clock:
    columns = [find_column(table, request.time) if request.time else _date_column(table)]
    stamps = read_stamps(table, columns[0], request.date_order)
    if stamps["clock"].isna().all():
        columns.append(_hour_column(table, columns[0]))
        stamps["clock"], is_numbered = _time_of_day(table, columns[1], stamps["day"])
    else:
        is_numbered = False
    minutes = np.rint(stamps["day"] + stamps["clock"].fillna(0)).to_numpy()
    marks = "start" if is_numbered else request.stamp or _marks(table, columns[-1], minutes)
    if marks == "end":
        minutes = minutes - _interval_lengths(minutes)
    label = folded(" ".join(table.names[column] for column in columns) + table.text(columns[0]).iloc[0])
    offsets = stamps["offset"].to_numpy()
    has_offsets = not np.isnan(offsets).all()
    if has_offsets and np.isnan(offsets).any():
        raise table.fault("has no offset from UTC, as other rows do", stamps["offset"].isna().idxmax(), columns[0])
    zone = ("UTC" if not offsets.any() else None) if has_offsets else request.file_timezone or _zone_of(label)
    said = "with offsets" if has_offsets else f"in {zone or 'local time'}"
    if timezone and (has_offsets or zone not in (None, timezone)):
        minutes = _converted(
            minutes - offsets if has_offsets else minutes, "UTC" if has_offsets else str(zone), timezone
        )
        said += f", converted to {timezone}"
    known = pd.Series(offsets, minutes) if has_offsets and not timezone else pd.Series(dtype=float)
    names = " and ".join(f"'{table.names[column]}'" for column in columns)
    return Clock(
        minutes,
        timezone or zone,
        known.groupby(level=0).min(),
        columns,
        f"time from {names}: each interval's {marks}, {said}",
    )


def find_zone(name: str) -> datetime.tzinfo:
    if fixed := re.fullmatch(r"UTC([+-](?:1[0-4]|0?\d))?", name):
        return datetime.timezone(datetime.timedelta(hours=int(fixed[1] or 0)))
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"unknown time zone '{name}'; use a name such as Europe/Berlin, UTC or UTC+1") from error


def _date_column(table: Table) -> int:
    """The first that starts an interval in local time, if there is a choice."""
    dated = [column for column in table.cells if is_date(table.text(column).iloc[0])]
    names = {column: folded(table.names[column]) for column in dated}
    return min(dated, key=lambda column: (bool(END_WORDS.search(names[column])), bool(UTC_LABEL.search(names[column]))))


def _hour_column(table: Table, date_column: int) -> int:
    others = [column for column in table.cells if column != date_column]
    clocks = [column for column in others if clock_minutes(table.text(column).iloc[0]) is not None]
    numbers = [
        column
        for column in others
        if HOUR_WORDS.search(folded(table.names[column])) and table.text(column).iloc[0].isdigit()
    ]
    if not clocks + numbers:
        cause = "its dates have no time, and no column has the hour. If each row is a whole day, give --layout rows"
        raise table.fault(cause, column=date_column)
    return min(clocks or numbers, key=lambda column: bool(END_WORDS.search(folded(table.names[column]))))


def _time_of_day(table: Table, column: int, days: pd.Series) -> tuple[np.ndarray, bool]:
    """Minutes into the day, and whether they come from numbered intervals."""
    text = table.text(column)
    if clock_minutes(text.iloc[0]) is not None:
        minutes = text.map({cell: clock_minutes(cell) for cell in text.unique()}).astype(float)
        if minutes.isna().any():
            raise table.fault(f"{text[minutes.isna()].iloc[0]!r} is not a clock time", minutes.isna().idxmax(), column)
        return minutes.to_numpy(), False
    numbers = pd.Series(read_numbers(table, column), days.index)
    numbers -= min(numbers.min(), 1)
    counts = numbers.groupby(days).transform("max") + 1
    hourly = next((rate for rate in (1, 2, 4, 12) if 23 * rate <= counts.max() <= 25 * rate), None)
    if hourly is None:
        raise table.fault(f"a day has {counts.max():g} intervals; expected about 24, 48, 96 or 288", column=column)
    # On a day of 23 or 25 hours the numbers run on, while the clock jumps at 02:00 or 03:00.
    hours = numbers / hourly
    short = (counts == 23 * hourly) & (days // DAY_MINUTES).map(may_change_clocks)
    hours += 1 * (short & (hours >= 2)) - 1 * ((counts == 25 * hourly) & (hours >= 3))
    return 60 * hours.to_numpy(), True


def may_change_clocks(day: float) -> bool:
    """A Sunday in spring or autumn."""
    date = datetime.date(1970, 1, 1) + datetime.timedelta(days=day)
    return date.weekday() == 6 and date.month in (3, 4, 9, 10, 11)


def _marks(table: Table, column: int, minutes: np.ndarray) -> str:
    name, text = folded(table.names[column]), table.text(column)
    if re.search(r"start|begin|\b(von|from)\b", name) or re.search(r":\d\d.* ?(-|–|to) .*\d:\d\d", text.iloc[0]):
        return "start"
    if END_WORDS.search(name) or text.str.contains(r"(?:^|[ T])24:00").any():
        return "end"
    if minutes.min() % DAY_MINUTES == _interval_lengths(minutes).min() and minutes.max() % DAY_MINUTES == 0:
        cause = (
            "the stamps run from one step after midnight to midnight, so they may mark each interval's end. "
            "Give --stamp end or start"
        )
        raise table.fault(cause, column=column)
    return "start"


def _interval_lengths(ends: np.ndarray) -> np.ndarray:
    """For each end, the smallest gap between the ends of its day."""
    distinct, places = np.unique(ends, return_inverse=True)
    if len(distinct) < 2:
        return np.full(len(ends), 60.0)
    gaps = np.diff(distinct)
    return (
        pd.Series(np.append(gaps[0], gaps)).groupby((distinct - 1) // DAY_MINUTES).transform("min").to_numpy()[places]
    )


def _zone_of(label: str) -> str | None:
    for pattern, zone in ZONE_LABELS.items():
        if re.search(rf"\b({pattern})\b", label):
            return zone
    found = UTC_LABEL.search(label)
    return None if found is None else f"UTC{int(found[1]):+d}" if found[1] and int(found[1]) else "UTC"


def _converted(minutes: np.ndarray, source: str, target: str) -> np.ndarray:
    times = pd.to_datetime(minutes, unit="m")
    # Of a repeated hour, the earlier row is in summer time.
    summer = ~times.duplicated(keep="first" if minutes[0] <= minutes[-1] else "last")
    local = times.tz_localize(find_zone(source), ambiguous=summer, nonexistent="NaT").tz_convert(find_zone(target))
    return np.asarray((local.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(minutes=1))
