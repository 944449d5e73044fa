"""Each scenario's program, cut out of the model that PyPSA builds for several scenarios at once."""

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

# PyPSA's time goes by the call, and its memory by the size: in components times snapshots, and in scenarios.
MOST_CELLS_AT_ONCE, MOST_AT_ONCE = 500_000, 50
SHARED = -1  # in the place of a scenario's number
MODULES = "-n_mod"


class Layout:
    """For each of a model's columns or rows: its family, such as Generator-p, its scenario, and its place."""

    def __init__(self, families: Any, labels: Indices, scenarios: Sequence[str]) -> None:
        self.names, self._axes = list(families), []
        self._member_names: dict[int, list[str]] = {}  # by family
        known = np.zeros((3, labels.max(initial=0) + 1), dtype=np.int32)
        for number, name in enumerate(self.names):
            own, owners = families[name].labels, np.array([SHARED])
            # A component's name before the snapshot, as in Generator-p[wind,2019-01-01 03:00:00].
            dimensions = sorted(set(own.dims) - {"scenario"}, key=lambda name: (name == "snapshot", name))
            self._axes.append([own.get_index(dimension) for dimension in dimensions])
            if "scenario" in own.dims:
                owners = np.array([scenarios.index(label) for label in own.get_index("scenario")])
            grid = own.transpose(..., *dimensions).to_numpy().reshape(len(owners), own.size // max(len(owners), 1))
            rows, places = np.nonzero((grid >= 0) & (grid < known.shape[1]))
            known[:, grid[rows, places]] = np.broadcast_arrays(number, owners[rows], places)
        self.families, self.owners, self.places = known[:, labels]

    def names_of(self, members: Indices) -> list[str]:
        pairs = zip(self.families[members].tolist(), self.places[members].tolist(), strict=True)
        return [self._all_names(family)[place] for family, place in pairs]

    def values_in_order(self, members: Indices) -> Indices:
        return members[np.lexsort([self.places[members], self.families[members]])]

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
class Naming:
    """Where one scenario's rows and columns lie in their model. Names are made only when they are asked for."""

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
) -> Iterator[tuple[LinearProgram, int, Naming]]:
    """Each with the number of its first columns that are the first stage: capacities, then numbers of modules."""
    network, warned = prepared.network, set[str]()
    assets = sum(len(component.static) for component in network.components.values() if "active" in component.static)
    cells = max(assets * len(network.snapshots) // len(network.scenarios), 1)
    size = int(np.clip(MOST_CELLS_AT_ONCE // cells, 1, MOST_AT_ONCE))
    for start in progress(range(0, len(labels), size), "building the network's model"):
        yield from _Model(prepared, labels[start : start + size], source, warned).programs()


class _Model:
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

    def programs(self) -> Iterator[tuple[LinearProgram, int, Naming]]:
        layout, lengths = self.columns, np.diff(self.matrix.indptr)
        first = layout.values_in_order(np.flatnonzero(layout.owners == SHARED))
        first = first[
            np.argsort([layout.names[own].endswith(MODULES) for own in layout.families[first]], kind="stable")
        ]
        # PyPSA writes limits as rows. Only whole families become bounds, so that all scenarios keep one shape.
        is_limit = np.bincount(self.rows.families, lengths != 1)[self.rows.families] == 0
        for number in range(len(self.labels)):
            columns = np.append(first, layout.values_in_order(np.flatnonzero(layout.owners == number)))
            is_own = np.isin(self.rows.owners, (number, SHARED))
            rows, limits = (
                self.rows.values_in_order(np.flatnonzero(is_own & ~is_limit)),
                np.flatnonzero(is_own & is_limit),
            )
            bounds = _narrowed(self.bounds[:, columns], self.matrix[limits][:, columns], self.sides[:, limits])
            program = LinearProgram.of(
                self.costs[columns], bounds, self.matrix[rows][:, columns], self.sides[:, rows], self.integer[columns]
            )
            yield program, len(first), Naming(self.rows, rows, layout, columns)

    def _find_owners_of_rows(self) -> None:
        """A row belongs to the scenario whose operation it limits, whatever PyPSA files it under."""
        entries = self.matrix.tocoo()
        owners = self.columns.owners[entries.col]
        rows, owners = entries.row[owners != SHARED], owners[owners != SHARED]
        self.rows.owners[rows] = owners
        if (place := first_true(self.rows.owners[rows] != owners)) is not None:
            name = listed(self.rows.names_of(rows[[place]]))
            raise InputError(f"{self.source}: the constraint {name} ties the operation of several scenarios together")

    def _check_numbers(self) -> None:
        has_nan = np.isnan(self.matrix @ np.zeros(len(self.costs))) | np.isnan(self.sides).any(axis=0)
        for layout, faults in ((self.rows, has_nan), (self.columns, ~np.isfinite(self.costs))):
            if (place := first_true(faults)) is not None:
                scenario = f"scenario '{self.labels[layout.owners[place]]}': " * int(layout.owners[place] != SHARED)
                name = listed(layout.names_of(np.array([place])))
                raise InputError(f"{self.source}: {scenario}{name} has a number that is missing or infinite")


def _narrowed(bounds: Floats, rows: Any, sides: Floats) -> Floats:
    """By these rows, of one entry each."""
    limits = np.where(rows.data > 0, sides, sides[::-1]) / rows.data + 0.0
    np.maximum.at(bounds[0], rows.indices, limits[0])
    np.minimum.at(bounds[1], rows.indices, limits[1])
    return bounds
