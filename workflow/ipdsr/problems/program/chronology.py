"""This module says what `ipdsr.representative_periods` needs of a model whose one scenario is a chronology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ipdsr.arrays import Floats, Indices
from ipdsr.scenarios.scenario_set import ScenarioSet

if TYPE_CHECKING:
    from ipdsr.problems.program.model import TwoStageModel


class Storage(NamedTuple):
    """A storage has a `kind` and a `name` in its format. `levels` has the column of its level after each step."""

    kind: str
    name: str
    levels: Indices
    is_cyclic: bool


@dataclass(frozen=True, eq=False)
class Abridgement:
    """An abridgement is a short chronology that stands for a long one.

    Attributes:
        order: The indices of its periods, as they follow each other.
        repeats: How many times each of them counts, in costs and in limits.
        scales: For each seasonal storage, by its index: the share of those repeats that its level sees.
        limit_shifts: What is added to each limit, by its name.
        load_margin: The share by which all loads are raised.
    """

    order: Indices
    repeats: Floats
    scales: Mapping[int, float]
    limit_shifts: Mapping[str, float] = field(default_factory=dict)
    load_margin: float = 0.0


class Chronology(Protocol):
    """A chronology falls into `periods`, each of which is a `noun`, such as "week", and begins at one of `starts`.

    A period's probability is its share of the time. `hours` has the length of each step. `limits` has the rows of the
    named limits, such as a cap on emissions.
    """

    noun: str
    periods: ScenarioSet
    starts: Indices
    hours: Floats
    storages: Sequence[Storage]
    limits: Mapping[str, int]

    def abridged(self, abridgement: Abridgement) -> "TwoStageModel":
        """Return the model of an abridgement. It has the same first stage."""

    def as_files(self, abridgement: Abridgement) -> Mapping[str, str | bytes]:
        """Return that model in its own format, by file name."""
