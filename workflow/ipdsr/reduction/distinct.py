"""The problem as a method sees it: each distinct, possible scenario once."""

import functools
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution

REMEMBERED_COSTS = 32


class DistinctProblem:
    """Copies of a scenario are merged into the first. It remembers solves, since methods revisit their sets."""

    def __init__(self, problem: Problem) -> None:
        self.whole, scenarios = problem, problem.scenarios
        totals = np.bincount(_first_copies(scenarios), scenarios.probabilities, len(scenarios)).astype(float)
        self.members = np.flatnonzero(totals > 0)
        self._is_whole = len(self.members) == len(scenarios)
        self.scenarios = scenarios if self._is_whole else scenarios.take(self.members, totals[self.members])
        self.risk, self.variables, self.maximises = problem.risk, problem.variables, problem.maximises
        self.notes, self.probes, self.check, self.close = problem.notes, problem.probes, problem.check, problem.close
        self._solutions: dict[bytes, Solution] = {}
        self._costs = functools.lru_cache(REMEMBERED_COSTS)(lambda key: problem.costs(np.frombuffer(key).copy()))

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        indices, weights = np.asarray(indices, dtype=np.intp), np.asarray(weights, dtype=float)
        key = indices.tobytes() + weights.tobytes()
        if key not in self._solutions:
            self._solutions[key] = self.whole.solve(self.members[indices], weights)
        return self._solutions[key]

    def whole_costs(self, decision: Floats) -> Floats:
        return self._costs(np.asarray(decision, dtype=float).tobytes())

    def costs(self, decision: Floats) -> Floats:
        return self.whole_costs(decision)[self.members]

    def subgradients(self, decision: Floats) -> Floats | None:
        slopes = self.whole.subgradients(decision)
        return None if slopes is None else self._rows(slopes)

    def features(self) -> dict[str, Floats]:
        return {name: self._rows(values) for name, values in self.whole.features().items()}

    def _rows(self, values: Any) -> Any:
        return values if self._is_whole else values[self.members]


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
