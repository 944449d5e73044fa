"""This module derives a network's scenario table, which has every input in which the scenarios differ.

No such input may be missing, since scenarios with equal rows are taken to be the same.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices
from ipdsr.models.network.joining import Alignment
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import distinct_columns

NO_PART_IN_THE_MODEL = ("Shape", "SubNetwork")


def scenarios_of(network: Any, source: str) -> ScenarioSet:
    """Return the scenarios of a copy that has been through `spell_series_out`.

    If only static inputs differ, the table has no steps.
    """
    inputs = (
        named
        for component in network.components.values()
        if component.name not in NO_PART_IN_THE_MODEL and "scenario" in component.static.index.names
        for named in _inputs(component, network.scenarios)
    )
    weights = network.scenario_weightings["weight"].to_numpy(float)
    return _table(inputs, list(network.scenarios), weights, source)


def scenarios_of_separate(networks: Mapping[str, Any], weights: Floats, source: str) -> ScenarioSet:
    """Return the scenarios that these networks are, on the steps of the longest. Shorter ones repeat a step."""
    if len(networks) == 1:
        return _table([], list(networks), weights, source)
    alignment = Alignment.to_the_longest(networks)
    table = scenarios_of(alignment.joined(weights), source)
    lengths = np.array([[len(network.snapshots)] for network in networks.values()], float)
    more = [("snapshots", lengths), *((f"weighting-{name}", values) for name, values in alignment.weightings().items())]
    return _table([*table.series.items(), *more], list(networks), weights, source)


def periods_of(network: Any, steps: Indices, labels: list[str], weights: Floats, source: str) -> ScenarioSet:
    """Return the periods of a network without scenarios. `steps` has a row of snapshots' positions for each."""
    inputs = (
        (f"{component.name}-{attribute}[{name}]", series.to_numpy(float)[steps])
        for component in network.components.values()
        for attribute, frame in component.dynamic.items()
        if attribute in component.defaults.index
        for name, series in frame.items()
    )
    return _table(inputs, labels, weights, source)


def _table(inputs: Iterable[tuple[str, Floats]], labels: list[str], weights: Floats, source: str) -> ScenarioSet:
    columns = [
        column for name, values in inputs for column in _finite(name, values) if (column[1] != column[1][0]).any()
    ]
    step_count = max((values.shape[1] for _, values in columns), default=1)
    names = distinct_columns([name for name, _ in columns])
    series = {
        name: np.repeat(values, step_count // values.shape[1], axis=1)
        for name, (_, values) in zip(names, columns, strict=True)
    }
    steps = tuple(map(str, range(step_count))) if step_count > 1 else ()
    return ScenarioSet(np.array(labels, dtype=object), weights / weights.sum(), series, steps, source)


def _inputs(component: Any, labels: pd.Index) -> Iterator[tuple[str, Floats]]:
    """Yield the names and values of the component's series, and then of its static inputs that may differ.

    The values have a row for each scenario. Texts are replaced by numbers.
    """
    for attribute, frame in component.dynamic.items():
        if not frame.empty and attribute in component.defaults.index:
            names = frame.columns.unique("name")
            values = frame.reindex(columns=pd.MultiIndex.from_product([labels, names])).to_numpy(float)
            for name, series in zip(names, values.reshape(-1, len(labels), len(names)).T, strict=True):
                yield f"{component.name}-{attribute}[{name}]", series
    for attribute, column in component.static.items():
        if column.nunique(dropna=False) > 1 or len(column) < len(labels) * len(component.names):
            numbers = column if pd.api.types.is_numeric_dtype(column) else pd.factorize(column.astype(str))[0]
            table = pd.Series(numbers, column.index, dtype=float).unstack("name").reindex(labels)
            for name in table.columns[table.nunique(dropna=False) > 1]:
                yield f"{component.name}-{attribute}[{name}]", table[[name]].to_numpy()


def _finite(name: str, values: Floats) -> list[tuple[str, Floats]]:
    """Return the column with 0 for any value that is unset or infinite, and then a column that marks those."""
    if np.isfinite(values).all():
        return [(name, values)]
    marks = np.select([np.isnan(values), values == np.inf, values == -np.inf], [1.0, 2.0, 3.0])
    return [(name, np.where(marks > 0, 0.0, values)), (f"{name}.open", marks)]
