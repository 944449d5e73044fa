"""IPDSR-plus where the problem brings no probes: the pool is fed by the decisions of the sets that it leads to."""

import contextlib
import time
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.errors import UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import match_mean, some
from ipdsr.reduction.methods.ipdsr_plus.pool import Pool
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import Iterate, best_of, validate
from ipdsr.settings.sections import MethodSettings

STEPS_AN_ITERATION, IDLE_STEPS_A_PATIENCE = 5, 4
RANDOM_STARTS = 2
CANDIDATE_SHARE = 0.9  # a random part is left out, or the same pool would give the same set
STEPS_BEFORE_THE_DEAREST = 2  # without a gain
MAX_DEAREST = 3  # times K


class Pooling:
    def __init__(self, problem: Problem, k: int, settings: MethodSettings) -> None:
        self.problem, self.k, self.settings, self.pool = problem, k, settings, Pool(problem)
        self.probabilities, self.random = problem.scenarios.probabilities, np.random.default_rng(settings.seed)
        self.history: list[dict[str, Any]] = []
        self.best: Iterate | None = None
        self.dearest: list[int] = []

    def select(self) -> Selection:
        settings, idle = self.settings, 0
        with contextlib.suppress(UnboundedError):
            self._take(first_iterate(self.problem, self.k, settings))
        for lead in settings.leads:
            self.pool.add(lead, self.problem.costs(lead))
        for step in progress(range(STEPS_AN_ITERATION * settings.iterations), "ipdsr-plus"):
            before = self.best.objective if self.best else np.inf
            if step < RANDOM_STARTS:
                self._try_a_random_pick(self.k)
            elif not self.pool.members:
                self._feed_from_a_larger_set()
            elif idle % (STEPS_BEFORE_THE_DEAREST + 1) == STEPS_BEFORE_THE_DEAREST and self._has_room_for_dearer():
                self._try_the_dearest()
            elif len(self.pool.members) == 1:
                self._try_a_random_pick(self.k)
            else:
                self._try_a_match()
            has_gained = self.best and self.best.objective + settings.solver.gap * abs(self.best.objective) < before
            idle = 0 if has_gained or step < RANDOM_STARTS else idle + 1
            if idle >= IDLE_STEPS_A_PATIENCE * settings.ipdsr_plus.patience:
                break
        if self.best is None:
            self._take(self._larger_iterate())
        return best_of(self.history)

    def _try_a_match(self) -> None:
        start, pool, probabilities = time.perf_counter(), self.pool, self.probabilities
        best, required = pool.members[0], self.best.required if self.best else []
        required = required[: self.k - 1]
        is_ordinary = ~np.isin(np.arange(len(probabilities)), required)
        is_drawn = is_ordinary & (self.random.random(len(probabilities)) < CANDIDATE_SHARE)
        is_drawn = is_drawn if is_drawn.any() else is_ordinary
        in_tail = best.costs >= best.value_at_risk
        candidates = np.concatenate(
            [some(np.flatnonzero(is_drawn & part), probabilities, self.random) for part in (~in_tail, in_tail)]
        )
        vectors = pool.vectors(np.append(candidates, required).astype(np.intp), self.random)
        # The required count with their own probabilities, so the others must match the mean of what remains.
        offset = probabilities[required] @ vectors[len(candidates) :] / probabilities[is_ordinary].sum()
        chosen, weights = match_mean(vectors[: len(candidates)] + offset, self.k - len(required))
        indices, weights = np.append(candidates[chosen], required), np.append(weights, probabilities[required])
        self._try(indices.astype(np.intp), weights, required, clustering_seconds=time.perf_counter() - start)

    def _try_a_random_pick(self, size: int) -> None:
        pick = random_pick(self.probabilities, size, self.random)
        self._try(pick.indices, pick.weights, [])

    def _has_room_for_dearer(self) -> bool:
        return not self.pool.has_slopes and len(self.dearest) < min(MAX_DEAREST * self.k, len(self.probabilities) // 2)

    def _try_the_dearest(self) -> None:
        """All that were ever dearest at the best decision: what no slope shows, as a fine in a few rare scenarios."""
        order = np.argsort(-unit_scale(self.pool.members[0].costs, 7)[0], kind="stable")
        self.dearest += order[~np.isin(order, self.dearest)][: -(-self.k // 2)].tolist()
        indices = np.array(self.dearest)
        with contextlib.suppress(UnboundedError):
            self._take(validate(self.problem, indices, np.ones(len(indices))), len(indices) <= self.k)

    def _feed_from_a_larger_set(self) -> None:
        self._take(self._larger_iterate(), is_small_enough=False)

    def _larger_iterate(self) -> Iterate:
        """Where every set of K has been unbounded: twice as many, and so on up to all."""
        count, size = len(self.probabilities), self.k
        while (size := 2 * size) < count:
            pick = random_pick(self.probabilities, size, self.random)
            with contextlib.suppress(UnboundedError):
                return validate(self.problem, pick.indices, pick.weights)
        return validate(self.problem, np.arange(count), self.probabilities)

    def _try(self, indices: Indices, weights: Floats, required: list[int], **details: float) -> None:
        with contextlib.suppress(UnboundedError):
            self._take(validate(self.problem, indices, weights, required), True, **details)

    def _take(self, iterate: Iterate, is_small_enough: bool = True, **details: float) -> None:
        self.pool.add(iterate.decision, iterate.costs)
        if is_small_enough:
            self.history.append(iterate.record(len(self.history), **details))
            self.best = iterate if self.best is None or iterate.objective < self.best.objective else self.best
