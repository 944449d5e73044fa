"""This module reads scenarios that are not a time series: a matrix, or a long table with a column `scenario`."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, first_true
from ipdsr.errors import listed, note
from ipdsr.files.numbers import GAP_MARKS, read_amounts
from ipdsr.files.table import SUMMARY_LABEL, Table, normalised
from ipdsr.scenarios.importing.columns import (
    describe_selection,
    filter_rows,
    find_names,
    row_groups,
    sum_columns,
    unit_of,
    value_columns,
)
from ipdsr.scenarios.importing.matrix_labels import label_columns, under_labels
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.request import SeriesRequest, Source
from ipdsr.scenarios.margins import without_margins
from ipdsr.scenarios.steps import STEP_NAMES, is_step, steps_of_labels
from ipdsr.scenarios.table_reader import WEIGHT_NAMES, column_key, from_table

KEY_NAMES = ("scenario", "probability", *STEP_NAMES)
EXTREME = re.compile("min|max")


def read_long(unfiltered: Table, source: Source, request: SeriesRequest) -> tuple[Profiles, str]:
    """Return the profiles in a table with a row for each scenario and step, and a description for the report."""
    keys = {key: column for column, key in enumerate(map(column_key, unfiltered.names)) if key in KEY_NAMES}
    step = next((keys[name] for name in STEP_NAMES if name in keys), None)
    unfiltered, units = without_margins(unfiltered, keys["scenario"], step)
    names = tuple(
        f"{name} [{units[column]}]" if column in units else name for column, name in enumerate(unfiltered.names)
    )
    table, filters = filter_rows(replace(unfiltered, names=names), source, request)
    columns = value_columns(table, source, request.name, [*keys.values(), *filters])
    values, is_energy, description = sum_columns(table, columns, request, gaps=False)
    cells = table.cells[list(keys.values())].set_axis(range(len(keys)), axis=1)
    cells[len(keys)] = values
    groups = row_groups(table, [column for column in filters if column not in keys.values()])
    first, *others = (from_table(replace(table, cells=cells.iloc[rows], names=(*keys, "value"))) for rows in groups)
    if any(group.labels.tolist() != first.labels.tolist() or group.steps != first.steps for group in others):
        raise table.error("the rows that are to be added up have different scenarios or steps")
    by_label = dict(
        zip(first.labels, np.sum([group.series["value"] for group in (first, *others)], axis=0), strict=True)
    )
    profiles = Profiles(
        {label: by_label[label] for label in table.text(keys["scenario"]).unique() if label in by_label} | by_label,
        dict(zip(first.labels, first.probabilities, strict=True)) if "probability" in keys else {},
        hours=first.step_hours and first.step_hours * first.step_count,
        start=first.start_hour,
        is_energy=is_energy,
    )
    description += "\n  one row a scenario and step"
    return profiles, description + describe_selection(unfiltered, table, filters, [*keys.values(), *columns])


def read_matrix(table: Table, source: Source, request: SeriesRequest) -> tuple[Profiles, str, list[str]]:
    """Return the profiles in a matrix, a description for the report, and the matrix's header.

    `request.layout` says whether the scenarios are its rows or its columns. If `source.columns` names scenarios, only
    their sum is returned.
    """
    unfiltered = under_labels(table, request)
    for remark in unfiltered.remarks[len(table.remarks) :]:
        note(f"{table.source}: {remark}.")
    label_cols = label_columns(unfiltered, request)
    table, filters = filter_rows(unfiltered, source, request)
    columns = [column for column in table.cells if column not in (*label_cols, *filters)]
    if not columns:
        raise table.error("there are no values besides the labels")
    label_cols = _identifying_columns(table, label_cols, are_steps=request.layout == "columns")
    amounts = [read_amounts(table, column) for column in columns]
    if len(units := {unit for _, unit in amounts if unit}) > 1:
        raise table.error(f"the cells have different units: {listed(sorted(units))}")
    frame = pd.DataFrame(
        np.array([values for values, _ in amounts]).T,
        [" ".join(filter(None, parts)) for parts in zip(*map(table.text, label_cols), strict=True)] or None,
        [table.names[column] for column in columns] if any(table.names[column] for column in columns) else None,
    )
    frame = frame if request.layout == "rows" else frame.T
    is_labelled = frame.index.inferred_type == "string"
    step_name = column_key(table.names[label_cols[-1]]) if label_cols else ""
    frame = _scenarios(table, frame, source, is_labelled)
    frame, profiles = _steps(table, frame, "hour" if step_name == "hour" else "step")
    labels = re.sub(r"\d ?[kMG]W", "", " ".join([*(table.names[column] for column in label_cols), *frame.index]))
    unit = unit_of(table, None, request, [" ".join(f"[{unit}]" for unit in units), labels])
    profiles.values = dict(zip(frame.index, unit.factor * frame.to_numpy(), strict=True))
    profiles.is_energy = unit.is_energy
    profiles.is_labelled = is_labelled
    label_locations = []
    if any(table.names):
        label_locations.append("the header")
    if label_cols:
        label_locations.append(f"column {' and '.join(map(table.column_label, label_cols))}")
    description = f"{len(frame)} scenarios in {request.layout}, {frame.shape[1]} steps ({unit.description})\n  "
    description += (
        f"labels in {' and '.join(label_locations)}" if label_locations else "no labels; --labels says otherwise"
    )
    description += describe_selection(unfiltered, table, filters, [*label_cols, *columns])
    return profiles, description, list(unfiltered.names)


def _identifying_columns(table: Table, label_cols: list[int], are_steps: bool) -> list[int]:
    """Return the one of the `label_cols` that tells the rows apart, or all of them if no single one does.

    If the rows are steps, a column of times is preferred. If they are scenarios, a column of text is.
    """
    label_cols = [column for column in label_cols if not table.text(column).str.lower().isin(GAP_MARKS).all()]
    distinct = [column for column in label_cols if table.text(column).is_unique and len(table.cells) > 1]
    first = table.top_rows()[0]
    if are_steps:
        return [column for column in distinct if is_step(first[column])][-1:] or label_cols
    return sorted(distinct, key=lambda column: first[column].isdigit())[:1] or label_cols


def _scenarios(table: Table, frame: pd.DataFrame, source: Source, is_labelled: bool) -> pd.DataFrame:
    """Return the frame's scenarios under their labels: the sum of those named, or else all but the totals."""
    labels = frame.index.tolist() if is_labelled else [str(number + 1) for number in range(len(frame))]
    frame = frame.set_axis(labels)
    if source.columns:
        indices = find_names(table, labels, source.columns, "scenario")
        if others := [label for index, label in enumerate(labels) if index not in indices]:
            note(f"{table.source}: not used: {listed(others)}.")
        return frame.iloc[indices].sum().to_frame(" + ".join(labels[index] for index in indices)).T
    count = len(labels)
    while count > 1 and SUMMARY_LABEL.fullmatch(normalised(labels[count - 1])):
        count -= 1
    # The last scenarios may also be called "min" and "max".
    extremes = frame.iloc[:count].agg(["min", "max"]).to_numpy()
    is_total = [
        index >= count
        and (not EXTREME.match(normalised(label)) or any(np.allclose(row, extreme, 1e-2) for extreme in extremes))
        for index, (label, row) in enumerate(zip(labels, frame.to_numpy(), strict=True))
    ]
    if any(is_total):
        note(f"{table.source}: not scenarios, and left out: {listed(frame.index[is_total])}.")
        frame = frame[~np.array(is_total)]
    if (index := first_true(frame.index.duplicated() | (frame.index == ""))) is not None:
        label = frame.index[index]
        raise table.error(f"the scenario '{label}' stands twice" if label else "a scenario has no label")
    return frame


