"""Dates and times in any of the usual spellings. All amounts are minutes."""

import datetime
import functools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats

DAY = 1440
EPOCH = datetime.datetime(1970, 1, 1)
_MONTHS = "jan|jän feb mar|mär|mrz apr may|mai|maj jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR, _END = r"(?:19|2[012])\d\d", r"(?=$|[ ,t_])"
DATE = re.compile(
    r"\s*(?:[a-z]{2,10}[.,]{0,2} )??(?:"
    rf"(?P<y1>\d{{4}})[-/.年](?P<m1>\d\d?)[-/.月](?P<d1>\d\d?)日?{_END}"
    rf"|(?P<y2>{_YEAR})(?P<m2>0[1-9]|1[012])(?P<d2>[0-3]\d)(?=$|[ ,t_:]|[012]\d(?:[0-5]\d){{0,2}}(?:$|z))"
    rf"|(?P<y7>{_YEAR}) (?P<m7>[01]?\d) (?P<d7>[0-3]?\d){_END}"
    rf"|(?P<a>[0-3]?\d)(?P<between>[-/.]| (?=\d\d? {_YEAR})) ?(?P<b>[0-3]?\d)(?P=between) ?(?P<y3>\d{{4}}|\d\d){_END}"
    rf"|(?P<a4>0[1-9]|[12]\d|3[01])(?P<b4>0[1-9]|[12]\d|3[01])(?P<y4>(?:19|20)\d\d){_END}"
    rf"|(?P<m5>{_NAME})[- ](?P<d5>\d\d?)(?:st|nd|rd|th)?,?[- ](?P<y5>\d{{4}}){_END}"
    rf"|(?P<d6>\d\d?)(?:st|nd|rd|th)?\.?[- ]?(?P<m6>{_NAME}),?[- ]?(?P<y6>\d{{4}}|\d\d){_END})",
    re.IGNORECASE,
)
_HALF = r"\s*(?:(?P<half>[ap])\.?m\b\.?)?"
_CLOCK = re.compile(rf"(?<![\d:+-])(\d{{1,6}})[ab]?:(\d\d)(?::(\d\d)(?:[.,]\d+)?)?{_HALF}", re.IGNORECASE)
# Without a colon, digits are a time only after a date, in a range, or with am or pm.
_SHORT = re.compile(rf"[ ,t_:]*(?:he ?)?(\d\d?)(?:[.h]?(\d\d)(\d\d)?)?(?!\d)(?:[abhx*](?![a-z.]))?{_HALF}", re.I)
_SHORT_ALONE = re.compile(r"\d\d?(?:(?:[.h]\d\d)?\s*[-–]\s*\d\d?(?:[.h]\d\d)?|h\d\d)\s*h?|\d\d?\s*[ap]\.?m\.?", re.I)
_OFFSET = re.compile(r"\s*(?:(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?(?!\S)|\(?(?:z|utc|gmt)\)?(?!\S))", re.IGNORECASE)
_UNTIL = re.compile(r"(?:\s*\(?[a-z]{3,4}\)?)?\s*(?:[-–~～/]|to|bis)\s*\w.*\d|\s*[-–]\s*\d", re.IGNORECASE)
_PLAIN = r"(19|2[01])\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?"
# What spreadsheets and Python put before a time that has no date.
_NO_DATE = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01)[ T](?=\d)")


class Stamps(NamedTuple):
    """For each text: its day's start since 1970, the time into that day, and the offset from UTC; NaN if absent."""

    day: Floats
    clock: Floats
    offset: Floats
    are_ranges: bool


class StampError(ValueError):
    """Its arguments are the cause, and the place of the text."""


def is_date(text: str) -> bool:
    found = DATE.match(text)
    return found is not None and (not found["y1"] or 1900 < int(found["y1"]) <= 2200)


def clock_minutes(text: str) -> float | None:
    """The time of day in a text with no date. Of a range, its start counts."""
    text = text[found.end() :] if (found := _NO_DATE.match(text)) else text
    time = _time(text, bool(_SHORT_ALONE.fullmatch(text)))
    return None if time is None else time[0]


def settled_order(texts: Iterable[str]) -> str | None:
    """'dmy' or 'mdy', if a number above 12 shows it, or the dots of 01.02.2024, which no one writes month first."""
    dots = None
    for first, second, between in _days_and_months(texts):
        if max(first, second) > 12:
            return "dmy" if first > 12 else "mdy"
        dots = "dmy" if between == "." else dots
    return dots


def needs_order(texts: Sequence[str]) -> bool:
    return any(first != second for first, second, _ in _days_and_months(texts)) and not settled_order(texts)


