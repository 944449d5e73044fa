"""Scenarios that are not a time series: a matrix, or a long table with a scenario column."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ipdsr.importing.columns import conversion, filtered, value_columns
from ipdsr.importing.days import Profiles
from ipdsr.importing.request import SeriesRequest, Source
from ipdsr.scenarios.reading import STEP_NAMES, column_key, from_table
from ipdsr.tables.numbers import looks_numeric, read_numbers
from ipdsr.tables.table import Table

TOTALS = ("total", "sum", "summe", "gesamt", "mean", "average", "mittelwert")


def read_long(table: Table, source: Source, request: SeriesRequest, report: list[str]) -> Profiles:
    table, tested = filtered(table, source.filters)
    keys = [
        column
        for column, name in enumerate(table.names)
        if column_key(name) in ("scenario", "probability", *STEP_NAMES)
    ]
    columns = value_columns(table, source.columns, request.name, keys + tested)
    cells = table.cells[keys].set_axis(range(len(keys)), axis=1)
    cells[len(keys)] = 0.0
    for column in columns:
        factor, is_energy, said = conversion(table, column, request)
        cells[len(keys)] += factor * read_numbers(table, column)
    scenarios = from_table(replace(table, cells=cells, names=(*(table.names[key] for key in keys), "value")))
    values = scenarios.series["value"] * (scenarios.step_count / 24 if is_energy else 1)
    names = " + ".join(f"'{table.names[column]}'" for column in columns)
    report.append(f"{request.name}: {table.source}: {names} ({said}); one row a scenario and step")
    weighted = any(column_key(name) == "probability" for name in table.names)
    probabilities = dict(zip(scenarios.labels, scenarios.probabilities, strict=True)) if weighted else {}
    return Profiles(dict(zip(scenarios.labels, values, strict=True)), probabilities=probabilities)


def read_matrix(table: Table, request: SeriesRequest, report: list[str]) -> Profiles:
    if request.layout is None:
        raise table.fault(
            "has no dates and no column 'scenario'. If it is a matrix, "
            "give --layout rows or columns: where its scenarios are"
        )
    table = replace(table, cells=table.cells[[column for column in table.cells if (table.text(column) != "").any()]])
    header = [table.names[column] for column in table.cells] if table.names else []
    if not header:
        top = table.top()
        width = max(sum(map(bool, row)) for row in top)
        first = next(place for place, row in enumerate(top) if sum(map(bool, row)) > min(1, width - 1))
        header = top[first] if _is_labels(top[first]) else []
        table = table.below(first + bool(header), [])
    if not len(table.cells):
        raise table.fault("there are no rows below it")
    # A column of text holds the labels, wherever it stands.
    order = sorted(range(table.cells.shape[1]), key=lambda place: not _is_text(table.text(table.cells.columns[place])))
    columns, header = list(table.cells.columns[order]), [header[place] for place in order] if header else []
    side = table.text(columns[0]).tolist()
    side = side if _is_labels(side) and len(columns) > 1 else []
    values = np.array([read_numbers(table, column) for column in columns[bool(side) :]])
    header = header[bool(side) :]
    values, labels, steps = (values.T, side, header) if request.layout == "rows" else (values, header, side)
    labels = labels or [str(number + 1) for number in range(len(values))]
    for label, count in Counter(labels).items():
        if count > 1 or not label:
            raise table.fault(f"the scenario '{label}' stands twice" if label else "a scenario has no label")
    values, labels, steps = _without_totals(table, values, labels, steps, report)
    is_weight = np.array(
        [column_key(step) in ("probability", "prob", "weight") for step in steps] or [False] * values.shape[1]
    )
    probabilities = dict(zip(labels, values[:, is_weight.argmax()], strict=True)) if is_weight.any() else {}
    values = values[:, ~is_weight]
    if not values.size:
        raise table.fault("there are no values besides the probabilities")
    factor, is_energy, said = conversion(table, None, request)
    found = " and ".join(name for name, present in (("first row", header), ("first column", side)) if present)
    report.append(
        f"{request.name}: {table.source}: {len(values)} scenarios in {request.layout}, "
        f"{values.shape[1]} steps ({said}); " + (f"labels in the {found}" if found else "no labels")
    )
    values = values * factor * (values.shape[1] / 24 if is_energy else 1)
    return Profiles(dict(zip(labels, values, strict=True)), probabilities=probabilities)


def _without_totals(
    table: Table, values: np.ndarray, labels: list[str], steps: list[str], report: list[str]
) -> tuple[np.ndarray, list[str], list[str]]:
    """A spreadsheet's last row or column often sums up the others."""
    if len(labels) > 1 and column_key(labels[-1]) in TOTALS:
        report.append(f"{table.source}: '{labels[-1]}' is not a scenario and is left out")
        values, labels = values[:-1], labels[:-1]
    if steps and column_key(steps[-1]) in TOTALS:
        report.append(f"{table.source}: '{steps[-1]}' is not a step and is left out")
        values, steps = values[:, :-1], steps[:-1]
    return values, labels, steps


def _is_text(cells: pd.Series) -> bool:
    return bool((cells != "").all()) and not looks_numeric(cells).any()


def _is_labels(cells: list[str]) -> bool:
    """Mostly text, or the numbers 1, 2, 3 or 0, 1, 2 after at most one other cell."""
    counts = [
        [str(number) for number in range(start, start + size)]
        for start in (0, 1)
        for size in (len(cells), len(cells) - 1)
    ]
    numeric = looks_numeric(pd.Series(cells, dtype="str"))
    return numeric.mean() <= 0.5 or (len(cells) > 1 and (cells in counts or (not numeric[0] and cells[1:] in counts)))
