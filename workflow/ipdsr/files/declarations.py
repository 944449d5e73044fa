"""What the rows above a table's header declare: the marks of a missing value, and a fixed offset from UTC."""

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
        for statement, value in _stated(rows, _MISSING, _MARK)
        if _SENTINEL.fullmatch(value) or (_MARKING.search(statement) and not _FLAGS.search(statement))
    )


def declared_offset(rows: Rows) -> float | None:
    """Return the minutes by which the file's clock is ahead of UTC, if a field such as "UTC offset" states them."""
    for statement, value in _stated(rows, OFFSET_NAME, _OFFSET):
        if value[0].isalpha() and "offset" not in statement.lower():
            continue  # as a zone's name, UTC+1 may have summer time
        number, sign = value.lstrip("utcgm+-"), -1 if "-" in value else 1
        if clock := re.fullmatch(r"(\d\d?):(\d\d)", number) or (
            "sec" not in statement.lower() and re.fullmatch(r"([01]\d)(\d\d)", number)
        ):
            minutes = 60.0 * int(clock[1]) + int(clock[2])
        else:
            # Offsets are multiples of 15 minutes up to 14 hours, so the size tells hours, minutes and seconds apart.
            size = float(number)
            minutes = 60 * size if size <= 14 else size if size <= 14 * 60 else size / 60
        if minutes <= 14 * 60 and not minutes % 15:
            return sign * minutes
    return None


def _stated(rows: Rows, name: re.Pattern[str], value: re.Pattern[str]) -> Iterator[tuple[str, str]]:
    """Yield each statement that has the `name`, with its `value`. It is a cell, or a line that delimiters cut up."""
    for row, below in zip_longest(rows, rows[1:], fillvalue=()):
        cells = [(cell, (*row[place + 1 : place + 2], *below[place : place + 1])) for place, cell in enumerate(row)]
        for text, beside in (*cells, (" ".join(filter(None, row)), ())):
            if own := _value(text[:1000], beside, name, value):
                yield text, own


def _value(text: str, beside: tuple[str, ...], name: re.Pattern[str], value: re.Pattern[str]) -> str | None:
    """Find it as in "name: 5", "name is 5" or "5 = name"; or else as a number in a cell `beside` the name."""
    if not (found := name.search(text)):
        return None
    before, after = text[: found.start()][-100:], text[found.end() :]
    candidates = [
        *re.findall(r"(?:[:=]|^\S* (?=\S*\d)|\b(?:as|by|with|is|are)\b) *(\S+)(?= *$| \(|(?<=[.,;]) | h\b)", after),
        *re.findall(r"(\S+) *(?:=|\b(?:means|marks|indicates|denotes|is|for)\b)[a-z ]*$", before),
        *(cell for cell in beside if cell[-1:].isdigit() and not re.search(r"[:=] *\S", after)),
    ]
    words = (word.lower().replace("\u2212", "-").rstrip(".,;").strip("\"'()") for word in candidates)
    # A word of prose must not hide a number that follows it.
    return min(filter(value.fullmatch, words), key=lambda word: not word[-1].isdigit(), default=None)
