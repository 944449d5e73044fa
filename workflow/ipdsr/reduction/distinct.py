"""The problem as a method sees it: each distinct, possible scenario once."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late, with_fallback
from ipdsr.problems.problem import Problem
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution

REMEMBERED_COSTS = 32
MIN_WEIGHT = 1e-9  # for a scenario of probability 0 that is to be kept


class Tried(NamedTuple):
    """A set that was solved, and its decision's objective and costs on all scenarios."""

    objective: float
    indices: Indices
    weights: Floats
    decision: Floats
    costs: Floats


class DistinctProblem:
    """Copies of a scenario are merged into the first. It remembers solves, since methods revisit their sets.

    It also watches the method: how many decisions it costs, and the best set so far that `k` allows. Once there is
    one, the time limit may end the method. The scenarios to `keep` are never merged away; `kept` has their places here.
    """

    def __init__(self, problem: Problem, k: int = 0, keep: tuple[int, ...] = ()) -> None:
        self.whole, self.k, scenarios = problem, k, problem.scenarios
        self.heads, places = _first_copies(scenarios), list(keep)
        for place, head in zip(places, self.heads[places], strict=True):
            self.heads[self.heads == head] = place
        self.heads[places] = places
        totals = np.bincount(self.heads, scenarios.probabilities, len(scenarios)).astype(float)
        self.has_added_weight = bool((totals[places] == 0).any())
        totals[places] = np.where(totals[places] > 0, totals[places], MIN_WEIGHT)
        self.members = np.flatnonzero(totals > 0)
        self.kept = np.searchsorted(self.members, places)
        self._is_whole = len(self.members) == len(scenarios) and not self.has_added_weight
        self.scenarios = scenarios if self._is_whole else scenarios.take(self.members, totals[self.members])
        self.risk, self.variables, self.maximises = problem.risk, problem.variables, problem.maximises
        self.notes, self.probes, self.check, self.close = problem.notes, problem.probes, problem.check, problem.close
        self.knows_probes = problem.knows_probes
        self.best: Tried | None = None
        self.has_method_ended = False  # after that, nothing falls back on the best set
        self._solutions: dict[bytes, Solution] = {}
        self._sets: dict[bytes, tuple[Indices, Floats]] = {}
        self._costed: set[bytes] = set()
        self._has_failed = np.zeros(len(self.members), bool)  # under some decision
        self._costs = functools.lru_cache(REMEMBERED_COSTS)(lambda key: problem.costs(np.frombuffer(key).copy()))

    @property
    def passes(self) -> int:
        return len(self._costed)

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        indices, weights = np.array(indices, dtype=np.intp), np.array(weights, dtype=float)
        key = indices.tobytes() + weights.tobytes()
        if key not in self._solutions:
            with self._in_time():
                self._solutions[key] = self.whole.solve(self.members[indices], weights)
        # Feasibility may take a set beyond k, but then only one ordinary scenario is left in it.
        ordinary = np.setdiff1d(indices[~self._has_failed[indices]], self.kept)
        if (len(indices) <= self.k or len(ordinary) <= 1) and set(self.kept) <= set(indices):
            self._sets[_key(self._solutions[key].decision)] = indices, weights
        return self._solutions[key]

    def whole_costs(self, decision: Floats) -> Floats:
        key = _key(decision)
        if self.best and key == _key(self.best.decision):
            return self.best.costs
        with self._in_time():
            costs = self._costs(key)
        self._costed.add(key)
        self._has_failed |= np.isinf(costs[self.members])
        if key in self._sets and np.isfinite(costs[self.members]).all():
            objective = self.risk.objective(costs[self.members], self.scenarios.probabilities)
            if self.best is None or objective < self.best.objective:
                self.best = Tried(objective, *self._sets[key], decision, costs)
        return costs

    def costs(self, decision: Floats) -> Floats:
        return self.whole_costs(decision)[self.members]

    def subgradients(self, decision: Floats) -> Floats | None:
        with self._in_time():
            slopes = self.whole.subgradients(decision)
        if slopes is None:
            return None
        self._costed.add(_key(decision))
        return self._rows(slopes)

    def features(self) -> dict[str, Floats]:
        return {name: self._rows(values) for name, values in self.whole.features().items()}

    @contextmanager
    def _in_time(self) -> Iterator[None]:
        with with_fallback(self.best is not None and not self.has_method_ended):
            give_up_if_late()
            yield

    def _rows(self, values: Any) -> Any:
        return values if self._is_whole else values[self.members]


def _key(decision: Floats) -> bytes:
    return np.asarray(decision, dtype=float).tobytes()


def _first_copies(scenarios: ScenarioSet) -> Indices:
    """For each scenario, the first possible one with the same values."""
    own = np.arange(len(scenarios))
    if not scenarios.series:
        return own
    random, hashes = np.random.default_rng(0), (scenarios.probabilities == 0).astype(np.uint64)
    for values in scenarios.series.values():
        bits = np.ascontiguousarray(values, dtype=float).view(np.uint32)
        hashes += np.einsum("ij,j->i", bits, random.integers(2**64, size=bits.shape[1], dtype=np.uint64))
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    firsts = firsts[groups]
    copies = np.flatnonzero(firsts != own)
    for values in scenarios.series.values():
        collided = copies[(values[copies] != values[firsts[copies]]).any(axis=1)]
        firsts[collided] = collided
    return firsts
