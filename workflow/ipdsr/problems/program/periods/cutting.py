"""This module cuts a scenario's program into periods."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices, with_infinite_limits
from ipdsr.problems.program.periods.period import Period
from ipdsr.solving.linear_program import LinearProgram

NO_PERIOD = -1
MAX_LINKS_IN_A_ROW = 2  # a row with more entries outside its own period gets budgets
MAX_MASTER_SHARE = 0.1  # of the columns; with more of them in the master, cutting cannot pay
MAX_KEPT_PERIODS = 600
BUDGET_MARGIN = 1e-9  # a budget's bounds are sums, and are widened by this share for their rounding
_CUTTING = threading.Lock()


@dataclass(frozen=True, eq=False)
class CutScenario:
    """A cut scenario has its `periods`, and the `master` program of all that lies in none of them.

    The master's columns are the decision, the links and any others without a step, and then the budgets. Its
    rows stand for these `master_rows` of the scenario.
    """

    master: LinearProgram
    master_rows: Indices
    periods: list[Period]


class CutScenarios:
    """These are the scenarios that have lately been cut, by their index and their number of periods."""

    def __init__(self) -> None:
        self._kept: dict[tuple[int, int], CutScenario | None] = {}  # from the least recently used

    def get(self, index: int, count: int, make: Callable[[], CutScenario | None]) -> CutScenario | None:
        """Return the scenario from those that are kept, or else `make` it."""
        with _CUTTING:
            key = index, count
            self._kept[key] = found = self._kept.pop(key) if key in self._kept else make()
            while sum(count for _, count in self._kept) > max(MAX_KEPT_PERIODS, count):
                del self._kept[next(iter(self._kept))]
            return found


def cut_into_periods(program: LinearProgram, size: int, steps: Indices, count: int) -> CutScenario | None:
    """Return a linear program as `count` periods, or None if too much ties them. Its first `size` are the decision."""
    periods = np.where(steps < 0, NO_PERIOD, steps.astype(np.intp) * count // (steps.max(initial=0) + 1))
    periods[:size] = NO_PERIOD
    matrix, sides = program.matrix.tocsr(), with_infinite_limits(program.sides)
    matrix.eliminate_zeros()
    bounds, entries = with_infinite_limits(program.bounds), matrix.tocoo()
    homes, elsewhere = homes_of_rows(entries, periods, count)
    is_budgeted = elsewhere > MAX_LINKS_IN_A_ROW
    is_link = (periods[entries.col] != homes[entries.row]) & ~is_budgeted[entries.row]
    periods[entries.col[is_link]] = NO_PERIOD
    homes[np.bincount(entries.row, periods[entries.col] != NO_PERIOD, len(homes)) == 0] = NO_PERIOD
    is_budgeted &= homes != NO_PERIOD
    shared, budgeted = np.flatnonzero(periods == NO_PERIOD), np.flatnonzero(is_budgeted)
    spanning = matrix[budgeted].tocsc()
    if len(shared) - size + min(len(budgeted) * count, spanning.nnz) > MAX_MASTER_SHARE * len(periods):
        return None

    parts, budget_rows, budget_bounds, width = [], [], [], len(shared)
    for period in range(count):
        if not len(own := np.flatnonzero(periods == period)):
            continue
        rows, uses = np.flatnonzero((homes == period) & ~is_budgeted), spanning[:, own].tocsr()
        budgets = np.flatnonzero(np.diff(uses.indptr))
        uses, block = uses[budgets], matrix[rows]
        needed = np.unique(block[:, shared].indices)
        less_budgets = -sparse.eye_array(len(budgets))
        whole = sparse.block_array([[block[:, shared[needed]], None, block[:, own]], [None, less_budgets, uses]])
        budget_sides = np.where(np.isinf(sides[:, budgeted[budgets]]), sides[:, budgeted[budgets]], 0)
        fixed = np.append(needed, width + np.arange(len(budgets)))
        own_program = LinearProgram.of(
            np.pad(program.costs[own], (len(fixed), 0)),
            np.pad(bounds[:, own], ((0, 0), (len(fixed), 0))),
            whole,
            np.hstack([sides[:, rows], budget_sides]),
        )
        parts.append(Period(own_program, fixed, rows, int((needed < size).sum())))
        budget_rows += budgets.tolist()
        budget_bounds.append(_range_of(uses, bounds[:, own]))
        width += len(budgets)

    rows = np.flatnonzero(homes == NO_PERIOD)
    master_rows = np.append(rows, budgeted)
    budget_count = width - len(shared)
    sums = sparse.csr_array(
        (np.ones(budget_count), (budget_rows, np.arange(budget_count))), (len(budgeted), budget_count)
    )
    master = LinearProgram.of(
        np.pad(program.costs[shared], (0, budget_count)),
        np.hstack([bounds[:, shared], *budget_bounds]),
        sparse.block_array([[matrix[rows][:, shared], None], [spanning[:, shared], sums]]),
        sides[:, master_rows],
        offset=program.offset,
    )
    return CutScenario(master, master_rows, parts) if parts else None


def homes_of_rows(entries: Any, periods: Indices, count: int) -> tuple[Indices, Indices]:
    """Return the period in which each row has most entries, the later one in a tie, and how many it has in others."""
    has_period = periods[entries.col] != NO_PERIOD
    backwards = count - 1 - periods[entries.col[has_period]]
    counts = sparse.csr_array(
        (np.ones(len(backwards)), (entries.row[has_period], backwards)), (entries.shape[0], count)
    )
    counts.sum_duplicates()
    elsewhere = counts.sum(axis=1) - counts.max(axis=1).toarray().ravel()
    return count - 1 - np.ravel(counts.argmax(axis=1)), elsewhere


def _range_of(rows: Any, bounds: Floats) -> Floats:
    """Return the least and the greatest value that each row of a CSR matrix can take within the bounds."""
    terms = np.sort(rows.data * bounds[:, rows.indices], axis=0)
    owners = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    widened = terms + BUDGET_MARGIN * np.abs(terms) * [[-1], [1]]
    return np.array([np.bincount(owners, side, rows.shape[0]) for side in widened])
