"""This module tells which family, scenario and name each row and column of a linopy model has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Indices

NO_STEP = -1
SHARED = -1  # the owner of a row or column that belongs to no single scenario


class Layout:
    """A layout tells what each column, or each row, of a linopy model stands for.

    A *family* is one of linopy's named arrays, such as Generator-p. For each column or row, `families` has its family's
    index among `names`, `owners` its scenario's position in the batch, and `positions` its position among that
    scenario's members of the family.
    """

    def __init__(self, families: Any, labels: Indices, scenarios: Sequence[str]) -> None:
        self.names = list(families)
        self._axes = []
        self._member_names: dict[int, list[str]] = {}  # by family
        by_label = np.zeros((3, labels.max(initial=0) + 1), dtype=np.int32)
        for number, name in enumerate(self.names):
            members = families[name].labels
            owners = np.array([SHARED])
            # A component's name before the snapshot, as in Generator-p[wind,2019-01-01 03:00:00].
            dimensions = sorted(set(members.dims) - {"scenario"}, key=lambda name: (name == "snapshot", name))
            self._axes.append([members.get_index(dimension) for dimension in dimensions])
            if "scenario" in members.dims:
                owners = np.array([scenarios.index(label) for label in members.get_index("scenario")])
            grid = (
                members.transpose(..., *dimensions).to_numpy().reshape(len(owners), members.size // max(len(owners), 1))
            )
            rows, positions = np.nonzero((grid >= 0) & (grid < by_label.shape[1]))
            by_label[:, grid[rows, positions]] = np.broadcast_arrays(number, owners[rows], positions)
        self.families, self.owners, self.positions = by_label[:, labels]

    def names_of(self, members: Indices) -> list[str]:
        """Return the names of these columns or rows."""
        pairs = zip(self.families[members].tolist(), self.positions[members].tolist(), strict=True)
        return [self._all_names(family)[position] for family, position in pairs]

    def steps_of(self, members: Indices, snapshots: Any) -> Indices:
        """Return the position of each column's snapshot among the `snapshots`, or NO_STEP if it has none."""
        steps, families = np.full(len(members), NO_STEP), self.families[members]
        for family, axes in enumerate(self._axes):
            if axes and axes[-1].name == "snapshot" and (own := families == family).any():
                steps[own] = snapshots.get_indexer(axes[-1])[self.positions[members[own]] % len(axes[-1])]
        return steps

    def components_of(self, family: int) -> Any:
        """Return the names along a family's first axis."""
        return self._axes[family][0]

    def in_order(self, members: Indices) -> Indices:
        """Return these columns or rows sorted by family and position, which is the same order in every scenario."""
        return members[np.lexsort([self.positions[members], self.families[members]])]

    def _all_names(self, family: int) -> list[str]:
        if family not in self._member_names:
            keys = [""]
            for axis in self._axes[family]:
                texts = list(map(str, axis))
                keys = [f"{key},{text}" for key in keys for text in texts]
            name = self.names[family]
            self._member_names[family] = [f"{name}[{key[1:]}]" if key else name for key in keys]
        return self._member_names[family]


@dataclass(frozen=True, eq=False)
class ScenarioNames:
    """This names one scenario's rows and columns on request, from where they lie in their batch's model."""

    row_layout: Layout
    rows: Indices
    column_layout: Layout
    columns: Indices
    snapshots: Any

    def steps(self) -> Indices:
        """Return the time step of each column."""
        return self.column_layout.steps_of(self.columns, self.snapshots)

    def series_columns(self, family: str) -> dict[str, Indices]:
        """Return the columns of each component in a family that has a column for every snapshot, in order of time."""
        layout = self.column_layout
        if family not in layout.names:
            return {}
        number = layout.names.index(family)
        columns = np.flatnonzero(layout.families[self.columns] == number)
        components = layout.positions[self.columns[columns]] // len(self.snapshots)
        names = layout.components_of(number)
        return {str(names[component]): columns[components == component] for component in np.unique(components)}

    def single_row(self, family: str) -> int | None:
        """Return the row of a family that has just one."""
        layout = self.row_layout
        if family not in layout.names:
            return None
        rows = np.flatnonzero(layout.families[self.rows] == layout.names.index(family))
        return int(rows[0]) if len(rows) == 1 else None

    def row_names(self) -> list[str]:
        return self.row_layout.names_of(self.rows)

    def column_names(self, part: slice = slice(None)) -> list[str]:
        return self.column_layout.names_of(self.columns[part])
