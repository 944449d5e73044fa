"""Once the decision is fixed, a scenario may fall into *blocks*: parts that have no row or variable in common.

Each block's cost is convex by itself, so it can have its own cuts. The master then learns much more from a pass.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ipdsr.arrays import Floats, Indices
from ipdsr.solving.certificates import EPSILON, certify
from ipdsr.solving.linear_program import LinearProgram


class ScenarioBlockCuts(NamedTuple):
    """These are one scenario's `cost`, a bound on each block's, and each link's slope."""

    cost: float
    bounds: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Blocks:
    """These are the blocks of all programs with one pattern of entries. `of_variable` has the columns' and the rows'.

    Block 0 has the first stage's columns and the rows on them alone. A *link* is a block with a first-stage variable
    on which its cost depends. The links are sorted by block, and block 0 has one for every variable.
    """

    decision_size: int
    of_variable: Indices
    link_blocks: Indices
    link_variables: Indices
    entry_links: Indices  # for each entry in the first stage's columns

    @classmethod
    def of(cls, program: LinearProgram, decision_size: int) -> "Blocks":
        """Find the blocks. An entry that is 0 counts too, since another scenario may have a number there."""
        (row_count, column_count), columns = program.shape, program.columns
        count, is_second = column_count + row_count, columns >= decision_size
        ends = columns[is_second], column_count + program.rows[is_second]
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
        parts = connected_components(graph, directed=False)[1]
        is_first = ~np.isin(parts, parts[decision_size:column_count])
        of_variable = np.unique(np.where(is_first, -1, parts), return_inverse=True)[1]
        keys = of_variable[column_count + program.rows[~is_second]] * decision_size + columns[~is_second]
        links, numbers = np.unique(np.append(np.arange(decision_size), keys), return_inverse=True)
        return cls(decision_size, of_variable, *np.divmod(links, decision_size), numbers[decision_size:])

    @functools.cached_property
    def count(self) -> int:
        """Return the number of blocks."""
        return int(self.of_variable.max()) + 1

    def slope_matrix(self, link_slopes: Floats) -> Any:
        """Return the slopes of the links as a sparse matrix, with a row for each block."""
        starts = np.searchsorted(self.link_blocks, np.arange(self.count + 1))
        return sparse.csr_array((link_slopes, self.link_variables, starts), shape=(self.count, self.decision_size))

    def cuts(self, program: LinearProgram, values: Floats, duals: Floats, decision: Floats) -> tuple[Floats, Floats]:
        """Split a subproblem's certificate. Return a bound on each block's cost at the decision, and each link's slope.

        The program's offset belongs to no block.
        """
        size, terms = self.decision_size, np.empty(len(self.of_variable))
        certify(program, values, duals, decision, terms)
        terms[:size], first = 0, slice(len(self.entry_links))
        slope_terms = np.append(program.costs[:size], -program.entries[first] * duals[program.rows[first]])
        links = np.append(np.arange(size), self.entry_links)
        terms = np.append(terms, slope_terms * decision[self.link_variables[links]])
        owners = np.append(self.of_variable, self.link_blocks[links])
        rounding = EPSILON * (np.bincount(owners) + 1) * np.bincount(owners, np.abs(terms))
        return -rounding + np.bincount(owners, terms), np.bincount(links, slope_terms).astype(float)
