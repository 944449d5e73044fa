"""This module says what the reader needs of a user's networks, however they hold their scenarios."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from ipdsr.arrays import Floats
from ipdsr.scenarios.scenario_set import ScenarioSet


class Batch(NamedTuple):
    """A batch is a copy of a `network` for PyPSA to build one model of, with the `labels` of the scenarios in use.

    A network without scenarios has one label. `place` points to it in a message.
    """

    network: Any
    labels: Sequence[str]
    place: str


class NetworkScenarios(Protocol):
    """These are the checked `scenarios` of a user's networks, with `notes` on how they are read.

    `objective_constant` is the expected capital cost of the existing part of the extendable capacities.
    """

    @property
    def scenarios(self) -> ScenarioSet: ...

    @property
    def notes(self) -> list[str]: ...

    @property
    def objective_constant(self) -> float: ...

    def batches(self, labels: Sequence[str]) -> Iterator[Batch]:
        """Yield new batches that have these scenarios, in this order."""

    def part(self, labels: Sequence[str], weights: Floats) -> Any | None:
        """Return one unsolved network of these scenarios, or None, with a note, if none can hold them."""

    def with_outputs(self, solved: Sequence[Batch], weights: Floats) -> tuple[list[Any], list[str]]:
        """Return the user's data with the outputs of these batches, in one network if one can hold them, and notes."""
