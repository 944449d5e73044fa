"""This module parses the time file, which tells the rows and columns of the first stage."""

from pathlib import Path
from typing import NamedTuple

from ipdsr.errors import InputError, listed
from ipdsr.models.smps.core import Core
from ipdsr.models.smps.lines import Line, records

SECTIONS = {"TIME": 99, "NAME": 99, "PERIODS": 2, "ROWS": 1, "COLUMNS": 1}


class Periods(NamedTuple):
    """These are the names of the first stage's rows and columns. All others belong to the second."""

    rows: frozenset[str]
    columns: frozenset[str]


def read_periods(path: Path, core: Core) -> Periods:
    """Return the first stage from a time file in the implicit or the explicit form."""
    lines: dict[str, list[Line]] = {"PERIODS": [], "ROWS": [], "COLUMNS": []}
    last = Line(path, 1, "")
    for section, header, last in records(path, SECTIONS, {}):
        if last is not header:
            if section not in lines:
                raise last.fault("expected the section PERIODS")
            lines[section].append(last)
    stages = lines["PERIODS"]
    if len(stages) > 2:
        raise stages[2].fault(f"a third stage begins here: the instance has {len(stages)} stages, and ipdsr takes two")
    if len(stages) < 2:
        raise last.fault(f"ipdsr takes two stages, and PERIODS lists {len(stages)}")
    periods = _explicit(lines, core) if lines["ROWS"] or lines["COLUMNS"] else _implicit(stages[0], stages[1], core)
    if not periods.columns:
        raise stages[1].fault("the first stage has no column")
    for entry, value in core.numbers.items():
        if entry.kind == "coefficient" and value and entry.row in periods.rows and entry.column not in periods.columns:
            raise stages[1].fault(
                f"by these stages, the first stage's row {listed([entry.row])} has the second's column "
                f"{listed([entry.column])}"
            )
    return periods


def _implicit(first: Line, second: Line, core: Core) -> Periods:
    """Return the first stage from two lines, each of which names the column and the row at which a stage begins."""

    def start(line: Line) -> tuple[int, int]:
        def parse(words: list[str]) -> tuple[str, str]:
            if len(words) < 2:
                raise line.fault("expected a stage's first column, its first row, and its name")
            return core.column(words[0], line), core.row(words[1], line)

        column, row = line.parsed(parse)
        return columns.index(column), rows.index(row)

    columns, rows = list(core.columns), list(core.rows)
    (first_column, _), (column, row) = start(first), start(second)
    if first_column:
        raise first.fault(f"the first stage must begin at the core's first column, {listed(columns[:1])}")
    return Periods(frozenset(name for name in rows[:row] if core.rows[name] != "N"), frozenset(columns[:column]))


def _explicit(lines: dict[str, list[Line]], core: Core) -> Periods:
    """Return the first stage from lines that list each row and column with the name of its stage."""
    names = [" ".join(line.text.split()) for line in lines["PERIODS"]]

    def in_first_stage(section: str, needed: list[str]) -> frozenset[str]:
        known = core.row if section == "ROWS" else core.column
        stages: dict[str, str] = {}
        for line in lines[section]:

            def parse(words: list[str], line: Line = line) -> tuple[str, str]:
                if " ".join(words[1:]) not in names:
                    raise line.fault(f"expected a name and one of the stages {listed(names)}")
                return known(words[0], line), " ".join(words[1:])

            name, stage = line.parsed(parse)
            if stages.setdefault(name, stage) != stage:
                raise line.fault(f"{listed([name])} stands in both stages")
        if missing := [name for name in needed if name not in stages]:
            raise InputError(f"{lines['PERIODS'][0].file}: {section}: gives no stage to {listed(missing)}")
        return frozenset(name for name in needed if stages[name] == names[0])

    rows = [name for name, kind in core.rows.items() if kind != "N"]
    return Periods(in_first_stage("ROWS", rows), in_first_stage("COLUMNS", list(core.columns)))
