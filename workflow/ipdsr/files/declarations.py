"""This module finds what the rows above a table's header declare: marks of missing values, and a UTC offset."""

import functools
import re
from collections.abc import Iterator
from itertools import zip_longest

Rows = tuple[tuple[str, ...], ...]

_MISSING = re.compile(r"missing|no[ _-]?data|not available|fill[ _]?value|fehlw|fehlend|manquant|faltante", re.I)
_MARKING = re.compile(r"value for|\b(mark(s|ed|er)|coded|flagged|means)\b|indicat|denot|fill[ _]?value|nodata", re.I)
_FLAGS = re.compile(r"\bflags?\b|status|quality", re.I)  # their codes are those of another column
_MARK = re.compile(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?|[^\s\d]{1,6}")
# No one counts missing values with such a number, as one does in "Missing values: 12".
_SENTINEL = re.compile(r"-.*|9{3}.*|.*e.*|\D+")
OFFSET_NAME = re.compile(r"(utc|gmt|tz|zone)[ _-]?offset|offset (from|to) (utc|gmt)|^\W*time[ _]?zone", re.I)
_OFFSET = re.compile(r"(utc|gmt)?[-+]?(\d\d?:\d\d|\d+(\.\d+)?)")


@functools.lru_cache(16)
def missing_marks(rows: Rows) -> frozenset[str]:
    """Return the texts, in lower case, that stand for a missing value, as -999 does after "Missing data: -999"."""
    return frozenset(
        value
        for statement, value in _declarations(rows, _MISSING, _MARK)
        if _SENTINEL.fullmatch(value) or (_MARKING.search(statement) and not _FLAGS.search(statement))
    )


def declared_offset(rows: Rows) -> float | None:
    """Return the minutes by which the file's clock is ahead of UTC, if a field such as "UTC offset" states them."""
    for statement, value in _declarations(rows, OFFSET_NAME, _OFFSET):
        if value[0].isalpha() and "offset" not in statement.lower():
            continue  # as a zone's name, UTC+1 may have summer time
        minutes = _offset_minutes(value.lstrip("utcgm+-"), in_seconds="sec" in statement.lower())
        if minutes <= 14 * 60 and not minutes % 15:
            return -minutes if "-" in value else minutes
    return None


def _offset_minutes(number: str, in_seconds: bool) -> float:
    """Return the minutes of an unsigned offset such as 05:30, 0530, 5.5, 330 or 19800."""
    clock = re.fullmatch(r"(\d\d?):(\d\d)", number)
    if not clock and not in_seconds:
        clock = re.fullmatch(r"([01]\d)(\d\d)", number)
    if clock:
        return 60.0 * int(clock[1]) + int(clock[2])
    # Offsets are multiples of 15 minutes up to 14 hours, so the size tells hours, minutes and seconds apart.
    size = float(number)
    if size <= 14:
        return 60 * size
    return size if size <= 14 * 60 else size / 60


def _declarations(rows: Rows, name: re.Pattern[str], value: re.Pattern[str]) -> Iterator[tuple[str, str]]:
    """Yield each statement in which the pattern `name` occurs, with the text in it that fits the pattern `value`.

    A statement is one cell, or a complete line that delimiters have cut into cells.
    """
    for row, below in zip_longest(rows, rows[1:], fillvalue=()):
        cells = [
            (cell, (*row[column + 1 : column + 2], *below[column : column + 1])) for column, cell in enumerate(row)
        ]
        for text, beside in (*cells, (" ".join(filter(None, row)), ())):
            if declared := _declared_value(text[:1000], beside, name, value):
                yield text, declared


def _declared_value(text: str, beside: tuple[str, ...], name: re.Pattern[str], value: re.Pattern[str]) -> str | None:
    """Return the value in "name: 5", "name is 5" or "5 = name", or else a number in a cell `beside` the name."""
    if not (match := name.search(text)):
        return None
    before, after = text[: match.start()][-100:], text[match.end() :]
    candidates = [
        *re.findall(r"(?:[:=]|^\S* (?=\S*\d)|\b(?:as|by|with|is|are)\b) *(\S+)(?= *$| \(|(?<=[.,;]) | h\b)", after),
        *re.findall(r"(\S+) *(?:=|\b(?:means|marks|indicates|denotes|is|for)\b)[a-z ]*$", before),
        *(cell for cell in beside if cell[-1:].isdigit() and not re.search(r"[:=] *\S", after)),
    ]
    words = (word.lower().replace("\u2212", "-").rstrip(".,;").strip("\"'()") for word in candidates)
    # A word of prose must not hide a number that follows it.
    return min(filter(value.fullmatch, words), key=lambda word: not word[-1].isdigit(), default=None)
