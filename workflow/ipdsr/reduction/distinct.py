"""This module presents a problem to a method, with each distinct, possible scenario once."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices, decision_key
from ipdsr.deadline import give_up_if_late, with_fallback
from ipdsr.errors import naming
from ipdsr.problems.problem import CutSearch, Problem
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution

MAX_CACHED_PASSES = 32
MIN_WEIGHT = 1e-9  # for a scenario of probability 0 that is to be kept


class TriedSet(NamedTuple):
    """A tried set is a reduced set that was solved, with its decision's objective and costs in all scenarios."""

    objective: float
    indices: Indices
    weights: Floats
    decision: Floats
    costs: Floats


class DistinctProblem:
    """A distinct problem is a `Problem` without copies of a scenario, and without those of probability 0.

    Copies are merged into one, which gets their total probability. The scenarios at the indices `keep` always stay.
    Variants must merge alike, so they are given `first_copies`, from `common_copies`. Solves and recent passes are
    cached, since methods revisit their sets.

    It also follows the method's progress. Once there is a `best` set to fall back on, the time limit may end the
    method.

    Attributes:
        original: The problem with all its scenarios.
        original_indices: The index there of each scenario here.
        merged_into: For each original scenario, the original index of the copy that stands for it.
        kept: The indices here of the scenarios to keep.
        has_added_weight: Whether one of these had probability 0, and was given a tiny one.
        best: The best set of at most `k` that the method has solved and costed so far.
        improvements: The `objective` and `decision` of each set that has been the best, and the `passes` until then.
        search: The cut search that the method has asked for, if any.
        costed: The keys of the decisions that have been costed.
        place: The words with which an error's message begins, if this is one of several variants.
    """

    def __init__(
        self,
        problem: Problem,
        k: int = 0,
        keep: tuple[int, ...] = (),
        place: str = "",
        first_copies: Indices | None = None,
    ) -> None:
        self.original, self.k, self.place = problem, k, place
        scenarios, kept = problem.scenarios, list(keep)
        self.merged_into = _first_copies(scenarios) if first_copies is None else first_copies.copy()
        for index, first_copy in zip(kept, self.merged_into[kept], strict=True):
            self.merged_into[self.merged_into == first_copy] = index
        self.merged_into[kept] = kept
        self.heads = self.merged_into  # its public name, which users' methods may rely on
        totals = np.bincount(self.merged_into, scenarios.probabilities, len(scenarios)).astype(float)
        self.has_added_weight = bool((totals[kept] == 0).any())
        totals[kept] = np.where(totals[kept] > 0, totals[kept], MIN_WEIGHT)
        self.original_indices = np.flatnonzero(totals > 0)
        self.kept = np.searchsorted(self.original_indices, kept)
        self._is_unchanged = len(self.original_indices) == len(scenarios) and not self.has_added_weight
        self.scenarios = (
            scenarios if self._is_unchanged else scenarios.take(self.original_indices, totals[self.original_indices])
        )
        self.risk, self.variables, self.maximises = problem.risk, problem.variables, problem.maximises
        self.notes, self.probes, self.check, self.close = problem.notes, problem.probes, problem.check, problem.close
        self.knows_probes, self.model_key = problem.knows_probes, problem.model_key
        self.search: CutSearch | None = None
        self.best: TriedSet | None = None
        self.improvements: list[dict[str, Any]] = []
        self.has_method_ended = False  # after that, nothing falls back on the best set
        self._solutions: dict[bytes, Solution] = {}
        self._sets: dict[bytes, tuple[Indices, Floats]] = {}  # by their decisions; only those that k allows
        self.costed: set[bytes] = set()
        self._was_infeasible = np.zeros(len(self.original_indices), bool)  # under some decision
        self._costs = functools.lru_cache(MAX_CACHED_PASSES)(lambda key: problem.costs(np.frombuffer(key).copy()))

    @property
    def passes(self) -> int:
        """Return the number of different decisions that have been costed."""
        return len(self.costed)

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        indices, weights = np.array(indices, dtype=np.intp), np.array(weights, dtype=float)
        key = indices.tobytes() + weights.tobytes()
        if key not in self._solutions:
            with self._within_time_limit():
                self._solutions[key] = self.original.solve(self.original_indices[indices], weights)
        # Feasibility may take a set beyond k, but then only one ordinary scenario is left in it.
        ordinary = np.setdiff1d(indices[~self._was_infeasible[indices]], self.kept)
        if (len(indices) <= self.k or len(ordinary) <= 1) and set(self.kept) <= set(indices):
            self._sets[decision_key(self._solutions[key].decision)] = indices, weights
        return self._solutions[key]

    def original_costs(self, decision: Floats) -> Floats:
        """Return the decision's costs in all the original scenarios, and update the best set."""
        key = decision_key(decision)
        if self.best and key == decision_key(self.best.decision):
            return self.best.costs
        with self._within_time_limit():
            costs = self._costs(key)
        self.costed.add(key)
        distinct_costs = costs[self.original_indices]
        self._was_infeasible |= np.isinf(distinct_costs)
        if key in self._sets and np.isfinite(distinct_costs).all():
            objective = self.risk.objective(distinct_costs, self.scenarios.probabilities)
            if self.best is None or objective < self.best.objective:
                self.best = TriedSet(objective, *self._sets[key], decision, costs)
                self.improvements.append({"passes": self.passes, "objective": objective, "decision": decision})
        return costs

    def costs(self, decision: Floats) -> Floats:
        return self.original_costs(decision)[self.original_indices]

    def subgradients(self, decision: Floats) -> Floats | None:
        with self._within_time_limit():
            slopes = self.original.subgradients(decision)
        if slopes is None:
            return None
        self.costed.add(decision_key(decision))
        return self._distinct_rows(slopes)

    def best_cuts(self, decision: Floats) -> tuple[Floats, Floats] | None:
        cuts = self.original.best_cuts(decision)
        return cuts and (self._distinct_rows(cuts[0]), self._distinct_rows(cuts[1]))

    def cut_search(self, start: Floats) -> CutSearch | None:
        self.search = self.original.cut_search(start)
        return self.search

    def blend(self, others: Sequence[Any], shares: Floats) -> "DistinctProblem | None":
        blend = self.original.blend([other.original for other in others], shares)
        keep = tuple(self.original_indices[self.kept])
        return None if blend is None else DistinctProblem(blend, self.k, keep, first_copies=self.merged_into)

    def features(self) -> dict[str, Floats]:
        return {name: self._distinct_rows(values) for name, values in self.original.features().items()}

    @contextmanager
    def _within_time_limit(self) -> Iterator[None]:
        with with_fallback(self.best is not None and not self.has_method_ended), naming(self.place):
            give_up_if_late()
            yield

    def _distinct_rows(self, values: Any) -> Any:
        return values if self._is_unchanged else values[self.original_indices]


