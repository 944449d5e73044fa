"""Scenarios from a dict of arrays, frames and series. Where they have labels, those pair them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed, note
from ipdsr.files.opening import frame_table
from ipdsr.files.table import FileOptions
from ipdsr.scenarios.reading import column_key, from_table
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import STEP_NAMES, is_step, steps_of_labels

SOURCE = "the arrays"


def from_arrays(arrays: Mapping[str, Any]) -> ScenarioSet:
    """N × T values for each column. Optionally N labels as `scenario`, N of `probability`, and T of `step`."""
    keys = {column_key(str(name)): str(name) for name in arrays}
    given = {str(name): _as_labelled(values, "scenario" not in keys) for name, values in arrays.items()}
    count, steps = (*max((_array(*item).shape for item in given.items()), key=len, default=(0, 0)), 1, 1)[:2]
    times = {name for key, name in keys.items() if _is_by_step(key, _array(name, given[name]), count, steps)}
    labels = _align_rows(given, keys.get("scenario"), times)
    step_name, step_labels = _align_columns(given)
    columns = {name: _array(name, values) for name, values in given.items()}
    for name, values in columns.items():
        if name not in times and values.shape not in ((count,), (count, steps)):
            raise InputError(
                f"{SOURCE}: '{name}' has the shape {values.shape}; it needs ({count}, {steps}) or ({count},)"
            )
    long: dict[str, Any] = {}
    if "scenario" not in keys:
        long["scenario"] = pd.Categorical.from_codes(np.repeat(np.arange(count), steps), labels or range(count))
    if "step" not in keys and any(values.ndim > 1 for values in columns.values()):
        name = step_name if step_name not in keys and not set(keys) & set(STEP_NAMES) else "step"
        long[name] = pd.Categorical.from_codes(np.tile(np.arange(steps), count), step_labels or range(steps))
    for name, values in columns.items():
        by_scenario = values.ndim == 1 and name not in times
        long[name] = np.repeat(values, steps) if by_scenario else np.broadcast_to(values, (count, steps)).ravel()
    return from_table(frame_table(pd.DataFrame(long, copy=False), SOURCE, FileOptions()))


def _as_labelled(values: Any, may_unstack: bool) -> Any:
    if isinstance(values, Mapping):
        is_nested = any(isinstance(own, Mapping) or np.ndim(own) for own in values.values())
        return (
            pd.DataFrame({label: pd.Series(own) for label, own in values.items()}).T if is_nested else pd.Series(values)
        )
    if hasattr(values, "to_pandas") and np.ndim(values) in (1, 2):  # xarray's, for one
        return values.to_pandas()
    if may_unstack and isinstance(values, pd.Series) and values.index.nlevels == 2 and values.index.is_unique:
        return values.unstack(sort=False) if values.index.names[1] in STEP_NAMES else values
    return values


def _array(name: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values) if isinstance(values, pd.DataFrame | pd.Series | pd.Index) else np.ma.asarray(values)
    except ValueError as error:
        raise InputError(f"{SOURCE}: '{name}' is not an array; are its rows of one length?") from error
    if np.ma.is_masked(array):
        place = np.argwhere(np.ma.getmaskarray(array))[0].tolist()
        raise InputError(f"{SOURCE}: '{name}' is masked at {place}; fill it, or leave that scenario out")
    return np.asarray(array)


def _is_by_step(key: str, values: np.ndarray, count: int, steps: int) -> bool:
    is_time = key in STEP_NAMES and key != "date" and values.shape == (steps,) and steps > 1
    return is_time and (count != steps or key == "step" or values.dtype.kind not in "iuf")


def _align_rows(given: dict[str, Any], scenario: str | None, times: set[str]) -> list[str] | None:
    """Put all that have labels in one order, and return those labels. A plain array's rows are taken to follow it."""
    labelled = {
        name: own for name, own in given.items() if isinstance(own, pd.DataFrame | pd.Series) and name not in times
    }
    rows = {name: _texts(labelled[name].index) for name in sorted(labelled, key=lambda name: -labelled[name].ndim)}
    named = [name for name in rows if not _is_plain(labelled[name].index)]
    if not named:
        return None
    leader, labels = named[0], rows[named[0]]
    if len(set(labels)) < len(labels):
        if any(rows[name] != labels for name in named):
            raise InputError(f"{SOURCE}: '{leader}' has a row's label twice, so labels cannot pair the rows")
        if scenario is None:
            note(f"{SOURCE}: the rows' labels repeat, so the scenarios are numbered.")
        return None
    if scenario and scenario not in labelled:
        stated = _texts(pd.Index(_array(scenario, given[scenario]).ravel()))
        if sorted(stated) == sorted(labels):
            leader, labels = scenario, stated
        else:
            note(f"{SOURCE}: '{scenario}' names the rows in the order of '{leader}', whose own labels are others.")
    unlabelled = [name for name in given if name not in {*named, *times, scenario}]
    for name, own in rows.items():
        if sorted(own) == sorted(labels):
            given[name] = labelled[name].iloc[pd.Index(own).get_indexer(labels)]
            unlabelled = [other for other in unlabelled if other != name]
        elif name in named:
            odd = sorted(set(own) ^ set(labels)) or own[:1]
            raise InputError(
                f"{SOURCE}: '{name}' and '{leader}' differ in their rows' labels, as in {listed(odd[:3])}. "
                "To pair the rows by position, give arrays"
            )
    orders = {tuple(own) for name, own in rows.items() if labelled[name].ndim == 2 and name not in unlabelled}
    if unlabelled and len(orders) > 1 and leader != scenario:
        raise InputError(f"{SOURCE}: '{unlabelled[0]}' has no labels, and the frames' rows are in different orders")
    return labels


def _align_columns(given: dict[str, Any]) -> tuple[str, list[str] | None]:
    """The same for the frames' steps. Returns their name, and their labels if those tell an order."""
    frames = {name: own for name, own in given.items() if isinstance(own, pd.DataFrame)}
    leader = next((name for name, own in frames.items() if not _is_plain(own.columns) or own.columns.name), None)
    if leader is None:
        return "step", None
    labels, key = _texts(frames[leader].columns), column_key(str(frames[leader].columns.name))
    for name, frame in frames.items():
        own = _texts(frame.columns)
        if sorted(own) == sorted(set(labels)):
            given[name] = frame.iloc[:, pd.Index(own).get_indexer(labels)]
        elif own != labels and not _is_plain(frame.columns):
            if set(own) & set(labels) and not _is_plain(frames[leader].columns):
                odd = listed(sorted(set(own) ^ set(labels))[:3])
                raise InputError(f"{SOURCE}: '{name}' and '{leader}' differ in their columns' labels, as in {odd}")
            note(f"{SOURCE}: the columns of '{name}' and '{leader}' have different labels, and are paired by position.")
    name = "hour" if key == "hour" and len(labels) > 1 else "step"
    if not all(map(is_step, labels)):
        note(f"{SOURCE}: a row is a scenario, and the columns {listed(labels)} are its steps, in this order.")
        return "step", None
    try:
        steps_of_labels(labels, name, f"{SOURCE}: '{leader}'")
    except InputError as error:
        note(f"{error}. The columns are taken as even steps, in their order.")
        return "step", None
    return name, labels


def _is_plain(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def _texts(index: pd.Index) -> list[str]:
    if index.nlevels > 1:
        return [
            " ".join(parts)
            for parts in zip(*map(_texts, map(index.get_level_values, range(index.nlevels))), strict=True)
        ]
    return list(map(str, index.astype(str).tolist()))
