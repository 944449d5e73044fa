"""A two-stage program as matrices. From here on, nothing knows where it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ipdsr.errors import InputError
from ipdsr.problems.program.scaling import (
    UnscalableError,
    column_units,
    cost_unit,
    has_even_rows,
    in_units,
    with_even_rows,
)
from ipdsr.problems.program.sharing import shared
from ipdsr.solving.extensive import stacked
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

    def scenario(self, index: int) -> LinearProgram:
        """A new copy, in the solver's units."""
        program = self._in_units(index)
        return with_even_rows(program) if self._is_uneven[index] else program

    def _in_units(self, index: int) -> LinearProgram:
        variant = self.variants[index]
        if self._is_rescaled or self.cost_unit != 1:
            return in_units(variant.program(), self._units[variant.template], self.cost_unit)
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
