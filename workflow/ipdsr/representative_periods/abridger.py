"""This module solves a chronology, and then looks for its best abridgement of a given size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, seconds_left, time_limit_of, with_fallback
from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import FullProblem
from ipdsr.problems.program.chronology import Abridgement, Chronology
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.problem import TwoStageProblem
from ipdsr.problems.program.strategies import execution
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.representative_periods.chain import ChainSearch
from ipdsr.representative_periods.profiles import profiles_at
from ipdsr.representative_periods.seasons import Seasons
from ipdsr.representative_periods.timeline import Dispatch, Timeline, solve_for_duals
from ipdsr.representative_periods.trials import Trial, Trials
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.solving.search import Effort, Search
from ipdsr.solving.solution import Solution

BOUND_GAP, BOUND_SHARE_OF_GAP = 1e-3, 0.1  # the chronology is solved to the lesser of these
BOUND_TIME_SHARE = 0.5  # of a time limit
ROUNDS, CHAINS_A_ROUND, GOOD_ENOUGH = 3, 2, 2e-3


class Abridger:
    """An abridger solves the chronology once, and can then reduce it to any number of periods.

    `optimum` is that solution, which is close enough to prove a `gap`. `history` has all trials.
    """

    def __init__(self, problem: FullProblem, seed: int, gap: float | None) -> None:
        assert isinstance(problem, TwoStageProblem) and problem.model.chronology
        chronology = problem.model.chronology
        self.problem, self.shares, self.random = problem, chronology.periods.probabilities, np.random.default_rng(seed)
        timeline, self.optimum, self.dispatch = _solved(problem, chronology, gap)
        self.seasons = Seasons(timeline, self.dispatch)
        profiles = profiles_at(timeline, self.dispatch, self.seasons, self.random)
        self.search = ChainSearch(profiles, self.seasons, self.shares)
        self.trials = Trials(problem, timeline, self.dispatch)
        self.history: list[Trial] = []
        self.was_cut_short = False

    def reduce(self, k: int, kept: tuple[int, ...], chosen: tuple[Indices, Floats] | None) -> tuple[Trial, float]:
        """Return the best trial of `k` periods, or of a weighted set that is `chosen` already, and its true cost."""
        trials = self.trials
        trials.made = []
        try:
            if chosen is not None:
                self._arrange(chosen[0], chosen[1] / self.shares[chosen[0]])
            elif k == len(self.shares):
                trials.make([Abridgement(np.arange(k), np.ones(k), {})])
            else:
                self._choose(k, list(kept))
            if not trials.made:
                assert trials.failure
                raise trials.failure
            with with_fallback():
                trials.fit_limits(min(trials.made, key=lambda trial: trial.estimate))
        except OutOfTimeError:
            self.was_cut_short = True
        self.history += trials.made
        best = trials.best()
        with time_limit_of(None):
            return best, float(self.problem.costs(best.solution.decision)[0])

    def _choose(self, k: int, required: list[int]) -> None:
        """Try some chains. A period in which the best so far falls short is required of the later ones."""
        if self.seasons.has_initial_levels and len(required) < k - 1:  # the first period must make do with those
            required = sorted({0, *required})
        for _ in range(ROUNDS):
            chains = [self.search.choose(k, required, self.random) for _ in range(CHAINS_A_ROUND)]
            with with_fallback(bool(self.trials.made)):
                self._try([chain[:2] for chain in chains])
            if best := min(self.trials.made, key=lambda trial: trial.estimate, default=None):
                worst = int(best.shortfalls.argmax())
                if best.shortfalls[worst] and worst not in required and len(required) < k // 2:
                    required.append(worst)
                if best.estimate - self.optimum.objective <= GOOD_ENOUGH * abs(best.estimate):
                    return

    def _arrange(self, order: Indices, repeats: Floats) -> None:
        """Try the set in its given order, and where there is storage, in one that suits that."""
        chains = [(order, repeats)]
        if self.trials.timeline.chronology.storages:
            chains.append(self.search.arrange(order, repeats, self.random)[:2])
        self._try(chains)

    def _try(self, chains: Sequence[tuple[Indices, Floats]]) -> None:
        new = {order.tobytes(): (order, repeats) for order, repeats in chains}
        for trial in self.trials.made:
            new.pop(trial.abridgement.order.tobytes(), None)
        self.trials.make([Abridgement(*chain, self.seasons.scales(*chain)) for chain in new.values()])


def _solved(problem: TwoStageProblem, chronology: Chronology, gap: float | None) -> tuple[Timeline, Solution, Dispatch]:
    """Return the chronology's timeline, its solution, and that dispatch with dual values at which it is optimal."""
    model, settings = problem.model, problem.settings
    if not isinstance(model.recourse, MatrixRecourse):
        raise UnsuitableError(f"solver.name: choosing {chronology.noun}s needs dual values, so it must be highs")
    matrices = model.recourse.matrices
    timeline = Timeline(chronology, matrices.changes[0].program(), len(problem.variables), matrices.steps[0])
    settings = replace(settings, gap=BOUND_GAP if gap is None else min(BOUND_GAP, BOUND_SHARE_OF_GAP * gap))
    whole = WeightedProblem(model, np.arange(1), np.ones(1), RISK_NEUTRAL, settings, Effort.SOLVE, problem.log, True)
    with time_limit_of(seconds_left() * BOUND_TIME_SHARE):
        solution = Search(execution.steps(whole), is_logged=True).run()
    with time_limit_of(None):
        if whole.duals is None:
            values, duals = solve_for_duals(timeline.program)
        else:
            values = np.append(solution.decision, next(problem.second_stages(solution.decision))[1])
            duals = matrices.duals_in_own_units(0, whole.duals)
    return timeline, solution, Dispatch(values, duals, np.zeros(len(chronology.periods)))
