"""This module parses the core file, which is one scenario's program in fixed or free MPS."""

import math
from pathlib import Path
from typing import NamedTuple

from ipdsr.errors import InputError, listed, note
from ipdsr.models.smps.lines import Line, records

SECTIONS = {"NAME": 99, "OBJSENSE": 2, "OBJNAME": 2, "ROWS": 1, "COLUMNS": 1, "RHS": 2, "RANGES": 2, "BOUNDS": 2}
REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("INDICATORS", "GENCONS", "PWLOBJ"), "constraints that are not linear"),
    **dict.fromkeys(("LAZYCONS", "USERCUTS"), "rows outside of ROWS"),
    **dict.fromkeys(("ARCS", "NODES"), "the network format"),
}
SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
# The bounds that each type sets. None stands for the value on the line.
BOUND_TYPES: dict[str, dict[str, float | None]] = {
    **{kind: {"lower": None} for kind in ("LO", "LI")},
    **{kind: {"upper": None} for kind in ("UP", "UI")},
    "FX": {"lower": None, "upper": None},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {"lower": 0, "upper": 1},
}
DEFAULTS = {"upper": math.inf, "range": math.nan}


class Entry(NamedTuple):
    """An entry is where one number stands in the program.

    Its `kind` is "coefficient", "rhs", "range", "lower" or "upper", or "fixed" for both bounds at once.
    """

    kind: str
    row: str = ""
    column: str = ""

    @property
    def name(self) -> str:
        """Return the entry's name in messages and in the scenario table, such as RHS:DEMAND."""
        prefixes = {"rhs": "RHS", "range": "RANGE", "lower": "LO", "upper": "UP", "fixed": "FX"}
        return f"{prefixes.get(self.kind, self.column)}:{self.row or self.column}"

    @property
    def parts(self) -> list["Entry"]:
        """Return the single numbers that the entry stands for: both bounds if it is fixed, or else itself."""
        return [self._replace(kind="lower"), self._replace(kind="upper")] if self.kind == "fixed" else [self]


class _Record(NamedTuple):
    """A record is a value from RHS, RANGES or BOUNDS, with the name of its set, and its type if it is a bound."""

    vector: str
    entry: Entry
    value: float
    line: Line
    bound_type: str = ""


