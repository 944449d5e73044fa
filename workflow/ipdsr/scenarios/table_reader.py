"""This module reads a scenario table from a file or a DataFrame, checks it, and sorts its scenarios and steps."""

import os
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, note
from ipdsr.files.labels import distinct_names, natural_key, unescape_formula
from ipdsr.files.numbers import is_mostly_numeric, read_amounts, read_numbers
from ipdsr.files.table import FileOptions, Table, cell_text, distinct_texts, normalised
from ipdsr.files.table_files import frame_table, open_table_with
from ipdsr.files.units import POWER_SERIES, units_in
from ipdsr.scenarios.margins import without_margins
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import STEP_NAMES, Steps, read_steps, second_clock
from ipdsr.scenarios.times.stamps import is_date
from ipdsr.settings.sections import ScenarioSettings

FRAME = "the DataFrame"
MAX_ROUNDING = 0.02  # how far rounded probabilities may sum from 1
PLANT_COLUMNS = ("price", *POWER_SERIES)
TEXT_COLUMNS = ("scenario", "step", "time", "timestamp", "datetime")
WEIGHT_NAMES = ("probability", "probabilities", "prob", "weight", "weights", "weighting", "likelihood")
DEFAULT_UNITS = re.compile(r" ?[(\[](kw|[^/]* ?(/|per) ?mwh)[)\]]$")


def read_scenarios(path: str | os.PathLike[str], settings: ScenarioSettings | None = None) -> ScenarioSet:
    """Return the scenario set in a file. `settings` may name its sheet, encoding and decimal mark."""
    options = (
        FileOptions(sheet=settings.sheet, encoding=settings.encoding, decimal=settings.decimal)
        if settings
        else FileOptions()
    )
    return from_table(open_table_with(Path(path), options, "scenario", labels=TEXT_COLUMNS))


def from_frame(frame: pd.DataFrame, decimal: str | None = None) -> ScenarioSet:
    """Return the scenario set in a DataFrame that is laid out as a scenario table."""
    return from_table(frame_table(frame, FRAME, FileOptions(decimal=decimal)))


def is_time_series(frame: pd.DataFrame) -> bool:
    """Return whether the frame has a time index and no column `scenario`, so that it must be cut into days."""
    names = (column_key(str(name)) for name in (*frame.columns, frame.index.name))
    return isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and "scenario" not in names


def column_key(name: str) -> str:
    """Return the name under which a column is known: "Net load (kW)" gives "net_load"."""
    return re.sub(r"[ -]+", "_", DEFAULT_UNITS.sub("", normalised(unescape_formula(name))))


def distinct_columns(names: list[str]) -> list[str]:
    """Return the names with suffixes such as _2, so that they stay distinct after `column_key`."""
    keys = [column_key(name) for name in names]
    suffixes = [distinct.removeprefix(key) for key, distinct in zip(keys, distinct_names(keys), strict=True)]
    return [name + suffix for name, suffix in zip(names, suffixes, strict=True)]


def from_table(table: Table) -> ScenarioSet:
    """Return the scenario set in a table whose header has been found. Every numeric column becomes a series."""
    columns = named_columns(table)
    step_names = [name for name in STEP_NAMES if name in columns]
    table, units = without_margins(table, columns["scenario"], columns[step_names[0]] if step_names else None)
    if not len(table.cells):
        raise table.error("there are no rows below it")
    scenario_of, labels = _labels(table, columns.pop("scenario"))
    if "step" in columns or (step_names and len(labels) < len(scenario_of)):
        steps, rows = _steps_and_rows(table, columns, step_names, scenario_of, labels)
    else:
        steps = Steps(np.zeros(len(scenario_of), dtype=np.intp), ())
        rows = _rows(table, scenario_of, steps.of_row, labels, ())
    probabilities = np.full(len(labels), 1 / len(labels))
    # Labels and probabilities alone choose among the scenarios that a model brings, and weigh them.
    is_choice = not steps.labels and ("probability" in columns or not columns)
    if "probability" in columns:
        probabilities = _probabilities(table, columns.pop("probability"), rows, labels)
    elif name := next((name for name in WEIGHT_NAMES if name in columns), None):
        note(f"{table.source}: the scenarios are equally likely. If '{name}' says otherwise, call it 'probability'.")
    series = {}
    for name, column in sorted(columns.items()):
        if name in PLANT_COLUMNS or is_mostly_numeric(table.cells[column]):
            series[name] = _values(table, column, name, units.get(column, ""))[rows]
        else:
            note(f"{table.source}: column {table.column_label(column)} is not numeric and is left out.")
    if not series and not is_choice:
        raise table.error("no column holds numbers")
    return ScenarioSet(labels, probabilities, series, steps.labels, table.source, steps.hours, steps.start)


