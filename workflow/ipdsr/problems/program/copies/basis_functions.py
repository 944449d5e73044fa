"""This module turns a block's basis into affine functions of u = (1, the decision, a copy's limits)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.blocks import Blocks
from ipdsr.problems.program.copies.pivoting import optimal_states
from ipdsr.problems.program.copies.product_form import AT_UPPER, BASIC
from ipdsr.problems.program.copies.table import Copies
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE

MAX_CONDITION = 1e6  # of a basis. Its inverse then errs by far less than a solver's tolerance


class BasisFunctions(NamedTuple):
    """These are a basis's functions, as rows of factors for the `parameters`, which are places in u.

    The basis is optimal wherever all `checks` are at least 0, and the block then costs `cost`. `bound` always holds.
    """

    parameters: Indices
    checks: Floats
    cost: Floats
    bound: Floats


def stacked(bases: Sequence[BasisFunctions], field: str, width: int) -> Any:
    """Return one kind of function of all the bases, as a sparse matrix with a column for each place in u."""
    parts = [np.atleast_2d(getattr(basis, field)) for basis in bases]
    places = np.concatenate([np.tile(basis.parameters, len(part)) for basis, part in zip(bases, parts, strict=True)])
    lengths = np.repeat([part.shape[1] for part in parts], [len(part) for part in parts])
    entries, starts = np.concatenate([part.ravel() for part in parts]), np.append(0, np.cumsum(lengths))
    matrix = sparse.csr_array((entries, places, starts), shape=(len(lengths), width))
    matrix.eliminate_zeros()
    return matrix


class _Block(NamedTuple):
    """A block has some of the program's n + m `variables`, none of the first stage, and its `rows` among the m.

    Its rows say `matrix`·variables + `decision_terms`·parameters = 0. Each of the 2 × len(variables) `limits` is a
    function of the parameters, whose constant may be infinite.
    """

    variables: Indices
    rows: Indices
    parameters: Indices
    matrix: Floats
    decision_terms: Floats
    limits: Floats


class BasisFinder:
    """A basis finder asks the solver for a copy's basis, and returns those of its blocks' bases that are new."""

    def __init__(self, copies: Copies, blocks: Blocks) -> None:
        self.copies, self.blocks = copies, blocks
        self.ranges = np.array([[column.min(), column.max()] for column in copies.values.T]).reshape(-1, 2).T
        self.sizes = np.abs(self.ranges).max(axis=0)  # of each limit that varies
        self._parts = _split(copies, blocks)
        self._known: set[tuple[int, bytes]] = set()

    def new_bases(self, index: int, decision: Floats, settings: SolverSettings) -> dict[int, BasisFunctions]:
        """Return the new bases by block. There are none without an optimum, or if one is ill-conditioned."""
        copies, program = self.copies, self.copies.program
        if not len(states := optimal_states(copies, index, decision, settings)):
            return {}
        point, costs = (
            np.concatenate([[1], decision, copies.values[index]]),
            np.pad(program.costs, (0, program.shape[0])),
        )
        values, duals, found = np.zeros(len(costs)), np.zeros(program.shape[0]), {}
        for number, block in enumerate(self._parts):
            key = number, states[block.variables].tobytes()
            if key in self._known:
                continue
            if (solved := _solve(block, states[block.variables], costs[block.variables])) is None:
                return {}
            functions, duals[block.rows] = solved
            values[block.variables] = functions @ point[block.parameters]
            found[key] = functions
        bounds = self._bounds(index, decision, values[: program.shape[1]], duals, states == BASIC)
        self._known.update(found)
        return {key[0]: self._functions(key[0], functions, costs, *bounds) for key, functions in found.items()}

    def _bounds(
        self, index: int, decision: Floats, values: Floats, duals: Floats, is_basic: np.ndarray
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Certify the dual values for all copies at once, by giving each column the widest bounds that any has.

        Return each block's bound and each link's slope; and the point u at which those hold, with each limit's price.
        """
        copies, program = self.copies, self.copies.program
        is_upper, variables = np.divmod(copies.places, sum(program.shape))
        is_column = variables < program.shape[1]
        limits = np.where(is_column, np.where(is_upper, *self.ranges[::-1]), copies.values[index])
        widest = replace(copies, values=limits[None]).subproblem(0, decision)
        bounds, slopes = self.blocks.cuts(widest, values, duals, decision)
        reduced_costs = np.append(program.costs - duals @ program.matrix, duals)[variables]
        is_priced = ((reduced_costs < 0) == is_upper) & ~(is_basic[variables] & is_column)
        terms = np.append(np.abs(program.costs) + np.abs(duals) @ abs(program.matrix), np.abs(duals))[variables]
        rounding = ROUNDING_ALLOWANCE * terms * self.sizes * is_priced
        bounds -= np.bincount(self.blocks.of_variable[variables], rounding, len(bounds))
        return bounds, slopes, np.concatenate([[1], decision, limits]), reduced_costs * is_priced

    def _functions(
        self, number: int, values: Floats, costs: Floats, bounds: Floats, slopes: Floats, point: Floats, prices: Floats
    ) -> BasisFunctions:
        block, size = self._parts[number], self.copies.decision_size
        checks = np.vstack([values - block.limits[0], block.limits[1] - values])
        checks = checks[(checks[:, 0] < np.inf) & (checks[:, 1:].any(axis=1) | (checks[:, 0] < 0))]
        cost = costs[block.variables] @ values
        if number == 0:
            cost[1 : 1 + size] += costs[:size]
        links = slice(*np.searchsorted(self.blocks.link_blocks, [number, number + 1]))
        factors = np.append(slopes[links], prices[block.parameters[block.parameters > size] - 1 - size])
        moves = factors * point[block.parameters[1:]]
        constant = bounds[number] - moves.sum() - ROUNDING_ALLOWANCE * np.abs(moves).sum()
        return BasisFunctions(block.parameters, checks, cost, np.append(constant, factors))


