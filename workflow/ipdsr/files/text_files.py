"""This module reads delimited text, such as CSV. It finds the encoding and the delimiter itself."""

import csv
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ipdsr.errors import InputError, note
from ipdsr.files.encodings import evident_encoding
from ipdsr.files.spaced_text import SpacedLayout, spaced_layout
from ipdsr.files.table import HEADER_ROWS, FileOptions, Table, check_size, normalised

DELIMITERS = "\t;|,"  # a comma last, as it also stands in numbers and dates
BLOCK = 1 << 22
LARGE_BYTES = 1_000_000
QUOTED = re.compile(r'(?<![^\t;|,\s])"(?:[^"\r\n]|"")*+"(?= *(?:[\t;|,\r\n]|$))')
AMOUNT = re.compile(r"[^\d\t;|,]*+\d++([.,'’\s]\d{3}(?!\d))*+([.,]\d++)?[^\d\t;|,]*")
DELIMITER_OUTSIDE_NUMBERS = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)")


def read_text(path: Path, source: str, options: FileOptions, key: str | None, labels: tuple[str, ...]) -> Table:
    """Return a text file's cells as a table.

    `key` is a column name that the header is expected to have, which helps to find the delimiter. `labels` names the
    columns of text, if all others hold numbers; a large, clean CSV file is then read by a faster way.
    """
    encoding, lines = _encoding_and_lines(path, source, options)
    with path.open(encoding=encoding, newline="") as file:
        sample = file.read(BLOCK)
    try:
        delimiter, rows = _split(sample, key)
        layout = _layout(sample, delimiter, rows, key)
        delimiter = " " if layout else delimiter
        width = layout.width if layout else max(map(len, rows), default=1)
        check_size(source, lines, width)
        is_plain = labels and delimiter == "," and encoding.startswith("utf-8") and options.decimal is None
        if (
            is_plain
            and path.stat().st_size > LARGE_BYTES
            and (plain := _read_clean_csv(path, rows[0], labels)) is not None
        ):
            return Table(source, plain, options, tuple(rows[0]), delimiter=delimiter)
        with _opened(path, encoding, layout, source) as file:
            cells = pd.read_csv(
                file,
                sep="\t" if layout else delimiter,
                header=None,
                names=range(width + 1),
                dtype="str",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(f"{source}: {_reworded(str(error))}") from error
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return Table(source, cells, options, delimiter=delimiter)


@contextmanager
def _opened(path: Path, encoding: str, layout: SpacedLayout | None, source: str) -> Iterator[IO[str]]:
    """Open the file, or a copy with tabs if spaces separate its cells."""
    with path.open(encoding=encoding, newline="") as file:
        if layout is None:
            yield file
            return
        with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as copy:
            copy.writelines(layout.with_tabs(file, source))
            copy.seek(0)
            yield copy


def _layout(sample: str, delimiter: str, rows: list[list[str]], key: str | None) -> SpacedLayout | None:
    """Return the layout if spaces separate the cells, or else None.

    Spaces are the last resort: most rows must lack the `delimiter`, unless it is a comma that only numbers have.
    """
    lines = list(islice(io.StringIO(sample, newline=""), HEADER_ROWS))
    widths = [len(row) for row in rows if row]
    if any(len(row) > 1 and key in [*map(normalised, row)] for row in rows):
        return None
    is_decimal = delimiter == "," and 1 in widths and not any(map(DELIMITER_OUTSIDE_NUMBERS.search, lines))
    return spaced_layout(lines, key) if is_decimal or 2 * widths.count(1) > len(widths) else None


def _encoding_and_lines(path: Path, source: str, options: FileOptions) -> tuple[str, int]:
    """Return the first encoding that decodes all of the file, and the number of its lines."""
    with path.open("rb") as file:
        marked = evident_encoding(file.read(4096))
    stated = marked or options.encoding
    for encoding in [stated] if stated else ["utf-8", "cp1252"]:
        lines = 0
        try:
            with path.open(encoding=encoding) as file:
                while block := file.read(BLOCK):
                    if "\0" in block:
                        raise InputError(f"{source}: not a table: it holds binary data. Use CSV, xlsx or Parquet")
                    lines += block.count("\n")
                    check_size(source, lines, 1)
        except UnicodeError:
            continue
        except LookupError as error:
            raise InputError(f"{source}: {options.prefix}encoding: unknown encoding '{encoding}'") from error
        if encoding == "cp1252" and not stated:
            note(f"{source}: not UTF-8, so read as Windows-1252. For another code page, set {options.prefix}encoding.")
        return encoding, lines
    raise InputError(
        f"{source}: not {stated or 'UTF-8 or Windows-1252'} text. Name its encoding with {options.prefix}encoding"
    )


def _split(sample: str, key: str | None) -> tuple[str, list[list[str]]]:
    """Return the delimiter and the first rows. A delimiter that makes `key` a cell is preferred."""
    splits = {}
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
        splits[delimiter] = list(islice(reader, HEADER_ROWS))
    for delimiter, rows in splits.items():
        if any(len(row) > 1 and any(normalised(cell) == key for cell in row) for row in rows):
            return delimiter, rows
    delimiter = _delimiter([line for line in islice(io.StringIO(sample, newline=""), HEADER_ROWS) if line.strip()])
    return delimiter, splits[delimiter]


def _delimiter(lines: list[str]) -> str:
    """Return the first delimiter that sets a number apart in most lines, or else the first that stands in most.

    Delimiters inside quoted cells do not count.
    """
    bare = [QUOTED.sub(lambda cell: re.sub(r"[\t;|,]", ".", cell[0][1:-1]), line.rstrip("\r\n")) for line in lines]
    present = {delimiter: [line for line in bare if delimiter in line] for delimiter in DELIMITERS}
    beside_numbers = {
        delimiter: [line for line in present[delimiter] if any(map(AMOUNT.fullmatch, line.split(delimiter)))]
        for delimiter in DELIMITERS
    }
    for lines_with in (beside_numbers, present):
        for delimiter in DELIMITERS:
            if 2 * len(lines_with[delimiter]) > len(bare):
                return delimiter
    return max(DELIMITERS, key=lambda delimiter: (len(beside_numbers[delimiter]), delimiter == ";"))


def _read_clean_csv(path: Path, header: list[str], labels: tuple[str, ...]) -> pd.DataFrame | None:
    """Read a large, clean CSV file with Arrow, which saves time and memory. Return None if it is not clean."""
    label = pa.dictionary(pa.int32(), pa.string())
    types = {str(column): label if normalised(name) in labels else pa.float64() for column, name in enumerate(header)}
    if label not in types.values():
        return None
    try:
        batches = pyarrow.csv.open_csv(
            path,
            pyarrow.csv.ReadOptions(column_names=list(types), skip_rows=1, use_threads=False),
            pyarrow.csv.ParseOptions(ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=types, null_values=[]),
        )
        cells = batches.read_all().to_pandas(split_blocks=True, self_destruct=True)
    except pa.ArrowInvalid:
        return None
    pa.default_memory_pool().release_unused()
    cells.columns = np.arange(len(header))
    cells.index = pd.RangeIndex(2, len(cells) + 2)
    return cells


def _reworded(message: str) -> str:
    """Put a parser's error into a user's words. pandas gives the line number only within its message."""
    if match := re.search(r"in line (\d+), saw (\d+)", message):
        return f"line {match[1]}: has {match[2]} cells, more than the header; is a delimiter inside an unquoted cell?"
    if match := re.search(r"inside string starting at row (\d+)", message):
        return f"line {int(match[1]) + 1}: a quotation mark is never closed"
    return f"not a table: {message.strip()}"