def named_columns(table: Table) -> dict[str, int]:
    """Return the position of each named column, by its `column_key`."""
    columns: dict[str, int] = {}
    for column, name in enumerate(map(column_key, table.names)):
        if name in columns:
            raise table.error(f"the column '{name}' stands twice")
        if name and not name.startswith("unnamed:"):
            columns[name] = column
        elif (filled := table.text(column) != "").any():
            if columns and not name:
                cause = "a value has no header; is a delimiter inside an unquoted cell?"
                raise table.error(cause, filled.idxmax(), column)
            note(f"{table.source}: column {column + 1} has no name and is left out.")
    if "scenario" not in columns:
        raise table.error(f"no column 'scenario' among: {', '.join(table.names)}")
    return columns


def _values(table: Table, column: int, name: str, stated: str) -> Floats:
    """Return a column's numbers. `stated` is its unit according to a row of units, or "".

    The plant's columns are converted to kW or to a price per MWh if that row or the cells state another unit.
    """
    values, in_cells = read_amounts(table, column)
    unit_text = " ".join(dict.fromkeys(filter(None, (stated, in_cells))))
    # Another model's solar may be an irradiance, or a share of the capacity.
    is_for_plant = name in PLANT_COLUMNS or (
        name == "solar" and re.fullmatch("[kmg]?wh?", normalised(unit_text).strip("[]()"))
    )
    units = units_in(f"[{stated}] [{in_cells}]", name) if is_for_plant else set()
    if len(units) > 1 or any(unit.is_energy or np.isnan(unit.factor) for unit in units):
        wanted = "a price per MWh" if name == "price" else "power"
        raise table.error(
            f"is in {unit_text}, and a scenario table needs {wanted}; ipdsr import converts it", None, column
        )
    if units and (unit := units.pop()).factor != 1:
        note(f"{table.source}: column {table.column_label(column)} is converted: {unit.description}.")
        return values * unit.factor
    if unit_text and not is_for_plant:
        note(
            f"{table.source}: column {table.column_label(column)} is in {unit_text}, "
            "and its numbers are taken as they are."
        )
    return values


def _labels(table: Table, column: int) -> tuple[Indices, np.ndarray]:
    """Return the index of each row's scenario, and the scenarios' labels in natural order."""
    codes, texts = distinct_texts(table, column)
    texts = list(map(unescape_formula, texts)) if table.is_text_file else texts
    spellings: dict[str, str] = {}  # one system composes an accent, and another does not
    texts = [spellings.setdefault(unicodedata.normalize("NFC", text), text) for text in texts]
    labels = pd.Index(sorted(set(texts), key=natural_key), dtype=object)
    return labels.get_indexer(texts)[codes], labels.to_numpy()


