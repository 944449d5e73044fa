"""The signature that every method has, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Selection:
    """The representatives ζ, as positions in the problem's scenarios, and their weights ω.

    `history` has one record an iteration. `processing_seconds` and `clustering_seconds` are the paper's τp and τc.
    A clustering gives each scenario's representative in `assignments`; its weights are then their sums.
    """

    indices: Indices
    weights: Floats
    history: list[dict[str, Any]] = field(default_factory=list)
    processing_seconds: float | None = None
    clustering_seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    assignments: Indices | None = None


Method = Callable[[Problem, int, Mapping[str, Any]], Selection]
"""A user's `method(problem, k, config)`. The scenarios that any method sees are distinct, possible and more than k."""
