"""This module is IPDSR-plus for any problem, or for several variants: it learns from the sets that it has tried.

Each step solves one set, and adds its decision to the pool. The first sets are the k-means start and random picks. From
then on, a step matches the pool's vectors. So the decision of a set that was misled becomes a rival that the next set
must rank rightly. With several variants, each has a pool, and the best set is the one whose worst gap is least.

With linear recourse, the passes so far give cuts, which bound a decision's costs from below. If that bound shows that a
set cannot beat the best one, it is *passed over*: its decision joins the pool with the cuts' values, and no pass is
made. The cuts also bound the optimum, and the search stops once they prove the best set's decision.

Without slopes, the vectors may miss a large cost in a few rare scenarios, such as a fine. When matches stop gaining, a
step therefore tries the worst scenarios instead.
"""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import TIE_TOLERANCE, Floats, Indices
from ipdsr.deadline import OutOfTimeError, with_fallback
from ipdsr.errors import UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_selection
from ipdsr.reduction.methods.ipdsr_plus.joint_vectors import JointVectors
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import match_mean
from ipdsr.reduction.methods.ipdsr_plus.tabu_search import Tabu
from ipdsr.reduction.methods.ipdsr_plus.variant import Variant, families
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.selection import CUT_SHORT, Selection
from ipdsr.reduction.validation import Iterate, best_of, costliest_first, reduced_decision, validate, validate_across
from ipdsr.settings.sections import MethodSettings

STEPS, IDLE = 3, 3
STEPS_ACROSS, IDLE_STEPS_ACROSS = 2, 2
MOVES, MOVES_PROBED, MOVES_NOSLOPE = 50, 600, 0
RANDOM_STARTS = 2
IDLE_STEPS_BEFORE_THE_WORST = 2
MAX_WORST_PER_K = 3
BOUND_SHARE = 0.25  # a cut search makes passes while its own gap is above this share of the best set's
IMPORTANCE_POWER, MIN_IMPORTANCE = 0.2, 0.5
GAP_FACTOR_ACROSS = 10
CENTRE_GAP, PRE, PRE_ACROSS = 5e-5, 8, 5
TAU, LAZY, ALL = .5, 1, 1


