"""This module reads numbers that have a decimal point or comma, with or without thousands separators."""

from decimal import Decimal

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, first_true
from ipdsr.errors import note
from ipdsr.files.declarations import missing_marks
from ipdsr.files.table import NO_VALUE, Table, as_text
from ipdsr.files.units import WITH_UNIT, without_unit

GAP_MARKS = (
    *("", "-", "--", "–", "—", "nan", "null", "none", "missing"),
    *("n/e", "n/a", "na", "n.a.", "#n/a", "nd", "n/d", "n.d.", "#n/d", "n.v.", "#nv", "k.a."),
)
SAMPLE_ROWS = 5000
_NUMBER = (
    r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
)
PATTERNS = {"point": _NUMBER.format(group=",", mark=r"\."), "comma": _NUMBER.format(group=r"\.", mark=",")}


def read_amounts(table: Table, column: int, gaps: bool = False) -> tuple[Floats, str]:
    """Return a column's numbers, and the currency or unit that stands in its cells ("" if there is none)."""
    cells = table.cells[column]
    if pd.api.types.is_numeric_dtype(cells.dtype) or not _has_unit(cells.head(SAMPLE_ROWS)).any():
        return read_numbers(table, column, gaps), ""
    table, unit = without_unit(table, column)
    return read_numbers(table, column, gaps), unit


def read_numbers(table: Table, column: int, gaps: bool = False, percent: bool = False) -> Floats:
    """Return a column's numbers, and raise an InputError at the first cell that has no finite number.

    With `gaps`, a mark of a missing value, such as "n/a", gives NaN. With `percent`, "5 %" gives 0.05.
    """
    cells, marks = table.cells[column], missing_marks(table.title_cells)
    if pd.api.types.is_numeric_dtype(cells.dtype):
        values = cells.to_numpy(float, na_value=np.nan)
        bad = np.isinf(values) if gaps else ~np.isfinite(values)
    else:
        values = np.full(len(cells), np.nan)
        typed = _is_stored_as_number(cells)
        values[typed] = cells[typed].to_numpy(float)
        text = _tidied(cells[~typed])
        divisors = np.where(text.str.endswith("%"), 100, 1) if percent else 1
        text = text.str.removesuffix("%") if percent else text
        values[~typed] = _parsed(text, _decimal_mark(table, column, text)) / divisors
        bad = ~np.isfinite(values)
        if gaps:
            bad[bad] = ~as_text(cells[bad]).str.lower().isin([*GAP_MARKS, *marks]).to_numpy(bool)
    if bad.any():
        position = int(np.argmax(bad))
        cell = str(cells.iloc[position]).strip()[:60] if cells.iloc[position] is not None else ""
        raise table.error(NO_VALUE.get(cell, f"{cell!r} is not a finite number"), cells.index[position], column)
    return _without_marks(table, column, values, marks, gaps) if marks else values


def _without_marks(table: Table, column: int, values: Floats, marks: frozenset[str], gaps: bool) -> Floats:
    """Put NaN for numbers that the title declares as `marks` of missing values. Without `gaps`, refuse them."""
    numbers = pd.to_numeric(pd.Series([mark.replace(",", ".") for mark in marks]), errors="coerce")
    is_marked = np.isin(values, numbers) | (table.text(column).isin(marks).to_numpy(bool) & ~np.isnan(values))
    if (row := first_true(is_marked)) is not None:
        cause = f"has no value: the title says that {values[row]:g} marks a missing one"
        error = table.error(cause, table.cells.index[row], column)
        if not gaps:
            raise error
        note(f"{error}. Each such cell is a gap.")
    return np.where(is_marked, np.nan, values)


def looks_numeric(cells: pd.Series) -> np.ndarray:
    """Return for each cell whether it holds a number, in either notation and perhaps with a unit."""
    if pd.api.types.is_numeric_dtype(cells.dtype):
        return cells.notna().to_numpy()
    plain = _tidied(cells).str.fullmatch("|".join(f"(?:{pattern})" for pattern in PATTERNS.values()))
    is_numeric = plain.to_numpy(bool, copy=True)
    is_numeric[~is_numeric] = _has_unit(cells[~is_numeric])
    return is_numeric


def is_mostly_numeric(cells: pd.Series) -> bool:
    """Return whether at least half of the first cells hold numbers."""
    return bool(looks_numeric(cells.head(SAMPLE_ROWS)).mean() >= 0.5)


def _has_unit(cells: pd.Series) -> np.ndarray:
    return as_text(cells).str.fullmatch(WITH_UNIT).to_numpy(bool)


def _is_stored_as_number(cells: pd.Series) -> np.ndarray:
    """Return which cells a workbook or DataFrame stores as numbers rather than as text."""
    if cells.dtype != object:
        return np.zeros(len(cells), bool)
    return np.array([isinstance(cell, int | float | Decimal | np.number) for cell in cells], dtype=bool)


def _tidied(cells: pd.Series) -> pd.Series:
    """Return the cells as text with a plain minus sign, and without spaces or apostrophes between thousands."""
    text = as_text(cells)
    if not text.str.contains("[^0-9.,-]").any():
        return text
    text = text.str.replace("\u2212", "-").str.removeprefix("'")
    text = text.str.replace("([0-9])[ '\u2019\u00a0\u202f\u2009]([0-9]{3})", r"\1\2", regex=True)
    return text.str.replace("([0-9])[ '\u2019\u00a0\u202f\u2009]([0-9]{3}|%)", r"\1\2", regex=True)


def _parsed(text: pd.Series, mark: str) -> Floats:
    """Return the numbers, given that the decimal `mark` is "point" or "comma". Other text gives NaN."""
    plain = text.str.replace(",", "") if mark == "point" else text.str.replace(".", "").str.replace(",", ".")
    return (
        plain.where(text.str.fullmatch(PATTERNS[mark]), "nan")
        .astype("float64[pyarrow]")
        .to_numpy(float, na_value=np.nan)
    )


def _votes_for_point(text: pd.Series) -> int:
    """Return the number of cells that need a decimal point, less the number that need a decimal comma."""
    return int(text.str.fullmatch(PATTERNS["point"]).sum() - text.str.fullmatch(PATTERNS["comma"]).sum())


def _decimal_mark(table: Table, column: int, text: pd.Series) -> str:
    """Return "point" or "comma" as the column's decimal mark.

    1.234 and 1,234 can be read both ways. The column's other cells decide, and after them the other columns.
    """
    if table.options.decimal:
        return table.options.decimal
    votes = _votes_for_point(text)
    ambiguous = text[text.str.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")] if not votes else text[:0]
    if len(ambiguous):
        others = (table.cells[other].head(SAMPLE_ROWS) for other in table.cells)
        votes = sum(
            _votes_for_point(_tidied(cells[~_is_stored_as_number(cells)]))
            for cells in others
            if cells.dtype in (object, "str")
        )
        if not votes and (table.delimiter == ";" or "," in ambiguous.iloc[0]):
            cause = (
                f"{ambiguous.iloc[0]!r} could have decimals or thousands. "
                f"Set {table.options.prefix}decimal to point or comma"
            )
            raise table.error(cause, ambiguous.index[0], column, decimal="point")
    return "comma" if votes < 0 else "point"
