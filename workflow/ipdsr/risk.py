"""A risk measure turns the scenarios' costs into one objective: their mean plus λ times the measure.

`RiskMeasure` is all that the algorithms in `solving` and `problems` know of one. `Risk` is the one with CVaR.

Throughout the library, "the paper" and the numbers of equations refer to Zhuang, Cheng, Qi, Almassalkhi and Liu, "An
Iterative Problem-Driven Scenario Reduction Framework for Stochastic Optimization with Conditional Value-at-Risk". Its
equation (1) is the problem on all N scenarios, and (2) is the same on a reduced set.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats

# Sums of probabilities miss α by rounding: 380 times 1/400 is not 0.95.
PROBABILITY_TOLERANCE = 1e-10


class RiskRows(NamedTuple):
    """These rows and variables put λ times a risk measure into a linear program.

    The variables u are a threshold, and then each scenario's excess over it. With c for the scenarios' costs:

        minimise  coefficients·u  subject to  matrix·u ≥ c  and  bounds[0] ≤ u ≤ bounds[1]
    """

    coefficients: Floats
    bounds: Floats
    matrix: Any


class RiskMeasure(Protocol):
    """A risk measure defines the objective F = mean + `weight` × measure, over costs with their probabilities.

    The measure must be coherent: it is the greatest of the means of the costs under some set of distributions. F is
    then convex and rises with each cost, which cuts and bounds rely on. To go into a program, it must also have CVaR's
    form of a threshold plus the priced excess over it, as `RiskRows` describes. The worst case has that form too.
    """

    @property
    def weight(self) -> float:
        """Return λ, the risk aversion. At 0, the objective is the mean."""

    def objective(self, costs: Floats, probabilities: Floats) -> float:
        """Return F."""

    def worst_distribution(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the distribution under which the mean of these costs is the measure."""

    def adjusted_probabilities(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the risk-adjusted probabilities, which sum to 1 + λ. F is the sum of the costs times these."""

    def rows(self, weights: Floats, total: float = 1.0) -> RiskRows:
        """Return the measure's part of a linear program. `weights` are the probabilities times `total`."""

    def tail(self, costs: Floats, probabilities: Floats) -> NDArray[np.bool_]:
        """Tell which scenarios' rows are enough to keep the threshold from falling without limit, at these costs."""


@dataclass(frozen=True)
class Risk:
    """This is the objective of equation (1): the mean plus λ·CVaR, with `weight` λ and `confidence` α.

    The value at risk (VaR) is the cost that is exceeded with a probability of at most 1 − α. The conditional value at
    risk (CVaR) is the mean cost of the worst 1 − α of the probability, which is called the tail.
    """

    weight: float
    confidence: float

    @property
    def tail_factor(self) -> float:
        """Return λ / (1 − α), the extra price of each unit of cost above the VaR."""
        return self.weight / (1 - self.confidence)

    def value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """Return the first cost, from the lowest up, at which the cumulative probability reaches α."""
        costs, probabilities = _possible(costs, probabilities)
        order = np.argsort(costs)
        position = np.searchsorted(np.cumsum(probabilities[order]), self.confidence - PROBABILITY_TOLERANCE)
        return float(costs[order[min(int(position), len(costs) - 1)]])

    def conditional_value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """Return the mean cost of the tail, which is the bracket of equation (1)."""
        costs, probabilities = _possible(costs, probabilities)
        threshold = self.value_at_risk(costs, probabilities)
        return threshold + expectation(np.maximum(costs - threshold, 0), probabilities) / (1 - self.confidence)

    def objective(self, costs: Floats, probabilities: Floats) -> float:
        """Return F of equations (1) and (2)."""
        return expectation(costs, probabilities) + self.weight * self.conditional_value_at_risk(costs, probabilities)

    def adjusted_costs(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return G of the paper's appendix: each cost plus λ / (1 − α) times its excess over the VaR."""
        return costs + self.tail_factor * np.maximum(costs - self.value_at_risk(costs, probabilities), 0)

    def tail_masses(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return how much of each probability lies in the tail, which is filled from the highest cost down."""
        order = np.argsort(-costs, kind="stable")
        filled = np.minimum(np.cumsum(probabilities[order]), 1 - self.confidence)
        masses = np.empty(len(costs))
        masses[order] = np.diff(filled, prepend=0.0)
        return masses

    def worst_distribution(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the distribution within the tail."""
        return self.tail_masses(costs, probabilities) / (1 - self.confidence)

    def adjusted_probabilities(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the risk-adjusted probabilities, which are the slopes of F in the costs."""
        return probabilities + self.tail_factor * self.tail_masses(costs, probabilities)

    weights = adjusted_probabilities  # users' methods know it under this name

    def rows(self, weights: Floats, total: float = 1.0) -> RiskRows:
        """Return the rows of Rockafellar and Uryasev, "Optimization of conditional value-at-risk".

        At their optimum, the threshold is the VaR.
        """
        from scipy import sparse  # it is slow to load, and most callers only cost decisions

        count = len(weights)
        return RiskRows(
            coefficients=np.append(self.weight * total, self.tail_factor * weights),
            bounds=np.array([np.append(-np.inf, np.zeros(count)), np.full(count + 1, np.inf)]),
            matrix=sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)], format="coo"),
        )

    def tail(self, costs: Floats, probabilities: Floats) -> NDArray[np.bool_]:
        """Tell which scenarios are in a slightly wider tail. With exactly 1 − α, any lower threshold would tie."""
        return replace(self, confidence=self.confidence * 0.999).tail_masses(costs, probabilities) > 0


RISK_NEUTRAL = Risk(0.0, 0.5)


def expectation(values: Floats, probabilities: Floats) -> float:
    """Return the mean of the values under the probabilities."""
    values, probabilities = _possible(values, probabilities)
    # Not a dot product: BLAS sums in an order that depends on its threads.
    return float(np.sum(values * probabilities))


def _possible(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Leave out the scenarios of probability 0, whose cost may be infinite."""
    possible = probabilities > 0
    return values[possible], probabilities[possible]
