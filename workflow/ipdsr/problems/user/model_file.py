"""A model file in either of its two forms, and the scenario models that it builds."""

import contextlib
import inspect
import io
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ipdsr.errors import InputError, suggest
from ipdsr.files.user_code import import_file, user_errors
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.extensive import ScenarioModel


@dataclass(frozen=True)
class BuiltScenario(ScenarioModel):
    """`cost` is the objective, negated if the model maximises. `probability` is None unless the model sets it."""

    names: tuple[str, ...]
    maximises: bool
    probability: float | None


class ModelFile:
    """Ours defines `build_scenario(table)` and `FIRST_STAGE`; mpi-sppy's, `scenario_creator` and its names."""

    def __init__(self, path: Path, scenarios: ScenarioSet | None, count: int | None) -> None:
        self.path = path
        with _quiet():
            self.module = import_file(path)
        is_ours, is_mpisppy = (hasattr(self.module, name) for name in ("build_scenario", "scenario_creator"))
        if scenarios is not None and count is not None:
            raise InputError(f"{path}: give a scenario table or a number of scenarios, not both")
        if not (is_ours or is_mpisppy):
            raise InputError(f"{path}: defines neither build_scenario(table) nor mpi-sppy's scenario_creator(name)")
        if not (is_mpisppy if scenarios is None else is_ours):
            raise InputError(
                f"{path}: {'needs a scenario table' if is_ours else 'makes its own scenarios: give -n N, not a table'}"
            )
        self.has_table = scenarios is not None
        if not hasattr(self.module, needed := "FIRST_STAGE" if self.has_table else "scenario_names_creator"):
            raise InputError(f"{path}: does not define {needed}")
        self.scenarios = self._own_scenarios(count) if scenarios is None else scenarios

    def build(self, index: int) -> BuiltScenario:
        label = self.scenarios.labels[index]
        with user_errors(self.path, f"building scenario '{label}'"), _quiet():
            if self.has_table:
                table = pd.DataFrame({name: values[index] for name, values in self.scenarios.series.items()})
                model = self.module.build_scenario(table)
            else:
                model = self.module.scenario_creator(label, **self._keywords)
        if not isinstance(model, pyo.ConcreteModel):
            raise InputError(
                f"{self.path}: scenario '{label}': expected a Pyomo ConcreteModel, got {type(model).__name__}"
            )
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"{self.path}: scenario '{label}': needs one active objective, and has {len(objectives)}")
        objectives[0].deactivate()
        maximises = objectives[0].sense == pyo.maximize
        first_stage = self._named_variables(model) if self.has_table else self._root_variables(model)
        if not first_stage:
            raise InputError(f"{self.path}: scenario '{label}': has no first-stage variable")
        probability = None if self.has_table else getattr(model, "_mpisppy_probability", None)
        return BuiltScenario(
            model=model,
            cost=-objectives[0].expr if maximises else objectives[0].expr,
            first_stage=first_stage,
            names=tuple(variable.name for variable in first_stage),
            maximises=maximises,
            probability=None if probability is None or isinstance(probability, str) else float(pyo.value(probability)),
        )

    def _named_variables(self, model: Any) -> list[Any]:
        names = self.module.FIRST_STAGE
        variables: dict[int, Any] = {}
        for name in [names] if isinstance(names, str) else names:
            component = model.find_component(str(name))
            if getattr(component, "ctype", None) is not pyo.Var:
                known = (variable.name for variable in model.component_objects(pyo.Var))
                raise InputError(
                    f"{self.path}: FIRST_STAGE: the model has no variable '{name}'. {suggest(str(name), known)}"
                )
            variables |= {
                id(variable): variable for variable in (component.values() if component.is_indexed() else [component])
            }
        return list(variables.values())

    def _root_variables(self, model: Any) -> list[Any]:
        nodes = getattr(model, "_mpisppy_node_list", [])
        if len(nodes) != 1:
            raise InputError(
                f"{self.path}: must attach one root node, as a two-stage model does; it attaches {len(nodes)}"
            )
        return list(nodes[0].nonant_vardata_list)

    def _own_scenarios(self, count: int | None) -> ScenarioSet:
        if count is None or count < 1:
            raise InputError(f"{self.path}: makes its own scenarios: give their number, 1 or more, with -n N")
        with user_errors(self.path), _quiet():
            labels = list(self.module.scenario_names_creator(count))
            self._keywords = self._creator_keywords(count)
        if len(set(labels)) != count or len(labels) != count:
            raise InputError(f"{self.path}: scenario_names_creator({count}) does not give {count} different names")
        return ScenarioSet(np.array(labels, dtype=object), np.full(count, 1 / count), source=str(self.path))

    def _creator_keywords(self, count: int) -> dict[str, Any]:
        """What mpi-sppy's own driver would pass: the module's defaults, with the number of scenarios."""
        module, keywords = self.module, {}
        if hasattr(module, "kw_creator") and hasattr(module, "inparser_adder"):
            from mpisppy.utils.config import Config

            options = Config()
            module.inparser_adder(options)
            if "num_scens" not in options:
                options.num_scens_optional()
            options.num_scens = count
            keywords = dict(module.kw_creator(options))
        if "num_scens" in inspect.signature(module.scenario_creator).parameters:
            keywords["num_scens"] = count
        return keywords


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs each error that it raises, and mpi-sppy prints a banner."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            yield
    finally:
        print(re.sub(r".*Initializing mpi-sppy\n", "", printed.getvalue()), end="")
        logger.setLevel(level)
