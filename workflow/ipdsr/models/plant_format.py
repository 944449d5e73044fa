"""This module enters the paper's virtual power plant among the model formats."""

from typing import Any

from ipdsr.errors import InputError
from ipdsr.models.model_format import ModelFormat
from ipdsr.problems.figures import ProblemFigures
from ipdsr.problems.problem import FullProblem
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings


class PlantFormat(ModelFormat):
    """The plant is the model where none is named. The config's section `vpp` describes it."""

    noun = "built-in plant"

    @classmethod
    def recognises(cls, model: Any) -> bool:
        return model is None

    @property
    def name(self) -> None:
        return None

    def is_evident(self) -> bool:
        return False

    def makes_scenarios(self) -> bool:
        return False

    def open(self, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> FullProblem:
        if settings.model_options:
            raise InputError(
                "model_options: they are for a model of your own, and none is named; the plant's are in vpp"
            )
        if count is not None:
            raise InputError(
                "-n: a number of scenarios is only for an mpi-sppy or SMPS model; the plant takes a scenario table"
            )
        if table is None:
            raise InputError("no scenario table is given: name a file, or set scenarios.file in the config")
        from ipdsr.problems.vpp.plant import Plant
        from ipdsr.problems.vpp.problem import VppProblem

        plant = Plant.of(settings.vpp, table.step_length(settings.scenarios.step_hours))
        return VppProblem(table, plant, settings.risk, settings.solver, cores)

    @staticmethod
    def figures(plant: Any, days: Any) -> ProblemFigures:
        """Return the figures of a plant on these days."""
        from ipdsr.problems.vpp.figures import PlantFigures

        return PlantFigures(plant, days)

    def table_notes(self, scenarios: ScenarioSet, settings: Settings) -> list[str]:
        from ipdsr.problems.vpp.table_notes import table_notes

        return table_notes(scenarios, settings.scenarios.step_hours, settings.vpp.grid_limit_kw)