def _steps(table: Table, frame: pd.DataFrame, name: str) -> tuple[pd.DataFrame, Profiles]:
    """Return the frame with only its steps, in order; and profiles that so far have the probabilities and the clock."""
    if frame.columns.inferred_type != "string":
        return frame, Profiles()
    labels: list[str] = frame.columns.tolist()
    weights = [index for index, label in enumerate(labels) if column_key(label) in WEIGHT_NAMES][:1]
    shares: Floats = frame.iloc[:, weights].to_numpy().ravel()
    profiles = Profiles(probabilities=dict(zip(frame.index, shares, strict=False)))
    are_steps = 2 * sum(map(is_step, labels)) > len(labels)
    kept = [is_step(label) if are_steps else not SUMMARY_LABEL.fullmatch(normalised(label)) for label in labels]
    if others := [label for index, label in enumerate(labels) if not kept[index] and index not in weights]:
        note(f"{table.source}: not steps, and left out: {listed(others)}.")
    frame = frame.iloc[:, [index for index in range(len(labels)) if kept[index] and index not in weights]]
    if not frame.size:
        raise table.error("there are no values besides the probabilities and totals")
    if not are_steps:
        return frame, profiles
    steps = steps_of_labels(frame.columns.tolist(), name, table.source)
    profiles.hours = steps.hours and steps.hours * len(steps.labels)
    profiles.start = steps.start
    return frame.iloc[:, np.argsort(steps.of_row)], profiles
