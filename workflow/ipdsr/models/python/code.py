"""This module holds the code of a Python model, from a file or from memory, so that other processes can run it too."""

import functools
import inspect
import os
import pickle
import sys
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol

from ipdsr.errors import InputError, note
from ipdsr.files.user_code import UserCode, errors_in_memory

# All that the table form and the mpi-sppy form look up in a module.
DEFINITIONS = (
    "build_scenario",
    "FIRST_STAGE",
    "scenario_creator",
    "scenario_names_creator",
    "kw_creator",
    "inparser_adder",
    "get_mpisppy_helper_object",
)


class ModelCode(Protocol):
    """A model's code is what the user wrote to build its scenarios. It can be pickled for a worker."""

    source: str  # the model's name in messages
    first_stage_label: str  # what the user calls the list of first-stage names

    @property
    def module(self) -> Any:
        """Return an object whose attributes are the code's definitions. Raise an InputError if it cannot be loaded."""

    def running(self, doing: str) -> AbstractContextManager[None]:
        """Wrap a call into the code, so that its exceptions become InputErrors that name the line and the `doing`."""


class FileCode:
    """This is the code in a file. A worker runs the file again, from its `absolute_path` if it is in another folder."""

    first_stage_label = "FIRST_STAGE"

    def __init__(self, path: Path, absolute_path: Path | None = None) -> None:
        self.path = path
        self.absolute_path = absolute_path
        self.source = str(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return FileCode, (self.path, self.absolute_path or self.path.absolute())

    @property
    def module(self) -> Any:
        return self._user_code.module

    def running(self, doing: str) -> AbstractContextManager[None]:
        return self._user_code.running(doing)

    @functools.cached_property
    def _user_code(self) -> UserCode:
        path = self.absolute_path
        if path is None or path == self.path.absolute() or not os.path.isfile(path):  # noqa: PTH113
            path = self.path  # which messages then spell as the user did
        return UserCode(path)


class LoadedCode:
    """This is code that is in memory already: a module, or a function from a notebook or script.

    A worker gets the definitions by value, with the global variables that they use. Importing their module there would
    miss what the user has changed in it, and a notebook cannot be imported at all.

    Attributes:
        definitions: Those of `DEFINITIONS` that the code has. In a worker they are bytes until they are first used, or
            None if they could not be pickled.
        module_names: The modules in which the user's functions are defined.
    """

    def __init__(
        self, source: str, first_stage_label: str, definitions: SimpleNamespace | bytes | None, module_names: set[Any]
    ) -> None:
        self.source = source
        self.first_stage_label = first_stage_label
        self.definitions = definitions
        self.module_names = module_names

    @classmethod
    def of(cls, source: str, module: Any, first_stage_label: str = "FIRST_STAGE") -> "LoadedCode":
        """Return the code that the attributes of `module` define."""
        definitions = {name: getattr(module, name) for name in DEFINITIONS if hasattr(module, name)}
        functions = [unwrapped(value) for value in definitions.values() if callable(value)]
        module_names = {getattr(function, "__module__", None) for function in functions}
        return cls(source, first_stage_label, SimpleNamespace(**definitions), module_names)

    def __reduce__(self) -> tuple[Any, ...]:
        return LoadedCode, (self.source, self.first_stage_label, self._pickled, self.module_names)

    @functools.cached_property
    def module(self) -> Any:
        if self.definitions is None:
            raise InputError(f"{self.source}: could not be sent to this worker")
        with self.running("loading it in a worker"):
            return pickle.loads(self.definitions) if isinstance(self.definitions, bytes) else self.definitions

    def running(self, doing: str) -> AbstractContextManager[None]:
        return errors_in_memory(self.source, self.module_names, doing)

    @functools.cached_property
    def _pickled(self) -> bytes | None:
        if not isinstance(self.definitions, SimpleNamespace):
            return self.definitions
        import cloudpickle

        importable = self.module_names & sys.modules.keys()
        try:
            with ExitStack() as stack:
                for name in importable - cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
                return cloudpickle.dumps(self.definitions)
        except Exception as error:  # any object that the code refers to may refuse in its own way
            note(f"{self.source}: cannot be sent to other processes, so only this one runs it: {error}.")
            return None


def unwrapped(function: Any) -> Any:
    """Return the function that the user wrote, from inside any decorators and `functools.partial`."""
    function = inspect.unwrap(function)
    return unwrapped(function.func) if isinstance(function, functools.partial) else function
