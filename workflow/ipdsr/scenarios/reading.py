"""The scenario table, from a file, a DataFrame or arrays, checked and put in one order."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InputError
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import step_position
from ipdsr.tables.labels import natural_key, unguarded
from ipdsr.tables.numbers import EVIDENCE_ROWS, looks_numeric, read_numbers
from ipdsr.tables.opening import frame_table, open_headed
from ipdsr.tables.table import FileOptions, Table, as_text, cell_text, folded

MAX_STEPS = 10_000
MOST_ROUNDING = 0.02  # of the probabilities' sum
PLANT_COLUMNS = ("price", "wind", "load", "net_load")
STEP_NAMES = ("step", "hour", "time", "period")
OUR_UNITS = re.compile(r" ?[(\[](kw|[^/]* ?(/|per) ?mwh)[)\]]$")


def read_scenarios(path: str | os.PathLike[str], config: Mapping[str, Any] | None = None) -> ScenarioSet:
    settings = {name: config["scenarios"][name] for name in ("sheet", "encoding", "decimal")} if config else {}
    return from_table(open_headed(Path(path), FileOptions(**settings), "scenario", labels=("scenario", "step")))


def from_frame(frame: pd.DataFrame) -> ScenarioSet:
    return from_table(frame_table(frame, "the DataFrame", FileOptions()))


def from_arrays(arrays: Mapping[str, Any]) -> ScenarioSet:
    """An N × T array for each column, and optionally N labels as `scenario` and N values of `probability`."""
    columns = {str(name): np.asarray(values) for name, values in arrays.items()}
    shapes = [values.shape for name, values in columns.items() if name not in ("scenario", "probability")]
    count, steps = (*max(shapes, key=len), 1, 1)[:2] if shapes else (0, 0)
    columns = {"scenario": np.arange(count), **columns}
    if any(len(shape) > 1 for shape in shapes):
        columns["step"] = np.tile(np.arange(steps), (count, 1))
    for name, values in columns.items():
        if values.shape not in ((count,), (count, steps)):
            raise InputError(
                f"the arrays: '{name}' has the shape {values.shape}; it needs ({count}, {steps}) or ({count},)"
            )
    long = {name: np.repeat(values, steps) if values.ndim == 1 else values.ravel() for name, values in columns.items()}
    return from_table(frame_table(pd.DataFrame(long, copy=False), "the arrays", FileOptions()))


def column_key(name: str) -> str:
    return re.sub(r"[ -]+", "_", OUR_UNITS.sub("", folded(unguarded(name))))


def from_table(table: Table) -> ScenarioSet:
    columns = _columns(table)
    if not len(table.cells):
        raise table.fault("there are no rows below it")
    scenario_of, labels = _labels(table, columns.pop("scenario"))
    step_name = next((name for name in STEP_NAMES if name in columns), None)
    if step_name == "step" or (step_name and len(labels) < len(scenario_of)):
        step_of, steps = _steps(table, columns.pop(step_name))
    else:
        step_of, steps = np.zeros(len(scenario_of), dtype=np.intp), ()
    rows = _rows(table, scenario_of, step_of, labels, steps)
    probabilities = np.full(len(labels), 1 / len(labels))
    if "probability" in columns:
        probabilities = _probabilities(table, columns.pop("probability"), rows, labels)
    series = {}
    for name, column in sorted(columns.items()):
        if name in PLANT_COLUMNS or looks_numeric(table.cells[column].head(EVIDENCE_ROWS)).mean() >= 0.5:
            series[name] = read_numbers(table, column)[rows]
        else:
            logging.getLogger("ipdsr").warning(
                f"{table.source}: column '{table.names[column]}' is not numeric and is left out."
            )
    if not series:
        raise table.fault("no column holds numbers")
    return ScenarioSet(labels, probabilities, series, steps, table.source)


def _columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, name in enumerate(map(column_key, table.names)):
        if name in columns:
            raise table.fault(f"the column '{name}' stands twice")
        if name and not name.startswith("unnamed:"):
            columns[name] = column
        elif columns and not name and (filled := table.text(column) != "").any():
            raise table.fault("a value has no header; is a delimiter inside an unquoted cell?", filled.idxmax(), column)
    if "scenario" not in columns:
        raise table.fault(f"no column 'scenario' among: {', '.join(table.names)}")
    return columns


def _distinct(table: Table, column: int) -> tuple[Indices, list[str]]:
    """Each row's number among the column's distinct texts, and those texts."""
    try:
        codes, cells = pd.factorize(table.cells[column], use_na_sentinel=False)
    except TypeError as error:
        raise table.fault("holds lists, not single values", column=column) from error
    texts = as_text(pd.Series(cells)).tolist()
    if "" in texts:
        raise table.fault("the cell is empty", table.cells.index[np.argmax(codes == texts.index(""))], column)
    return codes, texts


def _labels(table: Table, column: int) -> tuple[Indices, np.ndarray]:
    codes, texts = _distinct(table, column)
    texts = list(map(unguarded, texts)) if table.delimiter else texts
    labels = pd.Index(sorted(set(texts), key=natural_key), dtype=object)
    return labels.get_indexer(texts)[codes], labels.to_numpy()


def _steps(table: Table, column: int) -> tuple[Indices, tuple[str, ...]]:
    codes, texts = _distinct(table, column)
    positions = [step_position(text) for text in texts]
    if None in positions:
        bad = positions.index(None)
        raise table.fault(
            f"{texts[bad][:60]!r} is neither a number nor a clock time",
            table.cells.index[np.argmax(codes == bad)],
            column,
        )
    ordered, firsts, numbers = np.unique(np.array(positions, dtype=float), return_index=True, return_inverse=True)
    if len(ordered) > MAX_STEPS:
        raise table.fault(f"has {len(ordered):,} different steps, more than the limit of {MAX_STEPS:,}", column=column)
    steps, gaps = tuple(texts[first] for first in firsts), np.diff(ordered)
    for gap in np.flatnonzero(gaps > 1.25 * gaps.min(initial=np.inf)):
        raise table.fault(f"no scenario has the step between {steps[gap]} and {steps[gap + 1]}", column=column)
    return numbers[codes], steps


def _rows(table: Table, scenario_of: Indices, step_of: Indices, labels: np.ndarray, steps: tuple[str, ...]) -> Indices:
    """The N × T positions of the rows, once each pair of a scenario and a step is known to stand once."""
    count = len(steps) or 1
    keys = scenario_of * count + step_of
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    for repeat in np.flatnonzero(keys[1:] == keys[:-1]):
        (scenario, step), (first, second) = divmod(keys[repeat], count), table.cells.index[order[repeat : repeat + 2]]
        what = f"repeats step {steps[step]}" if steps else "stands again, and there is no column 'step'"
        raise table.fault(f"scenario '{labels[scenario]}' {what} (first in {table.row_word} {first})", second)
    if len(keys) < len(labels) * count:
        scenario, step = divmod(int(np.sum(keys == np.arange(len(keys)))), count)
        raise InputError(f"{table.source}: scenario '{labels[scenario]}': step {steps[step]} is missing")
    return order.reshape(-1, count)


def _probabilities(table: Table, column: int, rows: Indices, labels: np.ndarray) -> Floats:
    values, lines = read_numbers(table, column, percent=True)[rows], table.cells.index
    for scenario, step in np.argwhere(values < 0)[:1]:
        cause = f"scenario '{labels[scenario]}' has the negative probability {values[scenario, step]:g}"
        raise table.fault(cause, lines[rows[scenario, step]], column)
    for scenario, step in np.argwhere(np.abs(values - values[:, :1]) > 1e-12)[:1]:
        here, first = (cell_text(values[scenario, place]) for place in (step, 0))
        cause = f"scenario '{labels[scenario]}' has the probability {here} here, but {first} in its first step"
        raise table.fault(cause, lines[rows[scenario, step]], column)
    probabilities = values[:, 0]
    total = float(probabilities.sum())
    digits = next(
        (digits for digits in range(9) if np.allclose(probabilities.round(digits), probabilities, 0, 1e-13)), 9
    )
    if abs(total - 1) > max(1e-6, min(MOST_ROUNDING, 0.499 * len(labels) * 10.0**-digits)):
        raise table.fault(f"the probabilities sum to {total:.9g}, not to 1", column=column)
    if abs(total - 1) > 1e-6:
        logging.getLogger("ipdsr").warning(f"{table.source}: the probabilities sum to {total:.9g} and are scaled to 1.")
    return probabilities / total
