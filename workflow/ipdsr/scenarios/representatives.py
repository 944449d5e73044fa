"""This module reads a reduced set that a user already has: a table with the columns `scenario` and `weight`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, listed, note
from ipdsr.files.labels import unescape_formula
from ipdsr.files.numbers import read_numbers
from ipdsr.files.table import FileOptions, Table, distinct_texts
from ipdsr.files.table_files import frame_table, open_table_with
from ipdsr.scenarios.label_lookup import LabelLookup
from ipdsr.scenarios.margins import without_margins
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import STEP_NAMES
from ipdsr.scenarios.table_reader import WEIGHT_NAMES, named_columns

SOURCE = "representatives"
WEIGHT_COLUMNS = ("weight", *WEIGHT_NAMES, "count", "occurrences")  # the first that a table has is used


class GivenSet(NamedTuple):
    """A given set has the rows of a user's table, each with its label and weight.

    If the table `has_steps`, as `reduced.csv` does, a scenario has a row for each.
    """

    table: Table
    labels: list[str]
    weights: Floats
    has_steps: bool

    def within(self, scenarios: ScenarioSet, k: int | None = None, sort: bool = True) -> tuple[Indices, Floats]:
        """Return the indices among the `scenarios`, and weights that sum to 1. Any `k` must be their number."""
        table, lines = self.table, self.table.cells.index
        lookup = LabelLookup(scenarios, self.labels)
        first_rows: dict[int, int] = {}
        for row, label in enumerate(self.labels):
            try:
                first = first_rows.setdefault(lookup.index_of(label), row)
            except InputError as error:
                raise table.error(str(error), lines[row]) from error
            if first != row and not (self.has_steps and self.weights[first] == self.weights[row]):
                fault = "has another weight than" if self.has_steps else "stands already"
                raise table.error(f"scenario {listed([label])} {fault} in {table.row_word} {lines[first]}", lines[row])
        indices = np.array(sorted(first_rows) if sort else list(first_rows), dtype=np.intp)
        weights = self.weights[[first_rows[index] for index in indices]]
        if k not in (None, len(indices)):
            raise InputError(f"{table.source}: has {len(indices):,} scenarios, but K is {k}. Leave K out")
        if (weights == 0).any():
            note(f"{table.source}: left out for a weight of 0: {listed(scenarios.labels[indices[weights == 0]])}.")
        if abs((total := weights.sum()) - 1) > 1e-6:
            note(f"{table.source}: the weights sum to {total:.9g} and are scaled to 1.")
        return indices[weights > 0], weights[weights > 0] / total


def read_representatives(given: Any, decimal: str | None = None) -> GivenSet:
    """Return the set in a file, a DataFrame, a Series or dict of weights by label, or a list of labels."""
    table = _table(given, FileOptions(decimal=decimal))
    columns = named_columns(table)
    step = next((columns[name] for name in STEP_NAMES if name in columns), None)
    table, _ = without_margins(table, columns["scenario"], step)
    if not len(table.cells):
        raise table.error("there are no rows below it")
    codes, texts = distinct_texts(table, columns.pop("scenario"))
    labels = [unescape_formula(texts[code]) if table.is_text_file else texts[code] for code in codes]
    return GivenSet(table, labels, _weights(table, columns), step is not None)


def _table(given: Any, options: FileOptions) -> Table:
    if isinstance(given, str | os.PathLike):
        return open_table_with(Path(given), options, "scenario")
    if isinstance(given, Mapping | pd.Series):
        given = pd.DataFrame(list(given.items()), columns=["scenario", "weight"])
    elif isinstance(given, Sequence | pd.Index) or (isinstance(given, np.ndarray) and given.ndim == 1):
        given = pd.DataFrame({"scenario": list(given)})
    if not isinstance(given, pd.DataFrame):
        kind = type(given).__name__
        raise InputError(f"{SOURCE}: give the path of a table, or a Series of weights by label, not a {kind}")
    if given.empty:
        raise InputError(f"{SOURCE}: names no scenario")
    return frame_table(given, SOURCE, options)


def _weights(table: Table, columns: dict[str, int]) -> Floats:
    """Return each row's weight from one of the `columns`. Labels alone weigh the same."""
    if not columns:
        note(f"{table.source}: has no weights, so all are equal.")
        return np.full(len(table.cells), 1 / len(table.cells))
    column = next((columns[name] for name in WEIGHT_COLUMNS if name in columns), None)
    if column is None:
        raise table.error(f"no column 'weight' among: {listed(table.names)}")
    if others := [table.names[other] for other in columns.values() if other != column]:
        note(f"{table.source}: columns not used: {listed(others)}.")
    weights = read_numbers(table, column, percent=True)
    if (row := first_true(weights < 0)) is not None:
        raise table.error(f"the weight {weights[row]:g} is negative", table.cells.index[row], column)
    with np.errstate(over="ignore"):
        if not 0 < (total := weights.sum()) < np.inf:
            raise table.error(f"the weights sum to {total:g}", column=column)
    return weights
