"""This module says what every risk measure offers, and computes the statistics that all of them report."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices

# Sums of probabilities miss α by rounding: 380 times 1/400 is not 0.95.
PROBABILITY_TOLERANCE = 1e-10
# Of many costs, a sample of this size brackets a quantile, within the first of these margins of probability that holds.
QUANTILE_SAMPLE, QUANTILE_MARGINS = 8000, (0.01, 0.04)


class RiskRows(NamedTuple):
    """These rows and variables put λ times a risk measure into a linear program.

    The variables u are a threshold, then an excess over it for each of the costs c, and then any others:

        minimise  coefficients·u  subject to  matrix·u ≥ shares·c  and  bounds[0] ≤ u ≤ bounds[1]

    `matrix` and `shares` are sparse. Adding a constant to all scenarios' costs only moves the
    threshold.
    """

    coefficients: Floats
    bounds: Floats
    matrix: Any
    shares: Any


@dataclass(frozen=True)
class RiskMeasure(ABC):
    """A risk measure defines the objective F = `mean` × the mean + `weight` × the measure. `weight` is λ.

    The algorithms see F as `mean_weight` × the mean + λ × a *coherent* measure, which is the greatest of the means of
    the costs under some set of distributions. F is then convex and never falls as a cost rises. Cuts and bounds rely
    on that.

    The value at risk (VaR) is the cost that is exceeded with a probability of at most 1 − α, where α is `confidence`.
    The conditional value at risk (CVaR) is the mean cost of the worst 1 − α of the probability, which is called the
    tail. Results report both, whatever the measure.
    """

    weight: float
    confidence: float
    mean: float = 1

    measure: ClassVar[str]  # its name in a config
    noun: ClassVar[str]  # and in a sentence
    is_a_cost: ClassVar[bool] = True  # if not, it is a spread, which keeps its sign where costs are negated profits

    @abstractmethod
    def value(self, costs: Floats, probabilities: Floats) -> float:
        """Return the measure."""

    @abstractmethod
    def worst_distribution(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the distribution under which the mean of these costs is the coherent measure."""

    @abstractmethod
    def threshold(self, costs: Floats, probabilities: Floats) -> float:
        """Return the level above which a cost counts for more."""

    @abstractmethod
    def adjusted_costs(self, costs: Floats, probabilities: Floats, at: Floats | None = None) -> Floats:
        """Return the risk-adjusted costs G, whose mean is F but for a constant. Each shows its scenario's part in F.

        With `at`, return G of those other costs, with the threshold held where `costs` have it.
        """

    @abstractmethod
    def rows(self, weights: Floats, total: float = 1.0) -> RiskRows:
        """Return the coherent measure's part of an extensive form. `weights` are the probabilities times `total`."""

    @abstractmethod
    def excess_cuts(
        self, costs: Floats, probabilities: Floats, aggregates: Indices, threshold: float | None
    ) -> tuple[Floats, Floats]:
        """Return N slopes a, and a row b for each scenario, for a cut on each aggregate's excess in `master_rows`:

            excess of G  ≥  Σ_{i in G} pᵢ · (aᵢ · (cᵢ − threshold) − bᵢ · the other variables)

        The cuts are tight at these `costs`, and at the master's `threshold` if one is given.
        """

    def master_rows(self, count: int) -> RiskRows:
        """Return the part of a master problem that stays, where c has `count` aggregates' shares of the mean cost."""
        from scipy import sparse  # it is slow to load, and most callers only cost decisions

        coefficients, bounds, *_ = self.rows(np.ones(count))
        return RiskRows(coefficients, bounds, sparse.coo_array((0, count + 1)), sparse.coo_array((0, count)))

    @property
    def is_polyhedral(self) -> bool:
        """Tell whether `rows` state the objective exactly."""
        return True

    def approximation(self, probabilities: Floats, costs: Floats | None = None) -> "RiskMeasure":
        """Return a polyhedral measure that is nowhere above this one, and equals it at `costs` if they are given.

        An approximation's own `approximation` keeps all that it has, and is as tight at the new costs.
        """
        return self

    @property
    def mean_weight(self) -> float:
        """Return the factor of the mean beside the coherent measure."""
        return self.mean

    @property
    def total(self) -> float:
        """Return by how much F rises if every cost rises by 1."""
        return self.mean_weight + self.weight

    @property
    def tail_factor(self) -> float:
        """Return λ / (1 − α), which with CVaR is the extra price of each unit of cost above the VaR."""
        return self.weight / (1 - self.confidence)

    def objective(self, costs: Floats, probabilities: Floats) -> float:
        """Return F of equations (1) and (2)."""
        of_the_mean = self.mean and self.mean * expectation(costs, probabilities)
        return of_the_mean + (self.weight and self.weight * self.value(costs, probabilities))

    def adjusted_probabilities(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the risk-adjusted probabilities, which sum to `total`. F is the sum of the costs times these."""
        return self.mean_weight * probabilities + self.weight * self.worst_distribution(costs, probabilities)

    def weights(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return the risk-adjusted probabilities. Users' methods know them under this name."""
        return self.adjusted_probabilities(costs, probabilities)

    def value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """Return the first cost, from the lowest up, at which the cumulative probability reaches α."""
        costs, probabilities = possible(costs, probabilities)
        near, _, below = _near_the_quantile(costs, probabilities, self.confidence)
        order = near[np.argsort(costs[near])]
        position = np.searchsorted(below + np.cumsum(probabilities[order]), self.confidence - PROBABILITY_TOLERANCE)
        return float(costs[order[min(int(position), len(order) - 1)]])

    def conditional_value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """Return the mean cost of the tail, which is the bracket of equation (1)."""
        costs, probabilities = possible(costs, probabilities)
        threshold = self.value_at_risk(costs, probabilities)
        return threshold + expectation(np.maximum(costs - threshold, 0), probabilities) / (1 - self.confidence)

    def tail_masses(self, costs: Floats, probabilities: Floats) -> Floats:
        """Return how much of each probability lies in the tail, which is filled from the highest cost down."""
        near, masses, _ = _near_the_quantile(costs, probabilities, self.confidence)
        order = near[np.argsort(-costs[near], kind="stable")]
        filled = np.minimum(np.cumsum(probabilities[order]), 1 - self.confidence - masses.sum())
        masses[order] = np.diff(filled, prepend=0.0)
        return masses

    def as_config(self) -> dict[str, Any]:
        """Return the config's section `risk` for this measure."""
        return {"weight": self.weight, "confidence": self.confidence, "measure": self.measure, "mean": self.mean}


def _near_the_quantile(costs: Floats, probabilities: Floats, level: float) -> tuple[Indices, Floats, float]:
    """Return the positions of some costs that have the quantile among them, so that only those need sorting.

    Also return the probabilities of the higher costs, with 0 for all others, and the probability of the lower ones.
    """
    if len(costs) > 4 * QUANTILE_SAMPLE:
        sample = np.random.default_rng(0).integers(len(costs), size=QUANTILE_SAMPLE)
        sample = sample[np.argsort(costs[sample])]
        cumulative, limits = np.cumsum(probabilities[sample]), np.concatenate([[-np.inf], costs[sample], [np.inf]])
        for margin in QUANTILE_MARGINS:
            first, last = np.searchsorted(cumulative, cumulative[-1] * np.array([level - margin, level + margin]))
            low, high = limits[first], limits[last + 1]
            is_below, is_above = costs < low, costs > high
            below, above = float(np.sum(probabilities * is_below)), probabilities * is_above
            if max(below - level, above.sum() - 1 + level) < -2 * PROBABILITY_TOLERANCE:
                return np.flatnonzero(~(is_below | is_above)), above, below
    return np.arange(len(costs)), np.zeros(len(costs)), 0.0


def threshold_rows(threshold_price: float, excess_prices: Floats, max_excess: float) -> RiskRows:
    """Return the rows which say of each cost that it is at most the threshold plus its own excess."""
    from scipy import sparse

    count = len(excess_prices)
    return RiskRows(
        coefficients=np.append(threshold_price, excess_prices),
        bounds=np.column_stack([[-np.inf, np.inf], np.repeat([[0], [max_excess]], count, axis=1)]),
        matrix=sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)], format="coo"),
        shares=sparse.eye_array(count, format="csr"),
    )


def expectation(values: Floats, probabilities: Floats) -> float:
    """Return the mean of the values under the probabilities."""
    values, probabilities = possible(values, probabilities)
    # Not a dot product: BLAS sums in an order that depends on its threads.
    return float(np.sum(values * probabilities))


def possible(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Leave out the scenarios of probability 0, whose cost may be infinite."""
    is_possible = probabilities > 0
    return (values, probabilities) if is_possible.all() else (values[is_possible], probabilities[is_possible])
