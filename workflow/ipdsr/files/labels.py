"""Labels that stay text in a spreadsheet, and come back as they were."""

import re
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DIGITS = re.compile("0*([0-9]+)")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def guarded(label: str) -> str:
    """With a leading apostrophe, if a spreadsheet would run it as a formula."""
    return f"'{label}" if _FORMULA.match(label) and not _NUMBER.fullmatch(label) else label


def unguarded(label: str) -> str:
    return label[1:] if label.startswith("'") and guarded(label[1:]) == label else label


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    frame = frame.rename(columns=lambda name: guarded(str(name)))
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: guarded(cell) if isinstance(cell, str) else cell)
    frame.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def natural_key(label: str) -> tuple[str, str]:
    """Sorts day 2 before day 10, by putting each number's length before it."""
    return _DIGITS.sub(lambda found: f"\0{len(found[1]):09}{found[1]}", label), label
