"""This module cuts each scenario's program out of the model that PyPSA builds, and puts their solutions back."""

from collections.abc import Iterator, Sequence

import numpy as np
from linopy.constants import Result, Solution, Status
from scipy import sparse

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, listed
from ipdsr.models.network.layout import SHARED, Layout, ScenarioNames
from ipdsr.models.network.network_scenarios import Batch
from ipdsr.models.network.options import BuildOptions
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.solving.limit_rows import limit_duals, narrowed_bounds
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.shadow_prices import ShadowPrices

MODULES = "-n_mod"
CAPACITIES = ("-p_nom", "-s_nom", "-e_nom", MODULES)  # the endings of the first stage's families


class BatchModel:
    """This is PyPSA's model of a batch of scenarios, as matrices. PyPSA's warnings join the set `warned`.

    In a network with scenarios, the first stage is whatever has no scenario. In one without, it is the capacities.
    """

    def __init__(self, batch: Batch, options: BuildOptions, warned: set[str]) -> None:
        self.batch, network = batch, batch.network
        self.labels = list(network.scenarios if network.has_scenarios else batch.labels)
        with calling_pypsa(f"{batch.place}: PyPSA cannot build its model", warned):
            model = options.create_model(network)
            if model.objective.is_quadratic or model.objective.sense != "min":
                raise InputError(
                    f"{batch.place}: its objective is quadratic or maximised; ipdsr minimises linear costs"
                )
            matrices = model.matrices
            self.columns = Layout(model.variables, matrices.vlabels, self.labels)
            self.rows = Layout(model.constraints, matrices.clabels, self.labels)
        if matrices.indicator_A is not None or (matrices.vtypes == "S").any() or len(model.variables.sos):
            raise InputError(
                f"{batch.place}: its model has indicator constraints, semi-continuous variables or ordered sets"
            )
        self.costs = np.array(matrices.c)
        if network.has_scenarios:  # PyPSA weighs each scenario's operation, and a capacity by the sum of the weights
            weights, owners = network.scenario_weightings["weight"].to_numpy(), self.columns.owners
            self.costs /= np.where(owners == SHARED, weights.sum(), weights[owners])
        else:
            is_capacity = np.array([name.endswith(CAPACITIES) for name in self.columns.names])
            self.columns.owners[~is_capacity[self.columns.families]] = 0
        self.matrix = sparse.csr_array(matrices.A)
        self.matrix.eliminate_zeros()
        self.bounds, self.integer = np.array([matrices.lb, matrices.ub]), matrices.vtypes != "C"
        sense = matrices.sense
        self.sides = np.array([np.where(sense == "<", -np.inf, matrices.b), np.where(sense == ">", np.inf, matrices.b)])
        self._linopy_labels = matrices.vlabels, matrices.clabels
        self._check_numbers()
        self._find_owners_of_rows()
        # PyPSA writes limits as rows. Only whole families become bounds, so that all scenarios keep one shape.
        lengths = np.diff(self.matrix.indptr)
        self._is_limit = np.bincount(self.rows.families, lengths != 1)[self.rows.families] == 0

    def programs(self) -> Iterator[tuple[LinearProgram, int, ScenarioNames]]:
        """Yield the program of each scenario in use, the number of its first-stage columns, and its names."""
        size = int((self.columns.owners == SHARED).sum())
        for columns, rows, limits in self._scenarios():
            bounds = narrowed_bounds(self.bounds[:, columns], self.matrix[limits][:, columns], self.sides[:, limits])
            program = LinearProgram.of(
                self.costs[columns], bounds, self.matrix[rows][:, columns], self.sides[:, rows], self.integer[columns]
            )
            yield program, size, ScenarioNames(self.rows, rows, self.columns, columns, self.batch.network.snapshots)

    def assign(self, values: Sequence[Floats], prices: ShadowPrices | None, assign_all_duals: bool) -> None:
        """Write these programs' values and prices into the batch's network, as PyPSA does after its own solve."""
        primal, reduced_costs = np.zeros((2, len(self.costs)))
        duals = np.zeros(len(self._is_limit))
        for number, (columns, rows, _) in enumerate(self._scenarios()):
            primal[columns] = values[number]
            if prices:
                duals[rows] += prices.rows[number]
                reduced_costs[columns] += prices.columns[number]
        limits, sides = self.matrix[self._is_limit], self.sides[:, self._is_limit]
        duals[self._is_limit] = limit_duals(narrowed_bounds(self.bounds, limits, sides), limits, sides, reduced_costs)
        network, model = self.batch.network, self.batch.network.model
        by_label = np.full(model._xCounter, np.nan), np.full(model._cCounter, np.nan)
        by_label[0][self._linopy_labels[0]], by_label[1][self._linopy_labels[1]] = primal, duals
        solution = Solution(by_label[0], by_label[1] if prices else np.empty(0), float(self.costs @ primal))
        model.assign_result(Result(Status.from_termination_condition("optimal"), solution))
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()

    def _scenarios(self) -> Iterator[tuple[Indices, Indices, Indices]]:
        """Yield each scenario's columns, its rows, and the rows that become bounds.

        The first stage comes first: the capacities, and then the numbers of modules.
        """
        layout = self.columns
        first = layout.in_order(np.flatnonzero(layout.owners == SHARED))
        counts_modules = [layout.names[family].endswith(MODULES) for family in layout.families[first]]
        first = first[np.argsort(counts_modules, kind="stable")]
        for number in map(self.labels.index, self.batch.labels):
            columns = np.append(first, layout.in_order(np.flatnonzero(layout.owners == number)))
            applies = np.isin(self.rows.owners, (number, SHARED))
            rows = self.rows.in_order(np.flatnonzero(applies & ~self._is_limit))
            yield columns, rows, np.flatnonzero(applies & self._is_limit)

    def _find_owners_of_rows(self) -> None:
        """Give each row to the scenario whose operation it limits, whatever PyPSA files it under."""
        entries = self.matrix.tocoo()
        owners = self.columns.owners[entries.col]
        rows, owners = entries.row[owners != SHARED], owners[owners != SHARED]
        self.rows.owners[rows] = owners
        if (index := first_true(self.rows.owners[rows] != owners)) is not None:
            name = listed(self.rows.names_of(rows[[index]]))
            raise InputError(
                f"{self.batch.place}: the constraint {name} ties the operation of several scenarios together"
            )

    def _check_numbers(self) -> None:
        has_nan = np.isnan(self.matrix @ np.zeros(len(self.costs))) | np.isnan(self.sides).any(axis=0)
        for layout, faults in ((self.rows, has_nan), (self.columns, ~np.isfinite(self.costs))):
            if (index := first_true(faults)) is not None:
                owner = layout.owners[index]
                is_named = owner != SHARED and self.batch.network.has_scenarios
                scenario = f"scenario '{self.labels[owner]}': " if is_named else ""
                name = listed(layout.names_of(np.array([index])))
                raise InputError(f"{self.batch.place}: {scenario}{name} has a number that is missing or infinite")
