"""Scenarios mostly differ in a few numbers. So each is stored as its changes to a template that many share."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.solving.linear_program import LinearProgram

MAX_GROWTH = 2  # a template's matrix may grow by this factor, through scenarios that have entries in other places


class Template:
    """A template is the first of several programs of one shape, with all its numbers in one vector.

    `numbers` has, in this order: the offset, the costs, the lower and upper bounds, the lower and upper sides, and the
    matrix entries. `entry_keys` says where each entry stands, as column × (number of rows) + row. For each number,
    `varies` tells whether any scenario changes it, and `largest` has its largest finite size.
    """

    def __init__(self, first: LinearProgram) -> None:
        self.shape, self.integer = first.shape, first.integer
        self.entry_keys, self.numbers = _entry_keys(first), _as_vector(first, first.entries)
        self.largest, self.varies = _finite_sizes(self.numbers), np.zeros(len(self.numbers), bool)
        self._max_entries = MAX_GROWTH * len(first.entries) + 10

    def add(self, program: LinearProgram) -> "ScenarioChanges | None":
        """Return the program as changes to this template, or None if its matrix is too different.

        An entry that the template lacks is appended with the value 0, so that earlier scenarios' changes stay valid.
        """
        keys, entries = _entry_keys(program), program.entries
        if not np.array_equal(keys, self.entry_keys):
            new_keys = np.setdiff1d(keys, self.entry_keys, assume_unique=True)
            if len(self.entry_keys) + len(new_keys) > self._max_entries:
                return None
            self.entry_keys = np.append(self.entry_keys, new_keys)
            self.numbers, self.largest, self.varies = (
                np.pad(array, (0, len(new_keys))) for array in (self.numbers, self.largest, self.varies)
            )
            order, entries = np.argsort(self.entry_keys), np.zeros(len(self.entry_keys))
            entries[order[np.searchsorted(self.entry_keys, keys, sorter=order)]] = program.entries
        numbers = _as_vector(program, entries)
        changed = np.flatnonzero(numbers != self.numbers).astype(np.int32)
        self.largest[changed] = np.maximum(self.largest[changed], _finite_sizes(numbers[changed]))
        self.varies[changed] = True
        return ScenarioChanges(self, changed, numbers[changed])

    def program(self, numbers: Floats) -> LinearProgram:
        """Return the program that has these numbers. No scenario may be added after the first call."""
        row_count, column_count = self.shape
        order, starts, rows = self._sparsity_pattern
        bounds_start, sides_start = 1 + column_count, 1 + 3 * column_count
        entries_start = sides_start + 2 * row_count
        return LinearProgram(
            numbers[1:bounds_start],
            float(numbers[0]),
            numbers[bounds_start:sides_start].reshape(2, column_count),
            numbers[sides_start:entries_start].reshape(2, row_count),
            self.integer,
            starts,
            rows,
            numbers[entries_start:][order],
        )

    @property
    def varying_limits(self) -> Indices | None:
        """Return the places that vary among the 2 × (n + m) bounds and sides, or None if a cost or an entry varies."""
        row_count, column_count = self.shape
        _, costs, bounds, sides, entries = np.split(
            self.varies, np.cumsum([1, column_count, 2 * column_count, 2 * row_count])
        )
        if costs.any() or entries.any():
            return None
        places = np.arange(2 * (column_count + row_count)).reshape(2, -1)
        return np.append(places[:, :column_count].ravel()[bounds], places[:, column_count:].ravel()[sides])

    @property
    def has_varying_entries(self) -> bool:
        """Tell whether the scenarios differ in their matrices."""
        return bool(self.varies[len(self.varies) - len(self.entry_keys) :].any())

    def magnitudes(self) -> LinearProgram:
        """Return a program with each number at its largest finite size in any scenario, and symmetric bounds."""
        sizes = self.program(self.largest)
        return replace(sizes, bounds=sizes.bounds.max(axis=0) * [[-1], [1]])

    @functools.cached_property
    def random_sides(self) -> "RandomSides | None":
        """Return the rows whose sides vary, or None if anything else varies too."""
        row_count, column_count = self.shape
        sides_start = 1 + 3 * column_count
        varies = self.varies[sides_start : sides_start + 2 * row_count].reshape(2, row_count)
        if varies.sum() < self.varies.sum():
            return None
        rows = np.flatnonzero(varies.any(axis=0))
        in_numbers = sides_start + np.append(rows, row_count + rows)
        position_of = np.zeros(len(self.numbers), np.int32)
        position_of[in_numbers] = np.arange(len(in_numbers))
        return RandomSides(rows.astype(np.int32), self.numbers[in_numbers], position_of)

    @functools.cached_property
    def _sparsity_pattern(self) -> tuple[NDArray[np.intp], NDArray[np.int32], NDArray[np.int32]]:
        """Return the order that sorts the entries by column, and then a `LinearProgram`'s `starts` and `rows`."""
        order = np.argsort(self.entry_keys)
        columns, rows = np.divmod(self.entry_keys[order], max(self.shape[0], 1))
        return order, np.searchsorted(columns, np.arange(self.shape[1] + 1)).astype(np.int32), rows.astype(np.int32)


