"""This module stores a scenario set between two rules of the workflow, as an npz file that needs no pickles."""

import json
from pathlib import Path

import numpy as np

from ipdsr.files.output import FORMAT_VERSION, staged_file
from ipdsr.scenarios.scenario_set import ScenarioSet


def save_archive(scenarios: ScenarioSet, path: str | Path) -> None:
    """Store the series and probabilities as arrays, and all else as JSON in the array `about`."""
    metadata = {
        "format_version": FORMAT_VERSION,
        "source": scenarios.source,
        "steps": scenarios.steps,
        "labels": scenarios.labels.tolist(),
        "series": list(scenarios.series),
        "clock": {"step_hours": scenarios.step_hours, "start_hour": scenarios.start_hour},
    }
    with staged_file(path) as scratch, scratch.open("wb") as file:
        text = np.frombuffer(json.dumps(metadata).encode(), np.uint8)
        np.savez(file, *scenarios.series.values(), about=text, probabilities=scenarios.probabilities)


def load_archive(path: str | Path) -> ScenarioSet:
    """Return the scenario set that `save_archive` stored."""
    with np.load(path, allow_pickle=False) as arrays:
        metadata = json.loads(arrays["about"].tobytes())
        series = {name: arrays[f"arr_{index}"] for index, name in enumerate(metadata["series"])}
        labels = np.array(metadata["labels"], dtype=object)
        steps = tuple(metadata["steps"])
        return ScenarioSet(
            labels, arrays["probabilities"], series, steps, metadata["source"], **metadata.get("clock", {})
        )
