"""Which of a matrix's first rows and columns are titles and labels, even where the labels are numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.importing.request import SeriesRequest
from ipdsr.scenarios.steps import STEPS_OF_A_DAY, is_step
from ipdsr.tables.numbers import looks_numeric
from ipdsr.tables.table import Table, folded
from ipdsr.tables.units import UNIT_ALONE

_WORDS = (
    "id|scenario|szenario|name|label|no|nr|number|index|member|case|sample|year|jahr|day|tag|date|datum|"
    "hour|hr|he|h|stunde|heure|hora|minute|time|timestamp|zeit|t|step|period|interval|of|ending|unnamed: 0"
)
LABEL_NAME = re.compile(rf"(({_WORDS})s?[ _./\\-]*|#)+([(\[].*[)\]])?")
USUAL_COUNTS = (24, *STEPS_OF_A_DAY)


def under_labels(table: Table, request: SeriesRequest) -> Table:
    """The rows of values, without empty columns. The names are empty if there is no header."""
    kept = [column for column in table.cells if (table.text(column) != "").any()]
    names = tuple(table.names[column] for column in kept) if table.names else ()
    table = replace(table, cells=table.cells[kept].set_axis(range(len(kept)), axis=1), names=names)
    if table.names:
        return table
    cells = np.array(table.top(), dtype=object)
    numeric = looks_numeric(pd.Series(cells.ravel(), dtype="str")).reshape(cells.shape)
    counts = numeric.sum(axis=1)
    if not counts.any():
        raise table.fault("has no numbers")
    usual = max(set(counts[counts > 0]), key=lambda count: (np.sum(counts == count), count))
    first = int(np.argmax(2 * counts > usual))
    last = len(counts) - int(np.argmax(2 * counts[::-1] > usual))
    body = numeric[first:last].mean(axis=0) > 0.5
    is_wide = [2 * np.sum(row[body] != "") > body.sum() for row in cells[:first]]
    row, below = cells[first], cells[first + 1 : last]
    if request.labels:
        is_header = request.labels in ("row", "both") and not any(is_wide[-1:])
    elif not len(below) or (is_wide[-1:] == [True] and not _has_corner(row, below, numeric[first + 1 : last, 0])):
        is_header = False
    else:
        steps = len(table.cells) - first if request.layout == "columns" else None
        is_header = _has_corner(row, below, numeric[first + 1 : last, 0]) or _are_labels(
            table, row[numeric[first]], below[:, numeric[first]], steps, "row"
        )
    if is_header:
        table = table.below(first + 1, list(row))
    elif first > 1 and is_wide[-2] and is_wide[-1] and all(map(UNIT_ALONE.fullmatch, cells[first - 1, body][1:])):
        table = table.below(first, list(cells[first - 2]), header_rows=2)
        table = replace(table, title=(*table.title, " ".join(f"[{unit}]" for unit in cells[first - 1])))
    else:
        has_header = is_wide[-1:] == [True]
        table = table.below(first, list(cells[first - 1]) if has_header else [""] * len(kept), int(has_header))
    if not len(table.cells):
        raise table.fault("there are no rows below it")
    tail = replace(table, cells=table.cells.iloc[1:].tail(10)).top()
    remarks = next((count for count, own in enumerate(tail[::-1]) if any(own[1:]) or _is_number(own[0])), len(tail))
    return table.without(np.arange(len(table.cells)) >= len(table.cells) - remarks, "no values")


def label_columns(table: Table, request: SeriesRequest) -> list[int]:
    """Those of text, wherever they stand; and numeric ones at the left, by their names or by their numbers."""
    found = [column for column in table.cells if looks_numeric(table.cells[column]).mean() < 0.5]
    numeric = [column for column in table.cells if column not in found]
    if request.labels or len(numeric) < 2:
        return sorted({*found, *[0] * (request.labels in ("column", "both"))})
    named = [name for name in table.names if name]
    across = request.layout == "rows" and sum(map(is_step, named)) > len(named) / 2
    for column in numeric[:-1]:
        name = folded(table.names[column])
        is_odd = across and not column and not is_step(name) and not re.match("prob|weight", name)
        if not (
            LABEL_NAME.fullmatch(name) or is_odd or (not column and not name and len(named) == len(table.names) - 1)
        ):
            break
        found.append(column)
    if not found:
        cells = np.array(table.top(), dtype=object)
        cells = cells[looks_numeric(pd.Series(cells[:, 0], dtype="str"))]
        steps = len(numeric) if request.layout == "rows" else None
        is_step_itself = across and is_step(table.names[0]) and len(numeric) - 1 not in USUAL_COUNTS
        found += [0] * (not is_step_itself and _are_labels(table, cells[:, 0], cells[:, 1:].T, steps, "column"))
    return sorted(found)


def _has_corner(row: np.ndarray, below: np.ndarray, numbers_below: np.ndarray) -> bool:
    """Whether the first cell is of another kind than those below it, as only a header's can be."""
    if not row[0]:
        return all(below[:, 0]) and len(set(row)) == len(row) and all(map(str.isdigit, row[1:]))
    is_word = not _is_number(row[0]) and not is_step(row[0])
    are_steps = numbers_below.all() or all(":" in cell for cell in below[:, 0])
    return is_word and bool(are_steps or LABEL_NAME.fullmatch(folded(row[0])))


def _are_labels(table: Table, line: np.ndarray, others: np.ndarray, steps: int | None, kind: str) -> bool:
    """Whether a first row or column of numbers counts something. `steps` is their count if it is one of them."""
    if len(line) < 2 or len(set(line)) < len(line):
        return False
    numbers = _plain_numbers(line)
    is_whole = all(map(str.isdigit, line))
    if _is_even(numbers):
        stands_out = not any(_is_even(_plain_numbers(other)) for other in others[:3])
        if (is_whole and numbers[0] in (0, 1) and numbers[1] == numbers[0] + 1) or (len(line) > 3 and stands_out):
            return True
    if not is_whole:
        return False
    is_one_more = steps is not None and steps - 1 in USUAL_COUNTS
    is_unlike = steps not in USUAL_COUNTS and np.mean([not cell.lstrip("-").isdigit() for cell in others.ravel()]) > 0.7
    if is_unlike and (is_one_more or (numbers.min() >= 1900 and numbers.max() <= 2200)):
        return True
    if is_one_more or (is_unlike and len(line) > 3):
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
