"""A pool holds the best decisions that have been costed, and turns them into a vector for each scenario.

The pool's best decision is compared with each of the others, its *rivals*. A reduced set that sees the same changes of
the objective between them as all N scenarios do will rank them alike. Matching costs over a set of decisions is the
idea of Narum, Fairbrother and Wallace, "Problem-based scenario generation by decomposing output distributions".

CVaR is not a mean, so it cannot be matched as it stands. But with the VaR v as one more variable of the decision,

    F = Σᵢ γᵢ·Gᵢ + λ·v,  where  Gᵢ = fᵢ + λ/(1 − α)·[fᵢ − v]₊

is the risk-adjusted cost. It is enough, then, to match the mean change of G.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import TIE_TOLERANCE, Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.risk import Risk

MAX_RIVALS = 50
# Only the best members keep their N × D slopes: as many as fit into this many numbers (256 MB), within these limits.
MAX_STORED_SLOPES = 2**25
MIN_MEMBERS_WITH_SLOPES, MAX_MEMBERS_WITH_SLOPES = 4, 20
# Without slopes, one of these counts of the best rivals is drawn: far ones may say nothing of the best one's valley.
RIVAL_COUNTS = (6, 10, 16, 30)
MIN_EXCESS = 1e-7  # of a rival's objective over the best, as a share of the mean size of a cost
MIN_CURVATURE = 0.3  # as a share of the mean curvature
AXIS_SHARE = 0.5  # how much a move of one variable alone counts, beside its part in the moves to the rivals


@dataclass(eq=False)
class Member:
    """A member of the pool is a decision, with what its pass gave, or else with the known cuts' values and slopes.

    `slopes` are the N × D subgradients of the costs, and `objective_slope` is that of F. Both are None if the problem
    has none. `slopes` is also dropped when the member is no longer among the best.
    """

    decision: Floats
    costs: Floats
    adjusted_costs: Floats
    objective: float
    value_at_risk: float
    slopes: Floats | None
    objective_slope: Floats | None


class Pool:
    """A pool has distinct decisions, none of which is known to be infeasible. `members` are in order, from the best.

    It is one of `pool_count` that share the memory for slopes.
    """

    def __init__(self, problem: Problem, pool_count: int = 1) -> None:
        self.risk, self.probabilities = problem.risk, problem.scenarios.probabilities
        self.members: list[Member] = []
        room = MAX_STORED_SLOPES // (pool_count * len(self.probabilities) * len(problem.variables))
        self._members_with_slopes = min(max(room, MIN_MEMBERS_WITH_SLOPES), MAX_MEMBERS_WITH_SLOPES)

    @property
    def has_slopes(self) -> bool:
        """Tell whether the objective's slope is known at every member."""
        return all(member.objective_slope is not None for member in self.members)

    def add(self, decision: Floats, costs: Floats, slopes: Floats | None) -> None:
        """Add a decision, unless it is infeasible or known."""
        if np.isinf(costs).any() or any(
            np.allclose(decision, member.decision, TIE_TOLERANCE, 0) for member in self.members
        ):
            return
        risk, probabilities = self.risk, self.probabilities
        newcomer = Member(
            decision=decision,
            costs=costs,
            adjusted_costs=risk.adjusted_costs(costs, probabilities),
            objective=risk.objective(costs, probabilities),
            value_at_risk=risk.value_at_risk(costs, probabilities),
            slopes=slopes,
            objective_slope=None if slopes is None else risk.adjusted_probabilities(costs, probabilities) @ slopes,
        )
        self.members.insert(rank_among((member.objective for member in self.members), newcomer.objective), newcomer)
        for member in self.members[self._members_with_slopes :]:
            member.slopes = None
        del self.members[1 + MAX_RIVALS :]

    def vectors(self, candidates: Indices, random: np.random.Generator) -> Floats:
        """Return a vector for each candidate scenario. Their mean over all N is 0, as a good set's should be.

        A vector is made of blocks, each with an entry for each rival. The first block has the change of the scenario's
        G from the best decision to the rival. Each member with slopes adds a block: the change along the same move
        that the slope of G at this member predicts. It adds that slope in each single variable too, since the first few
        moves leave most directions untried.
        """
        best, *rivals = self.members
        if not self.has_slopes:
            rivals = rivals[: random.choice(RIVAL_COUNTS)]
        # The nearer a rival's objective is to the best, the more it matters to rank the two rightly.
        excess = np.array([rival.objective - best.objective for rival in rivals])
        importance = 1 / np.sqrt(np.maximum(excess, MIN_EXCESS * (np.abs(best.costs).mean() or 1)))
        changes = np.array([rival.adjusted_costs for rival in rivals]).T - best.adjusted_costs[:, None]
        blocks = [(changes[candidates] - self.probabilities @ changes) * importance]
        if not self.has_slopes:
            return blocks[0]

        # A move has a row for each variable, and a last one for the VaR.
        points = np.array([np.append(member.decision, member.value_at_risk) for member in self.members]).T
        moves = (points[:, 1:] - points[:, :1]) * importance
        # The change of F's slope along one move, in the direction of another, estimates F's second derivatives.
        objective_slopes = np.array([member.objective_slope for member in self.members]).T
        whitening = _whitening(moves[:-1].T @ (objective_slopes[:, 1:] - objective_slopes[:, :1]) * importance)
        blocks = [blocks[0] @ whitening]
        # The triangular factor gives the same inner products as the moves, in no more columns than there are rows.
        directions = np.transpose(np.linalg.qr((moves @ whitening).T, mode="r"))
        axes = AXIS_SHARE * np.linalg.norm(directions, axis=1)
        for member in self.members:
            if member.slopes is not None:
                slopes = adjusted_slopes(self.risk, member.costs, member.slopes, self.probabilities, candidates)
                blocks += [slopes @ directions, (slopes * axes)[:, axes > 0]]
        return np.hstack(blocks)


def adjusted_slopes(risk: Risk, costs: Floats, slopes: Floats, probabilities: Floats, candidates: Indices) -> Floats:
    """Return the candidates' slopes of G, less their mean over all scenarios. The last column has those in the VaR."""
    risk_weights = risk.adjusted_probabilities(costs, probabilities)
    # The surcharge is λ / (1 − α) in the tail and 0 outside it, and its mean is λ.
    surcharge = (risk_weights / probabilities - 1)[candidates, None]
    # G has the slope (1 + surcharge)·∇f in the decision, and −surcharge in the VaR.
    return np.hstack([(1 + surcharge) * slopes[candidates] - risk_weights @ slopes, risk.weight - surcharge])


def rank_among(objectives: Iterable[float], objective: float) -> int:
    """Return the position at which `objective` belongs among sorted ones: after those that it ties with."""
    return sum(other <= objective + TIE_TOLERANCE * abs(objective) for other in objectives)


def _whitening(curvatures: Floats) -> Floats:
    """Return the change of basis from the moves to independent directions in which an error of the slope costs alike.

    The moves overlap, so a direction that several share would otherwise count several times. And an error e in a
    direction of curvature c loses about e² / c of the objective, so each direction is scaled by 1 / √c.
    """
    eigenvalues, eigenvectors = np.linalg.eigh((curvatures + curvatures.T) / 2)
    eigenvalues = np.maximum(eigenvalues, 0)
    return eigenvectors / np.sqrt(eigenvalues / (eigenvalues.mean() or 1) + MIN_CURVATURE)
