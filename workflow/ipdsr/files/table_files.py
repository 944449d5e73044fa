"""This module opens a file as tables. It tells the format from the file's content, not from its name."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from ipdsr.errors import InputError, listed, note
from ipdsr.files.archives import GZIP_MARK, LimitError, UnpackBudget, unpacked, without_gz
from ipdsr.files.table import MAX_CELLS, FileOptions, Table, as_text, check_size, normalised
from ipdsr.files.text_files import read_text

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or encrypted workbook",
    b"MATLAB": "a MATLAB file",
}
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".zip")


def open_tables(path: Path, options: FileOptions, key: str | None = None, labels: tuple[str, ...] = ()) -> list[Table]:
    """Return the file's tables without their empty rows: one for each sheet or packed file.

    `key` and `labels` help to read text files; `read_text` describes them.
    """
    opener = _Opener(key, labels, UnpackBudget(str(path), "; use plain CSV or Parquet"))
    try:
        tables = opener.tables(path, str(path), options)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from error
    tables = [table for table in map(_without_empty_rows, tables) if len(table.cells)]
    if not tables:
        raise InputError(f"{path}: the file is empty")
    return tables


def open_table_with(path: Path, options: FileOptions, key: str, labels: tuple[str, ...] = ()) -> Table:
    """Return the file's only table that has a column `key`, with that header as its column names."""
    tables = open_tables(path, options, key, labels)
    headed = [table for table in (under_header(table, key) for table in tables) if table]
    if not headed:
        first = ", ".join(filter(None, tables[0].names or tables[0].top_rows()[0]))[:200]
        raise InputError(f"{path}: header: no column '{key}'; the file starts with: {first}")
    return single_table(path, select_tables(tables, headed, f"it has no column '{key}'"), f"have a column '{key}'")


def select_tables(tables: list[Table], fitting: list[Table], reason: str) -> list[Table]:
    """Return the `fitting` tables that are visible, or the hidden ones if none is visible.

    A note names each of the other `tables`, and gives `reason` for not reading it.
    """
    used = [table for table in fitting if not table.hidden] or fitting
    sources = {table.source for table in used}
    for table in tables:
        if table.source not in sources:
            note(f"{table.source}: not read, as {'it is hidden' if table.hidden else reason}.")
        elif table.hidden:
            note(f"{table.source}: this sheet is hidden, and is read because no visible one fits. Is it up to date?")
    for table in used:
        for remark in table.remarks:
            note(f"{table.source}: {remark}.")
    return used


def single_table(path: Path, tables: list[Table], predicate: str) -> Table:
    """Return the only table, or ask the user to choose. `predicate` says in that message what the tables share."""
    if len(tables) > 1:
        names = listed(table.member for table in tables)
        option = tables[0].options.prefix + "sheet"
        raise InputError(f"{path}: {len(tables)} sheets or files {predicate}: {names}. Choose one with {option}")
    return tables[0]


@dataclass(frozen=True)
class _Opener:
    """An opener reads one file, and calls itself for each file that is packed in it."""

    key: str | None
    labels: tuple[str, ...]
    unpacking: UnpackBudget

    def tables(self, path: Path, source: str, options: FileOptions, depth: int = 1) -> list[Table]:
        """Return the tables in the file at `path`. `depth` is 1, plus the number of archives round it."""
        with path.open("rb") as file:
            start = file.read(8)
        for mark, kind in OTHER_FORMATS.items():
            if start.startswith(mark):
                raise InputError(f"{source}: is {kind}; save it as CSV, xlsx or Parquet")
        if start.startswith(GZIP_MARK):
            with self.unpacking.gunzipped(path, source, depth) as content:
                return self.tables(content, source, options, depth + 1)
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            names = self.unpacking.admit(path, source, depth)
            if "mimetype" in names:
                raise InputError(f"{source}: is an OpenDocument file; save it as CSV, xlsx or Parquet")
            if "[Content_Types].xml" not in names:
                return self._members(path, source, names, options, depth)
            from ipdsr.files.workbooks import read_workbook

            return read_workbook(path, source, options)
        if options.sheet is not None:
            note(f"{source}: has no sheets, so {options.prefix}sheet does not apply.")
        if start.startswith(b"PAR1"):
            return [_read_parquet(path, source, options, self.labels)]
        return [read_text(path, source, options, self.key, self.labels)] if start else []

    def _members(self, path: Path, source: str, names: list[str], options: FileOptions, depth: int) -> list[Table]:
        """Return the tables of a zip archive's members. The option for a sheet may name one member instead."""
        wanted = normalised(options.sheet or "/")
        named = {
            name for name in names if wanted in map(normalised, (name, PurePath(name).name, without_gz(name).stem))
        }
        tables: list[Table] = []
        cells = 0
        member_options = replace(options, sheet=None) if named else options
        for name, copy in unpacked(path, source):
            member_source = f"{source}, file {name!r}"
            if named and name not in named:
                note(f"{member_source}: not read, as another is chosen.")
                continue
            try:
                member_tables = self.tables(copy, member_source, member_options, depth + 1)
            except InputError as error:
                if isinstance(error, LimitError) or without_gz(name).suffix.lower() in TABLE_ENDINGS:
                    raise
                note(f"{error}. It is left out.")
                continue
            tables += [replace(table, member=table.member or name) for table in member_tables]
            cells += sum(table.cells.size for table in member_tables)
            if cells > MAX_CELLS:
                raise LimitError(f"{source}: has more than the limit of {MAX_CELLS:,} cells")
        return tables


def under_header(table: Table, key: str) -> Table | None:
    """Return the table under the first row that has `key`, or None if it has no such row.

    Above wider rows, `key` alone is a title and not the header.
    """
    if table.names:
        return table if key in map(normalised, table.names) else None
    rows = table.top_rows()
    widths = [sum(map(bool, row)) for row in rows]
    for position, row in enumerate(rows):
        if key in map(normalised, row) and widths[position] >= min(2, max(widths)):
            return table.below(position + 1, row)
    return None


def frame_table(frame: pd.DataFrame, source: str, options: FileOptions) -> Table:
    """Return a DataFrame as a table. A time index and named index levels become columns."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None and "time" not in frame.columns:
        frame = frame.rename_axis("time")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(
            [name for name in frame.index.names if name is not None and name not in frame.columns]
        )
    names = tuple(map(str, frame.columns))
    cells = frame.set_axis(range(len(names)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Table(source, cells, options, names, row_word="row")


def _read_parquet(path: Path, source: str, options: FileOptions, labels: tuple[str, ...]) -> Table:
    try:
        with path.open("rb") as file:
            metadata = pyarrow.parquet.read_metadata(file)
            check_size(source, metadata.num_rows, metadata.num_columns)
            repeating = [name for name in metadata.schema.names if normalised(name) in labels]
            content = pyarrow.parquet.ParquetFile(file, read_dictionary=repeating).read(use_threads=False)
        frame = content.to_pandas(split_blocks=True, self_destruct=True)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source}: not a readable Parquet file: {error}") from error
    pa.default_memory_pool().release_unused()
    return frame_table(frame, source, options)


def _without_empty_rows(table: Table) -> Table:
    if table.names:
        return table
    empty = np.arange(len(table.cells))
    for column in table.cells:
        empty = empty[(as_text(table.cells[column].iloc[empty]) == "").to_numpy(bool)]
    return replace(table, cells=table.cells.drop(table.cells.index[empty]))
