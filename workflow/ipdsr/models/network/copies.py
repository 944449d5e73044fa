"""This module copies a network, or some of its scenarios, so that the user's network is never changed."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats

NOT_COPIED = ("_model", "_risk_preference", "_optimize_window")


def with_scenarios(network: Any, labels: Sequence[str], weights: Floats) -> Any:
    """Return a copy with only these scenarios and weights, and without a solution or a risk preference.

    PyPSA's own ways to copy take all scenarios, and fail on a solved network.
    """
    # What `deepcopy` finds here, it takes as already copied.
    copied: dict[int, Any] = {id(value): None for name in NOT_COPIED if (value := vars(network).get(name)) is not None}
    if network.has_scenarios:
        copied[id(network.scenario_weightings)] = pd.DataFrame({"weight": weights}, pd.Index(labels, name="scenario"))
    for component in network.components.values():
        outputs, static = _outputs(component), _of_scenarios(component.static, labels, axis=0)
        for name in outputs.intersection(static.columns):
            static[name] = component.defaults.at[name, "default"]
        copied[id(component.static)] = static.iloc[:0] if component.name == "SubNetwork" else static
        for name, frame in component.dynamic.items():
            # A flat series belongs to no scenario.
            is_flat = network.has_scenarios and "scenario" not in frame.columns.names and not frame.empty
            series = pd.DataFrame(index=frame.index, columns=static.index[:0], dtype=float) if is_flat else frame
            copied[id(frame)] = series.iloc[:, :0].copy() if name in outputs else _of_scenarios(series, labels, axis=1)
    part = copy.deepcopy(network, copied)
    part._objective = part._objective_constant = None
    return part


def full_copy(network: Any) -> Any:
    """Return such a copy with all scenarios, if there are any."""
    if not network.has_scenarios:
        return with_scenarios(network, [], np.empty(0))
    weights = network.scenario_weightings["weight"]
    return with_scenarios(network, list(weights.index), weights.to_numpy(float))


def spell_series_out(network: Any) -> None:
    """Give all scenarios each series that one of them has, filled from their static values.

    Those static values then go back to the default.
    """
    for component in network.components.values():
        for name, frame in list(component.dynamic.items()):
            if frame.empty or name not in component.defaults.index.difference(_outputs(component)):
                continue
            columns = pd.MultiIndex.from_product([network.scenarios, frame.columns.unique("name")])
            columns = columns[columns.isin(component.static.index)]
            default = component.defaults.at[name, "default"]
            filled = frame.reindex(columns=columns, fill_value=default)
            missing = ~columns.isin(frame.columns)
            if name in component.static:
                filled.iloc[:, missing] = np.tile(component.static.loc[columns[missing], name], (len(filled), 1))
                component.static.loc[columns, name] = default
            component.dynamic[name] = filled


def output_series(component: Any) -> list[str]:
    """Return the names of the series that a solve has written."""
    inputs = component.defaults.index.difference(_outputs(component))
    return [name for name, frame in component.dynamic.items() if name not in inputs and not frame.empty]


def copy_outputs(parts: Sequence[Any], network: Any, axis: int) -> None:
    """Give a network the outputs of its solved parts, which divide its snapshots (axis 0) or its scenarios (axis 1)."""
    for component in network.components.values():
        if component.name == "SubNetwork" or (static := component.static).empty:
            continue
        solved = [part.c[component.name] for part in parts]
        values = pd.concat([part.static for part in solved])
        values = values[~values.index.duplicated()].reindex(static.index)
        for name in _outputs(component).intersection(static.columns):
            static[name] = values[name]
        for name in output_series(solved[0]):
            series = pd.concat([part.dynamic[name] for part in solved], axis=axis)
            component.dynamic[name] = series.loc[network.snapshots, series.columns.isin(static.index)]


def _outputs(component: Any) -> pd.Index:
    return component.defaults.index[component.defaults["status"].str.startswith("Output")]


def _of_scenarios(frame: pd.DataFrame, labels: Sequence[str], axis: int) -> pd.DataFrame:
    """Return the frame's rows or columns that belong to these scenarios, in the order of the `labels`."""
    index = frame.axes[axis]
    if "scenario" not in index.names:
        return frame.copy()
    ranks = pd.Index(labels).get_indexer(index.get_level_values("scenario"))
    positions = np.flatnonzero(ranks >= 0)
    part = frame.take(positions[np.argsort(ranks[positions], kind="stable")], axis=axis)
    return part.set_axis(part.axes[axis].remove_unused_levels(), axis=axis)
