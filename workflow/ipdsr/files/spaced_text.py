"""Tables whose cells are separated by spaces. They have no empty cells, so every row must be as long as the others."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ipdsr.errors import InputError
from ipdsr.files.table import folded
from ipdsr.files.units import WITH_UNIT

_QUOTED, _UNIT = r'"(?:[^"]|"")*+"(?!\S)', r"(?: [(\[][^()\[\]]*+[)\]](?!\S))?"
ALIGNED = re.compile(rf"{_QUOTED}|\S++(?: \S++)*+")  # two spaces or more end a cell
STAMPED = re.compile(rf"{_QUOTED}|(?:\d++[-/.]\d++[-/.]\d++ (?=\d\d?:\d\d))?\S++{_UNIT}")  # a date keeps its clock
WORDS = re.compile(rf"{_QUOTED}|\S++{_UNIT}")
CLOCK_COLUMN = re.compile(r'\S +"?(time|step|hour|period|(uhr)?zeit|heures?|h?ora)\b', re.IGNORECASE)
NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")
ONE_AMOUNT = re.compile(rf"\S+|[-+]?[1-9]\d?\d? \d{{3}}([.,]\d+)?|{WITH_UNIT}")


class SpacedLayout(NamedTuple):
    """The pattern of a `cell`, the number of cells in a row, and the place of the table's `first` line."""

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
        odd = None
        for place, line in enumerate(lines):
            cells = self.cells(line)
            if place >= self.first and len(cells) == self.width:
                if odd:
                    raise InputError(
                        f"{source}: line {odd[0]}: has {odd[1]} cells between spaces, and line {place + 1} has "
                        f"{self.width}. Quote a text that has spaces, and write n/a for an empty cell"
                    )
                yield "\t".join(cells) + "\n"
            else:
                odd = odd or ((place + 1, len(cells)) if cells and place >= self.first else None)
                yield '"' + line.strip().replace('"', '""') + '"\n'


def spaced_layout(lines: list[str], key: str | None) -> SpacedLayout | None:
    """Find the way of splitting under which most of a file's first `lines` are equally long. None if it is no table."""
    numbered = [line for line in lines if any(map(NUMBER.fullmatch, line.split()))]
    if 2 * len(numbered) < sum(bool(line.strip()) for line in lines) and not any(key in line.split() for line in lines):
        return None
    if all(ONE_AMOUNT.fullmatch(line.strip()) for line in numbered):
        return None  # one column, perhaps with a space for thousands or before a unit
    found: list[tuple[int, SpacedLayout]] = []
    # A clock is a column of its own only if the header has a name for it. Else the names would shift.
    for cell in (ALIGNED, STAMPED, WORDS)[: 2 + any(map(CLOCK_COLUMN.search, lines))]:
        width = Counter(len(cell.findall(line)) for line in numbered).most_common(1)[0][0]
        layout = SpacedLayout(cell, width, 0)
        rows = [(place, cells) for place, line in enumerate(lines) if (cells := layout.cells(line))]
        fits = [len(cells) == width for _, cells in rows]
        starts = (
            place
            for (place, cells), fit, next_fits in zip(rows, fits, [*fits[1:], True], strict=True)
            if (fit and next_fits) or ((fit or next_fits) and key in [folded(own.strip('"')) for own in cells[:2]])
        )
        if width > 1:
            found.append((sum(fits), layout._replace(first=next(starts, 0))))
    return max(found, key=lambda own: own[0])[1] if found else None
