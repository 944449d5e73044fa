"""The sheets of an xlsx workbook."""

import datetime
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd

from ipdsr.errors import InputError, suggest
from ipdsr.tables.table import FileOptions, Table, check_size, folded

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 20_000_000


def read_workbook(path: Path, options: FileOptions) -> list[Table]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes; use CSV or Parquet"
                )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not concern values
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheets = [
                    sheet
                    for sheet in book.worksheets
                    if options.sheet is None or folded(options.sheet) == folded(sheet.title)
                ]
                if not sheets and options.sheet:
                    raise InputError(f"{path}: no sheet '{options.sheet}'. {suggest(options.sheet, book.sheetnames)}")
                return [_read_sheet(f"{path}, sheet '{sheet.title}'", sheet, options) for sheet in sheets]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its way
        raise InputError(f"{path}: not a readable xlsx workbook: {error}") from error


def _read_sheet(source: str, sheet: Any, options: FileOptions) -> Table:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows: dict[int, list[Any]] = {}
    width = 1
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        width = max(width, len(row))
        check_size(source, number, width, MAX_SHEET_CELLS)
        if row:
            rows[number] = [_plain(cell) for cell in row]
    return Table(source, pd.DataFrame(list(rows.values()), index=list(rows), dtype=object), options, row_word="row")


def _plain(cell: Any) -> Any:
    """Numbers as they are, and all else as text. Excel's times miss the second by rounding."""
    if isinstance(cell, datetime.datetime):
        return pd.Timestamp(cell).round("s").isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell if cell is None or type(cell) in (int, float) else str(cell)
