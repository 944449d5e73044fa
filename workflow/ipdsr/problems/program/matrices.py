"""This module holds all scenarios of a model as matrices, in units that suit a solver. It knows no format."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import NO_LIMIT, Floats, Indices, with_infinite_limits
from ipdsr.errors import InputError
from ipdsr.problems.program import scaling
from ipdsr.problems.program.blocks import Blocks
from ipdsr.problems.program.copies.table import Copies
from ipdsr.problems.program.periods.cutting import CutScenario, CutScenarios, cut_into_periods
from ipdsr.problems.program.templates import StoredScenarios, Template
from ipdsr.solving.extensive_form import join_programs
from ipdsr.solving.linear_program import LinearProgram

Naming = Callable[[int], tuple[str, Sequence[str], Sequence[str]]]
"""For a message on one scenario, it returns the words that point to it, and the names of its rows and its columns."""


class ScenarioMatrices:
    """The scenario matrices are one program for each scenario, whose first `decision_size` columns are the first stage.

    `scenario` gives a program in the solver's units. A first-stage value in those units times `decision_units` is in
    the model's own units, and so is a cost times `cost_unit`. `integer` has the first stage's flags. `copies` has the
    scenarios once more, if they differ only in their limits. If a scenario is a chronology, its entry in `steps` has
    the time step of each column, or −1 for one without.
    """

    def __init__(
        self, changes: StoredScenarios, decision_size: int, naming: Naming, steps: Sequence[Indices] = ()
    ) -> None:
        self.changes, templates = changes, changes.templates
        self.steps, self._cut_scenarios = steps, CutScenarios()
        self.has_integer_recourse = any(template.integer[decision_size:].any() for template in templates)

        # The first stage needs the same units in all templates, so their units are fitted together.
        magnitudes, costs = join_programs([template.magnitudes() for template in templates], decision_size)
        magnitudes = replace(magnitudes, costs=costs.max(axis=0).toarray().ravel())
        units = scaling.column_units(magnitudes)
        self.integer, self.decision_units = magnitudes.integer[:decision_size], units[:decision_size]
        self.cost_unit = scaling.cost_unit(magnitudes.costs * units)
        self._has_new_units = bool((units != 1).any()) or self.cost_unit != 1
        ends = np.cumsum([template.shape[1] - decision_size for template in templates])
        self._column_units = {
            template: np.append(self.decision_units, second_stage)
            for template, second_stage in zip(templates, np.split(units[decision_size:], ends[:-1]), strict=True)
        }

        self._scales_rows_alike = len(templates) == 1 and not templates[0].has_varying_entries
        self._has_scaled_rows = np.full(len(changes), self._needs_row_scaling(0, naming))
        self._scales_rows_alike &= scaling.factors_ignore_limits(self.scenario(0))
        if not self._scales_rows_alike:
            self._has_scaled_rows[:] = [self._needs_row_scaling(index, naming) for index in range(len(changes))]
        self._templates_with_scaled_rows = {templates[kind] for kind in np.unique(changes.kinds[self._has_scaled_rows])}
        self.copies = self._as_copies()

    @functools.cached_property
    def blocks(self) -> Blocks | None:
        """Return the blocks into which all scenarios fall, or None if they have several templates."""
        return Blocks.of(self.scenario(0), len(self.integer)) if len(self.changes.templates) == 1 else None

    def __len__(self) -> int:
        return len(self.changes)

    def scenario(self, index: int) -> LinearProgram:
        """Return a new copy of a scenario's program, in the solver's units."""
        program = self._with_scaled_columns(index)
        return scaling.with_scaled_rows(program) if self._has_scaled_rows[index] else program

    def in_periods(self, index: int, count: int) -> CutScenario | None:
        """Return a linear scenario that has steps as `count` periods, or None if too much ties them together."""
        size, steps = len(self.integer), self.steps[index]
        return self._cut_scenarios.get(index, count, lambda: cut_into_periods(self.scenario(index), size, steps, count))

    def mean(self, probabilities: Floats) -> "ScenarioMatrices | None":
        """Return the one scenario that has the mean of each number. All must share one template."""
        if len(self.changes.templates) > 1:
            return None
        program = self.template(0).program(self.changes.mean(probabilities))
        return ScenarioMatrices(StoredScenarios.of([program]), len(self.integer), _name_the_mean, self.steps[:1])

    def template(self, index: int) -> Template:
        """Return the template that a scenario is stored as changes to."""
        return self.changes.templates[self.changes.kinds[index]]

    def column_units(self, index: int) -> Floats:
        """Return the units of all of a scenario's columns."""
        return self._column_units[self.template(index)]

    def duals_in_own_units(self, index: int, duals: Floats) -> Floats:
        """Return the dual values of a scenario's rows in the model's own units, given those in the solver's."""
        factors = scaling.row_factors(self._with_scaled_columns(index)) if self._has_scaled_rows[index] else 1
        return duals * factors * self.cost_unit

    def differs_in_sides_only(self, template: Template) -> bool:
        """Tell whether a solver can go from one of the template's scenarios to the next by changing rows' sides."""
        return template.random_sides is not None and template not in self._templates_with_scaled_rows

    def random_sides(self, index: int) -> tuple[NDArray[np.int32], Floats]:
        """Return the rows whose sides vary, and a scenario's 2 × n sides of them. Nothing else may vary."""
        template, positions, values = self.changes[index]
        assert template.random_sides is not None
        rows, sides, position_of = template.random_sides
        sides = sides.copy()
        sides[position_of[positions]] = values
        return rows, sides.reshape(2, len(rows))

    def first_stage(self, index: int) -> LinearProgram:
        """Return a scenario's bounds and rows on the decision alone, with the decision in the model's own units."""
        program, size = self.scenario(index), len(self.integer)
        second_stage_rows = program.rows[(program.columns >= size) & (program.entries != 0)]
        rows = np.setdiff1d(np.arange(program.shape[0]), second_stage_rows)
        matrix = program.matrix[:, :size].tocsr()[rows] @ sparse.diags_array(1 / self.decision_units)
        bounds = with_infinite_limits(program.bounds[:, :size]) * self.decision_units
        bounds = np.where(self.integer, [np.ceil(bounds[0] - 1e-9), np.floor(bounds[1] + 1e-9)], bounds)
        return LinearProgram.of(
            np.zeros(size), bounds, matrix, with_infinite_limits(program.sides[:, rows]), self.integer
        )

    def _as_copies(self) -> Copies | None:
        template, size = self.template(0), len(self.integer)
        places = template.varying_limits
        if places is None or not self._scales_rows_alike or (places % sum(template.shape) < size).any():
            return None
        program, table = self.scenario(0), self.changes.table()
        offsets = np.broadcast_to(program.offset, len(self))
        if template.varies[0]:
            offsets, table = table[:, 0] / self.cost_unit, table[:, 1:]
        row_factors = np.ones(template.shape[0])
        if self._has_scaled_rows[0]:
            row_factors = scaling.row_factors(self._with_scaled_columns(0))
        factors = np.tile(np.append(1 / self.column_units(0), row_factors), 2)[places]
        is_plain = (factors == 1).all() and -NO_LIMIT < table.min(initial=0) <= table.max(initial=0) < NO_LIMIT
        values = table if is_plain else with_infinite_limits(table) * factors
        return Copies(program, size, places, np.ascontiguousarray(values), offsets)

    def _with_scaled_columns(self, index: int) -> LinearProgram:
        program = self.changes[index].program()
        return scaling.in_units(program, self.column_units(index), self.cost_unit) if self._has_new_units else program

    def _needs_row_scaling(self, index: int, naming: Naming) -> bool:
        """Tell whether scaling would change a scenario's rows. Raise an InputError if no scaling makes them fit."""
        program = self._with_scaled_columns(index)
        if scaling.has_ordinary_entries(program):
            return False
        try:
            return not np.array_equal(scaling.with_scaled_rows(program).entries, program.entries)
        except scaling.UnscalableError as error:
            place, rows, columns = naming(index)
            value = self.changes[index].program().matrix[error.row, error.column]
            raise InputError(
                f"{place}: {rows[error.row]}: the coefficient of '{columns[error.column]}', {value:g}, is too far "
                "in size from the others for the solver"
            ) from error


def _name_the_mean(_: int) -> tuple[str, Sequence[str], Sequence[str]]:
    raise InputError("the mean scenario has coefficients that are too far apart in size for the solver")
