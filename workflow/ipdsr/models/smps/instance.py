"""This module joins an instance's three files, and builds a scenario's program from its random entries."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices, first_true, with_infinite_limits
from ipdsr.errors import InputError, listed
from ipdsr.models.smps.core import Core, Entry
from ipdsr.models.smps.instance_files import Files
from ipdsr.models.smps.periods import read_periods
from ipdsr.models.smps.stoch import Stoch
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.solving.linear_program import LinearProgram

NUMBERS_AT_ONCE = 100_000


class Instance:
    """An instance is the content of a core, a time and a stoch file.

    `entries` are the random ones. `rows` and `columns` are names, of which the first `first_rows` and `first_columns`
    belong to the first stage.
    """

    def __init__(self, files: Files) -> None:
        self.files = files
        self.core = core = Core(files.core)
        periods = read_periods(files.time, core)
        self.stoch = Stoch(files.stoch, core)
        self.entries = [entry for law in self.stoch.distributions for entry in law.entries]
        self.rows = sorted((name for name in core.rows if core.rows[name] != "N"), key=lambda n: n not in periods.rows)
        self.columns = sorted(core.columns, key=lambda name: name not in periods.columns)
        self.first_rows, self.first_columns = len(periods.rows), len(periods.columns)
        self._is_first_stage = [
            entry.row in periods.rows or (not entry.row and entry.column in periods.columns) for entry in self.entries
        ]
        self._kinds = np.array([core.rows[name] for name in self.rows], dtype="U1")
        self._lay_out()

    def check(self, values: Floats) -> None:
        """Raise an InputError if an entry of the first stage differs between the rows of `values`, one a scenario."""
        if (
            position := first_true((values != values[0]).any(axis=0) & np.array(self._is_first_stage, bool))
        ) is not None:
            entry = self.entries[position]
            raise self.stoch.lines[entry].fault(f"{listed([entry.name])} is random, but belongs to the first stage")

    def program(self, values: Floats) -> LinearProgram:
        """Return the program in which the random entries have these values. It always minimises."""
        numbers = self._program_numbers(np.arange(len(self._numbers)), values[None])[0]
        offset, costs, lower, upper, lower_sides, upper_sides, entries = (numbers[part] for part in self._parts)
        bounds, sides = np.array([lower, upper]), np.array([lower_sides, upper_sides])
        return replace(
            self._template, offset=float(offset[0]), costs=costs, bounds=bounds, sides=sides, entries=entries
        )

    def scenarios(self, values: Floats) -> StoredScenarios:
        """Return the programs of many scenarios, each of which has a row of `values`."""
        is_affected, (rhs, ranges) = np.zeros(len(self._numbers), bool), self._parts[4:6]
        is_affected[self._targets] = True
        is_affected[rhs] = is_affected[ranges] = is_affected[rhs] | is_affected[ranges]
        positions = np.flatnonzero(is_affected)
        table, step = np.empty((len(values), len(positions))), NUMBERS_AT_ONCE // (len(positions) + 1) + 1
        for start in range(0, len(values), step):
            table[start : start + step] = self._program_numbers(positions, values[start : start + step])
        return StoredScenarios.of_table(self.program(values[0]), positions, table)

    def _program_numbers(self, positions: Indices, values: Floats) -> Floats:
        """Return the numbers at these rising positions of a program, for each row of `values`.

        A program's lower and upper sides stand where the core has a row's right-hand side and its range. The positions
        must have both or neither, and all that the random entries fill.
        """
        numbers = np.tile(self._numbers[positions], (len(values), 1))
        numbers[:, np.searchsorted(positions, self._targets)] = with_infinite_limits(values)[:, self._sources]
        parts = [slice(*np.searchsorted(positions, [part.start, part.stop])) for part in self._parts]
        constant, costs, _, _, rhs, ranges, _ = (numbers[:, part] for part in parts)
        kinds = self._kinds[positions[parts[4]] - self._parts[4].start]
        width = np.where(np.isnan(ranges), np.where(kinds == "E", 0, np.inf), np.abs(ranges))
        is_above = (kinds == "G") | ((kinds == "E") & (ranges > 0))
        with np.errstate(invalid="ignore"):
            other_side = np.where(is_above, np.fmin(rhs + width, np.inf), np.fmax(rhs - width, -np.inf))
        rhs[:], ranges[:] = np.where(is_above, rhs, other_side), np.where(is_above, other_side, rhs)
        for names, part, wrong in (
            (self.rows, 4, np.inf),
            (self.rows, 5, -np.inf),
            (self.columns, 2, np.inf),
            (self.columns, 3, -np.inf),
        ):
            if (index := first_true((numbers[:, parts[part]] == wrong).any(axis=0))) is not None:
                name = names[positions[parts[part]][index] - self._parts[part].start]
                raise InputError(f"{self.files.core}: {listed([name])} is required to be infinite")
        if not np.isfinite(constant).all():
            raise InputError(f"{self.files.core}: the objective's constant is infinite")
        sign = -1 if self.core.maximises else 1
        costs *= sign
        constant *= -sign  # the objective's right-hand side is its constant, negated
        return numbers

    def _lay_out(self) -> None:
        """Put all the core's numbers into one vector, and find the indices in it that the random entries fill."""
        core, height, width = self.core, len(self.rows), len(self.columns)
        rows, columns = ({name: index for index, name in enumerate(names)} for names in (self.rows, self.columns))
        coefficients = sorted(
            {entry for entry in (*core.numbers, *self.entries) if entry.kind == "coefficient" and entry.row in rows},
            key=lambda entry: (columns[entry.column], rows[entry.row]),
        )
        parts = [
            [Entry("rhs", core.objective)],
            [Entry("coefficient", core.objective, name) for name in self.columns],
            *([Entry(side, column=name) for name in self.columns] for side in ("lower", "upper")),
            *([Entry(kind, name) for name in self.rows] for kind in ("rhs", "range")),
            coefficients,
        ]
        ends = np.cumsum([len(part) for part in parts]).tolist()
        self._parts = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        index_of = {entry: index for index, entry in enumerate(entry for part in parts for entry in part)}
        self._numbers = np.array([core.number(entry) for entry in index_of], dtype=float)
        filled = [
            (source, index_of[part])
            for source, entry in enumerate(self.entries)
            for part in entry.parts
            if part in index_of  # not in a free row
        ]
        self._sources, self._targets = np.array(filled, dtype=np.intp).reshape(-1, 2).T
        cells = [(rows[entry.row], columns[entry.column]) for entry in coefficients]
        where = np.array(cells, dtype=np.intp).reshape(-1, 2)
        pattern = sparse.csc_array((np.ones(len(where)), tuple(where.T)), shape=(height, width))
        integer = [core.columns[name] for name in self.columns]
        self._template = LinearProgram.of(
            np.zeros(width), np.zeros((2, width)), pattern, np.zeros((2, height)), integer
        )
