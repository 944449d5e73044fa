"""This module calls a model that is written for mpi-sppy, as mpi-sppy's own driver would."""

import inspect
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import pyomo.environ as pyo

from ipdsr.errors import InputError, note
from ipdsr.models.options import converted, declared_name, keyword_options, require
from ipdsr.scenarios.scenario_set import ScenarioSet

MAX_SCENARIOS = 1_000_000


class MpisppyForm:
    """The mpi-sppy form makes its `scenarios` itself, each from its name.

    `creators` is the module or its helper object, and `keywords` are the arguments of its `scenario_creator`.
    """

    def __init__(self, module: Any, source: str, count: int | None, options: Mapping[str, Any]) -> None:
        self.source = source
        self.creators = module
        self.keywords = {}
        has_helper = hasattr(module, "get_mpisppy_helper_object")
        declares_options = has_helper or (hasattr(module, "inparser_adder") and hasattr(module, "kw_creator"))
        if declares_options:
            config = self._driver_config(module, count, options)
            self.creators = module.get_mpisppy_helper_object(config) if has_helper else module
            self.keywords = dict(self.creators.kw_creator(config)) if hasattr(self.creators, "kw_creator") else {}
            if config.get("branching_factors") is not None and len(config.branching_factors) > 1:
                raise InputError(f"{source}: its branching factors make it multistage; ipdsr takes two stages")
            count = self._agreed_count(count, config.get("num_scens"))
        for name in ("scenario_creator", "scenario_names_creator"):
            if not hasattr(self.creators, name):
                raise InputError(f"{source}: does not define {name}")
        if not declares_options:
            self.keywords = keyword_options(module.scenario_creator, options, source, supplied=["num_scens"])
            count = self._agreed_count(count, self.keywords.get("num_scens"))
        self.scenarios = self._scenarios(count)
        if "num_scens" in inspect.signature(self.creators.scenario_creator).parameters:
            self.keywords["num_scens"] = len(self.scenarios)

    def create(self, index: int) -> Any:
        """Return what the module builds for the scenario at `index`."""
        return self.creators.scenario_creator(self.scenarios.labels[index], **self.keywords)

    def first_stage(self, model: Any) -> tuple[list[Any], list[Any]]:
        """Return the root node's variables, and the supplementary ones that mpi-sppy's extensive form also ties."""
        nodes = getattr(model, "_mpisppy_node_list", [])
        if len(nodes) > 1:
            raise InputError(f"the model is multistage, with {len(nodes) + 1} stages; ipdsr takes two")
        if not nodes:
            raise InputError("must attach one root node, as sputils.attach_root_node does")
        return list(nodes[0].nonant_vardata_list), list(getattr(nodes[0], "nonant_ef_suppl_vardata_list", []))

    def probability(self, model: Any) -> float | None:
        """Return the probability that the model sets, or None if it leaves the scenarios equally likely."""
        value = getattr(model, "_mpisppy_probability", None)
        return None if value is None or isinstance(value, str) else float(pyo.value(value))

    def _driver_config(self, module: Any, count: int | None, options: Mapping[str, Any]) -> Any:
        """Return the driver's config with the module's options added, all at their defaults unless they are given."""
        from mpisppy.generic.parsing import parse_args
        from mpisppy.utils.config import Config

        module_options: list[str] = []

        def add_module_options(config: Any) -> None:
            before = set(config)
            getattr(module, "inparser_adder", lambda _: None)(config)
            module_options.extend(name for name in config if name not in before)

        # The driver has no way to declare its options without reading the command line, which is ours.
        with mock.patch.multiple(Config, parse_command_line=mock.DEFAULT, checker=mock.DEFAULT):
            config = parse_args(SimpleNamespace(inparser_adder=add_module_options))
        has_count_option = bool({"num_scens", "num-scens"} & set(options))
        if "num_scens" not in config and (count is not None or has_count_option):
            config.num_scens_optional()
        entries = {entry._name: entry for entry in config._data.values()}
        for given, value in options.items():
            name = declared_name(given, entries, self.source, module_options)
            config[name] = converted(value, entries[name]._domain, f"{self.source}: model option '{given}'")
            if name not in (*module_options, "num_scens"):
                note(f"{self.source}: '{name}' is an option of mpi-sppy's driver. The module gets it; ipdsr uses none.")
        if count is not None:
            config.num_scens = self._agreed_count(count, config.num_scens if has_count_option else None)
        missing = [name for name in module_options if config[name] is None and _is_required(entries[name])]
        if "num_scens" in missing:
            raise self._needs_a_count()
        require(missing, self.source)
        return config

    def _agreed_count(self, count: int | None, option: int | None) -> int | None:
        """Return the number of scenarios from `-n` or from the module's `option`, which must not differ."""
        if None not in (count, option) and count != option:
            raise InputError(f"{self.source}: -n is {count}, but its options give {option} scenarios")
        return option if count is None else count

    def _scenarios(self, count: int | None) -> ScenarioSet:
        if count is not None and not 1 <= count <= MAX_SCENARIOS:
            raise self._needs_a_count()
        try:
            labels = list(self.creators.scenario_names_creator(count))
        except (TypeError, AssertionError) as error:
            if count is None:  # only a module that knows its scenarios takes None
                raise self._needs_a_count() from error
            raise
        if len(set(labels)) != len(labels) or len(labels) != (count or len(labels)) or not labels:
            raise InputError(f"{self.source}: scenario_names_creator({count}) does not give {count} different names")
        return ScenarioSet(np.array(labels, dtype=object), np.full(len(labels), 1 / len(labels)), source=self.source)

    def _needs_a_count(self) -> InputError:
        return InputError(
            f"{self.source}: makes its own scenarios: give their number, from 1 to {MAX_SCENARIOS:,}, with -n N"
        )


def _is_required(entry: Any) -> bool:
    return any(keywords.get("required") for _, keywords in entry._argparse or ())
