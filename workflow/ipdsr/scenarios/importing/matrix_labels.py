"""This module decides which rows and columns of a matrix are titles and labels, even where the labels are numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.files.numbers import GAP_MARKS, SAMPLE_ROWS, is_mostly_numeric, looks_numeric
from ipdsr.files.table import Table, normalised
from ipdsr.files.units import UNIT_ALONE
from ipdsr.scenarios.importing.request import SeriesRequest
from ipdsr.scenarios.steps import STEPS_OF_A_DAY, is_step
from ipdsr.scenarios.table_reader import WEIGHT_NAMES, column_key

_WORDS = (
    "id|scenario|szenario|name|label|no|nr|number|index|member|case|sample|year|jahr|day|tag|date|datum|"
    "hour|hr|he|h|stunde|heure|hora|minute|time|timestamp|timestep|datetime|uhrzeit|"
    "zeit|t|step|period|interval|of|ending|unnamed: 0"
)
LABEL_NAME = re.compile(rf"#|({_WORDS})s?([ _./\\-]+({_WORDS})s?){{0,4}}\.? ?([(\[].*[)\]])?")
USUAL_COUNTS = (24, *STEPS_OF_A_DAY)


def under_labels(table: Table, request: SeriesRequest) -> Table:
    """Return the rows of values under their header, without empty columns. Without a header, the names are ""."""
    kept = [column for column in table.cells if (table.text(column) != "").any()]
    names = tuple(table.names[column] for column in kept) if table.names else ()
    table = replace(table, cells=table.cells[kept].set_axis(range(len(kept)), axis=1), names=names)
    if table.names:
        return table
    table = _under_header(_without_units(table), request)
    if not len(table.cells):
        raise table.error("there are no rows below it")
    tail = replace(table, cells=table.cells.iloc[1:].tail(10)).top_rows()
    remarks = next((count for count, row in enumerate(tail[::-1]) if any(row[1:]) or _is_number(row[0])), len(tail))
    return table.without(np.arange(len(table.cells)) >= len(table.cells) - remarks, "no values")


def label_columns(table: Table, request: SeriesRequest) -> list[int]:
    """Return the columns that hold labels rather than values.

    They are the columns of text, those with no value at all, and numeric ones whose name or numbers suggest labels.
    """
    labels = {column for column in table.cells if _is_text(table.text(column))}
    numeric = [column for column in table.cells if column not in labels]
    if request.labels or len(numeric) < 2:
        if request.labels in ("column", "both"):
            labels.add(0)
        return sorted(labels)
    names = [normalised(name) for name in table.names]
    header_has_steps = request.layout == "rows" and 2 * sum(map(is_step, names)) > len(names)
    # A single letter, such as t, is a label's name only at the left; further on it is one of a, b, c.
    labels.update(
        column for column in numeric if LABEL_NAME.fullmatch(names[column]) and (column == 0 or len(names[column]) > 1)
    )
    first_is_no_step = header_has_steps and not is_step(names[0]) and column_key(names[0]) not in WEIGHT_NAMES
    only_first_is_unnamed = not names[0] and all(names[1:])
    if first_is_no_step or only_first_is_unnamed:
        labels.add(0)
    if not any((table.text(column) != "").any() for column in labels):
        cells = np.array(table.top_rows(), dtype=object)[:, numeric]
        cells = cells[looks_numeric(pd.Series(cells[:, 0], dtype="str"))]
        steps = len(numeric) if request.layout == "rows" else None
        first_is_step = header_has_steps and is_step(names[0]) and len(numeric) - 1 not in USUAL_COUNTS
        if not first_is_step and _are_labels(table, cells[:, 0], cells[:, 1:].T, steps, "column"):
            labels.add(0)
    return sorted(labels)


def _without_units(table: Table) -> Table:
    """Return the table without a row of units near its top. The units become its title."""
    for position, row in enumerate(table.top_rows()[1:10], start=1):
        units = [cell for cell in row[1:] if cell not in ("", "-")]
        if all(map(UNIT_ALONE.fullmatch, units)) and (units or row[0] == "-"):
            table = table.without(np.arange(len(table.cells)) == position, "it has the units")
            return replace(table, title=(" ".join(f"[{unit}]" for unit in dict.fromkeys(row[1:])),))
    return table


def _under_header(table: Table, request: SeriesRequest) -> Table:
    """Return the table under its header.

    The header is the first row of numbers if those are labels, or else a full row of text right above it.
    """
    cells = np.array(table.top_rows(), dtype=object)
    numeric = looks_numeric(pd.Series(cells.ravel(), dtype="str")).reshape(cells.shape)
    counts = numeric.sum(axis=1)
    if not counts.any():
        raise table.error("has no numbers")
    usual = max(set(counts[counts > 0]), key=lambda count: (np.sum(counts == count), count))
    body = np.flatnonzero(2 * counts > usual)
    first = int(body[0])
    has_values = numeric[body].mean(axis=0) > 0.5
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
    """Return whether the row has a cell that only a header can have.

    That is a name such as "hour", or an empty cell or a word in the top left corner, beside distinct integers.
    """
    if any(LABEL_NAME.fullmatch(normalised(cell)) for cell in row if len(cell) > 1) and len(set(row)) == len(row):
        return True
    are_names = len(below) > 0 and len(set(row)) == len(row) and all(map(str.isdigit, row[numeric]))
    if not row[0]:
        return are_names and all(below[:, 0])
    is_word = not numeric[0] and not is_step(row[0]) and normalised(row[0]) not in GAP_MARKS
    return are_names and is_word and bool(numeric_below[:, 0].all() or all(":" in cell for cell in below[:, 0]))


def _is_text(cells: pd.Series) -> bool:
    """Return whether a column is text. Marks of missing values count as text only if the column has nothing else."""
    stated = cells.head(SAMPLE_ROWS)
    stated = stated[~stated.str.lower().isin(GAP_MARKS)]
    return not len(stated) or not is_mostly_numeric(stated)


def _are_labels(table: Table, line: np.ndarray, others: np.ndarray, steps: int | None, kind: str) -> bool:
    """Return whether `line`, a first row or column of numbers, holds labels. Ask for `--labels` if that is unclear.

    `others` are the lines parallel to it. If the lines are steps, `steps` is their count with this one: 25 suggests
    that one is the labels of a day with 24 hours. `kind` is "row" or "column".
    """
    if not len(line) or len(set(line)) < len(line):
        return False
    numbers = _plain_numbers(line)
    rest = np.array([_plain_numbers(other) for other in others[:50]])
    are_integers = all(map(str.isdigit, line))
    if len(line) > 1 and _is_evenly_spaced(numbers):
        is_count = are_integers and numbers[0] in (0, 1) and numbers[1] == numbers[0] + 1
        if is_count or (len(line) > 3 and not any(map(_is_evenly_spaced, rest[:3]))):
            return True
    if not are_integers or steps in USUAL_COUNTS:
        return False
    is_one_more = steps is not None and steps - 1 in USUAL_COUNTS
    # The chance that values like the others are all integers.
    chance = np.mean([cell.lstrip("-").isdigit() for cell in others[:50].ravel()]) ** len(line)
    are_years = np.all(np.abs(numbers - 2000) < 100) and np.mean(np.abs(rest - 2000) < 500) < 0.05
    if (is_one_more and (chance < 0.1 or are_years)) or (are_years and len(line) > 1):
        return True
    if is_one_more or (chance < 0.002 and len(line) > 2):
        cause = f"the first {kind} has whole numbers that could be labels. Give --labels row, column, both or none"
        raise table.error(cause, None, None, labels=kind)
    return False


def _plain_numbers(cells: np.ndarray) -> np.ndarray:
    return pd.to_numeric(pd.Series(cells, dtype="str").str.replace(",", "."), errors="coerce").to_numpy(float)


def _is_evenly_spaced(numbers: np.ndarray) -> bool:
    gaps = np.diff(numbers)
    return bool(gaps[0] > 0 and np.allclose(gaps, gaps[0]))


def _is_number(cell: str) -> bool:
    return bool(looks_numeric(pd.Series([cell], dtype="str"))[0])
