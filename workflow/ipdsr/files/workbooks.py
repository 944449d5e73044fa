"""This module reads the sheets of an xlsx workbook."""

import datetime
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import openpyxl
import pandas as pd
from openpyxl.utils import coordinate_to_tuple, get_column_letter

from ipdsr.errors import InputError, note, suggest
from ipdsr.files.table import UNCALCULATED, FileOptions, Table, check_size, normalised

MAX_SHEET_CELLS = 20_000_000


class SheetMarkup(NamedTuple):
    """A sheet's markup tells what its values do not: which rows and columns are hidden, and where formulas are.

    `formulas` maps the row and column of each formula to whether its result is text.
    """

    hidden_rows: list[int]
    hidden_columns: list[str]
    formulas: dict[tuple[int, int], bool]


def read_workbook(path: Path, source: str, options: FileOptions) -> list[Table]:
    """Return a table for each sheet, or only for the sheet that `options` names."""
    try:
        with path.open("rb") as file, zipfile.ZipFile(path) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not concern values
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheets = [
                    sheet
                    for sheet in book.worksheets
                    if options.sheet is None or normalised(options.sheet) == normalised(sheet.title)
                ]
                if not sheets and options.sheet:
                    raise InputError(f"{source}: no sheet '{options.sheet}'. {suggest(options.sheet, book.sheetnames)}")
                for sheet in book.worksheets:
                    if sheet not in sheets:
                        note(f"{source}, sheet '{sheet.title}': not read, as another is chosen.")
                return [_read_sheet(f"{source}, sheet '{sheet.title}'", sheet, archive, options) for sheet in sheets]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its way
        raise InputError(f"{source}: not a readable xlsx workbook: {error}") from error


def _read_sheet(source: str, sheet: Any, archive: zipfile.ZipFile, options: FileOptions) -> Table:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows: dict[int, list[Any]] = {}
    width = 1
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        width = max(width, len(row))
        check_size(source, number, width, MAX_SHEET_CELLS)
        if row:
            rows[number] = [_cell_value(cell) for cell in row]
    markup = _read_markup(archive.read(sheet._worksheet_path))
    uncalculated = _uncalculated(rows, markup, archive)
    for number, column in uncalculated:
        rows[number][column - 1] = UNCALCULATED
    oddities = {
        "rows that are hidden or filtered away are read too": [
            f"row {row}" for row in markup.hidden_rows if row in rows
        ],
        "hidden columns are read too": [f"column {letter}" for letter in markup.hidden_columns],
        "formulas have no stored value until a spreadsheet saves the workbook": [
            f"{get_column_letter(column)}{number}" for number, column in uncalculated
        ],
    }
    return Table(
        source,
        pd.DataFrame(list(rows.values()), index=list(rows), dtype=object),
        options,
        row_word="row",
        hidden=sheet.sheet_state != "visible" and options.sheet is None,
        remarks=tuple(f"{what}: {len(cases):,}, from {cases[0]} on" for what, cases in oddities.items() if cases),
        member=sheet.title,
    )


def _read_markup(xml: bytes) -> SheetMarkup:
    """Read the markup from the sheet's XML, because openpyxl drops it in read-only mode."""
    markup = SheetMarkup([], [], {})
    row, column = 0, 0
    is_text = False

    def element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, is_text
        tag = tag.rpartition(":")[2]
        hidden = attributes.get("hidden") in ("1", "true")
        if tag == "row":
            row, column = int(float(attributes.get("r", row + 1))), 0
            if hidden:
                markup.hidden_rows.append(row)
        elif tag == "col" and hidden:
            first, last = int(attributes["min"]), min(int(attributes["max"]), 16_384)
            markup.hidden_columns.extend(map(get_column_letter, range(first, last + 1)))
        elif tag == "c":
            column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else column + 1
            is_text = attributes.get("t") == "str"
        elif tag == "f" and row:
            markup.formulas[row, column] = is_text
        elif tag == "extLst":
            row = 0  # formulas from here on belong to no cell

    if re.search(rb"hidden=.[1t]|[<:]f[ >]", xml):
        parser = expat.ParserCreate()
        parser.StartElementHandler = element
        parser.Parse(xml, True)
    return markup


def _uncalculated(rows: dict[int, list[Any]], markup: SheetMarkup, archive: zipfile.ZipFile) -> list[tuple[int, int]]:
    """Return the row and column of each formula that has no stored result.

    Libraries that write formulas store nothing, or a 0 and a request to calculate the workbook when it is opened.
    """
    stored = {(number, column): rows[number][column - 1] for number, column in markup.formulas}
    if set(stored.values()) == {0} and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        return list(stored)
    return [cell for cell, value in stored.items() if value is None and not markup.formulas[cell]]


def _cell_value(cell: Any) -> Any:
    """Return a number as it is, and any other value as text. Times are rounded, as Excel's miss the second."""
    if isinstance(cell, datetime.datetime):
        return pd.Timestamp(cell).round("s").isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell if cell is None or type(cell) in (int, float) else str(cell)
