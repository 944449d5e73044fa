"""This module keeps labels intact on their way through CSV files and spreadsheets, and finds and sorts them."""

import datetime
import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DIGITS = re.compile("0*([0-9]+)")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def escape_formula(label: str) -> str:
    """Return the label with a leading apostrophe if a spreadsheet would run it as a formula, or else unchanged."""
    return f"'{label}" if _FORMULA.match(label) and not _NUMBER.fullmatch(label) else label


def unescape_formula(label: str) -> str:
    """Return the label without the apostrophe that `escape_formula` put before it."""
    return label[1:] if label.startswith("'") and escape_formula(label[1:]) == label else label


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a frame as UTF-8 CSV without its index, so that no spreadsheet runs a name or a cell as a formula."""
    frame = frame.rename(columns=lambda name: escape_formula(str(name)))
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: escape_formula(cell) if isinstance(cell, str) else cell)
    frame.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def indices_of(labels: Iterable[str], wanted: Iterable[Any], failure: str) -> list[int]:
    """Return the index in `labels` of each `wanted` label.

    A number or a date matches the text that it would be written as. An unknown label raises an InputError whose message
    begins with `failure`.
    """
    positions = {unicodedata.normalize("NFC", label): position for position, label in enumerate(labels)}
    indices = []
    for label in wanted:
        text = unicodedata.normalize("NFC", str(label))
        if text not in positions and isinstance(label, datetime.date | np.datetime64):
            text = text.replace("T", " ").partition(" 00:00")[0]
        if text not in positions:
            raise InputError(f"{failure} {unknown_label(text, positions)}")
        indices.append(positions[text])
    return indices


def unknown_label(text: str, labels: Iterable[str]) -> str:
    """Return the end of a message which says that there is no such scenario, and offers the nearest of the `labels`."""
    known = list(labels)
    near = difflib.get_close_matches(text, known, n=1)
    hint = f"Did you mean {listed(near)}?" if near else f"The first are {listed(known[:3])}."
    return f"no scenario {listed([text])}. {hint}"


def distinct_names(names: list[str]) -> list[str]:
    """Return the names with _2, _3 and so on added to those that repeat an earlier one."""
    taken = set(names)
    seen = Counter[str]()
    result = []
    for name in names:
        candidate = name
        while seen[name] and candidate in taken:
            seen[name] += 1
            candidate = f"{name}_{seen[name]}"
        seen[name] = seen[name] or 1
        taken.add(candidate)
        result.append(candidate)
    return result


def natural_key(label: str) -> tuple[str, str]:
    """Return a sort key that puts day 2 before day 10. It writes each number's length before the number."""
    return _DIGITS.sub(lambda match: f"\0{len(match[1]):09}{match[1]}", label), label
