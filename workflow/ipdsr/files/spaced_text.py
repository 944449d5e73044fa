"""This module splits text whose cells are separated by spaces.

Such a table cannot have empty cells, so every row must be as long as the others.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ipdsr.errors import InputError
from ipdsr.files.table import normalised
from ipdsr.files.units import WITH_UNIT

_QUOTED = r'"(?:[^"]|"")*+"(?!\S)'
_UNIT = r"(?: [(\[][^()\[\]]*+[)\]](?!\S))?"
ALIGNED = re.compile(rf"{_QUOTED}|\S++(?: \S++)*+")  # two spaces or more end a cell
STAMPED = re.compile(rf"{_QUOTED}|(?:\d++[-/.]\d++[-/.]\d++ (?=\d\d?:\d\d))?\S++{_UNIT}")  # a date keeps its clock
WORDS = re.compile(rf"{_QUOTED}|\S++{_UNIT}")
CLOCK_COLUMN = re.compile(r'\S +"?(time|step|hour|period|(uhr)?zeit|heures?|h?ora)\b', re.IGNORECASE)
NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")
ONE_AMOUNT = re.compile(rf"\S+|[-+]?[1-9]\d?\d? \d{{3}}([.,]\d+)?|{WITH_UNIT}")


class SpacedLayout(NamedTuple):
    """A layout says how to split lines at spaces.

    `cell` is the pattern of one cell, `width` the number of cells in a row, and `first` the index of the table's first
    line.
    """

    cell: re.Pattern[str]
    width: int
    first: int

    def cells(self, line: str) -> list[str]:
        """Split a line. NumPy writes a # before the header, which is no cell."""
        cells = self.cell.findall(line)
        bare = self.cell.findall(line[1:]) if line.startswith("#") and len(cells) != self.width else []
        return bare if len(bare) == self.width else cells

    def with_tabs(self, lines: Iterable[str], source: str) -> Iterator[str]:
        """Yield the lines with tabs between their cells. A title or a remark stays one cell."""
        misfit = None  # the first line of another width; it is a footer unless more rows follow it
        for index, line in enumerate(lines):
            cells = self.cells(line)
            if index >= self.first and len(cells) == self.width:
                if misfit:
                    line_number, width = misfit
                    raise InputError(
                        f"{source}: line {line_number}: has {width} cells between spaces, and line {index + 1} has "
                        f"{self.width}. Quote a text that has spaces, and write n/a for an empty cell"
                    )
                yield "\t".join(cells) + "\n"
            else:
                if not misfit and cells and index >= self.first:
                    misfit = (index + 1, len(cells))
                yield '"' + line.strip().replace('"', '""') + '"\n'


def spaced_layout(lines: list[str], key: str | None) -> SpacedLayout | None:
    """Return the layout that gives most of a file's first `lines` the same width, or None if they are no table.

    `key` is a column name that the header is expected to have.
    """
    numeric_lines = [line for line in lines if any(map(NUMBER.fullmatch, line.split()))]
    is_mostly_text = 2 * len(numeric_lines) < sum(bool(line.strip()) for line in lines)
    if is_mostly_text and not any(key in line.split() for line in lines):
        return None
    if all(ONE_AMOUNT.fullmatch(line.strip()) for line in numeric_lines):
        return None  # one column, perhaps with a space for thousands or before a unit
    headers = [words for line in lines if key in (words := [*map(normalised, line.split())])]
    if [key] in headers and all(words == [key] or any(map(NUMBER.fullmatch, words)) for words in headers):
        return None  # one column of labels, such as "scenario 1"
    patterns = [ALIGNED, STAMPED]
    # A clock is a separate column only if the header has a name for it. Else the names would shift.
    if any(map(CLOCK_COLUMN.search, lines)):
        patterns.append(WORDS)
    fitting_rows: dict[SpacedLayout, int] = {}
    for cell in patterns:
        width = Counter(len(cell.findall(line)) for line in numeric_lines).most_common(1)[0][0]
        layout = SpacedLayout(cell, width, 0)
        rows = [(index, cells) for index, line in enumerate(lines) if (cells := layout.cells(line))]
        fits = [len(cells) == width for _, cells in rows]
        starts = (
            index
            for (index, cells), fit, next_fits in zip(rows, fits, [*fits[1:], True], strict=True)
            if (fit and next_fits)
            or ((fit or next_fits) and key in [normalised(text.strip('"')) for text in cells[:2]])
        )
        if width > 1:
            fitting_rows[layout._replace(first=next(starts, 0))] = sum(fits)
    return max(fitting_rows, key=lambda layout: fitting_rows[layout], default=None)
