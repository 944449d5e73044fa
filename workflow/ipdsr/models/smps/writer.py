"""This module writes weighted scenarios in the plainest form of SMPS, which every reader of the format takes.

In that form only right-hand sides, coefficients and the second stage's costs are random, and no row has a range. What
an instance has beyond that is restated with further rows and columns.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.files.labels import distinct_names
from ipdsr.models.smps.format import REDUCED_FILES
from ipdsr.models.smps.instance import Instance

OBJECTIVE = "OBJ"
STAGES = ("STAGE1", "STAGE2")
WRITTEN_INFINITY = 1e30


@dataclass(eq=False)
class _Row:
    """A row is a constraint with one side, which `rhs` has for each scenario."""

    name: str
    kind: str
    rhs: Floats


@dataclass(eq=False)
class _Column:
    """A column is a variable with fixed bounds. `terms` has its coefficient in each row, for each scenario."""

    name: str
    lower: float
    upper: float
    is_integer: bool = False
    terms: dict[_Row, Floats] = field(default_factory=dict)


class _PlainInstance:
    """This is an instance restated in the plain form. `rows` and `columns` have a list for each stage."""

    def __init__(self, instance: Instance, values: Floats) -> None:
        programs = [instance.program(scenario) for scenario in values]
        sign = -1 if instance.core.maximises else 1
        costs, offsets, bounds, sides, entries = (
            np.stack([getattr(program, name) for program in programs], axis=-1)
            for name in ("costs", "offset", "bounds", "sides", "entries")
        )
        first = programs[0]
        self.ones = np.ones(len(programs))
        self.objective = _Row(OBJECTIVE, "N", 0 * self.ones)
        self.rows: tuple[list[_Row], list[_Row]] = [], []
        self.columns: tuple[list[_Column], list[_Column]] = [], []
        rows = [
            self._add_rows(name, sides[0, i], sides[1, i], i >= instance.first_rows)
            for i, name in enumerate(instance.rows)
        ]
        for index, name in enumerate(instance.columns):
            lower, upper = bounds[:, index]
            column = _Column(name, lower.min(), upper.max(), first.integer[index])
            self.columns[index >= instance.first_columns].append(column)
            cost = sign * costs[index]
            # A random cost of the first stage moves to a copy of its column in the second.
            moves = index < instance.first_columns and _varies(costs[index])
            column.terms[self.objective] = 0 * cost if moves else cost
            for entry in range(first.starts[index], first.starts[index + 1]):
                column.terms |= dict.fromkeys(rows[first.rows[entry]], entries[entry])
            # A random bound becomes a row.
            lower = lower if _varies(lower) else -np.inf * self.ones
            upper = upper if _varies(upper) else np.inf * self.ones
            column.terms |= dict.fromkeys(self._add_rows(f"{name}_B", lower, upper, True), self.ones)
            if moves:
                (tie,) = self._add_rows(f"{name}_TIE", 0 * cost, 0 * cost, True)
                column.terms[tie] = self.ones
                self._add_column(f"{name}_COPY", -np.inf, np.inf, {self.objective: cost, tie: -self.ones})
        if offsets.any() or not self.columns[1]:
            self._add_column("CONSTANT", 1, 1, {self.objective: sign * offsets})
        for stage, stage_rows in enumerate(self.rows):
            if not stage_rows:  # the time file needs a row to name
                stage_rows.append(_Row(f"EMPTY{stage + 1}", "G", 0 * self.ones))
        self._rename()

    def _add_rows(self, name: str, lower: Floats, upper: Floats, is_second: bool) -> list[_Row]:
        """Add and return the rows for these sides: an equation, or an inequality for each finite side."""
        sides = [("E", lower)] if np.array_equal(lower, upper) else [("G", lower), ("L", upper)]
        rows = [_Row(name, kind, side) for kind, side in sides if np.isfinite(side).any()]
        self.rows[is_second].extend(rows)
        return rows

    def _add_column(self, name: str, lower: float, upper: float, terms: dict[_Row, Floats]) -> None:
        self.columns[1].append(_Column(name, lower, upper, False, terms))

    def _rename(self) -> None:
        """Make the names valid, and change those that SCIP misreads.

        It takes any row with OBJ or MINI in its name for the objective, and a column RHS… for the right-hand side.
        """
        rows, columns = [*self.rows[0], *self.rows[1]], [*self.columns[0], *self.columns[1]]
        for row in rows:
            row.name = re.sub("obj|OBJ|MINI", lambda match: match[0].title(), row.name)
        for column in self.columns[1]:
            column.name = re.sub("^(RHS|rhs|RIGHT$)", lambda match: match[0].title(), column.name)
        self.rhs_name = distinct_names([*(column.name for column in columns), "RHS"])[-1]
        groups: list[Sequence[_Row | _Column]] = [rows, columns]
        for items in groups:
            for item, name in zip(items, _valid_names([item.name for item in items]), strict=True):
                item.name = name


def smps_files(instance: Instance, labels: Sequence[str], weights: Floats, values: Floats) -> dict[str, str]:
    """Return the texts of the three files and their index, by name. `values` has each label's random entries."""
    plain = _PlainInstance(instance, values)
    name = _valid_names([instance.core.name])[0]
    starts = zip(plain.columns, plain.rows, STAGES, strict=True)
    time = [
        "PERIODS       IMPLICIT",
        *(_record("", columns[0].name, rows[0].name, "", stage) for columns, rows, stage in starts),
    ]
    core_file, time_file, stoch_file, index_file = REDUCED_FILES
    parts = {
        core_file: [f"NAME          {name}", *_core(plain, instance.core.maximises)],
        time_file: [f"TIME          {name}", *time],
        stoch_file: [f"STOCH         {name}", "SCENARIOS     DISCRETE", *_scenarios(plain, labels, weights)],
    }
    files = {file: "\n".join([*lines, "ENDATA\n"]) for file, lines in parts.items()}
    return {**files, index_file: "\n".join([*files, ""])}


