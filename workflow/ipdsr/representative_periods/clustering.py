"""This module lets a method that needs only the series, such as k-means, choose among a chronology's periods."""

from typing import Any, cast

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.problems.program.chronology import Chronology
from ipdsr.reduction.method_run import checked_selection
from ipdsr.reduction.methods.registry import NEEDS_ONLY_TABLE, SERVES_VARIANTS, configured_method
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings


def clustered(chronology: Chronology, method: str | Method, k: int, settings: Settings) -> tuple[Indices, Floats]:
    """Return the periods that the method selects, in the order of time, and their shares of it."""
    periods, name = chronology.periods, getattr(method, "__name__", str(method))
    if k == len(periods):
        return np.arange(k), periods.probabilities
    if method in NEEDS_ONLY_TABLE and not periods.series:
        raise UnsuitableError(
            f"{periods.source}: method {name} needs series that differ between the {chronology.noun}s"
        )
    selection = configured_method(method, settings)(cast(Problem, _OnlySeries(chronology, name)), k)
    selection = checked_selection(selection, len(periods), name)
    weights = np.bincount(selection.indices, selection.weights, len(periods))
    return np.flatnonzero(weights), weights[weights > 0] / weights.sum()


class _OnlySeries:
    """This is as much of a `Problem` as periods can be."""

    def __init__(self, chronology: Chronology, method: str) -> None:
        self.scenarios, self._noun, self._method = chronology.periods, chronology.noun, method

    def features(self) -> dict[str, Floats]:
        return dict(self.scenarios.series)

    def __getattr__(self, name: str) -> Any:
        raise UnsuitableError(
            f"method {self._method}: needs each scenario's own cost, and a {self._noun} of a chronology has none. "
            f"Use: {', '.join((SERVES_VARIANTS, *NEEDS_ONLY_TABLE))}"
        )