def read_stamps(texts: Sequence[str], order: str, dated: bool = True) -> Stamps:
    """Of texts that all have a date, or else all are times alone."""
    if dated and (plain := _plain_minutes(texts)) is not None:
        return Stamps(plain - plain % DAY, plain % DAY, np.full(len(plain), np.nan), False)
    rows = []
    for place, text in enumerate(texts):
        try:
            rows.append(_stamp(text, order) if dated else _time_alone(text))
        except ValueError as error:
            raise StampError(f"{text[:60]!r} is not a {'date' if dated else 'clock time'}: {error}", place) from error
    day, clock, offset, is_range = np.array(rows, dtype=float).reshape(-1, 4).T
    # In 04:00-05:00 the second part is an offset, unless it keeps step with the first.
    lengths = (-offset - clock) % DAY
    if len(set(offset)) > 1 and np.mean(lengths == np.median(lengths)) > 0.9:
        return Stamps(day, clock, np.full(len(day), np.nan), True)
    return Stamps(day, clock, offset, bool(is_range[:1].any()))


def day_label(day: int) -> str:
    """From days since 1970."""
    return (EPOCH + datetime.timedelta(days=int(day))).date().isoformat()


def clock_label(minutes: float) -> str:
    """The hours count on past 24."""
    whole, seconds = divmod(round(60 * minutes), 60)
    return f"{whole // 60:02}:{whole % 60:02}" + f":{seconds:02}" * bool(seconds)


def _plain_minutes(texts: Sequence[str]) -> Floats | None:
    """All at once, if each is written as 2024-03-31 14:00."""
    if len(texts) < 1000 or not pd.Series(texts, dtype="str").str.fullmatch(_PLAIN).all():
        return None
    try:
        return np.array(texts, "datetime64[s]").astype(np.int64) / 60
    except ValueError:
        return None


def _days_and_months(texts: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """Of the dates that have them before the year."""
    for found in map(DATE.match, texts):
        if found and (found["a"] or found["a4"]):
            yield int(found["a"] or found["a4"]), int(found["b"] or found["b4"]), found["between"]


def _stamp(text: str, order: str) -> tuple[float, float, float, bool]:
    found = DATE.match(text)
    if found is None:
        raise ValueError("expected one such as 2024-03-31 14:00")
    rest = text[found.end() :]
    time = _time(rest, True)
    if time is None and re.search(r"\d", rest) and not DATE.search(rest):
        raise ValueError("its time is not understood")
    if time is not None and time[0] > DAY:
        raise ValueError("the time is past 24:00")
    return _day(found[0], order), *(time or (math.nan, math.nan, False))


def _time_alone(text: str) -> tuple[float, float, float, bool]:
    clock = clock_minutes(text)
    if clock is None:
        raise ValueError("expected one such as 14:00")
    _, offset, is_range = _time(text, True) or (0, math.nan, False)
    return 0, clock, offset, is_range


@functools.lru_cache(1024)
def _day(text: str, order: str) -> int:
    found = DATE.match(text)
    assert found is not None
    parts = {name[0]: part for name, part in found.groupdict().items() if part and name != "between"}
    if "a" in parts:
        parts["d"], parts["m"] = (parts[name] for name in ("ab" if order == "dmy" else "ba"))
    year, name = int(parts["y"]), parts["m"][:3].lower()
    month = int(name) if name.isdigit() else next(n for n, names in enumerate(_MONTHS, 1) if name in names)
    year += 0 if len(parts["y"]) == 4 else 2000 if year < 70 else 1900
    if not 1900 <= year <= 2200:
        raise ValueError("the year is out of range")
    return (datetime.datetime(year, month, int(parts["d"])) - EPOCH).days * DAY


@functools.lru_cache(4096)
def _time(text: str, may_be_short: bool) -> tuple[float, float, bool] | None:
    """The first time in `text`, its offset, and whether a range starts with it."""
    short, found = _SHORT.match(text) if may_be_short else None, _CLOCK.search(text)
    found = short if short and (not found or found.start() >= short.end()) else found
    if not found or int(found[2] or 0) > 59:
        return None
    hours = int(found[1]) % 12 + 12 * (found["half"].lower() == "p") if found["half"] else int(found[1])
    offset = math.nan
    if zone := _OFFSET.match(text, found.end()):
        offset = (60 * int(zone[2]) + int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1) if zone[1] else 0
    is_range = bool(_UNTIL.match(text, (zone or found).end()))
    return 60 * hours + int(found[2] or 0) + int(found[3] or 0) / 60, offset, is_range
