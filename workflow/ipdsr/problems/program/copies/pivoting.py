"""This module costs copies by our own pivots, in batches that depend on the scenarios alone."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled
from ipdsr.deadline import give_up_if_late
from ipdsr.problems.program.copies.dual_simplex import Tableau, optimise
from ipdsr.problems.program.copies.product_form import AT_LOWER, AT_UPPER, BASIC, States
from ipdsr.problems.program.copies.table import Copies
from ipdsr.problems.program.recourse import ScenarioCosts
from ipdsr.problems.program.subproblem import WARM_START_HINTS
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import NO_VALUES, CertifiedArrays, certify_arrays, is_tight
from ipdsr.solving.solvers.registry import new_solver

MAX_ROWS = 2000  # beyond this, the solver's factorisation and pricing are worth its set-up
MIN_COPIES, MIN_ENTRIES = 100, 150_000  # below both, in all, the compiled code is not worth loading
BATCHES = 16  # a pass is cut into about so many jobs,
MIN_BATCH_ENTRIES, MAX_BATCH_ENTRIES = 100_000, 1_000_000  # each with between these numbers of matrix entries
UNKNOWN = 255  # the first state of a copy that has no basis yet


class Batch(NamedTuple):
    """A batch is one job: the copies at `indices`, each with its row of `states`, and a basis for those without one."""

    indices: Indices
    states: States
    first_states: States
    decision: Floats
    gap: float


class Solved(NamedTuple):
    """These are a batch's results. The cost is NaN for a copy that gave no tight certificate."""

    costs: Floats
    absolute_gaps: Floats
    slopes: Floats
    states: States


MapBatches = Callable[[Callable[[Copies, Any], Any], Sequence[Any]], list[Any]]
"""It returns `work(copies, job)` for each job, from threads or a cluster."""


class Pivoting:
    """Pivoting keeps each copy's last basis. One that has none starts where the one before it in its batch ended."""

    def __init__(self, copies: Copies) -> None:
        self.copies, self._first_states = copies, np.empty(0, np.uint8)
        self._states = np.empty((0, 0), np.uint8)

    @staticmethod
    def suits(copies: Copies) -> bool:
        """Tell whether the copies are small and many."""
        has_second_stage = len(copies.program.costs) > copies.decision_size
        are_many = len(copies) >= MIN_COPIES or len(copies) * len(copies.program.entries) >= MIN_ENTRIES
        return has_second_stage and 0 < copies.program.shape[0] <= MAX_ROWS and are_many

    def cost(
        self,
        indices: Indices,
        decision: Floats,
        settings: SolverSettings,
        map_batches: MapBatches,
        results: ScenarioCosts,
    ) -> None:
        """Cost those of the copies at `indices` that are unknown in `results`, and enter the ones that succeed."""
        positions = np.flatnonzero(np.isnan(results.costs))
        if not len(positions) or not self._has_a_start(int(indices[positions[0]]), decision, settings):
            return
        entries = len(self.copies.program.entries) + 1
        size = int(np.clip(len(positions) * entries // BATCHES, MIN_BATCH_ENTRIES, MAX_BATCH_ENTRIES)) // entries + 1
        parts = np.array_split(positions, -(-len(positions) // size))
        batches = [
            Batch(indices[part], self._states[indices[part]], self._first_states, decision, settings.gap)
            for part in parts
        ]
        for part, (costs, absolute_gaps, slopes, states) in zip(parts, map_batches(solve_batch, batches), strict=True):
            is_known = ~np.isnan(costs)
            known = part[is_known]
            results.costs[known], results.absolute_gaps[known] = costs[is_known], absolute_gaps[is_known]
            results.slopes[known], results.has_slopes[known] = slopes[is_known], True
            self._states[indices[part]] = states
            if len(known):
                self._first_states = states[is_known][-1]

    def _has_a_start(self, index: int, decision: Floats, settings: SolverSettings) -> bool:
        """Tell whether a dual feasible basis is known. If none is, ask the solver for this copy's."""
        if not len(self._first_states):
            self._first_states = optimal_states(self.copies, index, decision, settings)
            self._states = np.full((len(self.copies), len(self._first_states)), UNKNOWN, np.uint8)
        return bool(len(self._first_states))


def optimal_states(copies: Copies, index: int, decision: Floats, settings: SolverSettings) -> States:
    """Return the solver's optimal basis for a copy, with no first-stage variable in it, or else an empty array."""
    program = copies.second_stage(index, decision)
    solver = new_solver(settings.with_hints(WARM_START_HINTS), program)
    with solver.session():
        basic = solver.basic_variables() if solver.solve_quickly() else None
    if basic is None:
        return np.empty(0, np.uint8)
    values, duals = solver.values_and_duals()
    values, reduced_costs = np.append(values, program.matrix @ values), np.append(solver.reduced_costs(), duals)
    lower, upper = np.hstack([program.bounds, program.sides])
    is_high = np.where(lower == upper, reduced_costs < 0, upper - values < values - lower)
    states = np.pad(np.where(is_high, AT_UPPER, AT_LOWER).astype(np.uint8), (copies.decision_size, 0))
    states[copies.decision_size + basic] = BASIC
    return states


def solve_batch(copies: Copies, batch: Batch) -> Solved:
    """Solve a batch's copies."""
    give_up_if_late()
    indices, states = batch.indices, batch.states.copy()
    program, count = copies.subproblem(0, batch.decision), len(indices)
    figures, slopes = np.full((count, 3), np.nan), np.empty((count, len(batch.decision)))
    _solve_copies(
        Tableau.of(program),
        CertifiedArrays.of(program),
        copies.places,
        copies.values[indices],
        copies.offsets[indices],
        np.array(batch.decision),
        batch.first_states.copy(),
        states,
        figures,
        slopes,
        NO_VALUES,
    )
    costs, bounds, magnitudes = figures.T
    is_certified = is_tight(np.maximum(costs, bounds), np.minimum(costs, bounds), magnitudes, batch.gap)
    return Solved(np.where(is_certified, costs, np.nan), np.maximum(costs - bounds, 0), slopes, states)


@compiled
def _solve_copies(
    tableau: Tableau,
    program: CertifiedArrays,
    places: Indices,
    limits: Floats,
    offsets: Floats,
    decision: Floats,
    latest: States,
    all_states: NDArray[np.uint8],
    figures: Floats,
    slopes: Floats,
    no_terms: Floats,
) -> None:
    """Solve and certify each copy. One that fails forgets its basis, and leaves its `figures` as they are."""
    column_count, variable_count = len(program.costs), len(latest)
    for copy in range(len(limits)):
        for position in range(len(places)):
            side, variable = divmod(places[position], variable_count)
            if variable < column_count:
                program.bounds[side, variable] = limits[copy, position]
            else:
                program.sides[side, variable - column_count] = limits[copy, position]
        states = all_states[copy]
        if states[0] == UNKNOWN:
            for variable in range(variable_count):
                states[variable] = latest[variable]
        if optimise(tableau, program.bounds, program.sides, states):
            latest, values = states, tableau.values[:column_count]
            certify_arrays(
                program, offsets[copy], values, tableau.duals, decision, figures[copy], slopes[copy], no_terms
            )
        else:
            states[0] = UNKNOWN
