"""This module names the columns of a time series, from a header of one row or several."""

from ipdsr.files.declarations import declared_offset, missing_marks
from ipdsr.files.units import UNIT_ALONE


def header_names(rows: list[list[str]], date_column: int) -> tuple[list[str], int]:
    """Return the names, such as "Wind [Output] [MW]", and how many of the last `rows` above the data make them."""
    *upper, last = rows
    levels = [last]
    filled = list(filter(None, last))
    # Pandas writes the name of the index in a row of its own, below those of the columns.
    is_index_name = filled == [last[date_column]]
    needs_more = is_index_name or not last[date_column] or _repeats(levels) or any(map(UNIT_ALONE.fullmatch, filled))
    while upper and needs_more and _declared(upper) == _declared(upper[:-1]):
        above = upper.pop()
        if _repeats(levels) and any(above[date_column + 2 :]):
            above = _unmerged(above, levels[0], date_column)
        named = [
            (name, lower)
            for column, (name, lower) in enumerate(zip(above, levels[0], strict=True))
            if column != date_column
        ]
        if not any(name for name, _ in named) or any(lower and not name for name, lower in named):
            break
        levels.insert(0, above)
        needs_more = is_index_name or _repeats(levels) or (bool(upper) and not upper[-1][date_column])
    return _joined(levels), len(levels)


def _declared(rows: list[list[str]]) -> tuple[set[str], float | None]:
    """Return the numbers that the rows declare. A row that adds one belongs to the title, however wide it is."""
    title = tuple(map(tuple, rows))
    return {mark for mark in missing_marks(title) if mark[-1].isdigit()}, declared_offset(title)


def _joined(levels: list[list[str]]) -> list[str]:
    columns = (list(filter(None, column)) for column in zip(*levels, strict=True))
    return [" ".join([*parts[:1], *(f"[{lower}]" for lower in parts[1:])]) for parts in columns]


def _repeats(levels: list[list[str]]) -> bool:
    names = list(filter(None, _joined(levels)))
    return len(set(names)) < len(names)


def _unmerged(row: list[str], below: list[str], date_column: int) -> list[str]:
    """Repeat each name over the columns that it spans. A spreadsheet stores merged cells in the first of them."""
    names = list(row)
    latest = ""
    for column in range(date_column + 1, len(row)):
        latest = row[column] or latest
        names[column] = latest if below[column] else row[column]
    return names
