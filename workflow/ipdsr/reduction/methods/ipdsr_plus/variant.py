"""This module holds what a pool search knows of one variant: its best decisions, its bound, and how it has fared."""

from collections.abc import Iterable

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import CutSearch, Problem
from ipdsr.reduction.methods.ipdsr_plus.pool import Member, Pool


class Variant:
    """A variant is one of the `count` problems that a set is to serve. A plain reduction has only one.

    The optimum is not known, so a set's *estimated gap* is measured to the best decision in the `pool`. `last_gap` is
    that of the last set tried. `importance` is the factor of the variant's vectors in a match.
    """

    def __init__(self, problem: Problem, count: int) -> None:
        self.problem, self.pool = problem, Pool(problem, count)
        self.last_gap, self.importance = 0.0, 1.0
        self._search: CutSearch | None = None

    @property
    def best(self) -> Member:
        """Return the best decision that has been costed. An estimate joins the pool only behind it."""
        return self.pool.members[0]

    @property
    def search(self) -> CutSearch | None:
        """Return the problem's cut search, if it has one. It begins at the best decision, on the first call."""
        self._search = self._search or self.problem.cut_search(self.best.decision)
        return self._search

    def estimated_gap(self, objective: float) -> float:
        """Return the share by which an objective lies above that of the best decision."""
        return (objective - self.best.objective) / self.size

    def proven_gap(self, objective: float) -> float:
        """Return the share by which an objective lies above the cut search's bound, or infinity without one."""
        return (objective - self.search.solution.lower_bound) / self.size if self.search else np.inf

    def learn(self, decision: Floats) -> None:
        """Cost a decision, or take its costs from the pass that has just been made, and add it to the pool."""
        costs = self.problem.costs(decision)
        needs_slopes = not self.problem.knows_probes and np.isfinite(costs).all()
        self.pool.add(decision, costs, self.problem.subgradients(decision) if needs_slopes else None)

    def step_towards_the_optimum(self, gap: float) -> Floats | None:
        """Let the cut search make a pass, and return its decision. Return None if the optimum is known within `gap`."""
        if self.search is None or self._is_within(gap):
            return None
        self.search.update()
        return None if self._is_within(gap) else self.search.step()

    def find_the_centre(self, gap: float, max_passes: int) -> None:
        """Let the cut search come within `gap` of the optimum, and learn only its best decision, to probe round it."""
        if search := self.search:
            for _ in range(max_passes):
                if self.step_towards_the_optimum(gap) is None:
                    break
            self.learn(search.solution.decision)

    def objective_bound(self, decision: Floats) -> float:
        """Return the lower bound on a decision's objective that the known cuts give, or −inf without them."""
        cuts = self.problem.best_cuts(decision)
        return self._objective(cuts[0]) if cuts else -np.inf

    def learn_from_cuts(self, decision: Floats) -> None:
        """Add a decision to the pool with the cuts in the place of its costs, unless it might be the best one."""
        if (cuts := self.problem.best_cuts(decision)) and self._objective(cuts[0]) > self.best.objective:
            self.pool.add(decision, *cuts, is_costed=False)

    def _is_within(self, gap: float) -> bool:
        assert self.search
        return self.proven_gap(min(self.best.objective, self.search.solution.objective)) <= gap

    @property
    def size(self) -> float:
        """Return the size of the objective, to which gaps are relative."""
        return abs(self.best.objective) or 1.0

    def _objective(self, costs: Floats) -> float:
        return self.problem.risk.objective(costs, self.problem.scenarios.probabilities)


def families(variants: Iterable[Variant]) -> list[list[Variant]]:
    """Return the variants in groups that differ only in risk, and so share their costings."""
    by_model: dict[object, list[Variant]] = {}
    for variant in variants:
        by_model.setdefault(variant.problem.model_key, []).append(variant)
    return list(by_model.values())
