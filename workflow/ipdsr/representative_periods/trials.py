"""This module solves abridgements, tries their decisions on the whole chronology, and fits their limits.

A decision that just misses a cap sheds load to keep it, which says little of how good it is otherwise. So a *trial*
puts a price on each cap that binds, and measures the miss. The abridgement's own cap is then shifted until it is gone.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_late
from ipdsr.errors import InfeasibleError, InputError, SolverError, UnboundedError
from ipdsr.problems.program.chronology import Abridgement
from ipdsr.problems.program.problem import TwoStageProblem
from ipdsr.representative_periods.timeline import Dispatch, Timeline
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import log_iteration
from ipdsr.threads import in_threads

PRICE_FACTOR = 3  # a cap is priced at so many times its dual value, to see how far the decision can keep it
# If that leaves this share of the cap unused, the price may have made it shed load, and a low one is tried too.
WIDE_MISS, LOW_PRICE_FACTOR, NO_MISS = 0.1, 0.9, 1e-9
PENALTY_FACTOR = 10  # unmet load costs so many times the highest operating cost, or price at the optimum
MAX_FITS, FIRST_SAFETY, GOOD_FIT = 6, 1e-3, 1e-3
MIN_RESPONSE, MAX_RESPONSE = 0.25, 2  # of the true use of a cap to a shift in the abridgement's
FIRST_LOAD_MARGIN, MAX_SURPRISE = 0.01, 0.03


class Trial(NamedTuple):
    """A trial has an abridgement, its `solution`, and what that decision does on the chronology.

    It uses the priced caps by `misses` too much, has these `shortfalls` by period, and costs `cost` with their penalty.
    The `estimate` is that cost with each miss at its cap's dual value.
    """

    abridgement: Abridgement
    solution: Solution
    cost: float
    estimate: float
    misses: Floats
    shortfalls: Floats

    @property
    def is_feasible(self) -> bool:
        """Tell whether the decision keeps all caps and meets all loads."""
        return not self.shortfalls.any() and bool((self.misses <= 0).all())

    @property
    def falls_short(self) -> bool:
        """Tell whether the decision fails a load, or costs much more than the abridgement promised, as by shedding."""
        surprise = self.estimate - self.solution.objective
        return bool(self.shortfalls.any()) or surprise > MAX_SURPRISE * abs(self.estimate)


class Trials:
    """These are the trials `made` so far on a problem's timeline, whose `optimum` gives the prices."""

    def __init__(self, problem: TwoStageProblem, timeline: Timeline, optimum: Dispatch) -> None:
        self.problem, self.timeline = problem, timeline
        self.made: list[Trial] = []
        self.failure: Exception | None = None
        sides, duals, limits = timeline.program.sides, optimum.duals, timeline.chronology.limits
        caps = {name: row for name, row in limits.items() if row in timeline.budgets and np.isinf(sides[:, row]).any()}
        self.caps = [name for name, row in caps.items() if duals[row]]
        self.rows = np.array([caps[name] for name in self.caps], np.intp)
        self.duals, self.signs = duals[self.rows], np.where(np.isinf(sides[0, self.rows]), 1, -1)
        self.sides = np.where(self.signs > 0, sides[1, self.rows], sides[0, self.rows])
        self.sizes = abs(timeline.matrix[self.rows]) @ np.abs(optimum.values)
        prices = np.append(duals[timeline.load_rows], timeline.program.costs[timeline.size :])
        self.penalty = PENALTY_FACTOR * (np.abs(prices).max(initial=0) or 1.0)

    def make(self, abridgements: Sequence[Abridgement]) -> list[Trial]:
        """Return the trials of those abridgements that can be solved and dispatched. `failure` tells of any other."""
        solved = []
        for abridgement in abridgements:
            give_up_if_late()
            try:
                solved.append((abridgement, self._solve(abridgement)))
            except (InfeasibleError, UnboundedError) as error:
                self.failure = error
        tried = in_threads(self._tried, solved, self.problem.model.recourse.threads, "trying on the chronology")
        trials = [trial for trial in tried if trial]
        for trial in trials:
            log_iteration("reduction", self.problem.risk.objective(np.array([trial.estimate]), np.ones(1)))
        self.made += trials
        return trials

    def fit_limits(self, trial: Trial) -> None:
        """Make trials of the same periods with other caps, and higher loads if need be, until one is just feasible."""
        responses, was_too_tight = np.ones(len(self.caps)), False
        for fit in range(MAX_FITS):
            is_fitted = trial.is_feasible and trial.cost - trial.estimate <= GOOD_FIT * abs(trial.cost)
            if is_fitted and not trial.falls_short:
                return
            before = trial.abridgement
            steps = (trial.misses + FIRST_SAFETY * 2**fit * self.sizes) / responses
            moves = zip(self.caps, (-self.signs * steps).tolist(), strict=True)
            shifts = {name: before.limit_shifts.get(name, 0) + move for name, move in moves}
            needs_margin = trial.falls_short or (was_too_tight and not trial.is_feasible)
            margin = max(2 * before.load_margin, FIRST_LOAD_MARGIN) if needs_margin else before.load_margin
            if not (made := self.make([replace(before, limit_shifts=shifts, load_margin=margin)])):
                responses, was_too_tight = 3 * responses, True  # as a cap below 0 is. The loads must do the rest
                continue
            if margin == before.load_margin:
                responses = np.clip(
                    (trial.misses - made[0].misses) / np.where(steps, steps, 1), MIN_RESPONSE, MAX_RESPONSE
                )
            trial = made[0]

    def best(self) -> Trial:
        """Return the cheapest feasible trial, or if there is none, the one that looks cheapest."""
        prices = PRICE_FACTOR * np.abs(self.duals)
        return min(self.made, key=lambda trial: (not trial.is_feasible, trial.cost + prices @ trial.misses.clip(0)))

    def dispatch(self, decision: Floats, price_factor: float) -> tuple[Dispatch, float, Floats]:
        """Return a decision's dispatch with the caps at so many times their dual values, its cost, and its misses."""
        program = self.timeline.program
        dispatch = self.timeline.dispatch(decision, self.rows, price_factor * self.duals, self.penalty)
        cost = program.costs @ dispatch.values + program.offset + self.penalty * dispatch.shortfalls.sum()
        misses = self.signs * (self.timeline.matrix[self.rows] @ dispatch.values - self.sides)
        return dispatch, float(cost), misses - NO_MISS * self.sizes

    def _solve(self, abridgement: Abridgement) -> Solution:
        model = self.timeline.chronology.abridged(abridgement)
        with contextlib.closing(TwoStageProblem(model, RISK_NEUTRAL, self.problem.settings)) as reduced:
            if reduced.variables != self.problem.variables:
                raise InputError(f"{model.source}: has other first-stage variables than the whole chronology")
            return reduced.solve(np.arange(1), np.ones(1))

    def _tried(self, solved: tuple[Abridgement, Solution]) -> Trial | None:
        try:
            dispatch, cost, misses = self.dispatch(solved[1].decision, PRICE_FACTOR)
            if (misses <= 0).all() and (misses < -WIDE_MISS * self.sizes).any():
                _, low_cost, low_misses = self.dispatch(solved[1].decision, LOW_PRICE_FACTOR)
                # Any mix of two dispatches is one too. Take as much of the cheaper as the caps allow.
                is_over = low_misses > 0
                share = (misses[is_over] / (misses - low_misses)[is_over]).min(initial=1)
                cost, misses = cost + share * (low_cost - cost), (misses + share * (low_misses - misses)).clip(max=0)
        except SolverError as error:
            self.failure = error
            return None
        return Trial(*solved, cost, cost + float(np.abs(self.duals) @ misses), misses, dispatch.shortfalls)
