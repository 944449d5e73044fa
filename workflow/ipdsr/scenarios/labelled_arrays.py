"""This module makes a scenario set from a dict of arrays, DataFrames and Series, and aligns those that have labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed, note
from ipdsr.files.table import FileOptions
from ipdsr.files.table_files import frame_table
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import STEP_NAMES, is_step, steps_of_labels
from ipdsr.scenarios.table_reader import column_key, from_table

SOURCE = "the arrays"


def from_arrays(arrays: Mapping[str, Any]) -> ScenarioSet:
    """Return the scenario set for a dict that maps each series' name to its N × T values.

    The dict may also have `scenario` with N labels, `probability` with N numbers, and `step` with T labels.
    """
    keys = {column_key(str(name)): str(name) for name in arrays}
    given = {str(name): _as_labelled(values, "scenario" not in keys) for name, values in arrays.items()}
    widest_shape = max((_array(name, values).shape for name, values in given.items()), key=len, default=(0, 0))
    count, steps = (*widest_shape, 1, 1)[:2]  # a dimension that no array has is 1
    step_entries = {name for key, name in keys.items() if _is_by_step(key, _array(name, given[name]), count, steps)}
    labels = _align_rows(given, keys.get("scenario"), step_entries)
    step_name, step_labels = _align_columns(given)
    columns = {name: _array(name, values) for name, values in given.items()}
    for name, values in columns.items():
        if name not in step_entries and values.shape not in ((count,), (count, steps)):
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
        by_scenario = values.ndim == 1 and name not in step_entries
        long[name] = np.repeat(values, steps) if by_scenario else np.broadcast_to(values, (count, steps)).ravel()
    return from_table(frame_table(pd.DataFrame(long, copy=False), SOURCE, FileOptions()))


def _as_labelled(values: Any, may_unstack: bool) -> Any:
    """Return values that carry labels as a DataFrame or Series, and any others unchanged."""
    if isinstance(values, Mapping):
        if any(isinstance(row, Mapping) or np.ndim(row) for row in values.values()):
            return pd.DataFrame({label: pd.Series(row) for label, row in values.items()}).T
        return pd.Series(values)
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
        position = np.argwhere(np.ma.getmaskarray(array))[0].tolist()
        raise InputError(f"{SOURCE}: '{name}' is masked at {position}; fill it, or leave that scenario out")
    return np.asarray(array)


def _is_by_step(key: str, values: np.ndarray, count: int, steps: int) -> bool:
    """Return whether an entry labels the T steps, as opposed to giving a value for each of the N scenarios."""
    is_time = key in STEP_NAMES and key != "date" and values.shape == (steps,) and steps > 1
    return is_time and (count != steps or key == "step" or values.dtype.kind not in "iuf")


def _align_rows(given: dict[str, Any], scenario: str | None, step_entries: set[str]) -> list[str] | None:
    """Reorder the labelled entries of `given` in place so that their rows match, and return the rows' labels.

    A plain array is taken to be in that order already. `scenario` is the entry that lists the labels, if there is one,
    and `step_entries` are those that run over the steps. Return None if no index has usable labels.
    """
    labelled = {
        name: values
        for name, values in given.items()
        if isinstance(values, pd.DataFrame | pd.Series) and name not in step_entries
    }
    rows = {name: _texts(labelled[name].index) for name in sorted(labelled, key=lambda name: -labelled[name].ndim)}
    named = [name for name in rows if not _is_default_index(labelled[name].index)]
    if not named:
        return None
    reference, labels = named[0], rows[named[0]]
    if len(set(labels)) < len(labels):
        if any(rows[name] != labels for name in named):
            raise InputError(f"{SOURCE}: '{reference}' has a row's label twice, so labels cannot pair the rows")
        if scenario is None:
            note(f"{SOURCE}: the rows' labels repeat, so the scenarios are numbered.")
        return None
    if scenario and scenario not in labelled:
        stated = _texts(pd.Index(_array(scenario, given[scenario]).ravel()))
        if sorted(stated) == sorted(labels):
            reference, labels = scenario, stated
        else:
            note(f"{SOURCE}: '{scenario}' names the rows in the order of '{reference}', whose own labels are others.")
    unlabelled = [name for name in given if name not in {*named, *step_entries, scenario}]
    for name, row_labels in rows.items():
        if sorted(row_labels) == sorted(labels):
            given[name] = labelled[name].iloc[pd.Index(row_labels).get_indexer(labels)]
            unlabelled = [other for other in unlabelled if other != name]
        elif name in named:
            unmatched = sorted(set(row_labels) ^ set(labels)) or row_labels[:1]
            raise InputError(
                f"{SOURCE}: '{name}' and '{reference}' differ in their rows' labels, as in {listed(unmatched[:3])}. "
                "To pair the rows by position, give arrays"
            )
    orders = {
        tuple(row_labels) for name, row_labels in rows.items() if labelled[name].ndim == 2 and name not in unlabelled
    }
    if unlabelled and len(orders) > 1 and reference != scenario:
        raise InputError(f"{SOURCE}: '{unlabelled[0]}' has no labels, and the frames' rows are in different orders")
    return labels


def _align_columns(given: dict[str, Any]) -> tuple[str, list[str] | None]:
    """Reorder the frames in `given` in place so that their columns, which are the steps, match.

    Return the name for the column of steps, and the steps' labels if they tell an order.
    """
    frames = {name: values for name, values in given.items() if isinstance(values, pd.DataFrame)}
    reference = next(
        (name for name, frame in frames.items() if not _is_default_index(frame.columns) or frame.columns.name), None
    )
    if reference is None:
        return "step", None
    labels = _texts(frames[reference].columns)
    key = column_key(str(frames[reference].columns.name))
    for name, frame in frames.items():
        column_labels = _texts(frame.columns)
        if sorted(column_labels) == sorted(set(labels)):
            given[name] = frame.iloc[:, pd.Index(column_labels).get_indexer(labels)]
        elif column_labels != labels and not _is_default_index(frame.columns):
            if set(column_labels) & set(labels) and not _is_default_index(frames[reference].columns):
                unmatched = listed(sorted(set(column_labels) ^ set(labels))[:3])
                raise InputError(
                    f"{SOURCE}: '{name}' and '{reference}' differ in their columns' labels, as in {unmatched}"
                )
            note(
                f"{SOURCE}: the columns of '{name}' and '{reference}' have different labels, "
                "and are paired by position."
            )
    name = "hour" if key == "hour" and len(labels) > 1 else "step"
    if not all(map(is_step, labels)):
        note(f"{SOURCE}: a row is a scenario, and the columns {listed(labels)} are its steps, in this order.")
        return "step", None
    try:
        steps_of_labels(labels, name, f"{SOURCE}: '{reference}'")
    except InputError as error:
        note(f"{error}. The columns are taken as even steps, in their order.")
        return "step", None
    return name, labels


def _is_default_index(index: pd.Index) -> bool:
    """Return whether the index is pandas' default of 0, 1, 2 and so on, which labels nothing."""
    return index.equals(pd.RangeIndex(len(index)))


def _texts(index: pd.Index) -> list[str]:
    if index.nlevels > 1:
        levels = [_texts(index.get_level_values(level)) for level in range(index.nlevels)]
        return [" ".join(parts) for parts in zip(*levels, strict=True)]
    return list(map(str, index.astype(str).tolist()))
