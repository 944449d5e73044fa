"""A grid of cells that knows where each came from."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Indices
from ipdsr.errors import AmbiguityError, InputError, listed, note

MAX_ROWS = 30_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
HEADER_ROWS = 200  # how far down a header is looked for
UNCALCULATED = "(a formula with no stored value)"
NO_VALUE = {"": "the cell is empty", UNCALCULATED: "a formula has no stored value; open and save the workbook"}
_SUMS = "(grand )?totals?|totale|sum|summe|somme|suma|gesamt|合計"
SUM_LABEL = re.compile(rf"({_SUMS})\W*")
SUMMARY_LABEL = re.compile(rf"(daily )?({_SUMS}|mean|average|avg|mittelwert|m(in|ax)(imum)?)\W*")


@dataclass(frozen=True)
class FileOptions:
    """What a file cannot always tell. `prefix` turns a field's name into that of the user's option."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    prefix: str = "the config key scenarios."


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` has one column a position and is indexed by line. `names` are the header's cells, once it is found.

    `title` has the lines above that, and `title_cells` their cells. `remarks` are notes that matter only if the
    table is used.
    """

    source: str
    cells: pd.DataFrame
    options: FileOptions = FileOptions()
    names: tuple[str, ...] = ()
    row_word: str = "line"
    delimiter: str = ""
    title: tuple[str, ...] = ()
    title_cells: tuple[tuple[str, ...], ...] = ()
    hidden: bool = False
    remarks: tuple[str, ...] = ()

    def fault(self, cause: str, line: Any = None, column: int | None = None, **guess: Any) -> InputError:
        """With a `guess` for the option that the cause asks for, it is an AmbiguityError."""
        place = [] if line is None else [f"{self.row_word} {line}"]
        place += [] if column is None else [f"column {self.called(column)}"]
        message = f"{self.source}: {', '.join(place) or 'header'}: {cause}"
        return AmbiguityError(message, **guess) if guess else InputError(message)

    def called(self, column: int) -> str:
        return listed([self.names[column]]) if self.names and self.names[column] else str(column + 1)

    def text(self, column: int) -> pd.Series:
        return as_text(self.cells[column])

    def top(self) -> list[list[str]]:
        """The first rows as text."""
        return [[cell_text(cell) for cell in row] for row in self.cells.head(HEADER_ROWS).to_numpy(object)]

    def below(self, position: int, names: list[str], header_rows: int = 1) -> "Table":
        """The rows from `position` on, under these column names."""
        above = tuple(map(tuple, self.top()[: position - header_rows]))
        title = tuple((" " if self.delimiter == " " else ", ").join(filter(None, row)) for row in above)
        remarks = (f"above the header, and not read as data: {listed(title)}",) * bool(title)
        return replace(
            self,
            cells=self.cells.iloc[position:],
            names=tuple(" ".join(name.split()) for name in names),
            title=self.title + title,
            title_cells=self.title_cells + above,
            remarks=self.remarks + remarks,
        )

    def where(self, kept: Any) -> "Table":
        return replace(self, cells=self.cells[kept])

    def without(self, gone: Any, reason: str) -> "Table":
        """The other rows, with a note on the `gone` ones."""
        self.note_left_out(gone, reason)
        return self.where(~gone) if gone.any() else self

    def note_left_out(self, gone: Any, reason: str) -> None:
        lines = self.cells.index[gone].unique()
        place = f"{self.row_word}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:3]))}"
        if len(lines):
            note(
                f"{self.source}: left out {place}" + f" and {len(lines) - 3:,} more" * (len(lines) > 3) + f": {reason}."
            )


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()


def as_text(cells: pd.Series) -> pd.Series:
    if isinstance(cells.dtype, pd.StringDtype):
        return cells.fillna("").str.strip()
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind == "M" and cells.equals(cells.dt.floor("s")):
        return cells.dt.strftime("%Y-%m-%d %H:%M:%S").astype("str").fillna("")
    return cells.astype(object).map(cell_text).astype("str")


def distinct_texts(table: Table, column: int) -> tuple[Indices, list[str]]:
    """Each row's number among the column's distinct texts, and those texts. None may be empty."""
    try:
        codes, cells = _factorized(table.cells[column])
    except TypeError as error:
        raise table.fault("holds lists, not single values", column=column) from error
    texts = as_text(pd.Series(cells)).tolist()
    for text, cause in NO_VALUE.items():
        if text in texts:
            raise table.fault(cause, table.cells.index[np.argmax(codes == texts.index(text))], column)
    return codes, texts


def _factorized(cells: pd.Series) -> tuple[Indices, pd.Index]:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, categories = cells.array.codes.astype(np.intp), cells.cat.categories
        if codes.min(initial=0) == 0 and np.bincount(codes, minlength=len(categories)).all():
            return codes, categories
    return pd.factorize(cells, use_na_sentinel=False)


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
