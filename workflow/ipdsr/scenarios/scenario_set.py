"""The set ξ of weighted scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioSet:
    """N scenarios with their labels and probabilities, and an N × T array for each numeric column.

    `steps` has the labels of the T steps, and is empty for a table without a step column (then T = 1).
    `series` is empty for a model that makes its own scenarios. `source` names the origin in messages.
    `step_hours` is a step's length if a clock tells it, and `start_hour` the time of day of the first.
    """

    labels: NDArray[np.object_]
    probabilities: Floats
    series: Mapping[str, Floats] = field(default_factory=dict)
    steps: tuple[str, ...] = ()
    source: str = "scenarios"
    step_hours: float | None = None
    start_hour: float = 0.0

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"<ScenarioSet: {len(self)} scenarios, {self.step_count} steps, columns {list(self.series)}>"

    @property
    def step_count(self) -> int:
        return len(self.steps) or 1

    def step_length(self, stated: float | None = None) -> float:
        """Δt in hours: as the config states it, else by the clock, else such that a scenario is a day."""
        return float(stated or self.step_hours or 24 / self.step_count)

    def possible(self) -> tuple[Indices, Floats]:
        """The places of the scenarios whose probability is above 0, and those probabilities."""
        places = np.flatnonzero(self.probabilities > 0)
        return places, self.probabilities[places]

    def take(self, indices: Indices, weights: Floats | None = None) -> "ScenarioSet":
        """The scenarios at `indices`, with `weights` or else their own probabilities, scaled to sum to 1."""
        chosen = self.probabilities[indices] if weights is None else weights
        return replace(
            self,
            labels=self.labels[indices],
            probabilities=chosen / np.sum(chosen),
            series={name: values[indices] for name, values in self.series.items()},
        )
