"""This module costs copies without pivots, where a few bases serve them all.

A dual feasible basis is optimal for a copy if its basic values keep their limits. Those values, the cost and its
certified bound are all affine in the decision and in the copy's limits. So a basis is stored as such functions, and a
copy only has to find one whose *checks* it passes. Each block of the program has its own bases.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.deadline import give_up_if_late
from ipdsr.problems.program.blocks import Blocks
from ipdsr.problems.program.copies.basis_functions import BasisFinder, BasisFunctions, stacked
from ipdsr.problems.program.copies.product_form import SparseLines
from ipdsr.problems.program.copies.table import Copies
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE
from ipdsr.solving.certificates import EPSILON, added, is_tight
from ipdsr.threads import in_threads

MAX_BLOCK_ROWS = 200  # the inverse of a block's basis is dense
MIN_BLOCKS_IN_ALL = 5000  # of all copies; with fewer, pivots are about as quick
MAX_BASES, COPIES_PER_BASIS = 250, 10  # a block may have so many bases, but at most one for so many copies
TRIAL_BASES = 12  # from so many on, a block's bases must have served at least two copies each
MAX_FAILURES = 8  # a pass stops asking the solver once so many copies have given no new basis
FIRST_PROBE, PROBE_GROWTH = 256, 16  # a pass looks for new bases among so many copies, and then among ever more
BLOCKS_PER_JOB = 100_000
TOLERANCE, FIRST_STAGE_TOLERANCE = 1e-9, 1e-7  # on the checks


class Library(NamedTuple):
    """A library has all bases at one decision. Those of block b are numbered from first_bases[b].

    Basis k has the checks from first_checks[k]. Check c passes if constants[c] + (row c of `checks`)·limits ≥ 0. The
    cost is cost_constants[k] + (row k of `prices`)·limits, and its bound lies `doubts[k]` lower.
    """

    first_bases: Indices
    first_checks: Indices
    constants: Floats
    checks: SparseLines
    cost_constants: Floats
    prices: SparseLines
    doubts: Floats


@dataclass(frozen=True, eq=False)
class SharedCuts:
    """These are `BlockCuts` that hold only the number of each copy's basis in each block.

    All is in the solver's units. A cost is NaN if no basis was found for its copy. `slopes` is a sparse matrix with a
    row for each basis.
    """

    copies: Copies
    indices: Indices
    library: Library
    slopes: Any
    choices: NDArray[np.uint8]
    costs: Floats
    absolute_gaps: Floats

    def sums(self, positions: Indices, weights: Floats) -> tuple[Floats, Any]:
        library, count = self.library, len(self.library.doubts)
        masses, priced = np.zeros((2, count, 2))
        _sum_by_basis(library, self.copies.values, self.indices, self.choices, positions, weights, masses, priced)
        masses, priced = masses.sum(axis=1), priced.sum(axis=1)
        terms = np.array([masses * (library.cost_constants - library.doubts), priced])
        bounds = np.add.reduceat((terms - ROUNDING_ALLOWANCE * np.abs(terms)).sum(axis=0), library.first_bases[:-1])
        offsets = self.copies.offsets[self.indices[positions]] * weights
        bounds[0] += offsets.sum() - ROUNDING_ALLOWANCE * np.abs(offsets).sum()
        return bounds, sparse.csr_array((masses, np.arange(count), library.first_bases)) @ self.slopes

    def fill_slopes(self, slopes: Floats) -> None:
        """Write each copy's slopes into its row of an array of zeros. A copy without a cost keeps its zeros."""
        _add_slopes(self.library.first_bases, SparseLines.of(self.slopes), self.choices, self.costs, slopes)


