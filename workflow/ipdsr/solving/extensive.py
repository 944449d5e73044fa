"""The extensive form of equations (1) and (2): all scenarios in one program."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.priorities import solve_with_priority
from ipdsr.solving.solution import Solution


def stacked(scenarios: Sequence[LinearProgram], shared: int) -> tuple[LinearProgram, Any]:
    """Their constraints, with the first `shared` columns in common; and a matrix with each one's costs as a row."""
    heights, widths = np.array([scenario.shape for scenario in scenarios]).T
    tops, lefts = np.cumsum(heights) - heights, np.cumsum(widths - shared) - (widths - shared)
    shape = heights.sum(), shared + (widths - shared).sum()
    places = [np.arange(width) + left * (np.arange(width) >= shared) for width, left in zip(widths, lefts, strict=True)]

    def joined(name: str, start: int = 0) -> Any:
        return np.concatenate([getattr(scenario, name)[..., start:] for scenario in scenarios], axis=-1)

    rows = np.concatenate([scenario.rows + top for scenario, top in zip(scenarios, tops, strict=True)])
    columns = np.concatenate([own[scenario.columns] for scenario, own in zip(scenarios, places, strict=True)])
    matrix = sparse.csc_array((joined("entries"), (rows, columns)), shape=shape)
    costs = sparse.csr_array(
        (joined("costs"), np.concatenate(places), np.append(0, np.cumsum(widths))), shape=(len(scenarios), shape[1])
    )
    first = np.array([scenario.bounds[:, :shared] for scenario in scenarios])
    bounds = np.hstack([[first[:, 0].max(axis=0), first[:, 1].min(axis=0)], joined("bounds", shared)])
    integer = np.append(
        np.any([scenario.integer[:shared] for scenario in scenarios], axis=0), joined("integer", shared)
    )
    return LinearProgram.of(np.zeros(shape[1]), bounds, matrix, joined("sides"), integer), costs


def extensive_form(scenarios: Sequence[LinearProgram], shared: int, weights: Floats, risk: Risk) -> LinearProgram:
    """The last columns are the value at risk, and each scenario's excess over it.

    A scenario's cost has no column of its own: the equations that would define it slow HiGHS down severalfold.
    """
    both, costs = stacked(scenarios, shared)
    offsets, count = np.array([scenario.offset for scenario in scenarios]), len(scenarios)
    mean, offset = weights @ costs, float(weights @ offsets)
    if not risk.weight:
        return LinearProgram.of(mean, both.bounds, both.matrix, both.sides, both.integer, offset)
    excess = sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)])
    return LinearProgram.of(
        np.concatenate([mean, [risk.weight * weights.sum()], risk.tail_factor * weights]),
        np.hstack([both.bounds, [np.append(-np.inf, np.zeros(count)), np.full(count + 1, np.inf)]]),
        sparse.block_array([[both.matrix, None], [-costs, excess]]),
        np.hstack([both.sides, [offsets, np.full(count, np.inf)]]),
        np.append(both.integer, np.zeros(count + 1, bool)),
        offset,
    )


def solve_extensive_form(
    scenarios: Sequence[LinearProgram], shared: int, weights: Floats, risk: Risk, settings: SolverSettings
) -> Solution:
    """As the solver sees it. The caller costs the decision before it calls it optimal."""
    # Weights of 1/N would bring the costs near HiGHS's tolerance.
    count = len(scenarios)
    program = extensive_form(scenarios, shared, count * weights, risk)
    outcome = solve_with_priority(program, shared, settings)
    if outcome.values is None:
        raise InfeasibleError.of(count)
    decision = np.clip(outcome.values[:shared], *program.bounds[:, :shared])
    decision = np.where(program.integer[:shared], np.round(decision), decision) + 0.0
    bound = min(outcome.bound, outcome.objective)
    return Solution(decision, outcome.objective / count, bound / count, outcome.status, outcome.reason)
