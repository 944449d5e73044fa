"""The decisions met so far, and how each scenario's cost changes among them.

Matching costs over a set of decisions is the idea of Narum, Fairbrother and Wallace, "Problem-based scenario generation
by decomposing output distributions".
"""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import TIE, Floats, Indices
from ipdsr.problems.problem import Problem

RIVALS = 50
WITH_SLOPES, MIN_WITH_SLOPES, MAX_SLOPES = 20, 4, 2**25  # of the best decisions; and in numbers, 256 MB
NEAREST = (6, 10, 16, 30)  # without slopes, so many rivals at random: far ones may say nothing of the best one's valley
MIN_EXCESS = 1e-7  # of the mean cost's size
MIN_CURVATURE = 0.3  # of the mean one


@dataclass(eq=False)
class Member:
    """`slopes` are those of each scenario's cost, and `slope` is that of the objective."""

    decision: Floats
    costs: Floats
    objective: float
    value_at_risk: float
    slopes: Floats | None
    slope: Floats | None


class Pool:
    """Its members are in order, from the best."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.risk, self.probabilities = problem, problem.risk, problem.scenarios.probabilities
        self.members: list[Member] = []
        room = MAX_SLOPES // (len(self.probabilities) * len(problem.variables))
        self._with_slopes = min(max(room, MIN_WITH_SLOPES), WITH_SLOPES)

    @property
    def has_slopes(self) -> bool:
        return all(own.slope is not None for own in self.members)

    def add(self, decision: Floats, costs: Floats) -> None:
        """Just after it was costed, when its slopes are at hand."""
        if np.isinf(costs).any() or any(np.allclose(decision, own.decision, TIE, 0) for own in self.members):
            return
        risk, probabilities, slopes = self.risk, self.probabilities, self.problem.subgradients(decision)
        objective, slope = risk.objective(costs, probabilities), None
        if slopes is not None:
            slope = risk.weights(costs, probabilities) @ slopes
        rank = sum(own.objective <= objective + TIE * abs(objective) for own in self.members)
        self.members.insert(
            rank, Member(decision, costs, objective, risk.value_at_risk(costs, probabilities), slopes, slope)
        )
        for own in self.members[self._with_slopes :]:
            own.slopes = None
        del self.members[1 + RIVALS :]

    def vectors(self, candidates: Indices, random: np.random.Generator) -> Floats:
        """For each candidate, how its share of the objective changes from the best decision towards each rival.

        With the value at risk as one more variable, the objective is the plain mean of these shares. The vectors are
        counted from their mean over all scenarios, and near rivals count most.
        """
        (best, *rivals), risk = self.members, self.risk
        rivals = rivals if self.has_slopes else rivals[: random.choice(NEAREST)]
        excess = np.array([own.objective - best.objective for own in rivals])
        counts = 1 / np.sqrt(np.maximum(excess, MIN_EXCESS * (np.abs(best.costs).mean() or 1)))
        changes = np.array([self._shares(own) for own in rivals]).T - self._shares(best)[:, None]
        blocks = [(changes[candidates] - self.probabilities @ changes) * counts]
        if not self.has_slopes:
            return blocks[0]
        moves = np.array([own.decision - best.decision for own in rivals]).T * counts
        rises = np.array([own.value_at_risk - best.value_at_risk for own in rivals]) * counts
        for own in self.members:
            if own.slopes is not None and own.slope is not None:
                extra = (risk.weights(own.costs, self.probabilities) / self.probabilities - 1)[candidates, None]
                blocks.append(
                    ((1 + extra) * own.slopes[candidates] - own.slope) @ moves - (extra - risk.weight) * rises
                )
        slopes = np.array([own.slope for own in self.members]).T
        whitening = _whitening(moves.T @ (slopes[:, 1:] - slopes[:, :1]) * counts)
        return np.hstack([block @ whitening for block in blocks])

    def _shares(self, member: Member) -> Floats:
        return member.costs + self.risk.tail_factor * np.maximum(member.costs - member.value_at_risk, 0)


def _whitening(curvatures: Floats) -> Floats:
    """Directions in which an error of the slope costs alike. The rivals' own overlap, and would count twice."""
    sizes, axes = np.linalg.eigh((curvatures + curvatures.T) / 2)
    sizes = np.maximum(sizes, 0)
    return axes / np.sqrt(sizes / (sizes.mean() or 1) + MIN_CURVATURE)
