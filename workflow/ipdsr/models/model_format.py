"""This module says what the library needs to know of a model's format."""

import copy
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ipdsr.errors import InputError, suggest
from ipdsr.problems.problem import FullProblem
from ipdsr.risk import RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings

if TYPE_CHECKING:
    from ipdsr.problems.program.model import TwoStageModel

PERIODS = ("day", "week")
FRESH_PARTS = 10  # a model's fresh scenarios are cut into so many runs, which must be independent of each other


@dataclass(frozen=True)
class FreshScenarios:
    """These say how to open a model on fresh scenarios: on a `table`, or on a `count` that it makes itself.

    A count makes the scenarios in use first, and then the fresh ones. The model then takes these `options`.
    """

    table: ScenarioSet | None
    count: int | None = None
    options: Mapping[str, Any] | None = None


class ModelFormat(ABC):
    """A model format is one way to give a model. An instance stands for one such model, which is not read yet.

    Every job of the workflow imports all formats, so a format imports its reader only when it opens a model.

    Attributes:
        model: The model as the user gave it: a path, an object in memory, or None for the plant.
        noun: What a message calls such a model, such as "PyPSA network".
        reduced_files: The names of the files in which `reduce` writes the reduced model in this format.
        solved_files: Those in which a result with the second stage writes the solved model.
        periods: The lengths of time into which the model can be cut. `period` is the one that is asked for, if any.
        libraries: The packages that write the model's equations. The workflow runs again if their versions change.
    """

    noun: str
    reduced_files: tuple[str, ...] = ()
    solved_files: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    period: str | None = None
    libraries: tuple[str, ...] = ()

    def __init__(self, model: Any) -> None:
        self.model = model

    @classmethod
    @abstractmethod
    def recognises(cls, model: Any) -> bool:
        """Return whether something that was given as a model is to be read in this format."""

    @abstractmethod
    def open(self, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> FullProblem:
        """Read the model, and return its problem on the scenario `table`, or on `count` scenarios that it makes."""

    @abstractmethod
    def makes_scenarios(self) -> bool:
        """Return whether the model brings its scenarios with it, and so needs no table."""

    @property
    def name(self) -> str | None:
        """Return what stands for the model in messages and in the stored config. For a file, that is its path."""
        return os.fspath(self.model)

    def is_evident(self) -> bool:
        """Return whether this is plainly a model, even if it was given in the place of a scenario table."""
        return True

    def files(self) -> list[Path]:
        """Return the files that the model is made of, as far as they can be told without running it."""
        return [Path(self.model)] if is_path(self.model) else []

    def content_files(self) -> list[Path]:
        """Return those of the files that hold the model itself. They are the same by whichever path it is named."""
        return self.files()

    def option_files(self, options: Mapping[str, Any]) -> list[Path]:
        """Return the Python files that these model options name."""
        return []

    def preferred_risk(self, config_states_risk: Callable[[], bool]) -> RiskMeasure | None:
        """Return the risk measure that the model asks for, or None if the config's is to be used.

        A risk that the config states comes first. `config_states_risk` tells that, and may read the config's file
        again.
        """
        return None

    def table_notes(self, scenarios: ScenarioSet, settings: Settings) -> list[str]:
        """Return what the user should know of how the model reads this scenario table."""
        return []

    def fresh_scenarios(self, used: ScenarioSet, wanted: int, settings: Settings) -> FreshScenarios | None:
        """Return up to `wanted` more scenarios like those that the model has made, or None if it cannot make any."""
        return None

    def has_all_outcomes(self, count: int | None) -> bool:
        """Tell whether the scenarios that the model makes for this count are its whole distribution, and no sample."""
        return False

    def in_place_of(self, base: "ModelFormat") -> "ModelFormat":
        """Return the model as a variant's. It takes from the base's model what it cannot state itself."""
        return self

    def with_period(self, period: str) -> "ModelFormat":
        """Return the model as it is cut by one of its `periods`."""
        if period not in self.periods:
            raise InputError(f"period: a {self.noun} is not cut by {period!r}. {suggest(str(period), self.periods)}")
        changed = copy.copy(self)
        changed.period = period
        return changed

    @property
    def has_periods_to_choose(self) -> bool:
        """Tell whether `reduce` is to choose among the days or weeks of one chronology, and not among scenarios."""
        return self.period in PERIODS

    def with_functions(self, functions: Mapping[str, Any]) -> "ModelFormat":
        """Return the model with the functions among its options, by the texts that stand for them in the config."""
        raise InputError(f"model_options: the {self.noun} takes no function as an option")

    def with_first_stage(self, names: Any) -> "ModelFormat":
        """Return the model with these names as its first-stage variables. Most formats state their own."""
        raise InputError(
            f"first_stage: is only for a model that is given as a function; the {self.noun} has its own first stage"
        )


class ProgramFormat(ModelFormat):
    """A program format is one whose reader gives a program for each scenario. All but the plant are such formats."""

    builds_from_series = True  # if not, a table only chooses among the model's own scenarios

    @abstractmethod
    def read(self, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> "TwoStageModel":
        """Return the model as its reader gives it, without a risk measure."""

    def open(self, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> FullProblem:
        from ipdsr.problems.program.problem import TwoStageProblem

        model = self.read(table, count, settings, cores)
        if self.builds_from_series and model.scenarios.series:
            model.on_table = lambda other: self.read(other, None, settings, 1)
        return TwoStageProblem(model, settings.risk, settings.solver)

    def check_not_both(self, table: ScenarioSet | None, count: int | None) -> None:
        """Raise an InputError if the scenarios are given both as a table and as a number."""
        if table is not None and count is not None:
            raise InputError(f"{self.name}: give a scenario table or a number of scenarios, not both")


def is_path(model: Any) -> bool:
    """Return whether the model is given by the name of a file or folder, and not as an object in memory."""
    return isinstance(model, str | os.PathLike)
