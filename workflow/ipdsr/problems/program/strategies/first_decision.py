"""A decomposition starts from a good first decision: the best one for a small random sample of the scenarios."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, with_fallback
from ipdsr.errors import UnboundedError
from ipdsr.problems.program.block_pass import BlockPass
from ipdsr.problems.program.strategies import extensive
from ipdsr.problems.program.strategies.choice import MIN_SAMPLE_SIZE, Plan, choose_plan
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.search import Effort, Search, Steps

SAMPLE_GAP, SAMPLE_PASSES = 1e-5, 60  # a sample is solved no further than this


def find_first_decision(problem: WeightedProblem, plan: Plan, decompose: Callable[[WeightedProblem], Steps]) -> None:
    """Give the problem's incumbent a decision. `decompose` solves a sample that is itself large.

    If the sample is unbounded, more scenarios join it. Feasibility cuts mend a decision that fails in other scenarios;
    where there are no exact cuts, those scenarios join the sample instead.
    """
    if plan.reuses_decisions and (known := problem.model.cache.decisions_with_cuts(problem.indices)):
        for decision in known:
            problem.try_decision(decision)
        return
    count, probabilities = len(problem), problem.weights / problem.weights.sum()
    sample = np.random.default_rng(0).choice(count, min(plan.sample_size, count), replace=False, p=probabilities)
    while True:
        try:
            decision = _best_for_sample(problem, np.sort(sample), decompose)
        except UnboundedError:
            if len(sample) == count:
                raise
            missing = np.setdiff1d(np.arange(count), sample)
        else:
            if not plan.costs_first_decision:
                problem.incumbent.decision = decision
                return
            if plan.tries_blocks and isinstance(cuts := problem.block_pass(decision), BlockPass):
                problem.incumbent.offer(decision, cuts.costs)
                return
            missing = np.setdiff1d(np.flatnonzero(np.isinf(problem.try_decision(decision))), sample)
            if plan.tries_the_costliest and problem.incumbent.is_feasible:
                _try_the_costliest(problem, decompose)
            if problem.shape.has_exact_cuts or not len(missing):
                return
        stride = -(-len(missing) // len(sample))  # so that the sample at most doubles
        sample = np.append(sample, missing[::stride])


def _try_the_costliest(problem: WeightedProblem, decompose: Callable[[WeightedProblem], Steps]) -> None:
    """Try the best decision for the costliest scenario. One for a mild scenario may cost many times the optimum."""
    with contextlib.suppress(UnboundedError, OutOfTimeError), with_fallback():
        problem.try_decision(_best_for_sample(problem, np.array([problem.incumbent.costs.argmax()]), decompose))


def _best_for_sample(
    problem: WeightedProblem, positions: Indices, decompose: Callable[[WeightedProblem], Steps]
) -> Floats:
    count = len(positions)
    # Scenarios were drawn by their weights, so they count alike, except for one that is heavier still.
    weights = problem.weights if count == len(problem) else np.maximum(problem.weights[positions], 1 / count)
    settings = replace(problem.settings, algorithm="auto", gap=max(problem.settings.gap, SAMPLE_GAP))
    sample = replace(
        problem,
        indices=problem.indices[positions],
        weights=weights / weights.sum(),
        settings=settings,
        effort=Effort.SOLVE,
    )
    is_large = choose_plan(sample.shape, "auto", Effort.SOLVE, has_deadline=False).decomposes_to_optimality
    if is_large and sample.shape.has_exact_cuts and MIN_SAMPLE_SIZE < count < len(problem):
        search = Search(decompose(sample))
        return search.run(until=lambda: search.passes >= SAMPLE_PASSES).decision
    return extensive.solve_uncosted(sample, extensive.settings_for(Effort.BOUND, settings)).decision
