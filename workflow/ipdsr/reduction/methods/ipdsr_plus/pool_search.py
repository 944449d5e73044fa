"""This module is IPDSR-plus for any problem: it learns from the decisions of the sets that it has tried.

Each step validates one set, which takes one pass, and adds that set's decision to the pool. The first sets are the
k-means start and random picks. From then on, a step matches the pool's vectors. So the decision of a set that was
misled becomes a rival that the next set must rank rightly.

Without slopes, the vectors may miss a large cost in a few rare scenarios, such as a fine. When matches stop gaining, a
step therefore tries the worst scenarios instead.
"""

import contextlib
import math
import time
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.methods.ipdsr_plus.pool import Pool
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import draw_candidates, match_mean
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import Iterate, best_of, costliest_first, validate
from ipdsr.settings.sections import MethodSettings

STEPS_PER_ITERATION, IDLE_STEPS_PER_PATIENCE = 5, 4  # a step is cheaper than an iteration with probes
RANDOM_STARTS = 2
CANDIDATE_SHARE = 0.9  # a random part is left out, or the same pool would give the same set
IDLE_STEPS_BEFORE_THE_WORST = 2
MAX_WORST_PER_K = 3


class PoolSearch:
    """A pool search is one run of IPDSR-plus without probes.

    `best` is its best set so far. `worst_scenarios` collects those that were the costliest at a best decision.
    """

    def __init__(self, problem: Problem, k: int, settings: MethodSettings) -> None:
        self.problem, self.k, self.settings = problem, k, settings
        self.probabilities = problem.scenarios.probabilities
        self.random = np.random.default_rng(settings.seed)
        self.pool = Pool(problem)
        self.history: list[dict[str, Any]] = []
        self.best: Iterate | None = None
        self.worst_scenarios: list[int] = []

    def select(self) -> Selection:
        """Take steps until they are used up, or too many in a row gain nothing. Return the best set."""
        settings = self.settings
        with contextlib.suppress(UnboundedError):
            self._record(first_iterate(self.problem, self.k, settings))
        for decision in settings.known_decisions:
            self.pool.add(decision, self.problem.costs(decision))
        idle_steps = 0
        for step in progress(range(STEPS_PER_ITERATION * settings.iterations), "ipdsr-plus"):
            before = self.best.objective if self.best else np.inf
            if step < RANDOM_STARTS:
                self._try_a_random_pick()
            elif not self.pool.members:
                larger = self._larger_iterate()
                self.pool.add(larger.decision, larger.costs)
            elif self._should_try_the_worst(idle_steps):
                self._try_the_worst()
            elif len(self.pool.members) == 1:  # a match needs a rival
                self._try_a_random_pick()
            else:
                self._try_a_match()
            has_gained = self.best and self.best.objective + settings.solver.gap * abs(self.best.objective) < before
            idle_steps = 0 if has_gained or step < RANDOM_STARTS else idle_steps + 1
            if idle_steps >= IDLE_STEPS_PER_PATIENCE * settings.ipdsr_plus.patience:
                break
        if self.best is None:
            self._record(self._larger_iterate())
        return best_of(self.history)

    def _try_a_match(self) -> None:
        """Try the set whose mean vector is nearest to that of all scenarios.

        The scenarios that the best set needs for feasibility stay in it.
        """
        start = time.perf_counter()
        probabilities = self.probabilities
        required = self.best.required[: self.k - 1] if self.best else []
        is_ordinary = ~np.isin(np.arange(len(probabilities)), required)
        is_drawn = is_ordinary & (self.random.random(len(probabilities)) < CANDIDATE_SHARE)
        if not is_drawn.any():
            is_drawn = is_ordinary
        best_member = self.pool.members[0]
        in_tail = best_member.costs >= best_member.value_at_risk
        candidates = draw_candidates((is_drawn & ~in_tail, is_drawn & in_tail), probabilities, self.random)
        vectors = self.pool.vectors(np.append(candidates, required).astype(np.intp), self.random)
        # The required count with their own probabilities, so the others must match the mean of what remains.
        offset = probabilities[required] @ vectors[len(candidates) :] / probabilities[is_ordinary].sum()
        chosen, weights = match_mean(vectors[: len(candidates)] + offset, self.k - len(required))
        indices = np.append(candidates[chosen], required).astype(np.intp)
        weights = np.append(weights, probabilities[required])
        self._try(indices, weights, required, clustering_seconds=time.perf_counter() - start)

    def _try_a_random_pick(self) -> None:
        pick = random_pick(self.probabilities, self.k, self.random)
        self._try(pick.indices, pick.weights, [])

    def _should_try_the_worst(self, idle_steps: int) -> bool:
        is_due = idle_steps % (IDLE_STEPS_BEFORE_THE_WORST + 1) == IDLE_STEPS_BEFORE_THE_WORST
        has_room = len(self.worst_scenarios) < min(MAX_WORST_PER_K * self.k, len(self.probabilities) // 2)
        return is_due and has_room and not self.pool.has_slopes

    def _try_the_worst(self) -> None:
        """Add the K / 2 next costliest scenarios at the best decision to the worst ones, and try all these together."""
        order = costliest_first(self.pool.members[0].costs)
        self.worst_scenarios += order[~np.isin(order, self.worst_scenarios)][: math.ceil(self.k / 2)].tolist()
        indices = np.array(self.worst_scenarios)
        with contextlib.suppress(UnboundedError):
            iterate = validate(self.problem, indices, np.ones(len(indices)))
            if len(indices) <= self.k:
                self._record(iterate)
            else:
                self.pool.add(iterate.decision, iterate.costs)

    def _larger_iterate(self) -> Iterate:
        """Return the first bounded one of random sets of 2K, 4K and so on, for when every set of K was unbounded."""
        count, size = len(self.probabilities), self.k
        while (size := 2 * size) < count:
            pick = random_pick(self.probabilities, size, self.random)
            with contextlib.suppress(UnboundedError):
                return validate(self.problem, pick.indices, pick.weights)
        return validate(self.problem, np.arange(count), self.probabilities)

    def _try(self, indices: Indices, weights: Floats, required: list[int], **details: float) -> None:
        """Validate and record a set, unless its reduced problem is unbounded."""
        with contextlib.suppress(UnboundedError):
            self._record(validate(self.problem, indices, weights, required), **details)

    def _record(self, iterate: Iterate, **details: float) -> None:
        """Add the iterate's decision to the pool, and let its set compete for the result."""
        self.pool.add(iterate.decision, iterate.costs)
        self.history.append(iterate.record(len(self.history), **details))
        if self.best is None or iterate.objective < self.best.objective:
            self.best = iterate
