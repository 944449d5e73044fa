"""The risk measure agrees with hand-worked cases and with its definition."""

import numpy as np
import pytest

from helpers import by_definition
from ipdsr.risk import Risk


def test_hand_worked_case():
    costs, equal, risk = np.array([30.0, 10, 40, 20]), np.full(4, 0.25), Risk(0.5, 0.6)
    assert risk.value_at_risk(costs, equal) == 30
    assert risk.conditional_value_at_risk(costs, equal) == pytest.approx(36.25)
    assert risk.objective(costs, equal) == pytest.approx(25 + 0.5 * 36.25)


def test_rounded_sums_still_reach_the_level():
    assert Risk(1, 0.95).value_at_risk(np.arange(1.0, 401), np.full(400, 1 / 400)) == 380


@pytest.mark.parametrize("seed", range(20))
def test_objective_and_slopes_match_the_definition_with_ties(seed):
    random = np.random.default_rng(seed)
    costs, probabilities = random.integers(-3, 4, 9).astype(float), random.dirichlet(np.full(9, 0.3))
    risk = Risk(random.uniform(0, 3), random.uniform(0.05, 0.99))
    expected = by_definition(costs, probabilities, risk.weight, risk.confidence)
    assert risk.objective(costs, probabilities) == pytest.approx(expected)
    assert risk.weights(costs, probabilities) @ costs == pytest.approx(expected)