def _core(plain: _PlainInstance, maximises: bool) -> Iterator[str]:
    """Yield the lines of the core file, with the first scenario's numbers."""
    rows, columns = [*plain.rows[0], *plain.rows[1]], [*plain.columns[0], *plain.columns[1]]
    if maximises:
        yield from ["OBJSENSE", "    MAX"]
    yield "ROWS"
    yield from (_record(row.kind, row.name) for row in (plain.objective, *rows))
    yield "COLUMNS"
    among_integers = False
    for column in (*columns, _Column("", 0, 0)):
        if column.is_integer != among_integers:
            among_integers = column.is_integer
            yield _record("", "MARKER", "'MARKER'", "", "'INTORG'" if among_integers else "'INTEND'")
        terms = [(row, numbers) for row, numbers in column.terms.items() if numbers.any()]
        for row, numbers in terms or list(column.terms.items())[:1]:
            yield _record("", column.name, row.name, numbers[0])
    yield "RHS"
    yield from (_record("", plain.rhs_name, row.name, row.rhs[0]) for row in rows if row.rhs.any())
    yield "BOUNDS"
    for column in columns:
        yield from (_record(kind, "BND", column.name, value) for kind, value in _bounds(column))


def _bounds(column: _Column) -> list[tuple[str, float | str]]:
    """Return the type and value of each bound to write.

    Readers differ on an integer without bounds, and on a negative upper bound alone, so those are spelt out.
    """
    lower, upper = column.lower, column.upper
    if lower == upper or (np.isinf(lower) and np.isinf(upper)):
        return [("FX", lower) if lower == upper else ("FR", "")]
    records: list[tuple[str, float | str]] = []
    if lower or upper < 0:
        records.append(("MI", "") if np.isinf(lower) else ("LO", lower))
    if np.isfinite(upper) or column.is_integer:
        records.append(("PL", "") if np.isinf(upper) else ("UP", upper))
    return records


def _scenarios(plain: _PlainInstance, labels: Sequence[str], weights: Floats) -> Iterator[str]:
    """Yield the lines of the SCENARIOS section."""
    random = [
        (column.name, row.name, numbers)
        for column in (*plain.columns[0], *plain.columns[1])
        for row, numbers in column.terms.items()
        if _varies(numbers)
    ]
    sides = [(plain.rhs_name, row.name, row.rhs) for row in plain.rows[1]]
    # Some readers fail on a scenario without an entry.
    random = [*random, *(side for side in sides if _varies(side[2]))] or sides[:1]
    for position, name in enumerate(_valid_names(["ROOT", *labels])[1:]):
        yield _record("SC", name, "ROOT", weights[position], STAGES[1])
        yield from (_record("", column, row, numbers[position]) for column, row, numbers in random)


def _varies(numbers: Floats) -> bool:
    return bool((numbers != numbers[0]).any())


def _valid_names(names: list[str]) -> list[str]:
    """Return the names made distinct, without spaces, and with none that starts a comment."""
    return distinct_names([re.sub(r"\s|^[*$]", "_", name) or "_" for name in names])


def _record(code: str, first: str, second: str = "", value: float | str = "", third: str = "") -> str:
    """Return a line in MPS's fixed columns, as far as the names and all the digits of the number fit them."""
    if not isinstance(value, str):
        value = repr(float(np.clip(value, -WRITTEN_INFINITY, WRITTEN_INFINITY)) + 0.0).removesuffix(".0")
    return f" {code:<2} {first:<8}  {second:<8}  {value:<12}   {third}".rstrip()
