"""This module cuts each scenario's program out of the model that PyPSA builds for a batch of scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, listed
from ipdsr.models.network.prepared_network import PreparedNetwork
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.progress import progress
from ipdsr.solving.linear_program import LinearProgram

# Each call to PyPSA takes seconds, so scenarios are built in batches, as large as memory allows.
MAX_CELLS_PER_BATCH = 500_000  # a cell is one component in one snapshot of one scenario
MAX_SCENARIOS_PER_BATCH = 50
SHARED = -1  # the owner of a row or column that belongs to no single scenario
MODULES = "-n_mod"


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

    def row_names(self) -> list[str]:
        return self.row_layout.names_of(self.rows)

    def column_names(self, part: slice = slice(None)) -> list[str]:
        return self.column_layout.names_of(self.columns[part])


def scenario_programs(
    prepared: PreparedNetwork, labels: list[str], source: str
) -> Iterator[tuple[LinearProgram, int, ScenarioNames]]:
    """Yield each scenario's program, the number of its first-stage columns, and its names.

    The first stage comes first: the capacities, and then the numbers of modules.
    """
    network = prepared.network
    warned: set[str] = set()
    assets = sum(len(component.static) for component in network.components.values() if "active" in component.static)
    cells = max(assets * len(network.snapshots) // len(network.scenarios), 1)
    size = int(np.clip(MAX_CELLS_PER_BATCH // cells, 1, MAX_SCENARIOS_PER_BATCH))
    for start in progress(range(0, len(labels), size), "building the network's model"):
        yield from _BatchModel(prepared, labels[start : start + size], source, warned).programs()


class _BatchModel:
    """This is PyPSA's model of a batch of scenarios, as matrices."""

    def __init__(self, prepared: PreparedNetwork, labels: list[str], source: str, warned: set[str]) -> None:
        self.labels, self.source = labels, source
        # With weights of 1, each scenario's operation has its own costs, and a capacity the sum of all.
        with calling_pypsa(f"{source}: PyPSA cannot build its model", warned):
            batch = prepared.part(labels, np.ones(len(labels)))
            model = batch.optimize.create_model(consistency_check=False, include_objective_constant=False)
            matrices = model.matrices
            self.columns = Layout(model.variables, matrices.vlabels, labels)
            self.rows = Layout(model.constraints, matrices.clabels, labels)
            self.costs = matrices.c / np.where(self.columns.owners == SHARED, len(labels), 1)
        if matrices.indicator_A is not None or (matrices.vtypes == "S").any() or len(model.variables.sos):
            raise InputError(
                f"{source}: its model has indicator constraints, semi-continuous variables or ordered sets"
            )
        self.matrix = sparse.csr_array(matrices.A)
        self.matrix.eliminate_zeros()
        self.bounds, self.integer = np.array([matrices.lb, matrices.ub]), matrices.vtypes != "C"
        sense = matrices.sense
        self.sides = np.array([np.where(sense == "<", -np.inf, matrices.b), np.where(sense == ">", np.inf, matrices.b)])
        self._check_numbers()
        self._find_owners_of_rows()

    def programs(self) -> Iterator[tuple[LinearProgram, int, ScenarioNames]]:
        layout, lengths = self.columns, np.diff(self.matrix.indptr)
        first = layout.in_order(np.flatnonzero(layout.owners == SHARED))
        counts_modules = [layout.names[family].endswith(MODULES) for family in layout.families[first]]
        first = first[np.argsort(counts_modules, kind="stable")]
        # PyPSA writes limits as rows. Only whole families become bounds, so that all scenarios keep one shape.
        is_limit = np.bincount(self.rows.families, lengths != 1)[self.rows.families] == 0
        for number in range(len(self.labels)):
            columns = np.append(first, layout.in_order(np.flatnonzero(layout.owners == number)))
            applies = np.isin(self.rows.owners, (number, SHARED))
            rows = self.rows.in_order(np.flatnonzero(applies & ~is_limit))
            limits = np.flatnonzero(applies & is_limit)
            bounds = _narrowed(self.bounds[:, columns], self.matrix[limits][:, columns], self.sides[:, limits])
            program = LinearProgram.of(
                self.costs[columns], bounds, self.matrix[rows][:, columns], self.sides[:, rows], self.integer[columns]
            )
            yield program, len(first), ScenarioNames(self.rows, rows, layout, columns)

    def _find_owners_of_rows(self) -> None:
        """Give each row to the scenario whose operation it limits, whatever PyPSA files it under."""
        entries = self.matrix.tocoo()
        owners = self.columns.owners[entries.col]
        rows, owners = entries.row[owners != SHARED], owners[owners != SHARED]
        self.rows.owners[rows] = owners
        if (index := first_true(self.rows.owners[rows] != owners)) is not None:
            name = listed(self.rows.names_of(rows[[index]]))
            raise InputError(f"{self.source}: the constraint {name} ties the operation of several scenarios together")

    def _check_numbers(self) -> None:
        has_nan = np.isnan(self.matrix @ np.zeros(len(self.costs))) | np.isnan(self.sides).any(axis=0)
        for layout, faults in ((self.rows, has_nan), (self.columns, ~np.isfinite(self.costs))):
            if (index := first_true(faults)) is not None:
                owner = layout.owners[index]
                scenario = "" if owner == SHARED else f"scenario '{self.labels[owner]}': "
                name = listed(layout.names_of(np.array([index])))
                raise InputError(f"{self.source}: {scenario}{name} has a number that is missing or infinite")


def _narrowed(bounds: Floats, rows: Any, sides: Floats) -> Floats:
    """Return the bounds, tightened by these rows, which have one entry each."""
    limits = np.where(rows.data > 0, sides, sides[::-1]) / rows.data + 0.0
    np.maximum.at(bounds[0], rows.indices, limits[0])
    np.minimum.at(bounds[1], rows.indices, limits[1])
    return bounds
