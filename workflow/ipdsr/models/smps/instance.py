"""This module joins an instance's three files, and builds a scenario's program from its random entries."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, first_true, with_infinite_limits
from ipdsr.errors import InputError, listed
from ipdsr.models.smps.core import Core, Entry
from ipdsr.models.smps.instance_files import Files
from ipdsr.models.smps.periods import read_periods
from ipdsr.models.smps.stoch import Stoch
from ipdsr.solving.linear_program import LinearProgram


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
        numbers = self._numbers.copy()
        numbers[self._targets] = with_infinite_limits(values)[self._sources]
        constant, costs, lower, upper, rhs, ranges, entries = (numbers[part] for part in self._parts)
        has_no_range = np.isnan(ranges)
        width = np.where(has_no_range, np.where(self._kinds == "E", 0, np.inf), np.abs(ranges))
        is_above = (self._kinds == "G") | ((self._kinds == "E") & (ranges > 0))
        with np.errstate(invalid="ignore"):
            other_side = np.where(is_above, np.fmin(rhs + width, np.inf), np.fmax(rhs - width, -np.inf))
        sides = np.where(is_above, [rhs, other_side], [other_side, rhs])
        sign = -1 if self.core.maximises else 1
        program = replace(
            self._template, costs=sign * costs, bounds=np.array([lower, upper]), sides=sides, entries=entries
        )
        for names, limits in ((self.rows, sides), (self.columns, program.bounds)):
            if (index := first_true((limits[0] == np.inf) | (limits[1] == -np.inf))) is not None:
                raise InputError(f"{self.files.core}: {listed([names[index]])} is required to be infinite")
        if not np.isfinite(constant[0]):
            raise InputError(f"{self.files.core}: the objective's constant is infinite")
        # The objective's right-hand side is its constant, negated.
        return replace(program, offset=-sign * float(constant[0]))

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
