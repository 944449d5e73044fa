"""This module judges the sets that a pool search tries, with as few passes as it can.

The best set is the one whose worst gap over the variants is least. Every decision that a set leads to joins the pools.

With linear recourse, the passes so far give cuts, which bound a decision's costs from below. If that bound shows that a
set cannot beat the best one, it is *passed over*: its decision joins the pool with the cuts' values, and no pass is
made. The cuts also bound the optimum, and so they can prove that the best set is good enough.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipdsr.arrays import TIE_TOLERANCE, Floats, Indices
from ipdsr.errors import UnboundedError
from ipdsr.reduction.methods.ipdsr_plus.variant import Variant
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import Iterate, best_of, reduced_decision, validate_across

BOUND_SHARE = 0.25  # a cut search makes passes while its own gap is above this share of the best set's


class Contest:
    """A contest of sets is held on the `variants`. `best` has each one's iterate of the best set so far, if any."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        self.variants = variants
        self.best: list[Iterate] = []
        self._history: list[dict[str, Any]] = []
        self._best_row = 0  # of the history

    def winner(self) -> Selection:
        """Return the best set, with the history of all that were recorded."""
        return best_of(self._history, slice(self._best_row, self._best_row + 1))

    def enter(self, indices: Indices, weights: Floats, required: list[int], **details: float) -> None:
        """Let a set compete, unless its reduced problem is unbounded. The `details` go into the history."""
        with contextlib.suppress(UnboundedError):
            if self._passes_over(indices, weights, required):
                self._narrow_the_widest_bound()
            elif iterates := self.validate(indices, weights, required):
                self.record(iterates, **details)

    def validate(self, indices: Indices, weights: Floats, required: list[int]) -> list[Iterate]:
        """Return each variant's iterate, or none if an early variant shows the set to be no better than the best."""
        order, iterates = self.worst_first(), {}
        for position, iterate in validate_across([variant.problem for variant in order], indices, weights, required):
            variant = order[position]
            iterates[variant] = iterate
            self.learn(variant, iterate.decision)
            variant.last_gap = variant.estimated_gap(iterate.objective)
            if len(iterates) < len(order) and not self._may_be_better(variant.last_gap):
                return []
        return [iterates[variant] for variant in self.variants]

    def record(self, iterates: list[Iterate], **details: float) -> None:
        """Add a validated set to the history, and keep it if it is the best."""
        if len(iterates) > 1:
            details["estimated_worst_gap"] = self.worst_gap(iterates)
        if self._may_be_better(self.worst_gap(iterates)):
            self.best, self._best_row = iterates, len(self._history)
        self._history.append(iterates[0].record(len(self._history), **details))

    def learn(self, variant: Variant, decision: Floats) -> None:
        """Add a decision to the pool of each variant that shares its costs with this one."""
        for relative in self._family(variant):
            relative.learn(decision)

    def narrow(self, variant: Variant, gap: float) -> bool:
        """Let a variant's cut search make a pass unless it knows the optimum within `gap`, and tell whether it did."""
        decision = variant.step_towards_the_optimum(gap)
        if decision is not None:
            self.learn(variant, decision)
        return decision is not None

    def is_proven(self, gap: float, max_passes: int) -> bool:
        """Tell whether the cuts prove the best set's decisions within `gap`, after up to `max_passes` for each."""
        if self.worst_gap(self.best) > gap:
            return False
        for variant, iterate in zip(self.variants, self.best, strict=True):
            for _ in range(max_passes):
                room = gap - variant.estimated_gap(iterate.objective)
                if variant.proven_gap(iterate.objective) <= gap or room < 0 or not self.narrow(variant, room):
                    break
            if variant.proven_gap(iterate.objective) > gap:
                return False
        return True

    def worst_gap(self, iterates: list[Iterate]) -> float:
        """Return the greatest estimated gap of a validated set, or infinity if there is no set."""
        pairs = zip(self.variants, iterates, strict=False)
        return max((variant.estimated_gap(iterate.objective) for variant, iterate in pairs), default=np.inf)

    def worst_first(self) -> list[Variant]:
        """Return the variants in the order in which they are likely to rule a set out."""
        return sorted(self.variants, key=lambda variant: -variant.last_gap)

    def _passes_over(self, indices: Indices, weights: Floats, required: list[int]) -> bool:
        """Tell whether the cuts show the set to be no better than the best. Its decisions join the pools either way."""
        if not self.best:
            return False
        decisions = {}
        for variant in self._with_cuts():
            decisions[variant] = reduced_decision(variant.problem, indices, weights, required)
            variant.last_gap = variant.estimated_gap(variant.objective_bound(decisions[variant]))
        for variant, decision in decisions.items():
            for relative in self._family(variant):
                relative.learn_from_cuts(decision)
        return not all(self._may_be_better(variant.last_gap) for variant in decisions)

    def _narrow_the_widest_bound(self) -> None:
        """Let one cut search make a pass, if its own gap is a large part of the best set's."""
        gap = BOUND_SHARE * self.worst_gap(self.best)
        for variant in sorted(self._with_cuts(), key=lambda variant: -variant.proven_gap(variant.best.objective)):
            if self.narrow(variant, gap):
                return

    def _with_cuts(self) -> list[Variant]:
        """Return the variants whose cuts can spare a pass. With probes, a pass is cheaper than the cuts."""
        return [variant for variant in self.variants if not variant.problem.knows_probes and variant.search]

    def _may_be_better(self, gap: float) -> bool:
        return gap < self.worst_gap(self.best) - TIE_TOLERANCE

    def _family(self, variant: Variant) -> list[Variant]:
        """Return the variants that differ from this one only in risk, itself among them."""
        return [other for other in self.variants if other.problem.model_key is variant.problem.model_key]
