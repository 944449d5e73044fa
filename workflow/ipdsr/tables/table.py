"""A grid of cells that knows where each came from."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ipdsr.errors import InputError

MAX_ROWS = 30_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
HEADER_ROWS = 200  # how far down a header is looked for


@dataclass(frozen=True)
class FileOptions:
    """What a file cannot always tell. `prefix` turns a field's name into that of the user's option."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    prefix: str = "the config key scenarios."


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` has one column a position and is indexed by line. `names` are the header's cells, once it is found."""

    source: str
    cells: pd.DataFrame
    options: FileOptions = FileOptions()
    names: tuple[str, ...] = ()
    row_word: str = "line"
    delimiter: str = ""

    def fault(self, cause: str, line: Any = None, column: int | None = None) -> InputError:
        place = [] if line is None else [f"{self.row_word} {line}"]
        if column is not None:
            place.append(
                f"column '{self.names[column]}'" if self.names and self.names[column] else f"column {column + 1}"
            )
        return InputError(f"{self.source}: {', '.join(place) or 'header'}: {cause}")

    def text(self, column: int) -> pd.Series:
        return as_text(self.cells[column])

    def top(self) -> list[list[str]]:
        """The first rows as text."""
        return [[cell_text(cell) for cell in row] for row in self.cells.head(HEADER_ROWS).to_numpy(object)]

    def below(self, position: int, names: list[str]) -> "Table":
        """The rows from `position` on, under these column names."""
        return replace(self, cells=self.cells.iloc[position:], names=tuple(" ".join(name.split()) for name in names))

    def where(self, kept: Any) -> "Table":
        return replace(self, cells=self.cells[kept])


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()


def as_text(cells: pd.Series) -> pd.Series:
    if isinstance(cells.dtype, pd.StringDtype):
        return cells.fillna("").str.strip()
    return cells.astype(object).map(cell_text).astype("str")


def folded(name: str) -> str:
    """A name without differences of case, spacing and Unicode form."""
    return " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold().split())


def check_size(source: str, rows: int, columns: int, most_cells: int = MAX_CELLS) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, most_cells, "cells"),
    ):
        if size > limit:
            raise InputError(f"{source}: has more than the limit of {limit:,} {what}")
