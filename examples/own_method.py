"""A reduction method of your own: the middle scenario of each of K equally likely bands of cost.

ipdsr reduce examples/days.csv -k 10 --method examples/own_method.py:cost_bands
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

import ipdsr


def cost_bands(problem: Any, k: int, config: Mapping[str, Any]) -> ipdsr.Selection:
    decision = problem.solve(np.array([0]), np.array([1.0])).decision
    order = np.argsort(problem.costs(decision))
    cumulative = np.cumsum(problem.scenarios.probabilities[order])
    return ipdsr.Selection(order[np.searchsorted(cumulative, (np.arange(k) + 0.5) / k)], np.full(k, 1 / k))
