"""This module drops the rows at a scenario table's edges that are not data: units on top, and totals at the end."""

import numpy as np

from ipdsr.files.numbers import looks_numeric, read_amounts
from ipdsr.files.table import SUM_LABEL, SUMMARY_LABEL, Table, cell_text, normalised
from ipdsr.files.units import UNIT_ALONE

MAX_FOOTERS = 10


def without_margins(table: Table, scenario: int, step: int | None) -> tuple[Table, dict[int, str]]:
    """Return the table without those rows, and the units that it stated, by column.

    `scenario` and `step` are the columns that have the labels of the scenarios and of the steps.
    """
    units: dict[int, str] = {}
    if len(table.cells) < 2:
        return table, units
    first = table.cells.iloc[0].map(cell_text).astype("str")
    if not looks_numeric(first).any() and (not first[scenario] or any(map(UNIT_ALONE.fullmatch, first))):
        units = {column: text for column, text in enumerate(first) if text.strip("-[]()")}
        table = table.without(np.arange(len(table.cells)) == 0, "it has the units")
    footers = 0
    while footers < min(MAX_FOOTERS, len(table.cells) - 1) and _is_footer(table, -1 - footers, scenario, step):
        footers += 1
    if footers:
        table = table.without(np.arange(len(table.cells)) >= len(table.cells) - footers, "a total or a remark")
    return table, units


def _is_footer(table: Table, row: int, scenario: int, step: int | None) -> bool:
    """Return whether a row, counted from the end as -1, -2 and so on, is a total or a remark.

    A scenario may well be called "mean" or "total". It then has all the steps, or is not the sum of the others.
    """
    cells = [normalised(cell_text(cell)) for cell in table.cells.iloc[row]]
    if step is not None:
        keys = cells[scenario], cells[step]
        is_remark = sum(map(bool, cells)) == 1 and " " in cells[0]
        if is_remark or (any(map(SUMMARY_LABEL.fullmatch, keys)) and not any(map(str.isdigit, cells[step]))):
            return True
        if SUMMARY_LABEL.fullmatch(cells[scenario]):
            labels = table.cells[scenario]
            if (labels == labels.iloc[0]).sum() > 1:
                return bool((labels == labels.iloc[row]).sum() == 1)
    if row != -1 or not SUM_LABEL.fullmatch(cells[scenario]):
        return False
    others = [column for column in table.cells if column not in (scenario, step)]
    numeric = [column for column in others if looks_numeric(table.cells[column]).all()]
    amounts = (read_amounts(table, column)[0] for column in numeric)
    return any(values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-3) for values in amounts)
