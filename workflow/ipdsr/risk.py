"""The objective of equation (1): mean cost plus λ·CVaR."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats

# Sums of probabilities miss α by rounding: 380 times 1/400 is not 0.95.
PROBABILITY_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Risk:
    """The weight λ of the CVaR and its confidence level α."""

    weight: float
    confidence: float

    @property
    def tail_factor(self) -> float:
        """λ / (1 − α), the extra price of each unit of cost above the VaR."""
        return self.weight / (1 - self.confidence)

    def value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """The first cost, from the cheapest up, at which the cumulative probability reaches α."""
        costs, probabilities = _possible(costs, probabilities)
        order = np.argsort(costs)
        position = np.searchsorted(np.cumsum(probabilities[order]), self.confidence - PROBABILITY_TOLERANCE)
        return float(costs[order[min(int(position), len(costs) - 1)]])

    def conditional_value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """The mean of the dearest 1 − α of the probability, the bracket of equation (1)."""
        costs, probabilities = _possible(costs, probabilities)
        threshold = self.value_at_risk(costs, probabilities)
        return threshold + expectation(np.maximum(costs - threshold, 0), probabilities) / (1 - self.confidence)

    def objective(self, costs: Floats, probabilities: Floats) -> float:
        """F of equations (1) and (2)."""
        return expectation(costs, probabilities) + self.weight * self.conditional_value_at_risk(costs, probabilities)

    def adjusted_costs(self, costs: Floats, probabilities: Floats) -> Floats:
        """G of the paper's appendix: each cost plus λ / (1 − α) times its excess over the VaR."""
        return costs + self.tail_factor * np.maximum(costs - self.value_at_risk(costs, probabilities), 0)

    def tail_masses(self, costs: Floats, probabilities: Floats) -> Floats:
        """How much of each probability lies in the tail, filled from the dearest down to a total of 1 − α."""
        order = np.argsort(-costs, kind="stable")
        filled = np.minimum(np.cumsum(probabilities[order]), 1 - self.confidence)
        masses = np.empty(len(costs))
        masses[order] = np.diff(filled, prepend=0.0)
        return masses

    def weights(self, costs: Floats, probabilities: Floats) -> Floats:
        """The slope of F in each cost; F is the sum of the costs with these weights."""
        return probabilities + self.tail_factor * self.tail_masses(costs, probabilities)


def expectation(values: Floats, probabilities: Floats) -> float:
    values, probabilities = _possible(values, probabilities)
    # Not a dot product: BLAS sums in an order that depends on its threads.
    return float(np.sum(values * probabilities))


def _possible(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Without scenarios of probability 0, whose cost may be infinite."""
    possible = probabilities > 0
    return values[possible], probabilities[possible]