class SharedBases:
    """These are the bases that a model's copies have needed so far, with each copy's last choice among them."""

    def __init__(self, copies: Copies, blocks: Blocks, threads: int) -> None:
        self.copies, self.threads, self.finder = copies, threads, BasisFinder(copies, blocks)
        self.bases: list[list[BasisFunctions]] = [[] for _ in range(blocks.count)]
        self.choices = np.zeros((len(copies), blocks.count), np.uint8)
        self.pays = True
        self._offsets = np.array(copies.offsets)
        self._functions: dict[str, Any] = {}

    @staticmethod
    def suits(copies: Copies, blocks: Blocks) -> bool:
        """Tell whether sharing is worth a try."""
        rows = np.bincount(blocks.of_variable[len(copies.program.costs) :], minlength=1)
        is_small = 0 < rows.max() <= MAX_BLOCK_ROWS
        are_many = len(copies) * (blocks.count - 1) >= MIN_BLOCKS_IN_ALL
        return bool(is_small and are_many and np.isfinite(copies.values).all())

    def cost(self, indices: Indices, decision: Floats, settings: SolverSettings) -> SharedCuts | None:
        """Cost these copies. Return None if sharing does not pay, or if no basis is known and the first gives none."""
        if not self.pays or not (self._functions or self._learn(int(indices[0]), decision, settings)):
            return None
        figures = np.full((3, len(indices)), np.nan)  # the costs, their absolute gaps and their magnitudes
        library, count, failures = self._library(decision), FIRST_PROBE // PROBE_GROWTH, 0
        while count < len(indices) or count < FIRST_PROBE:
            count *= PROBE_GROWTH
            probed = left = np.arange(0, len(indices), max(len(indices) // count, 1))
            while len(left := self._fit(library, indices, left, figures)) and failures < MAX_FAILURES:
                if not self._learn(int(indices[left[0]]), decision, settings):
                    left, failures = left[1:], failures + 1
                    continue
                most, served = max(map(len, self.bases)), len(probed) - len(left)
                is_idle = most >= TRIAL_BASES and served < min(2 * most, len(probed) / 2) and count == FIRST_PROBE
                if is_idle or most >= np.clip(len(self.copies) // COPIES_PER_BASIS, TRIAL_BASES, MAX_BASES):
                    self.pays = False
                    return None
                library = self._library(decision)
        costs, absolute_gaps, magnitudes = figures
        costs[~is_tight(absolute_gaps, 0, magnitudes, settings.gap)] = np.nan
        slopes = self._functions["bound"][:, 1 : 1 + len(decision)]
        return SharedCuts(self.copies, indices, library, slopes, self.choices[indices], costs, absolute_gaps)

    def _fit(self, library: Library, indices: Indices, positions: Indices, figures: Floats) -> Indices:
        """Cost the copies at these positions, and return the positions of those that no basis fits."""

        def fit(part: Indices) -> Indices:
            give_up_if_late()
            _fit(library, self.copies.values, self._offsets, indices, part, self.choices, figures)
            return part[np.isnan(figures[0, part])]

        parts = np.array_split(positions, len(positions) * len(self.bases) // BLOCKS_PER_JOB + 1)
        return np.concatenate(in_threads(fit, parts, self.threads, "costing"))

    def _learn(self, index: int, decision: Floats, settings: SolverSettings) -> bool:
        """Add the bases that the solver finds for a copy, and tell whether any is new."""
        found = self.finder.new_bases(index, decision, settings)
        for block, basis in found.items():
            self.bases[block].append(basis)
        if found:
            bases, width = [basis for own in self.bases for basis in own], 1 + len(decision) + len(self.copies.places)
            self._functions = {field: stacked(bases, field, width) for field in ("checks", "cost", "bound")}
            self._first_bases = np.cumsum([0, *map(len, self.bases)])
            self._first_checks = np.cumsum([0, *(len(basis.checks) for basis in bases)])
        return bool(found)

    def _library(self, decision: Floats) -> Library:
        checks, cost, bound = self._functions.values()
        known, limits = np.append(1, decision), slice(1 + len(decision), None)
        point, sizes = np.pad(known, (0, len(self.finder.sizes))), np.append(np.abs(known), self.finder.sizes)
        is_first_stage = np.arange(checks.shape[0]) < self._first_checks[self._first_bases[1]]
        tolerances = np.where(is_first_stage, FIRST_STAGE_TOLERANCE, TOLERANCE) + 4 * EPSILON * (abs(checks) @ sizes)
        doubts = abs(cost - bound)[:, limits] @ self.finder.sizes + ROUNDING_ALLOWANCE * (abs(bound) @ sizes)
        return Library(
            self._first_bases,
            self._first_checks,
            checks @ point + tolerances,
            SparseLines.of(checks[:, limits]),
            cost @ point,
            SparseLines.of(cost[:, limits]),
            doubts + np.maximum((cost - bound) @ point, 0),
        )


@compiled
def _fit(
    library: Library,
    limits: Floats,
    offsets: Floats,
    indices: Indices,
    positions: Indices,
    choices: NDArray[np.uint8],
    figures: Floats,
) -> None:
    """Choose bases for each copy, trying its last ones first. Enter its figures if every block has one."""
    for position in positions:
        copy = indices[position]
        cost, doubt, terms = offsets[copy], 0.0, 0.0
        for block in range(choices.shape[1]):
            first, end = library.first_bases[block], library.first_bases[block + 1]
            basis = first + choices[copy, block]
            if not _passes(library, basis, limits, copy):
                basis = first
                while basis < end and not _passes(library, basis, limits, copy):
                    basis += 1
                if basis == end:
                    cost = np.nan
                    break
                choices[copy, block] = basis - first
            block_cost = library.cost_constants[basis] + _product(library.prices, basis, limits, copy)
            cost, doubt, terms = cost + block_cost, doubt + library.doubts[basis], terms + abs(block_cost)
        figures[0, position], figures[2, position] = cost, max(abs(cost), terms / 100)
        figures[1, position] = doubt + EPSILON * choices.shape[1] * (terms + abs(offsets[copy]))


@compiled
def _sum_by_basis(
    library: Library,
    limits: Floats,
    indices: Indices,
    choices: NDArray[np.uint8],
    positions: Indices,
    weights: Floats,
    masses: Floats,
    priced: Floats,
) -> None:
    """Sum the weights and the weighted prices of each basis's copies. Each sum comes with its rounding error."""
    for number in range(len(positions)):
        position, weight = positions[number], weights[number]
        for block in range(choices.shape[1]):
            basis = library.first_bases[block] + choices[position, block]
            masses[basis, 0], masses[basis, 1] = added(masses[basis, 0], masses[basis, 1], weight)
            term = weight * _product(library.prices, basis, limits, indices[position])
            priced[basis, 0], priced[basis, 1] = added(priced[basis, 0], priced[basis, 1], term)


@compiled
def _add_slopes(
    first_bases: Indices, by_basis: SparseLines, choices: NDArray[np.uint8], costs: Floats, slopes: Floats
) -> None:
    for position in range(len(costs)):
        if not np.isnan(costs[position]):
            for block in range(choices.shape[1]):
                basis = first_bases[block] + choices[position, block]
                for entry in range(by_basis.starts[basis], by_basis.starts[basis + 1]):
                    slopes[position, by_basis.places[entry]] += by_basis.entries[entry]


@compiled_inline
def _passes(library: Library, basis: int, limits: Floats, copy: int) -> bool:
    for check in range(library.first_checks[basis], library.first_checks[basis + 1]):
        if library.constants[check] + _product(library.checks, check, limits, copy) < 0:
            return False
    return True


@compiled_inline
def _product(lines: SparseLines, line: int, limits: Floats, copy: int) -> float:
    total = 0.0
    for entry in range(lines.starts[line], lines.starts[line + 1]):
        total += lines.entries[entry] * limits[copy, lines.places[entry]]
    return total
