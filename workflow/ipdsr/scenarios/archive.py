"""A scenario set between two rules of the workflow: NumPy arrays, which load without parsing or pickles."""

import json
from pathlib import Path

import numpy as np

from ipdsr.files.writing import FORMAT_VERSION, staged_file
from ipdsr.scenarios.scenario_set import ScenarioSet


def save_archive(scenarios: ScenarioSet, path: str | Path) -> None:
    about = {"format_version": FORMAT_VERSION, "source": scenarios.source, "steps": scenarios.steps}
    about |= {"labels": scenarios.labels.tolist(), "series": list(scenarios.series)}
    about["clock"] = {"step_hours": scenarios.step_hours, "start_hour": scenarios.start_hour}
    with staged_file(path) as scratch, scratch.open("wb") as file:
        text = np.frombuffer(json.dumps(about).encode(), np.uint8)
        np.savez(file, *scenarios.series.values(), about=text, probabilities=scenarios.probabilities)


def load_archive(path: str | Path) -> ScenarioSet:
    with np.load(path, allow_pickle=False) as arrays:
        about = json.loads(arrays["about"].tobytes())
        series = {name: arrays[f"arr_{place}"] for place, name in enumerate(about["series"])}
        labels, steps = np.array(about["labels"], dtype=object), tuple(about["steps"])
        return ScenarioSet(labels, arrays["probabilities"], series, steps, about["source"], **about.get("clock", {}))
