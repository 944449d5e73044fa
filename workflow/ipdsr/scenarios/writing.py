"""A scenario set as a scenario table."""

from pathlib import Path

import numpy as np
import pandas as pd

from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.tables.labels import write_csv


def to_frame(scenarios: ScenarioSet) -> pd.DataFrame:
    count, steps = len(scenarios), scenarios.step_count
    columns = {"scenario": pd.Categorical.from_codes(np.repeat(np.arange(count), steps), scenarios.labels)}
    if scenarios.steps:
        columns["step"] = pd.Categorical.from_codes(np.tile(np.arange(steps), count), scenarios.steps)
    series = {name: values.ravel() for name, values in scenarios.series.items()}
    return pd.DataFrame({**columns, **series, "probability": np.repeat(scenarios.probabilities, steps)})


def write_scenarios(scenarios: ScenarioSet, path: Path) -> None:
    """Parquet if the name ends so, and CSV otherwise."""
    if path.suffix.lower() == ".parquet":
        with path.open("wb") as file:
            to_frame(scenarios).to_parquet(file, index=False)
    else:
        write_csv(to_frame(scenarios), path)