def _steps_and_rows(
    table: Table, columns: dict[str, int], names: list[str], scenario_of: Indices, labels: np.ndarray
) -> tuple[Steps, Indices]:
    """Return the steps and the N × T positions of the rows, and remove the columns used from `columns`.

    `names` are the columns that could tell the steps. The first orders them, and another may add their clock times.
    """
    first, *others = names
    dates = None
    if "date" in others and _date_changes_within_scenario(table, columns["date"], scenario_of):
        dates = columns["date"]
    steps = read_steps(table, columns.pop(first), first, scenario_of, dates)
    rows = _rows(table, scenario_of, steps.of_row, labels, steps.labels)
    for name in others:
        clock = second_clock(table, columns[name], name, rows)
        if clock and steps.hours is None:
            steps = steps._replace(hours=clock[0], start=clock[1])
        elif clock and not np.isclose(clock[0], steps.hours or 0):
            note(f"{table.source}: steps last {steps.hours:g} h by '{first}', not {clock[0]:g} h as by '{name}'.")
        if (clock or (columns[name] == dates and steps.hours)) and not is_mostly_numeric(table.cells[columns[name]]):
            del columns[name]
    return steps, rows


def _date_changes_within_scenario(table: Table, column: int, scenario_of: Indices) -> bool:
    """Return whether the column holds dates, and more than one of them in the first scenario."""
    texts = replace(table, cells=table.cells.loc[scenario_of == scenario_of[0], [column]]).text(column).unique()
    return len(texts) > 1 and all(is_date(text) and ":" not in text.removesuffix(" 00:00:00") for text in texts)


def _rows(table: Table, scenario_of: Indices, step_of: Indices, labels: np.ndarray, steps: tuple[str, ...]) -> Indices:
    """Return the N × T positions of the rows. Refuse a pair of a scenario and a step that is repeated or missing."""
    count = len(steps) or 1
    keys = scenario_of * count + step_of
    if len(keys) == len(labels) * count and np.all(keys[1:] > keys[:-1]):
        return np.arange(len(keys)).reshape(-1, count)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    if (repeat := first_true(keys[1:] == keys[:-1])) is not None:
        scenario, step = divmod(keys[repeat], count)
        first, second = table.cells.index[order[repeat : repeat + 2]]
        what = f"repeats step {steps[step]}" if steps else "stands again, and there is no column 'step'"
        raise table.error(f"scenario '{labels[scenario]}' {what} (first in {table.row_word} {first})", second)
    if len(keys) < len(labels) * count:
        scenario, step = divmod(int(np.sum(keys == np.arange(len(keys)))), count)
        raise InputError(f"{table.source}: scenario '{labels[scenario]}': step {steps[step]} is missing")
    return order.reshape(-1, count)


def _probabilities(table: Table, column: int, rows: Indices, labels: np.ndarray) -> Floats:
    """Return the N probabilities. They are scaled to sum to 1 if rounding explains why they do not."""
    values = read_numbers(table, column, percent=True)[rows]
    lines = table.cells.index
    if len(negative := np.argwhere(values < 0)):
        scenario, step = negative[0]
        cause = f"scenario '{labels[scenario]}' has the negative probability {values[scenario, step]:g}"
        raise table.error(cause, lines[rows[scenario, step]], column)
    if len(varying := np.argwhere(np.abs(values - values[:, :1]) > 1e-12)):
        scenario, step = varying[0]
        here, first = cell_text(values[scenario, step]), cell_text(values[scenario, 0])
        cause = f"scenario '{labels[scenario]}' has the probability {here} here, but {first} in its first step"
        raise table.error(cause, lines[rows[scenario, step]], column)
    probabilities = values[:, 0]
    total = float(probabilities.sum())
    # The fewer decimals the probabilities have, the further their rounding may take the sum from 1.
    digits = next(
        (digits for digits in range(9) if np.allclose(probabilities.round(digits), probabilities, 0, 1e-13)), 9
    )
    if abs(total - 1) > max(1e-6, min(MAX_ROUNDING, 0.499 * len(labels) * 10.0**-digits)):
        cause = f"the probabilities sum to {total:.9g}, not to 1. Without this column, all scenarios are equally likely"
        raise table.error(cause, column=column)
    if abs(total - 1) > 1e-6:
        note(f"{table.source}: the probabilities sum to {total:.9g} and are scaled to 1.")
    return probabilities / total
