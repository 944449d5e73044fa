"""An instance's three files together: the program of any scenario, from the values of its random entries."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, first_true, open_ended
from ipdsr.errors import InputError, listed
from ipdsr.models.smps.core import Core, Entry
from ipdsr.models.smps.locating import Files
from ipdsr.models.smps.periods import read_periods
from ipdsr.models.smps.stoch import Stoch
from ipdsr.solving.linear_program import LinearProgram


class Instance:
    """`rows` and `columns` have the first stage's names first: `first_rows` and `first_columns` of them."""

    def __init__(self, files: Files) -> None:
        self.files, self.core = files, (core := Core(files.core))
        periods = read_periods(files.time, core)
        self.stoch = Stoch(files.stoch, core)
        self.entries = [entry for law in self.stoch.laws for entry in law.entries]
        self.rows = sorted((name for name in core.rows if core.rows[name] != "N"), key=lambda n: n not in periods.rows)
        self.columns = sorted(core.columns, key=lambda name: name not in periods.columns)
        self.first_rows, self.first_columns = len(periods.rows), len(periods.columns)
        self._is_early = [
            entry.row in periods.rows or (not entry.row and entry.column in periods.columns) for entry in self.entries
        ]
        self._kinds = np.array([core.rows[name] for name in self.rows], dtype="U1")
        self._lay_out()

    def check(self, values: Floats) -> None:
        """The first stage is decided before anything random is known."""
        if (place := first_true((values != values[0]).any(axis=0) & np.array(self._is_early, bool))) is not None:
            entry = self.entries[place]
            raise self.stoch.lines[entry].fault(f"{listed([entry.name])} is random, but belongs to the first stage")

    def program(self, values: Floats) -> LinearProgram:
        """It minimises."""
        numbers = self._numbers.copy()
        numbers[self._targets] = open_ended(values)[self._sources]
        constant, costs, lower, upper, rhs, ranges, entries = (numbers[part] for part in self._parts)
        is_open = np.isnan(ranges)
        width = np.where(is_open, np.where(self._kinds == "E", 0, np.inf), np.abs(ranges))
        is_above = (self._kinds == "G") | ((self._kinds == "E") & (ranges > 0))
        with np.errstate(invalid="ignore"):
            far = np.where(is_above, np.fmin(rhs + width, np.inf), np.fmax(rhs - width, -np.inf))
        sides, sign = np.where(is_above, [rhs, far], [far, rhs]), -1 if self.core.maximises else 1
        program = replace(
            self._frame, costs=sign * costs, bounds=np.array([lower, upper]), sides=sides, entries=entries
        )
        for names, limits in ((self.rows, sides), (self.columns, program.bounds)):
            if (place := first_true((limits[0] == np.inf) | (limits[1] == -np.inf))) is not None:
                raise InputError(f"{self.files.core}: {listed([names[place]])} is required to be infinite")
        if not np.isfinite(constant[0]):
            raise InputError(f"{self.files.core}: the objective's constant is infinite")
        # The objective's right-hand side is its constant, negated.
        return replace(program, offset=-sign * float(constant[0]))

    def _lay_out(self) -> None:
        """All numbers in one vector, and the places in it that the random entries fill."""
        core, height, width = self.core, len(self.rows), len(self.columns)
        rows, columns = ({name: place for place, name in enumerate(names)} for names in (self.rows, self.columns))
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
        places = {entry: place for place, entry in enumerate(entry for part in parts for entry in part)}
        self._numbers = np.array([core.number(entry) for entry in places], dtype=float)
        filled = [
            (source, places[own])
            for source, entry in enumerate(self.entries)
            for own in entry.parts
            if own in places  # not in a free row
        ]
        self._sources, self._targets = np.array(filled, dtype=np.intp).reshape(-1, 2).T
        where = np.array([(rows[own.row], columns[own.column]) for own in coefficients], dtype=np.intp).reshape(-1, 2)
        pattern = sparse.csc_array((np.ones(len(where)), tuple(where.T)), shape=(height, width))
        integer = [core.columns[name] for name in self.columns]
        self._frame = LinearProgram.of(np.zeros(width), np.zeros((2, width)), pattern, np.zeros((2, height)), integer)