class PoolSearch:
    """A pool search is one run of IPDSR-plus on the `variants`, of which the first is the base.

    `best` has each variant's iterate of the best set so far. `worst_scenarios` collects those that were the costliest
    at a best decision.
    """

    def __init__(self, problems: Sequence[Problem], k: int, settings: MethodSettings) -> None:
        self.k, self.settings = k, settings
        self.variants = [Variant(problem, len(problems)) for problem in problems]
        self.probabilities = problems[0].scenarios.probabilities
        self.random = np.random.default_rng(settings.seed)
        self.vectors = JointVectors(self.variants, settings, self.random)
        self.history: list[dict[str, Any]] = []
        self.best: list[Iterate] = []
        self.worst_scenarios: list[int] = []
        self._best_row = 0  # of the history

    def select(self) -> Selection:
        """Search, and return the best set."""
        notes = []
        try:
            self._search()
        except OutOfTimeError:
            if not self.best:
                raise
            notes = [CUT_SHORT]
        selection = best_of(self.history, slice(self._best_row, self._best_row + 1))
        return replace(selection, notes=selection.notes + notes)

    def _search(self) -> None:
        """Take steps until the best set is proven, or they are used up, or too many in a row gain nothing."""
        settings = self.settings
        first = first_selection(self.variants[0].problem, self.k, settings)
        self._begin_with(first)
        for variant, decision in zip(self.variants, settings.known_decisions, strict=False):
            self._learn(variant, decision)
        is_centred = False
        with with_fallback(bool(self.best)):
            if all(variant.pool.members for variant in self.variants):
                is_centred = self._find_the_centres()
        random_starts, step_count, patience = self._budget(is_centred)
        idle_steps = 0
        for step in progress(range(step_count), "ipdsr-plus"):
            before = self.best
            with with_fallback(bool(self.best)):
                if self._is_proven():
                    break
                self._step(step < random_starts, idle_steps)
            has_gained = self.best and self._worst_gap(self.best) + settings.solver.gap < self._worst_gap(before)
            idle_steps = 0 if has_gained or step < random_starts else idle_steps + 1
            if idle_steps >= patience:
                break
        if not self.best:
            self._record(self._larger_set())

    def _begin_with(self, first: Selection) -> None:
        leaders = [family[0] for family in families(self.variants)]
        if len(leaders) == len(self.variants):
            self._try(first.indices, first.weights, [])
            return
        for leader in leaders:
            with contextlib.suppress(UnboundedError):
                self._learn(leader, validate(leader.problem, first.indices, first.weights).decision)

    def _find_the_centres(self) -> bool:
        gap = max(CENTRE_GAP, BOUND_SHARE * self.settings.wanted_gap)
        searching = [variant for variant in self.variants if not variant.problem.knows_probes]
        for variant in self.variants:
            if variant.problem.knows_probes:
                variant.find_the_centre(gap, self.settings.bound_passes)
        for _ in range(PRE if len(self.variants) == 1 else PRE_ACROSS):
            if not any([self._narrow(variant, gap) for variant in searching]):
                break
        return all(v.problem.knows_probes or (v.search and len(v.pool.members) > 1) for v in self.variants)

    def _narrow(self, variant: Variant, gap: float) -> bool:
        decision = variant.step_towards_the_optimum(gap)
        if decision is not None:
            self._learn(variant, decision)
        return decision is not None

    def _budget(self, is_centred: bool) -> tuple[int, int, int]:
        """Return the number of random starts, of all steps, and of idle steps in a row that end the search."""
        iterations, patience = self.settings.iterations, self.settings.ipdsr_plus.patience
        if len(self.variants) == 1:
            return (0, int(STEPS * iterations), int(IDLE * patience)) if is_centred else (RANDOM_STARTS, 5 * iterations, 4 * patience)
        if all(variant.problem.knows_probes for variant in self.variants):
            return 0, iterations, patience
        return int(not is_centred), int(STEPS_ACROSS * iterations), int(IDLE_STEPS_ACROSS * patience)

    def _step(self, is_random: bool, idle_steps: int) -> None:
        if is_random:
            self._try_a_random_pick()
        elif not all(variant.pool.members for variant in self.variants):
            self._larger_set()
        elif self._should_try_the_worst(idle_steps):
            self._try_the_worst()
        elif not any(len(variant.pool.members) > 1 or variant.problem.knows_probes for variant in self.variants):
            self._try_a_random_pick()  # a match needs a rival
        else:
            self._try_a_match()

    def _try_a_match(self) -> None:
        """Try the set whose mean vector is nearest to that of all scenarios.

        The scenarios that the best set needs for feasibility stay in it.
        """
        start = time.perf_counter()
        probabilities = self.probabilities
        required = self.best[0].required[: self.k - 1] if self.best else []
        rows, vectors = self.vectors.draw(required, TAU * self._worst_gap(self.best) if self.best else CENTRE_GAP)
        count = len(rows) - len(required)
        # The required count with their own probabilities, so the others must match the mean of what remains.
        offset = probabilities[required] @ vectors[count:] / np.delete(probabilities, required).sum()
        chosen, weights = match_mean(vectors[:count] + offset, self.k - len(required), self._care())
        indices = np.append(rows[chosen], required).astype(np.intp)
        weights = np.append(weights, probabilities[required])
        self._try(indices, weights, required, clustering_seconds=time.perf_counter() - start)
        self._update_importances()

    def _care(self) -> Tabu | None:
        """Return the further care that a match takes with probes, which stay the same from step to step."""
        is_probed = any(variant.problem.knows_probes for variant in self.variants)
        return Tabu(MOVES_PROBED, self.random) if is_probed else Tabu(MOVES, self.random) if self.variants[0].pool.has_slopes or MOVES_NOSLOPE else None

    def _try_a_random_pick(self) -> None:
        pick = random_pick(self.probabilities, self.k, self.random)
        self._try(pick.indices, pick.weights, [])

    def _should_try_the_worst(self, idle_steps: int) -> bool:
        is_due = idle_steps % (IDLE_STEPS_BEFORE_THE_WORST + 1) == IDLE_STEPS_BEFORE_THE_WORST
        has_room = len(self.worst_scenarios) < min(MAX_WORST_PER_K * self.k, len(self.probabilities) // 2)
        worst = self._worst_first()[0]
        return is_due and has_room and not worst.pool.has_slopes and not worst.problem.knows_probes

    def _try_the_worst(self) -> None:
        """Add the K / 2 next costliest scenarios at the best decision to the worst ones, and try all these together."""
        order = costliest_first(self._worst_first()[0].best.costs)
        self.worst_scenarios += order[~np.isin(order, self.worst_scenarios)][: math.ceil(self.k / 2)].tolist()
        indices = np.array(self.worst_scenarios)
        with contextlib.suppress(UnboundedError):
            if (iterates := self._validate(indices, np.ones(len(indices)), [])) and len(indices) <= self.k:
                self._record(iterates)

    def _larger_set(self) -> list[Iterate]:
        """Validate the first bounded one of random sets of 2K, 4K and so on, for when every set of K was unbounded."""
        count, size = len(self.probabilities), self.k
        while (size := 2 * size) < count:
            pick = random_pick(self.probabilities, size, self.random)
            with contextlib.suppress(UnboundedError):
                return self._validate(pick.indices, pick.weights, [])
        return self._validate(np.arange(count), self.probabilities, [])

    def _try(self, indices: Indices, weights: Floats, required: list[int], **details: float) -> None:
        """Let a set compete for the result, unless its reduced problem is unbounded."""
        with contextlib.suppress(UnboundedError):
            if self._passes_over(indices, weights, required):
                self._narrow_the_bounds()
            elif iterates := self._validate(indices, weights, required):
                self._record(iterates, **details)

    def _passes_over(self, indices: Indices, weights: Floats, required: list[int]) -> bool:
        """Tell whether the cuts show the set to be no better than the best. If so, its decisions join the pools."""
        solved, is_worse = [], False
        for variant in self.variants if ALL else self._worst_first():
            if self.best and not variant.problem.knows_probes and variant.search and not (is_worse and not ALL):
                solved.append((variant, reduced_decision(variant.problem, indices, weights, required)))
                variant.last_gap = variant.estimated_gap(variant.objective_bound(solved[-1][1]))
                is_worse |= not self._may_be_better(LAZY * variant.last_gap)
        for solver, decision in solved:
            for relative in self._family(solver):
                relative.learn_from_cuts(decision)
        return is_worse

    def _validate(self, indices: Indices, weights: Floats, required: list[int]) -> list[Iterate]:
        """Return each variant's iterate, or none if an early variant shows the set to be no better than the best."""
        order, iterates = self._worst_first(), {}
        for position, iterate in validate_across([variant.problem for variant in order], indices, weights, required):
            variant = order[position]
            iterates[variant] = iterate
            self._learn(variant, iterate.decision)
            variant.last_gap = variant.estimated_gap(iterate.objective)
            if len(iterates) < len(order) and not self._may_be_better(variant.last_gap):
                return []
        return [iterates[variant] for variant in self.variants]

    def _record(self, iterates: list[Iterate], **details: float) -> None:
        """Add a validated set to the history, and keep it if it is the best."""
        if len(iterates) > 1:
            details["estimated_worst_gap"] = self._worst_gap(iterates)
        if self._may_be_better(self._worst_gap(iterates)):
            self.best, self._best_row = iterates, len(self.history)
        self.history.append(iterates[0].record(len(self.history), **details))

    def _learn(self, variant: Variant, decision: Floats) -> None:
        """Add a decision to the pool of each variant that shares its costs."""
        for relative in self._family(variant):
            relative.learn(decision)

    def _narrow_the_bounds(self) -> None:
        """Let each cut search make a pass, if its own gap is a large part of the best set's."""
        gap = BOUND_SHARE * self._worst_gap(self.best)
        searching = [variant for variant in self.variants if variant.search and not variant.problem.knows_probes]
        searching.sort(key=lambda variant: -variant.proven_gap(variant.best.objective))
        any(self._narrow(variant, gap) for variant in searching)

    def _is_proven(self) -> bool:
        """Tell whether the cuts prove that the best set is good enough for every variant."""
        solver_gap = self.settings.solver.gap * (1 if len(self.variants) == 1 else GAP_FACTOR_ACROSS)
        gap = self.settings.wanted_gap or solver_gap
        if self._worst_gap(self.best) > gap:
            return False
        for variant, iterate in zip(self.variants, self.best, strict=True):
            while variant.proven_gap(iterate.objective) > gap:
                room = gap - variant.estimated_gap(iterate.objective)
                if room < 0 or not self._narrow(variant, room):
                    break
            if variant.proven_gap(iterate.objective) > gap:
                return False
        return True

    def _update_importances(self) -> None:
        """Give more weight in the next match to the variants that the last sets served worst."""
        gaps = np.maximum([variant.last_gap for variant in self.variants], TIE_TOLERANCE)
        importances = np.array([variant.importance for variant in self.variants]) * gaps**IMPORTANCE_POWER
        for variant, importance in zip(self.variants, importances / importances.max(), strict=True):
            variant.importance = max(importance, MIN_IMPORTANCE)

    def _may_be_better(self, gap: float) -> bool:
        return gap < self._worst_gap(self.best) - TIE_TOLERANCE

    def _worst_gap(self, iterates: list[Iterate]) -> float:
        """Return the greatest estimated gap of a validated set, or infinity if there is no set."""
        pairs = zip(self.variants, iterates, strict=False)
        return max((variant.estimated_gap(iterate.objective) for variant, iterate in pairs), default=np.inf)

    def _worst_first(self) -> list[Variant]:
        """Return the variants in the order in which they are likely to rule a set out."""
        return sorted(self.variants, key=lambda variant: -variant.last_gap)

    def _family(self, variant: Variant) -> list[Variant]:
        """Return the variants that differ from this one only in risk, itself among them."""
        return [other for other in self.variants if other.problem.model_key is variant.problem.model_key]
