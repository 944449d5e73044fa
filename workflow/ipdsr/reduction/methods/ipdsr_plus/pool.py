"""The decisions met so far, and how each scenario's cost changes among them.

Matching costs over a set of decisions is the idea of Narum, Fairbrother and Wallace, "Problem-based scenario generation
by decomposing output distributions".
"""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import TIE, Floats, Indices
from ipdsr.problems.problem import Problem

RIVALS, WITH_SLOPES = 30, 8  # of the best decisions
LEAST_EXCESS = 1e-7  # of the mean cost's size


@dataclass(eq=False)
class Member:
    decision: Floats
    costs: Floats
    objective: float
    value_at_risk: float
    slopes: Floats | None = None


class Pool:
    """Its members are in order, from the best."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.risk, self.probabilities = problem, problem.risk, problem.scenarios.probabilities
        self.members: list[Member] = []

    def add(self, decision: Floats, costs: Floats) -> None:
        """Just after it was costed, when its slopes are at hand."""
        if np.isinf(costs).any() or any(np.allclose(decision, own.decision, TIE, 0) for own in self.members):
            return
        risk, probabilities = self.risk, self.probabilities
        member = Member(decision, costs, risk.objective(costs, probabilities), risk.value_at_risk(costs, probabilities))
        rank = sum(own.objective <= member.objective + TIE * abs(member.objective) for own in self.members)
        if rank < WITH_SLOPES:
            member.slopes = self.problem.subgradients(decision)
        self.members.insert(rank, member)
        for own in self.members[WITH_SLOPES:]:
            own.slopes = None
        del self.members[1 + RIVALS :]

    def vectors(self, candidates: Indices) -> Floats:
        """For each candidate, how its share of the objective changes from the best decision towards each rival.

        With the value at risk as one more variable, the objective is the plain mean of these shares. The vectors are
        counted from their mean over all scenarios, and near rivals count most.
        """
        (best, *rivals), risk = self.members, self.risk
        moves = np.array([own.decision - best.decision for own in rivals]).T
        rises = np.array([own.value_at_risk - best.value_at_risk for own in rivals])
        excess = np.array([own.objective - best.objective for own in rivals])
        counts = 1 / np.sqrt(np.maximum(excess, LEAST_EXCESS * (np.abs(best.costs).mean() or 1)))
        changes = np.array([self._shares(own) for own in rivals]).T - self._shares(best)[:, None]
        blocks = [changes[candidates] - self.probabilities @ changes]
        for own in self.members:
            if own.slopes is not None:
                in_tail = risk.tail_masses(own.costs, self.probabilities) / self.probabilities
                extra, slopes = risk.tail_factor * in_tail, own.slopes
                mean = (self.probabilities * (1 + extra)) @ slopes @ moves - risk.weight * rises
                blocks.append((1 + extra[candidates, None]) * (slopes[candidates] @ moves))
                blocks[-1] -= extra[candidates, None] * rises + mean
        return np.hstack([block * counts for block in blocks])

    def _shares(self, member: Member) -> Floats:
        return member.costs + self.risk.tail_factor * np.maximum(member.costs - member.value_at_risk, 0)