def _solve(block: _Block, states: np.ndarray, costs: Floats) -> tuple[Floats, Floats] | None:
    """Return the functions of a block's variables under a basis, and its dual values; or None if it is unfit."""
    is_basic = states == BASIC
    basis = block.matrix[:, is_basic]
    if basis.shape[0] != basis.shape[1] or (len(basis) and not np.linalg.cond(basis, 1) <= MAX_CONDITION):
        return None
    inverse = np.linalg.inv(basis)
    values = np.where((states == AT_UPPER)[:, None], block.limits[1], block.limits[0])
    values[is_basic | np.isinf(values[:, 0])] = 0
    values[is_basic] = -inverse @ (block.matrix @ values + block.decision_terms)
    return values, costs[is_basic] @ inverse


def _split(copies: Copies, blocks: Blocks) -> list[_Block]:
    program, size = copies.program, copies.decision_size
    (row_count, column_count), constant_limits = program.shape, copies.limits(np.zeros(size))
    matrix = sparse.hstack([program.matrix, -sparse.eye_array(row_count)], format="csr")
    is_upper, varying = np.divmod(copies.places, column_count + row_count)
    constant_limits[is_upper, varying] = 0
    parts = []
    for number in range(blocks.count):
        variables = size + np.flatnonzero(blocks.of_variable[size:] == number)
        rows, linked = (
            variables[variables >= column_count] - column_count,
            blocks.link_variables[blocks.link_blocks == number],
        )
        own = np.flatnonzero(blocks.of_variable[varying] == number)
        parameters, dense = np.concatenate([[0], 1 + linked, 1 + size + own]), matrix[rows].toarray()
        limits = np.zeros((2, len(variables), len(parameters)))
        limits[:, :, 0] = constant_limits[:, variables]
        limits[is_upper[own], np.searchsorted(variables, varying[own]), 1 + len(linked) + np.arange(len(own))] = 1
        decision_terms = np.pad(dense[:, linked], ((0, 0), (1, len(own))))
        parts.append(_Block(variables, rows, parameters, dense[:, variables], decision_terms, limits))
    return parts
