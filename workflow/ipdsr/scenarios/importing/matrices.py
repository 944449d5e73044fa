"""Scenarios that are not a time series: a matrix, or a long table with a scenario column."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, first_true
from ipdsr.errors import listed, note
from ipdsr.files.numbers import GAPS, read_amounts
from ipdsr.files.table import SUMMARY_LABEL, Table, folded
from ipdsr.scenarios.importing.columns import (
    account,
    added_up,
    filtered,
    named_places,
    row_groups,
    unit_of,
    value_columns,
)
from ipdsr.scenarios.importing.matrix_labels import label_columns, under_labels
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.request import SeriesRequest, Source
from ipdsr.scenarios.margins import without_margins
from ipdsr.scenarios.reading import WEIGHT_NAMES, column_key, from_table
from ipdsr.scenarios.steps import STEP_NAMES, is_step, steps_of_labels

KEY_NAMES = ("scenario", "probability", *STEP_NAMES)
EXTREME = re.compile("min|max")


def read_long(whole: Table, source: Source, request: SeriesRequest) -> tuple[Profiles, str]:
    """The series, and what was understood."""
    keys = {key: column for column, key in enumerate(map(column_key, whole.names)) if key in KEY_NAMES}
    step = next((keys[name] for name in STEP_NAMES if name in keys), None)
    whole, units = without_margins(whole, keys["scenario"], step)
    names = tuple(name + f" [{units.get(column)}]" * (column in units) for column, name in enumerate(whole.names))
    table, tests = filtered(replace(whole, names=names), source, request)
    columns = value_columns(table, source, request.name, [*keys.values(), *tests])
    values, is_energy, words = added_up(table, columns, request, gaps=False)
    cells = table.cells[list(keys.values())].set_axis(range(len(keys)), axis=1)
    cells[len(keys)] = values
    groups = row_groups(table, [column for column in tests if column not in keys.values()])
    first, *others = (from_table(replace(table, cells=cells.iloc[rows], names=(*keys, "value"))) for rows in groups)
    if any(own.labels.tolist() != first.labels.tolist() or own.steps != first.steps for own in others):
        raise table.fault("the rows that are to be added up have different scenarios or steps")
    by_label = dict(zip(first.labels, np.sum([own.series["value"] for own in (first, *others)], axis=0), strict=True))
    profiles = Profiles(
        {label: by_label[label] for label in table.text(keys["scenario"]).unique() if label in by_label} | by_label,
        dict(zip(first.labels, first.probabilities, strict=True)) if "probability" in keys else {},
        hours=first.step_hours and first.step_hours * first.step_count,
        start=first.start_hour,
        is_energy=is_energy,
    )
    words += "\n  one row a scenario and step"
    return profiles, words + account(whole, table, tests, [*keys.values(), *columns])


def read_matrix(table: Table, source: Source, request: SeriesRequest) -> tuple[Profiles, str, list[str]]:
    """The series, what was understood, and the header. Names after the file choose scenarios, which are added up."""
    whole = under_labels(table, request)
    for remark in whole.remarks[len(table.remarks) :]:
        note(f"{table.source}: {remark}.")
    sides = label_columns(whole, request)
    table, tests = filtered(whole, source, request)
    columns = [column for column in table.cells if column not in (*sides, *tests)]
    if not columns:
        raise table.fault("there are no values besides the labels")
    sides = _labelling(table, sides, are_steps=request.layout == "columns")
    amounts = [read_amounts(table, column) for column in columns]
    if len(units := {unit for _, unit in amounts if unit}) > 1:
        raise table.fault(f"the cells have different units: {listed(sorted(units))}")
    frame = pd.DataFrame(
        np.array([values for values, _ in amounts]).T,
        [" ".join(filter(None, parts)) for parts in zip(*map(table.text, sides), strict=True)] or None,
        [table.names[column] for column in columns] if any(table.names[column] for column in columns) else None,
    )
    frame = frame if request.layout == "rows" else frame.T
    is_labelled, step_name = frame.index.inferred_type == "string", column_key(table.names[sides[-1]]) if sides else ""
    frame = _scenarios(table, frame, source, is_labelled)
    frame, profiles = _steps(table, frame, "hour" if step_name == "hour" else "step")
    labels = re.sub(r"\d ?[kMG]W", "", " ".join([*(table.names[side] for side in sides), *frame.index]))
    unit = unit_of(table, None, request, [" ".join(f"[{unit}]" for unit in units), labels])
    profiles.values = dict(zip(frame.index, unit.factor * frame.to_numpy(), strict=True))
    profiles.is_energy, profiles.is_labelled = unit.is_energy, is_labelled
    found = " and ".join(
        name
        for name, present in (
            ("the header", any(table.names)),
            (f"column {' and '.join(map(table.called, sides))}", sides),
        )
        if present
    )
    words = f"{len(frame)} scenarios in {request.layout}, {frame.shape[1]} steps ({unit.words})\n  "
    words += f"labels in {found}" if found else "no labels; --labels says otherwise"
    return profiles, words + account(whole, table, tests, [*sides, *columns]), list(whole.names)


def _labelling(table: Table, sides: list[int], are_steps: bool) -> list[int]:
    """The column that tells the rows apart, or else all together. Steps are best a clock, and scenarios best text."""
    sides = [column for column in sides if not table.text(column).str.lower().isin(GAPS).all()]
    distinct = [column for column in sides if table.text(column).is_unique and len(table.cells) > 1]
    first = table.top()[0]
    if are_steps:
        return [column for column in distinct if is_step(first[column])][-1:] or sides
    return sorted(distinct, key=lambda column: first[column].isdigit())[:1] or sides


def _scenarios(table: Table, frame: pd.DataFrame, source: Source, is_labelled: bool) -> pd.DataFrame:
    labels = frame.index.tolist() if is_labelled else [str(number + 1) for number in range(len(frame))]
    frame = frame.set_axis(labels)
    if source.columns:
        places = named_places(table, labels, source.columns, "scenario")
        if others := [label for place, label in enumerate(labels) if place not in places]:
            note(f"{table.source}: not used: {listed(others)}.")
        return frame.iloc[places].sum().to_frame(" + ".join(labels[place] for place in places)).T
    count = len(labels)
    while count > 1 and SUMMARY_LABEL.fullmatch(folded(labels[count - 1])):
        count -= 1
    # The last scenarios may also be called "min" and "max".
    extremes = frame.iloc[:count].agg(["min", "max"]).to_numpy()
    is_total = [
        place >= count and (not EXTREME.match(folded(label)) or any(np.allclose(row, own, 1e-2) for own in extremes))
        for place, (label, row) in enumerate(zip(labels, frame.to_numpy(), strict=True))
    ]
    if any(is_total):
        note(f"{table.source}: not scenarios, and left out: {listed(frame.index[is_total])}.")
        frame = frame[~np.array(is_total)]
    if (place := first_true(frame.index.duplicated() | (frame.index == ""))) is not None:
        label = frame.index[place]
        raise table.fault(f"the scenario '{label}' stands twice" if label else "a scenario has no label")
    return frame


def _steps(table: Table, frame: pd.DataFrame, name: str) -> tuple[pd.DataFrame, Profiles]:
    """The steps alone and in order; and the profiles, so far with their probabilities and their clock."""
    if frame.columns.inferred_type != "string":
        return frame, Profiles()
    labels: list[str] = frame.columns.tolist()
    weights = [place for place, label in enumerate(labels) if column_key(label) in WEIGHT_NAMES][:1]
    shares: Floats = frame.iloc[:, weights].to_numpy().ravel()
    profiles = Profiles(probabilities=dict(zip(frame.index, shares, strict=False)))
    are_steps = 2 * sum(map(is_step, labels)) > len(labels)
    kept = [is_step(label) if are_steps else not SUMMARY_LABEL.fullmatch(folded(label)) for label in labels]
    if others := [label for place, label in enumerate(labels) if not kept[place] and place not in weights]:
        note(f"{table.source}: not steps, and left out: {listed(others)}.")
    frame = frame.iloc[:, [place for place in range(len(labels)) if kept[place] and place not in weights]]
    if not frame.size:
        raise table.fault("there are no values besides the probabilities and totals")
    if not are_steps:
        return frame, profiles
    steps = steps_of_labels(frame.columns.tolist(), name, table.source)
    profiles.hours, profiles.start = steps.hours and steps.hours * len(steps.labels), steps.start
    return frame.iloc[:, np.argsort(steps.of_row)], profiles
