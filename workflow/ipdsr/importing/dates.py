"""Dates and times in any of the usual spellings."""

import datetime
import re
from typing import NamedTuple

import pandas as pd

from ipdsr.scenarios.steps import CLOCK, clock_minutes
from ipdsr.tables.table import Table

DAY_MINUTES = 1440
_MONTHS = "jan|jän feb mar|mär|mrz apr may|mai|maj jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
DATE = re.compile(
    r"\s*(?:[a-z]{2,10}[.,]{0,2} )??(?:"
    r"(?P<y1>\d{4})(?P<mark>[-/.]?)(?P<m1>(?<=[-/.])\d\d?|[01]\d)(?P=mark)(?P<d1>(?<=[-/.])\d\d?|[0-3]\d)"
    r"|(?P<a>\d\d?)(?P<between>[-/.]) ?(?P<b>\d\d?)(?P=between) ?(?P<y2>\d{4}|\d\d)"
    rf"|(?P<m3>{_NAME})[- ](?P<d3>\d\d?)(?:st|nd|rd|th)?,?[- ](?P<y3>\d{{4}})"
    rf"|(?P<d4>\d\d?)(?:st|nd|rd|th)?\.?[- ]?(?P<m4>{_NAME}),?[- ]?(?P<y4>\d{{4}}|\d\d)"
    r")(?=$|[ ,t_])",
    re.IGNORECASE,
)
OFFSET = re.compile(r"\s*(?:(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?(?!\S)|\(?(?:z|utc|gmt)\)?(?!\S))", re.IGNORECASE)


class Stamp(NamedTuple):
    """Minutes: of the day's start since 1970, into the day, and of the offset from UTC."""

    day: int
    clock: float | None
    offset: float | None


def is_date(text: str) -> bool:
    found = DATE.match(text)
    return found is not None and (not found["y1"] or 1900 <= int(found["y1"]) <= 2200)


def read_stamps(table: Table, column: int, order: str | None) -> pd.DataFrame:
    """The fields of Stamp for each row. Of an interval, its start counts."""
    codes, texts = pd.factorize(table.text(column))
    matches = [DATE.match(text) for text in texts]
    order = order or _order(table, column, [found for found in matches if found and found["a"]])
    stamps = []
    for code, (text, found) in enumerate(zip(texts, matches, strict=True)):
        try:
            stamps.append(_stamp(found, order))
        except ValueError as error:
            raise table.fault(
                f"{text[:60]!r} is not a date: {error}", table.cells.index[codes == code][0], column
            ) from error
    return pd.DataFrame(stamps, dtype=float).iloc[codes].set_axis(table.cells.index)


def _order(table: Table, column: int, matches: list[re.Match[str]]) -> str:
    """A number above 12 settles it, and so do the dots of 01.02.2024, which no one writes month first."""
    if any(int(found["a"]) > 12 for found in matches):
        return "dmy"
    if any(int(found["b"]) > 12 for found in matches):
        return "mdy"
    for found in matches:
        if found["between"] != "." and int(found["a"]) != int(found["b"]):
            cause = f"{found[0]!r} could have the day or the month first. Give --date-order dmy or mdy"
            raise table.fault(cause, column=column)
    return "dmy"


def _stamp(found: re.Match[str] | None, order: str) -> Stamp:
    if found is None:
        raise ValueError("expected one such as 2024-03-31 14:00")
    year = int(found["y1"] or found["y2"] or found["y3"] or found["y4"])
    if found["a"]:
        day, month = (int(found[part]) for part in ("ab" if order == "dmy" else "ba"))
    else:
        day, name = int(found["d1"] or found["d3"] or found["d4"]), found["m3"] or found["m4"]
        month = next(n for n, names in enumerate(_MONTHS, 1) if name[:3].lower() in names) if name else int(found["m1"])
    date = datetime.date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day)
    if not 1900 <= date.year <= 2200:
        raise ValueError("the year is out of range")
    rest = re.sub(r"^([ ,T]+\d\d?)\.(\d\d)\b", r"\1:\2", found.string[found.end() :])
    clock, minutes, offset = CLOCK.search(rest), clock_minutes(rest), None
    if minutes is not None and minutes > DAY_MINUTES:
        raise ValueError("the time is past 24:00")
    if clock and (zone := OFFSET.match(rest, clock.end())):
        offset = (60 * int(zone[2]) + int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1) if zone[1] else 0
    return Stamp((date - datetime.date(1970, 1, 1)).days * DAY_MINUTES, minutes, offset)


def day_label(day: int) -> str:
    """From days since 1970."""
    return (datetime.date(1970, 1, 1) + datetime.timedelta(days=int(day))).isoformat()
