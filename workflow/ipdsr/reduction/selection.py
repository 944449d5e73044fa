"""This module defines what a reduction method is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem

CUT_SHORT = "The time limit ended the method; this is the best set that it had tried."


@dataclass(frozen=True, eq=False)
class Selection:
    """A selection is what a reduction method returns: the scenarios that it keeps, and their weights.

    A method is a function `(problem, k, config)`. It needs to give only `indices` and `weights`. ipdsr then solves the
    problem on them, and costs that decision in all N scenarios.

    Args:
        indices: The representatives ζ, as up to k integers that index `problem.scenarios`.
        weights: Their weights ω, one for each index. They are at least 0, and sum to 1.
        history: A dict for each iteration of the method. The result's `history` has a row for each.
        processing_seconds: The time that the method took to prepare its data, which is the paper's τp.
        clustering_seconds: The time that it took to choose, which is the paper's τc. The default is its whole time.
        notes: Sentences for the user, which are added to the result's notes.
        assignments: For a clustering, the index of each of the N scenarios' representative. Each weight is then
            the sum of the probabilities in its cluster. By default, a scenario counts as represented by the
            representative that is nearest in cost, and the weights stay as given.

    Example:
        This method keeps the k most probable scenarios:

        >>> import ipdsr
        >>> def most_probable(problem, k, config):
        ...     probabilities = problem.scenarios.probabilities
        ...     indices = probabilities.argsort()[-k:]
        ...     return ipdsr.Selection(indices, probabilities[indices] / probabilities[indices].sum())
        >>> days = {
        ...     "scenario": ["calm", "stormy", "windy"],
        ...     "probability": [0.6, 0.1, 0.3],
        ...     "price": [[90, 120], [10, 15], [30, 45]],
        ...     "load": [[500, 600], [500, 650], [450, 600]],
        ...     "wind": [[50, 20], [900, 800], [400, 450]],
        ... }
        >>> ipdsr.reduce(days, 2, most_probable).weights.round(2).to_dict()
        {'calm': 0.67, 'windy': 0.33}
    """

    indices: Indices
    weights: Floats
    history: list[dict[str, Any]] = field(default_factory=list)
    processing_seconds: float | None = None
    clustering_seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    assignments: Indices | None = None


Method = Callable[[Problem, int, Mapping[str, Any]], Selection]
"""A user's method is called as `method(problem, k, config)`. It sees more than k distinct, possible scenarios."""
