"""An instance's scenarios as Pyomo models, for a solver other than HiGHS."""

from dataclasses import dataclass

from ipdsr.arrays import Floats
from ipdsr.models.smps.instance import Instance
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.pyomo_matrices import ScenarioModel
from ipdsr.solving.pyomo_solvers import to_pyomo


@dataclass(frozen=True)
class PyomoBuilder:
    instance: Instance
    values: Floats
    scenarios: ScenarioSet
    source: str

    def own_copy(self, index: int) -> ScenarioModel:
        return to_pyomo(self.instance.program(self.values[index]), self.instance.first_columns)

    def place(self, index: int) -> str:
        return f"{self.source}: scenario '{self.scenarios.labels[index]}'"

    def is_faithful(self) -> bool:
        return True
