"""An instance's scenarios as Pyomo models, for a solver other than HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass

from ipdsr.arrays import Floats
from ipdsr.models.smps.instance import Instance
from ipdsr.solving.pyomo_matrices import ScenarioModel
from ipdsr.solving.pyomo_solvers import to_pyomo


@dataclass(frozen=True)
class PyomoBuilder:
    instance: Instance
    values: Floats
    place: Callable[[int], str]

    def own_copy(self, index: int) -> ScenarioModel:
        return to_pyomo(self.instance.program(self.values[index]), self.instance.first_columns)

    def is_faithful(self) -> bool:
        return True
