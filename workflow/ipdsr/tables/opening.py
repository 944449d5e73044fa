"""From a path to its tables, by the file's content rather than its name."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from ipdsr.errors import InputError
from ipdsr.tables.table import FileOptions, Table, as_text, check_size, folded
from ipdsr.tables.text_files import read_text

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or encrypted workbook",
    b"MATLAB": "a MATLAB file",
    b"\x1f\x8b": "gzipped",
}


def open_tables(path: Path, options: FileOptions, key: str | None = None, labels: tuple[str, ...] = ()) -> list[Table]:
    """One table a sheet, without empty rows. `key` and `labels` are those of `read_text`."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
        for mark, kind in OTHER_FORMATS.items():
            if start.startswith(mark):
                raise InputError(f"{path}: is {kind}; save it as CSV, xlsx or Parquet")
        if start.startswith(b"PK\x03\x04"):
            from ipdsr.tables.workbooks import read_workbook

            tables = read_workbook(path, options)
        elif start.startswith(b"PAR1"):
            tables = [_read_parquet(path, options, labels)]
        else:
            tables = [read_text(path, options, key, labels)] if start else []
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from error
    tables = [table for table in map(_without_empty_rows, tables) if len(table.cells)]
    if not tables:
        raise InputError(f"{path}: the file is empty")
    return tables


def open_headed(path: Path, options: FileOptions, key: str, labels: tuple[str, ...] = ()) -> Table:
    """The file's one table that has a column `key`."""
    tables = open_tables(path, options, key, labels)
    found = [table for table in (under_header(table, key) for table in tables) if table]
    if len(found) > 1:
        raise InputError(f"{path}: {len(found)} sheets have a column '{key}'; choose one with {options.prefix}sheet")
    if not found:
        first = ", ".join(filter(None, tables[0].names or tables[0].top()[0]))[:200]
        raise InputError(f"{path}: header: no column '{key}'; the file starts with: {first}")
    return found[0]


def under_header(table: Table, key: str) -> Table | None:
    """The table below its first row that has `key` and another name."""
    if table.names:
        return table if key in map(folded, table.names) else None
    for position, row in enumerate(table.top()):
        if key in map(folded, row) and sum(map(bool, row)) > 1:
            return table.below(position + 1, row)
    return None


def frame_table(frame: pd.DataFrame, source: str, options: FileOptions) -> Table:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(
            [name for name in frame.index.names if name is not None and name not in frame.columns]
        )
    names = tuple(map(str, frame.columns))
    cells = frame.set_axis(range(len(names)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Table(source, cells, options, names, row_word="row")


def _read_parquet(path: Path, options: FileOptions, labels: tuple[str, ...]) -> Table:
    try:
        with path.open("rb") as file:
            metadata = pyarrow.parquet.read_metadata(file)
            check_size(str(path), metadata.num_rows, metadata.num_columns)
            repeating = [name for name in metadata.schema.names if folded(name) in labels]
            content = pyarrow.parquet.ParquetFile(file, read_dictionary=repeating).read(use_threads=False)
        frame = content.to_pandas(split_blocks=True, self_destruct=True)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from error
    pa.default_memory_pool().release_unused()
    return frame_table(frame, str(path), options)


def _without_empty_rows(table: Table) -> Table:
    if table.names:
        return table
    empty = np.arange(len(table.cells))
    for column in table.cells:
        empty = empty[(as_text(table.cells[column].iloc[empty]) == "").to_numpy(bool)]
    return replace(table, cells=table.cells.drop(table.cells.index[empty]))