def common_copies(variants: Sequence[ScenarioSet]) -> Indices:
    """Return for each scenario the index of the first that has the same values in all the variants' sets."""
    firsts, *others = map(_first_copies, dict.fromkeys(variants))
    for other in others:
        _, positions, groups = np.unique(firsts * len(firsts) + other, return_index=True, return_inverse=True)
        firsts = positions[groups]
    return firsts


def _first_copies(scenarios: ScenarioSet) -> Indices:
    """Return for each scenario the index of the first with the same values.

    Possible and impossible scenarios do not count as copies of each other. Rows are grouped by a hash, and then
    compared.
    """
    indices = np.arange(len(scenarios))
    if not scenarios.series:
        return indices
    random = np.random.default_rng(0)
    hashes = (scenarios.probabilities == 0).astype(np.uint64)
    for values in scenarios.series.values():
        bits = np.ascontiguousarray(values, dtype=float).view(np.uint32)
        hashes += np.einsum("ij,j->i", bits, random.integers(2**64, size=bits.shape[1], dtype=np.uint64))
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    firsts = firsts[groups]
    copies = np.flatnonzero(firsts != indices)
    for values in scenarios.series.values():
        collided = copies[(values[copies] != values[firsts[copies]]).any(axis=1)]
        firsts[collided] = collided
    return firsts
