"""Which of a matrix's first rows and columns are titles and labels, even where the labels are numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.files.numbers import EVIDENCE_ROWS, GAPS, is_mostly_numeric, looks_numeric
from ipdsr.files.table import Table, folded
from ipdsr.files.units import UNIT_ALONE
from ipdsr.scenarios.importing.request import SeriesRequest
from ipdsr.scenarios.reading import WEIGHT_NAMES, column_key
from ipdsr.scenarios.steps import STEPS_OF_A_DAY, is_step

_WORDS = (
    "id|scenario|szenario|name|label|no|nr|number|index|member|case|sample|year|jahr|day|tag|date|datum|"
    "hour|hr|he|h|stunde|heure|hora|minute|time|timestamp|timestep|datetime|uhrzeit|"
    "zeit|t|step|period|interval|of|ending|unnamed: 0"
)
LABEL_NAME = re.compile(rf"#|({_WORDS})s?([ _./\\-]+({_WORDS})s?){{0,4}}\.? ?([(\[].*[)\]])?")
USUAL_COUNTS = (24, *STEPS_OF_A_DAY)


def under_labels(table: Table, request: SeriesRequest) -> Table:
    """The rows of values, without empty columns. The names are empty if there is no header."""
    kept = [column for column in table.cells if (table.text(column) != "").any()]
    names = tuple(table.names[column] for column in kept) if table.names else ()
    table = replace(table, cells=table.cells[kept].set_axis(range(len(kept)), axis=1), names=names)
    if table.names:
        return table
    table = _under_header(_without_units(table), request)
    if not len(table.cells):
        raise table.fault("there are no rows below it")
    tail = replace(table, cells=table.cells.iloc[1:].tail(10)).top()
    remarks = next((count for count, own in enumerate(tail[::-1]) if any(own[1:]) or _is_number(own[0])), len(tail))
    return table.without(np.arange(len(table.cells)) >= len(table.cells) - remarks, "no values")


def label_columns(table: Table, request: SeriesRequest) -> list[int]:
    """Those of text, and numeric ones by their names or by their numbers. Those with no value at all are among them."""
    found = [column for column in table.cells if _is_text(table.text(column))]
    numeric = [column for column in table.cells if column not in found]
    if request.labels or len(numeric) < 2:
        return sorted({*found, *[0] * (request.labels in ("column", "both"))})
    names = [folded(name) for name in table.names]
    across = request.layout == "rows" and 2 * sum(map(is_step, names)) > len(names)
    # A single letter, such as t, is a label's name only at the left; further on it is one of a, b, c.
    found += [column for column in numeric if LABEL_NAME.fullmatch(names[column]) and (not column or names[column][1:])]
    is_odd = across and not is_step(names[0]) and column_key(names[0]) not in WEIGHT_NAMES
    found += [0] * (is_odd or (not names[0] and all(names[1:])))
    if not any((table.text(column) != "").any() for column in found):
        cells = np.array(table.top(), dtype=object)[:, numeric]
        cells = cells[looks_numeric(pd.Series(cells[:, 0], dtype="str"))]
        steps = len(numeric) if request.layout == "rows" else None
        is_step_itself = across and is_step(names[0]) and len(numeric) - 1 not in USUAL_COUNTS
        found += [0] * (not is_step_itself and _are_labels(table, cells[:, 0], cells[:, 1:].T, steps, "column"))
    return sorted(set(found))


def _without_units(table: Table) -> Table:
    """A row of units near the top goes to the remarks and the title."""
    for place, row in enumerate(table.top()[1:10], start=1):
        units = [cell for cell in row[1:] if cell not in ("", "-")]
        if all(map(UNIT_ALONE.fullmatch, units)) and (units or row[0] == "-"):
            table = table.without(np.arange(len(table.cells)) == place, "it has the units")
            return replace(table, title=(" ".join(f"[{unit}]" for unit in dict.fromkeys(row[1:])),))
    return table


def _under_header(table: Table, request: SeriesRequest) -> Table:
    """The header is the first row of numbers if those are labels, or else a full row of text right above it."""
    cells = np.array(table.top(), dtype=object)
    numeric = looks_numeric(pd.Series(cells.ravel(), dtype="str")).reshape(cells.shape)
    counts = numeric.sum(axis=1)
    if not counts.any():
        raise table.fault("has no numbers")
    usual = max(set(counts[counts > 0]), key=lambda count: (np.sum(counts == count), count))
    body = np.flatnonzero(2 * counts > usual)
    first, has_values = int(body[0]), numeric[body].mean(axis=0) > 0.5
    has_text_above = first > 0 and 2 * np.sum(cells[first - 1, has_values] != "") > has_values.sum()
    row, below = cells[first], cells[body[1:]]
    if request.labels:
        is_header = request.labels in ("row", "both") and not has_text_above
    else:
        steps = len(table.cells) - first if request.layout == "columns" else None
        is_header = _has_corner(row, below, numeric[first], numeric[body[1:]]) or (
            not has_text_above
            and len(below) > 0
            and _are_labels(table, row[numeric[first]], below[:, numeric[first]], steps, "row")
        )
    if is_header:
        return table.below(first + 1, list(row))
    return table.below(first, list(cells[first - 1]) if has_text_above else [""] * len(row), int(has_text_above))


def _has_corner(row: np.ndarray, below: np.ndarray, numeric: np.ndarray, numeric_below: np.ndarray) -> bool:
    """Whether the row has a cell that only a header can have: a name such as "hour", or no number above numbers."""
    if any(LABEL_NAME.fullmatch(folded(cell)) for cell in row if len(cell) > 1) and len(set(row)) == len(row):
        return True
    are_names = len(below) > 0 and len(set(row)) == len(row) and all(map(str.isdigit, row[numeric]))
    if not row[0]:
        return are_names and all(below[:, 0])
    is_word = not numeric[0] and not is_step(row[0]) and folded(row[0]) not in GAPS
    return are_names and is_word and bool(numeric_below[:, 0].all() or all(":" in cell for cell in below[:, 0]))


def _is_text(cells: pd.Series) -> bool:
    """Marks of missing values are no labels, unless they are all that there is."""
    stated = cells.head(EVIDENCE_ROWS)
    stated = stated[~stated.str.lower().isin(GAPS)]
    return not len(stated) or not is_mostly_numeric(stated)


def _are_labels(table: Table, line: np.ndarray, others: np.ndarray, steps: int | None, kind: str) -> bool:
    """Whether a first row or column of numbers counts something. `steps` is their count if it is one of them."""
    if not len(line) or len(set(line)) < len(line):
        return False
    numbers, rest = _plain_numbers(line), np.array([_plain_numbers(other) for other in others[:50]])
    is_whole = all(map(str.isdigit, line))
    if len(line) > 1 and _is_even(numbers):
        is_count = is_whole and numbers[0] in (0, 1) and numbers[1] == numbers[0] + 1
        if is_count or (len(line) > 3 and not any(map(_is_even, rest[:3]))):
            return True
    if not is_whole or steps in USUAL_COUNTS:
        return False
    is_one_more = steps is not None and steps - 1 in USUAL_COUNTS
    # The chance that values like the others are all whole.
    chance = np.mean([cell.lstrip("-").isdigit() for cell in others[:50].ravel()]) ** len(line)
    are_years = np.all(np.abs(numbers - 2000) < 100) and np.mean(np.abs(rest - 2000) < 500) < 0.05
    if (is_one_more and (chance < 0.1 or are_years)) or (are_years and len(line) > 1):
        return True
    if is_one_more or (chance < 0.002 and len(line) > 2):
        cause = f"the first {kind} has whole numbers that could be labels. Give --labels row, column, both or none"
        raise table.fault(cause, None, None, labels=kind)
    return False


def _plain_numbers(cells: np.ndarray) -> np.ndarray:
    return pd.to_numeric(pd.Series(cells, dtype="str").str.replace(",", "."), errors="coerce").to_numpy(float)


def _is_even(numbers: np.ndarray) -> bool:
    gaps = np.diff(numbers)
    return bool(gaps[0] > 0 and np.allclose(gaps, gaps[0]))


def _is_number(cell: str) -> bool:
    return bool(looks_numeric(pd.Series([cell], dtype="str"))[0])
