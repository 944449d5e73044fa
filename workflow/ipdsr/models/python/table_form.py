"""This module calls a model in the table form, which defines `build_scenario(table)` and `FIRST_STAGE`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ipdsr.errors import InputError, suggest
from ipdsr.models.options import keyword_options
from ipdsr.models.python.code import ModelCode
from ipdsr.scenarios.scenario_set import ScenarioSet


class TableForm:
    """The table form builds each scenario from a DataFrame, with a row for each step and a column for each series."""

    def __init__(self, code: ModelCode, scenarios: ScenarioSet, options: Mapping[str, Any]) -> None:
        module, source = code.module, code.source
        if not hasattr(module, "FIRST_STAGE"):
            raise InputError(f"{source}: does not define FIRST_STAGE")
        if not scenarios.series:
            raise InputError(f"{scenarios.source}: no column holds numbers for the build_scenario of {source}")
        self.module, self.scenarios = module, scenarios
        self.first_stage_label = code.first_stage_label
        self.keywords = keyword_options(module.build_scenario, options, source)

    def create(self, index: int) -> Any:
        """Return what the user's function builds for the scenario at `index`."""
        table = pd.DataFrame({name: values[index] for name, values in self.scenarios.series.items()})
        return self.module.build_scenario(table, **self.keywords)

    def first_stage(self, model: Any) -> tuple[list[Any], list[Any]]:
        """Return the model's first-stage variables, and its implied ones, of which this form has none."""
        names = self.module.FIRST_STAGE
        variables: list[Any] = []
        for name in [names] if isinstance(names, str) else names:
            component = model.find_component(str(name))
            if getattr(component, "ctype", None) is not pyo.Var:
                known = (variable.name for variable in model.component_objects(pyo.Var))
                hint = suggest(str(name), known)
                raise InputError(f"{self.first_stage_label}: the model has no variable '{name}'. {hint}")
            variables += component.values() if component.is_indexed() else [component]
        return variables, []

    def probability(self, model: Any) -> float | None:
        """Return None, as the probabilities come from the table."""
