"""This module defines `Table`, the raw cells of a file, and the limits on its size."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Indices
from ipdsr.errors import InputError, listed, note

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
    """File options are the user's answers to what a file cannot always tell.

    `sheet` names a workbook's sheet or an archive's member, and `decimal` is "point" or "comma". Messages put `prefix`
    before a field's name to name the option that sets it, such as `--decimal`.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    prefix: str = "the config key scenarios."


class AmbiguousTableError(InputError):
    """This error asks the user for an option that settles how a table is read.

    `location` is the table's source, the line and the column. With the `guess` for the option, it identifies the
    question. Under that guess, reading can go on to the next question.
    """

    def __init__(self, message: str, location: tuple[str, Any, int | None], **guess: Any) -> None:
        super().__init__(message)
        self.location, self.guess = location, guess


@dataclass(frozen=True, eq=False)
class Table:
    """A table is a grid of raw cells that knows where each came from, so that a message can point to it.

    Attributes:
        source: The file, and any sheet or member, as messages name it.
        cells: The rows. Columns are numbered from 0, and the index is the line number in the file.
        options: The user's options for the file.
        names: The cells of the header. It is empty until the header has been found.
        row_word: What messages call a row, such as "line".
        delimiter: What separates the cells of a text file. It is empty for other formats.
        title: The lines above the header.
        title_cells: The same lines, cell by cell.
        hidden: Whether the table is a hidden sheet.
        remarks: Notes that are shown only if the table is used.
        member: The name of the sheet or the packed file, if the table is one.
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
    member: str = ""

    @property
    def is_text_file(self) -> bool:
        return bool(self.delimiter)

    def error(self, cause: str, line: Any = None, column: int | None = None, **guess: Any) -> InputError:
        """Return an error whose message names the file, the line, the column and the `cause`.

        If an option would settle the matter, pass its likeliest value as `guess`, such as `decimal="point"`. The error
        is then an `AmbiguousTableError`.
        """
        where = []
        if line is not None:
            where.append(f"{self.row_word} {line}")
        if column is not None:
            where.append(f"column {self.column_label(column)}")
        message = f"{self.source}: {', '.join(where) or 'header'}: {cause}"
        return AmbiguousTableError(message, (self.source, line, column), **guess) if guess else InputError(message)

    def column_label(self, column: int) -> str:
        """Return the column's quoted name for a message, or its number if it has no name."""
        return listed([self.names[column]]) if self.names and self.names[column] else str(column + 1)

    def text(self, column: int) -> pd.Series:
        """Return the column's cells as stripped text."""
        return as_text(self.cells[column])

    def top_rows(self) -> list[list[str]]:
        """Return the first rows as text: as many as are searched for a header."""
        return [[cell_text(cell) for cell in row] for row in self.cells.head(HEADER_ROWS).to_numpy(object)]

    def below(self, position: int, names: list[str], header_rows: int = 1) -> "Table":
        """Return the rows from `position` on, under the column `names`.

        The `header_rows` just above `position` are the header, and any rows above those become the title.
        """
        above = tuple(map(tuple, self.top_rows()[: position - header_rows]))
        title = tuple((" " if self.delimiter == " " else ", ").join(filter(None, row)) for row in above)
        remarks = (f"above the header, and not read as data: {listed(title)}",) if title else ()
        return replace(
            self,
            cells=self.cells.iloc[position:],
            names=tuple(" ".join(name.split()) for name in names),
            title=self.title + title,
            title_cells=self.title_cells + above,
            remarks=self.remarks + remarks,
        )

    def where(self, kept: Any) -> "Table":
        """Return the rows that the boolean mask `kept` selects."""
        return replace(self, cells=self.cells[kept])

    def without(self, dropped: Any, reason: str) -> "Table":
        """Return the table without the rows that the boolean mask `dropped` selects, and note the `reason`."""
        self.note_left_out(dropped, reason)
        return self.where(~dropped) if dropped.any() else self

    def note_left_out(self, dropped: Any, reason: str) -> None:
        """Tell the user which rows are left out, if any, and why."""
        lines = self.cells.index[dropped].unique()
        if not len(lines):
            return
        noun = f"{self.row_word}s" if len(lines) > 1 else self.row_word
        more = f" and {len(lines) - 3:,} more" if len(lines) > 3 else ""
        note(f"{self.source}: left out {noun} {', '.join(map(str, lines[:3]))}{more}: {reason}.")


def cell_text(cell: Any) -> str:
    """Return a cell as stripped text. A missing value gives "", and 3.0 gives "3"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()


def as_text(cells: pd.Series) -> pd.Series:
    """Return a column as stripped text, as `cell_text` does for one cell."""
    if isinstance(cells.dtype, pd.StringDtype):
        return cells.fillna("").str.strip()
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind == "M" and cells.equals(cells.dt.floor("s")):
        return cells.dt.strftime("%Y-%m-%d %H:%M:%S").astype("str").fillna("")
    return cells.astype(object).map(cell_text).astype("str")


def distinct_texts(table: Table, column: int) -> tuple[Indices, list[str]]:
    """Factorize a column: return each row's code, and the distinct texts. Refuse an empty cell."""
    try:
        codes, cells = _factorized(table.cells[column])
    except TypeError as error:
        raise table.error("holds lists, not single values", column=column) from error
    texts = as_text(pd.Series(cells)).tolist()
    for text, cause in NO_VALUE.items():
        if text in texts:
            raise table.error(cause, table.cells.index[np.argmax(codes == texts.index(text))], column)
    return codes, texts


def _factorized(cells: pd.Series) -> tuple[Indices, pd.Index]:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, categories = cells.array.codes.astype(np.intp), cells.cat.categories
        if codes.min(initial=0) == 0 and np.bincount(codes, minlength=len(categories)).all():
            return codes, categories
    return pd.factorize(cells, use_na_sentinel=False)


def normalised(name: str) -> str:
    """Return a name in the form for comparisons, without differences of case, spacing and Unicode form."""
    return " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold().split())


def check_size(source: str, rows: int, columns: int, max_cells: int = MAX_CELLS) -> None:
    """Raise an InputError if a table of this shape exceeds a limit."""
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, max_cells, "cells"),
    ):
        if size > limit:
            raise InputError(f"{source}: has more than the limit of {limit:,} {what}")
