"""Scenarios that must stay. Each stands for itself, and the method chooses among the rest."""

import contextlib
import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import UnboundedError
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import validate
from ipdsr.risk import PROBABILITY_TOLERANCE, Risk
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.solution import Solution

MIN_CONFIDENCE = 1e-6


def kept_indices(scenarios: ScenarioSet, keep: Any) -> tuple[int, ...]:
    """`keep` is None, a label, or several."""
    if keep is None:
        return ()
    from ipdsr.files.labels import indices_of  # it loads pandas, which the workflow's jobs do without

    given = keep if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    return tuple(sorted(set(indices_of(scenarios.labels, given, f"keep: {scenarios.source} has"))))


class RemainingProblem:
    """The problem on the scenarios that are not kept. Each set that it solves has the kept ones added.

    Its risk has the part of the tail that those leave. Its costs are shifted alike, so that a decision has the
    objective that it has on all scenarios, and a method that compares decisions finds the best.
    """

    def __init__(self, whole: DistinctProblem, k: int) -> None:
        self.whole, self.k, self.kept, self._all = whole, k, whole.kept, whole.scenarios.probabilities
        self.members = np.setdiff1d(np.arange(len(self._all)), self.kept)
        self.scenarios, self._share = whole.scenarios.take(self.members), float(self._all[self.members].sum())
        self.variables, self.maximises, self.knows_probes = whole.variables, whole.maximises, whole.knows_probes
        self.notes, self.probes, self.check, self.close = whole.notes, whole.probes, whole.check, whole.close

    @functools.cached_property
    def risk(self) -> Risk:
        """By the tail at the decision for a random set. A method that never asks is spared that pass."""
        risk = self.whole.risk
        if risk.weight:
            pick = random_pick(self.scenarios.probabilities, self.k, np.random.default_rng(0))
            with contextlib.suppress(UnboundedError):
                costs = validate(self.whole, *self._joined(pick.indices, pick.weights), kept=self.kept).costs
                tail = min(risk.tail_masses(costs, self._all)[self.members].sum() / self._share, 1 - MIN_CONFIDENCE)
                return (
                    Risk(risk.tail_factor * tail, 1 - tail)
                    if tail > PROBABILITY_TOLERANCE
                    else replace(risk, weight=0.0)
                )
        return risk

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        return self.whole.solve(*self._joined(np.asarray(indices), np.asarray(weights)))

    def costs(self, decision: Floats) -> Floats:
        costs = self.whole.costs(decision)
        own = costs[self.members]
        if np.isinf(costs).any():
            return own + np.inf if np.isinf(costs[self.kept]).any() else own
        missing = self.whole.risk.objective(costs, self._all) - self.risk.objective(own, self.scenarios.probabilities)
        return own + missing / (1 + self.risk.weight)

    def subgradients(self, decision: Floats) -> Floats | None:
        if (slopes := self.whole.subgradients(decision)) is None:
            return None
        costs, own = self.whole.costs(decision), slopes[self.members]
        missing = self.whole.risk.weights(costs, self._all) @ slopes
        missing -= self.risk.weights(costs[self.members], self.scenarios.probabilities) @ own
        return own + missing / (1 + self.risk.weight)

    def features(self) -> dict[str, Floats]:
        return {name: values[self.members] for name, values in self.whole.features().items()}

    def with_kept(self, selection: Selection) -> Selection:
        """A selection among the rest, as one among all."""
        history, assignments = [dict(record) for record in selection.history], None
        for record in history:
            if "indices" in record and "weights" in record:
                record["indices"], record["weights"] = self._joined(record["indices"], record["weights"])
        if selection.assignments is not None:
            assignments = np.arange(len(self._all))
            assignments[self.members] = self.members[selection.assignments]
        indices, weights = self._joined(selection.indices, selection.weights)
        return replace(selection, indices=indices, weights=weights, history=history, assignments=assignments)

    def _joined(self, indices: Indices, weights: Floats) -> tuple[Indices, Floats]:
        indices = np.append(self.kept, self.members[indices])
        order = np.argsort(indices, kind="stable")
        return indices[order], np.append(self._all[self.kept], self._share * np.divide(weights, np.sum(weights)))[order]
