"""This module lists the model formats, and finds the one that a model is in."""

from collections.abc import Mapping
from typing import Any

from ipdsr.errors import InputError
from ipdsr.models.model_format import ModelFormat
from ipdsr.models.network.format import NetworkFormat
from ipdsr.models.network.solved_file import opened_network
from ipdsr.models.plant_format import PlantFormat
from ipdsr.models.python.format import PythonFileFormat, PythonFunctionFormat, PythonModuleFormat
from ipdsr.models.smps.format import SmpsFormat
from ipdsr.problems.figures import ProblemFigures

# The first that recognises a model reads it. SMPS takes any folder that is left, and Python any file.
FORMATS: tuple[type[ModelFormat], ...] = (
    PlantFormat,
    NetworkFormat,
    SmpsFormat,
    PythonFileFormat,
    PythonModuleFormat,
    PythonFunctionFormat,
)
SOLVED_FILES = tuple(name for model_format in FORMATS for name in model_format.solved_files)


def format_of(model: Any) -> ModelFormat:
    """Return the model in its format. `model` is a path, an object in memory, or None for the plant."""
    if (model_format := _recognised(model)) is None:
        raise InputError(
            "model: give the path of the model's file, a module, a function that builds one scenario, "
            f"or PyPSA networks, not a {type(model).__name__}"
        )
    return model_format


def evident_format(given: Any) -> ModelFormat | None:
    """Return the format of something that was given as a scenario table, if it is plainly a model."""
    model_format = _recognised(given)
    return model_format if model_format is not None and model_format.is_evident() else None


def pickled_figures(plant_and_days: Any) -> ProblemFigures:
    """Return the figures for what an earlier release's result held of its model, which is None but for the plant."""
    return ProblemFigures() if plant_and_days is None else PlantFormat.figures(*plant_and_days)


def solved_network(files: Mapping[str, str | bytes]) -> Any:
    """Return the solved PyPSA network among a result's model files, or None."""
    return opened_network(files)


def _recognised(model: Any) -> ModelFormat | None:
    return next((candidate(model) for candidate in FORMATS if candidate.recognises(model)), None)