class Core:
    """The core is the content of a core file.

    `rows` has each row's type, and `columns` whether each column is integer, both in the file's order. `numbers` has
    the entries that the file gives. `vectors` has, by section, the names of the sets of right-hand sides, ranges and
    bounds that are in use.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.stem
        self.maximises = False
        self.objective = ""
        self.rows: dict[str, str] = {}
        self.columns: dict[str, bool] = {}
        self.numbers: dict[Entry, float] = {}
        self.vectors: dict[str, list[str]] = {}
        self.bound_types: dict[str, set[str]] = {}
        self._records: dict[str, list[_Record]] = {"RHS": [], "RANGES": [], "BOUNDS": []}
        self._among_integers = False
        # These names end up in notes.
        self._unused: list[str] = []
        self._joined: list[str] = []
        self._repeated: list[str] = []
        readers = {"ROWS": self._read_row, "COLUMNS": self._read_column, "BOUNDS": self._read_bound}
        for section, header, line in records(path, SECTIONS, REFUSED):
            if section in ("NAME", "OBJSENSE", "OBJNAME"):
                words = line.text.split()
                self._read_title(section, line, words[1:] if line is header else words)
            elif line is not header:
                readers.get(section, self._read_sides)(line, section)
        for section in self._records:
            self._use_vectors(section)
        self._finish()

    def number(self, entry: Entry) -> float:
        """Return the entry's value, or MPS's default if the file gives none."""
        return self.numbers.get(entry.parts[0], DEFAULTS.get(entry.kind, 0.0))

    def row(self, name: str, line: Line) -> str:
        """Return the name if it is a row's, or else raise an error at the line."""
        if name not in self.rows:
            raise line.fault(f"{listed([name])} is not a row of {self.path.name}")
        return name

    def column(self, name: str, line: Line) -> str:
        """Return the name if it is a column's, or else raise an error at the line."""
        if name not in self.columns:
            raise line.fault(f"{listed([name])} is not a column of {self.path.name}")
        return name

    def _read_title(self, section: str, line: Line, words: list[str]) -> None:
        if section == "OBJSENSE" and words:
            if words[0].upper() not in SENSES or len(words) > 1:
                raise line.fault("the objective's sense must be MIN or MAX")
            self.maximises = SENSES[words[0].upper()]
        elif section == "OBJNAME" and words:
            self.objective = " ".join(words)
        elif line.text.split()[0].upper() != section:
            raise line.fault("expected the section ROWS")
        elif words:
            self.name = words[0]

    def _read_row(self, line: Line, _: str) -> None:
        def parse(words: list[str]) -> tuple[str, str]:
            if len(words) != 2 or words[0].upper() not in ("N", "E", "L", "G"):
                raise line.fault("expected a row's type (N, E, L or G) and its name")
            return words[0].upper(), words[1]

        kind, name = line.parsed(parse)
        if name in self.rows:
            raise line.fault(f"the row {listed([name])} stands twice")
        self.rows[name] = kind

    def _read_column(self, line: Line, _: str) -> None:
        words = line.text.upper().replace("'", "").replace('"', "").split()
        if len(words) > 1 and words[-2] == "MARKER" and words[-1][0].isalpha():
            if words[-1] not in ("INTORG", "INTEND"):
                raise line.fault(f"ipdsr takes the markers INTORG and INTEND, not {listed(words[-1:])}")
            self._among_integers = words[-1] == "INTORG"
            return
        column, pairs = line.parsed(lambda words: (words[0], self._pairs(words[1:], line, False)), self.rows)
        if self.columns.setdefault(column, self._among_integers) != self._among_integers:
            raise line.fault(f"the column {listed([column])} stands both between integer markers and outside them")
        for row, value in pairs:
            self._set(Entry("coefficient", row, column), value, line)

    def _read_sides(self, line: Line, section: str) -> None:
        def parse(words: list[str]) -> tuple[list[str], list[tuple[str, float]]]:
            return words[: len(words) % 2], self._pairs(words[len(words) % 2 :], line, True)

        vector, pairs = line.parsed(parse, self.rows)
        kind = "rhs" if section == "RHS" else "range"
        self._records[section] += [_Record("".join(vector), Entry(kind, row), value, line) for row, value in pairs]

    def _read_bound(self, line: Line, section: str) -> None:
        def parse(words: list[str]) -> tuple[str, list[str], str, float]:
            kind, *rest = words[0].upper(), *words[1:]
            if kind not in BOUND_TYPES:
                what = "semi-continuous bounds" if kind in ("SC", "SI") else f"the bound type {listed([kind])}"
                raise line.fault(f"ipdsr does not take {what}")
            needs_value = None in BOUND_TYPES[kind].values()
            has_value = needs_value or len(rest) == 3 or (len(rest) == 2 and rest[1] not in self.columns)
            if not 1 <= len(rest) - has_value <= 2:
                raise line.fault("expected a bound's type, the name of the bounds, a column and a value")
            if has_value and not needs_value and len(rest) == 2 and rest[0] not in self.columns:
                self.column(rest[1], line)
            value = line.value(rest.pop(), may_be_infinite=True) if has_value else 0.0
            return kind, rest[:-1], self.column(rest[-1], line), value

        kind, vector, column, value = line.parsed(parse, self.columns)
        self._records[section] += [
            _Record("".join(vector), Entry(side, column=column), value if implied is None else implied, line, kind)
            for side, implied in BOUND_TYPES[kind].items()
        ]

    def _pairs(self, words: list[str], line: Line, may_be_infinite: bool) -> list[tuple[str, float]]:
        if not words or len(words) % 2:
            raise line.fault("expected a name, then pairs of a row and a value")
        pairs = zip(words[::2], words[1::2], strict=True)
        return [(self.row(row, line), line.value(value, may_be_infinite)) for row, value in pairs]

    def _set(self, entry: Entry, value: float, line: Line) -> None:
        if entry in self.numbers:
            if self.numbers[entry] != value:
                raise line.fault(f"{listed([entry.name])} has another value already")
            self._repeated.append(entry.name)
        self.numbers[entry] = value

    def _use_vectors(self, section: str) -> None:
        """Take the section's values. Sets that give the same entry are alternatives, and only the first counts."""
        named = [record for record in self._records[section] if record.vector]
        spellings: dict[str, str] = {}
        vectors_of: dict[Entry, set[str]] = {}
        for record in named:
            spellings.setdefault(record.vector.lower(), record.vector)
            vectors_of.setdefault(record.entry, set()).add(record.vector.lower())
        names = list(spellings.values())
        are_alternatives = any(len(vectors) > 1 for vectors in vectors_of.values())
        self.vectors[section] = names[:1] if are_alternatives else names
        (self._unused if are_alternatives else self._joined).extend(names[1:])
        for vector, entry, value, line, bound_type in self._records[section]:
            if are_alternatives and vector.lower() not in ("", names[0].lower()):
                continue
            if bound_type:
                self.numbers[entry] = value
                self.columns[entry.column] |= bound_type in ("BV", "LI", "UI")
                self.bound_types.setdefault(entry.column, set()).add(bound_type)
            else:
                self._set(entry, value, line)

    def _finish(self) -> None:
        """Choose the objective, set the bounds that MPS implies, and note what was assumed."""
        free = [name for name, kind in self.rows.items() if kind == "N"]
        self.objective = self.objective or next(iter(free), "")
        if self.objective not in free or not self.columns:
            raise InputError(f"{self.path}: needs a row of type N for the objective, and at least one column")
        # Both as CPLEX and SCIP read them.
        binaries = [name for name, integer in self.columns.items() if integer and name not in self.bound_types]
        negative = [
            name
            for name in self.bound_types
            if self.number(Entry("upper", column=name)) < 0 and Entry("lower", column=name) not in self.numbers
        ]
        self.numbers |= {Entry("upper", column=name): 1.0 for name in binaries}
        self.numbers |= {Entry("lower", column=name): -math.inf for name in negative}
        for what, names in {
            "these integers have no bounds, so they are binary": binaries,
            "these columns have only a negative upper bound, so they have no lower one": negative,
            "these rows of type N are not the objective, and bind nothing": [n for n in free if n != self.objective],
            "only the first right-hand side, ranges and bounds are used, and not": self._unused,
            "these further sets give no entry a second value, so they hold together with the first": self._joined,
            "these entries stand again with the same value, and count once": list(dict.fromkeys(self._repeated)),
        }.items():
            if names:
                note(f"{self.path}: {what}: {listed(names)}.")