class RandomSides(NamedTuple):
    """These are the `rows` whose sides vary between scenarios.

    `sides` has the template's lower sides of those rows, and then its upper ones. `position_of` turns a position in the
    template's numbers into one in `sides`.
    """

    rows: NDArray[np.int32]
    sides: Floats
    position_of: NDArray[np.int32]


class ScenarioChanges(NamedTuple):
    """A scenario is its `template`, with other `values` at some `positions` of the template's numbers."""

    template: Template
    positions: NDArray[np.int32]
    values: Floats

    def numbers(self) -> Floats:
        """Return a new copy of all the scenario's numbers, in the template's order."""
        numbers = self.template.numbers.copy()
        numbers[self.positions] = self.values
        return numbers

    def program(self) -> LinearProgram:
        """Return a new copy of the scenario's program."""
        return self.template.program(self.numbers())


@dataclass(frozen=True, eq=False)
class StoredScenarios:
    """These are all scenarios of a model, in a few arrays. Indexing gives one scenario's `ScenarioChanges`.

    Scenario i has the template `templates[kinds[i]]`, and the `values` from starts[i] to starts[i + 1]. `positions`
    is laid out like `values`. If the scenarios `are_a_table`, they all change the same positions, which it has once.
    """

    templates: list[Template]
    kinds: NDArray[np.int32]
    starts: Indices
    positions: NDArray[np.int32]
    values: Floats
    are_a_table: bool = False

    @classmethod
    def of(cls, programs: Iterable[LinearProgram]) -> "StoredScenarios":
        """Store each program as changes to the latest template of its shape. One that fits none becomes a template."""
        latest: dict[tuple[int, bytes], Template] = {}
        numbering: dict[Template, int] = {}
        kinds, positions, values = [], [], []
        for program in programs:
            shape = program.shape[0], program.integer.tobytes()
            changes = latest[shape].add(program) if shape in latest else None
            if changes is None:
                latest[shape] = Template(program)
                changes = ScenarioChanges(latest[shape], np.empty(0, np.int32), np.empty(0))
            kinds.append(numbering.setdefault(changes.template, len(numbering)))
            positions.append(changes.positions)
            values.append(changes.values)
        starts = np.cumsum([0, *map(len, values)])
        return cls(
            list(numbering), np.array(kinds, np.int32), starts, np.concatenate(positions), np.concatenate(values)
        )

    @classmethod
    def of_table(cls, first: LinearProgram, positions: Indices, table: Floats) -> "StoredScenarios":
        """Store the scenarios that have a row of the `table` at these positions of the `first` program's numbers."""
        template, varies = Template(first), (table != table[0]).any(axis=0)
        positions, table = positions[varies], np.compress(varies, table, axis=1)
        template.varies[positions] = True
        template.largest[positions] = [_finite_sizes(column).max() for column in table.T]
        kinds, starts = np.zeros(len(table), np.int32), len(positions) * np.arange(len(table) + 1)
        return cls([template], kinds, starts, positions.astype(np.int32), table.ravel(), are_a_table=True)

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, index: int) -> ScenarioChanges:
        own = slice(self.starts[index], self.starts[index + 1])
        positions = self.positions if self.are_a_table else self.positions[own]
        return ScenarioChanges(self.templates[self.kinds[index]], positions, self.values[own])

    def table(self) -> Floats:
        """Return a row for each scenario, with the numbers that vary. All must share one template."""
        (template,) = self.templates
        if self.are_a_table:
            return self.values.reshape(len(self), len(self.positions))
        table = np.tile(template.numbers[template.varies], (len(self), 1))
        columns = (np.cumsum(template.varies) - 1)[self.positions]
        table[np.repeat(np.arange(len(self)), np.diff(self.starts)), columns] = self.values
        return table

    def mean(self, probabilities: Floats) -> Floats:
        """Return the mean of each of the numbers, in the template's order. All scenarios must share one template."""
        (template,) = self.templates
        mean, possible = template.numbers.copy(), probabilities > 0
        mean[template.varies] = (probabilities[possible, None] * self.table()[possible]).sum(axis=0)
        return mean


def _entry_keys(program: LinearProgram) -> NDArray[np.intp]:
    return program.columns * program.shape[0] + program.rows


def _as_vector(program: LinearProgram, entries: Floats) -> Floats:
    return np.concatenate([[program.offset], program.costs, *program.bounds, *program.sides, entries])


def _finite_sizes(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), np.abs(numbers), 0)
