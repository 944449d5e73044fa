"""Labels that stay text in a spreadsheet, and come back as they were."""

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


def places_of(labels: Iterable[str], wanted: Iterable[Any], failure: str) -> list[int]:
    """A number or a date counts as it would be written. A message begins with `failure`."""
    places, found = {unicodedata.normalize("NFC", label): place for place, label in enumerate(labels)}, []
    for label in wanted:
        text = unicodedata.normalize("NFC", str(label))
        if text not in places and isinstance(label, datetime.date | np.datetime64):
            text = text.replace("T", " ").partition(" 00:00")[0]
        if text not in places:
            near = difflib.get_close_matches(text, places, n=1)
            hint = f"Did you mean {listed(near)}?" if near else f"The first are {listed(list(places)[:3])}."
            raise InputError(f"{failure} no scenario {listed([text])}. {hint}")
        found.append(places[text])
    return found


def distinct_names(names: list[str]) -> list[str]:
    """A name that comes again ends in _2, _3 and so on."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        own = name
        while seen[name] and own in taken:
            seen[name] += 1
            own = f"{name}_{seen[name]}"
        seen[name] = seen[name] or 1
        taken.add(own)
        result.append(own)
    return result


def natural_key(label: str) -> tuple[str, str]:
    """Sorts day 2 before day 10, by putting each number's length before it."""
    return _DIGITS.sub(lambda found: f"\0{len(found[1]):09}{found[1]}", label), label
