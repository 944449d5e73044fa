"""A two-stage program as matrices. From here on, nothing knows where it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, open_ended
from ipdsr.errors import InputError
from ipdsr.problems.program.scaling import (
    UnscalableError,
    column_units,
    cost_unit,
    has_even_rows,
    in_units,
    with_even_rows,
)
from ipdsr.problems.program.sharing import Template, shared
from ipdsr.solving.extensive_form import stacked
from ipdsr.solving.linear_program import LinearProgram

Naming = Callable[[int], tuple[str, Sequence[str], Sequence[str]]]
"""For a message on one scenario: its place, and the names of its rows and of its columns."""


class TwoStageProgram:
    """Each scenario is a whole program, whose first `size` columns are the first stage.

    A value of those columns times `decision_units`, and a cost times `cost_unit`, is in the model's own units.
    """

    def __init__(self, programs: Iterable[LinearProgram], size: int, naming: Naming) -> None:
        self.variants = shared(programs)
        templates = list(dict.fromkeys(variant.template for variant in self.variants))
        sizes, costs = stacked([template.envelope() for template in templates], size)
        sizes = replace(sizes, costs=costs.max(axis=0).toarray().ravel())
        units = column_units(sizes)
        self.integer, self.decision_units = sizes.integer[:size], units[:size]
        self.cost_unit, self._is_rescaled = cost_unit(sizes.costs * units), bool((units != 1).any())
        ends = np.cumsum([template.shape[1] - size for template in templates])
        own = np.split(units[size:], ends[:-1])
        self._units = {template: np.append(units[:size], rest) for template, rest in zip(templates, own, strict=True)}
        self._is_uneven = [self._needs_even_rows(index, naming) for index in range(len(self.variants))]
        self._uneven = {variant.template for variant, own in zip(self.variants, self._is_uneven, strict=True) if own}
        self.has_integer_recourse = any(template.integer[size:].any() for template in templates)

    def scenario(self, index: int) -> LinearProgram:
        """A new copy, in the solver's units."""
        program = self._in_units(index)
        return with_even_rows(program) if self._is_uneven[index] else program

    def units(self, index: int) -> Floats:
        """Of all this scenario's columns."""
        return self._units[self.variants[index].template]

    def differs_in_sides_only(self, template: Template) -> bool:
        return template.shifting is not None and template not in self._uneven

    def own_sides(self, index: int) -> tuple[int, NDArray[np.int32], Floats, Floats]:
        """Where scenarios differ in sides only, this one's: the rows' count and places, and their two sides."""
        template, places, values = self.variants[index]
        assert template.shifting is not None
        rows, sides, spots = template.shifting
        sides = sides.copy()
        sides[spots[places]] = values
        return len(rows), rows, sides[: len(rows)], sides[len(rows) :]

    def first_stage(self, index: int) -> LinearProgram:
        """This scenario's bounds and rows on the decision alone, which is in the model's own units."""
        program, size = self.scenario(index), len(self.integer)
        later = program.rows[(program.columns >= size) & (program.entries != 0)]
        rows = np.setdiff1d(np.arange(program.shape[0]), later)
        matrix = program.matrix[:, :size].tocsr()[rows] @ sparse.diags_array(1 / self.decision_units)
        bounds = open_ended(program.bounds[:, :size]) * self.decision_units
        bounds = np.where(self.integer, [np.ceil(bounds[0] - 1e-9), np.floor(bounds[1] + 1e-9)], bounds)
        return LinearProgram.of(np.zeros(size), bounds, matrix, open_ended(program.sides[:, rows]), self.integer)

    def _in_units(self, index: int) -> LinearProgram:
        variant = self.variants[index]
        if self._is_rescaled or self.cost_unit != 1:
            return in_units(variant.program(), self.units(index), self.cost_unit)
        return variant.program()

    def _needs_even_rows(self, index: int, naming: Naming) -> bool:
        program = self._in_units(index)
        try:
            return not has_even_rows(program) and not np.array_equal(with_even_rows(program).entries, program.entries)
        except UnscalableError as error:
            place, rows, columns = naming(index)
            value = self.variants[index].program().matrix[error.row, error.column]
            raise InputError(
                f"{place}: {rows[error.row]}: the coefficient of '{columns[error.column]}', {value:g}, is too far "
                "in size from the others for the solver"
            ) from error
