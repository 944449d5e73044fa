"""The order of a table's steps, be they numbers or clock times."""

import re

CLOCK = re.compile(r"(?<![\d:+-])(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])\.?m\b)?", re.IGNORECASE)
NUMBERED = re.compile(r"[^\d+-]*([+-]?\d+(?:[.,]\d+)?)\s*h?")
DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d")


def clock_minutes(text: str) -> float | None:
    """The first clock time in `text`, in minutes after midnight."""
    found = CLOCK.search(text)
    if not found:
        return None
    hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return 60 * hours + int(found[2]) + int(found[3] or 0) / 60


def step_position(text: str) -> float | None:
    """A number that orders the steps 0, 1, 2 or t1, t2, t3 or 00:00, 00:15, 00:30."""
    if (minutes := clock_minutes(text)) is not None:
        return minutes
    if DATE_ALONE.fullmatch(text):
        return 0.0  # a workbook's midnight
    found = NUMBERED.fullmatch(text)
    return float(found[1].replace(",", ".")) if found and len(text) < 100 else None
