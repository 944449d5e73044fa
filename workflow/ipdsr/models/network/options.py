"""This module holds the user's options for building PyPSA's model."""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import yaml
from pypsa.optimization.optimize import OptimizationAccessor

from ipdsr.errors import InputError
from ipdsr.files.user_code import UserCode, errors_in_memory, function_file
from ipdsr.models.network.format import EXTRA
from ipdsr.models.options import converted, declared_name

OURS_TO_SET = ("self", "snapshots", "multi_investment_periods", "consistency_check", "kwargs")
FOR_THE_SOLUTION = ("include_objective_constant", "assign_all_duals")
TRUTH_VALUES = (*FOR_THE_SOLUTION, "linearized_unit_commitment")
MAX_OPTION_LENGTH = 10_000


@dataclass(frozen=True, eq=False)
class BuildOptions:
    """These are the arguments of PyPSA's `optimize` that change its model, or what it writes into a solved network."""

    keywords: Mapping[str, Any] = field(default_factory=dict)  # for `create_model`
    extra_functionality: Callable[[Any, Any], object] | None = None
    include_objective_constant: bool = True
    assign_all_duals: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any], source: str) -> "BuildOptions":
        """Check and convert a config's `model_options`. One that is None keeps PyPSA's default."""
        parameters = inspect.signature(OptimizationAccessor.create_model).parameters
        known = {*parameters, *FOR_THE_SOLUTION, EXTRA} - {*OURS_TO_SET}
        values = {}
        for given, value in options.items():
            name, place = declared_name(given, known, source), f"{source}: model option '{given}'"
            if (value := _typed(name, value, place)) is not None:
                values[name] = value
        own = {name: values.pop(name) for name in (EXTRA, *FOR_THE_SOLUTION) if name in values}
        return cls(values, **own)

    def create_model(self, network: Any) -> Any:
        """Give the network its linopy model, as PyPSA's `optimize` would, and return that."""
        network.optimize.create_model(consistency_check=False, include_objective_constant=False, **self.keywords)
        if self.extra_functionality:
            self.extra_functionality(network, network.snapshots)
        return network.model


def _typed(name: str, value: Any, place: str) -> Any:
    if name == EXTRA and value is not None:
        return _users_function(value, place)
    if isinstance(value, str) and value.startswith(("{", "[")):
        if len(value) > MAX_OPTION_LENGTH:
            raise InputError(f"{place}: has more than {MAX_OPTION_LENGTH:,} characters")
        try:
            return yaml.safe_load(value)
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"{place}: is no list or mapping in YAML, such as {{mode: secants}}") from error
    if isinstance(value, Mapping):
        return dict(value)
    return converted(value, bool if name in TRUTH_VALUES else None, place)


def _users_function(given: Any, place: str) -> Callable[[Any, Any], object]:
    """Return the function, wrapped so that its exceptions name its line."""
    running: Callable[[str], AbstractContextManager[None]]
    if callable(given):
        function, running = given, functools.partial(errors_in_memory, place, [getattr(given, "__module__", None)])
    elif file := function_file(str(given)):
        code = UserCode(file)
        function, running = code.function(given.rpartition(":")[2]), code.running
    else:
        raise InputError(f"{place}: give a function, or FILE.py:FUNCTION, not {given!r}")

    def call(network: Any, snapshots: Any) -> None:
        with running("adding to PyPSA's model"):
            function(network, snapshots)

    return call
