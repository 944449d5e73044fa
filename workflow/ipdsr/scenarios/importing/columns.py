"""This module finds the columns and rows that the user names, and adds up their values in the right unit."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import listed, note, suggest
from ipdsr.files.numbers import looks_numeric, read_amounts
from ipdsr.files.table import Table, normalised
from ipdsr.files.units import Unit, units_in
from ipdsr.scenarios.importing.request import SeriesRequest, Source

UNIT_COLUMN = re.compile(r"(units?|einheit|uom)$")


def match_names(names: Sequence[str], wanted: str) -> list[int]:
    """Return the indices of the names that match `wanted`, under the strictest test that any name passes.

    The tests are: the full name, the name before its unit, a lower row of the header, and any part of the name. If none
    matches, "column 3" means the third name.
    """
    wanted, names = normalised(wanted), [normalised(name) for name in names]
    tests = (
        lambda name: name == wanted,
        lambda name: _before_unit(name) == wanted,
        lambda name: wanted in _lower_names(name),
        lambda name: wanted in name,
    )
    for test in tests:
        if matches := [index for index, name in enumerate(names) if test(name)]:
            return matches
    return [index for index in range(len(names)) if wanted == f"column {index + 1}"]


def find_name(table: Table, names: Sequence[str], wanted: str, kind: str = "column") -> int:
    """Return the index of the one name that matches `wanted`. `kind` says in messages what the names belong to."""
    matches = match_names(names, wanted)
    if not matches:
        raise table.error(f"no {kind} '{wanted}'. {suggest(wanted, list(filter(None, names))[:200])}")
    if len(matches) > 1:
        advice = "Give more of the name"
        if len({normalised(names[index]) for index in matches}) < len(matches):
            numbers = listed(f"column {index + 1}" for index in matches)
            advice = f"Choose by place: {numbers}" if kind == "column" else "Rename one in the file"
        raise table.error(f"'{wanted}' fits several {kind}s: {listed(names[index] for index in matches)}. {advice}")
    return matches[0]


def find_names(table: Table, names: Sequence[str], wanted: tuple[str, ...], kind: str = "column") -> list[int]:
    """Return the index of each `wanted` name. No two may mean the same one."""
    indices = [find_name(table, names, name, kind) for name in wanted]
    if len(set(indices)) < len(indices):
        raise table.error(f"a {kind} is named twice among: {', '.join(wanted)}")
    return indices


def value_columns(table: Table, source: Source, series: str, taken: Sequence[int]) -> list[int]:
    """Return the columns that hold the series' values. Those that are `taken` have another role.

    They are the columns that the user names; or else the one called like the series; or else the only numeric one.
    """
    if source.columns:
        return find_names(table, table.names, source.columns)
    numeric = [
        column
        for column, name in enumerate(table.names)
        if name and column not in taken and looks_numeric(table.cells[column].head(2000)).any()
    ]
    candidates = (
        [column for column in numeric if _before_unit(normalised(table.names[column])) == series]
        or [column for column in numeric if series in _lower_names(normalised(table.names[column]))]
        or numeric
    )
    if len(candidates) == 1:
        return candidates
    names = [table.names[column] for column in candidates]
    cause = f"name the column for {series} after the file's name; the numeric ones are: {listed(names) or 'none'}"
    guess = {"columns": (max(names, key=lambda name: len(units_in(name, series))),)} if names else {}
    raise table.error(cause, None, None, **guess)


def filter_rows(table: Table, source: Source, request: SeriesRequest) -> tuple[Table, dict[int, list[str]]]:
    """Return the rows that pass the user's COLUMN=VALUE filters, and the values that were asked for, by column."""
    shared = {name: values for name, values in request.shared_filters.items() if match_names(table.names, name)}
    filters = {
        find_name(table, table.names, name): values for name, values in (*shared.items(), *source.filters.items())
    }
    kept = np.ones(len(table.cells), bool)
    for column, values in filters.items():
        text = table.text(column)
        present = {cell: normalised(cell) for cell in text[kept].unique()}
        for value in values:
            if normalised(value) not in present.values():
                raise table.error(f"no row has '{value}'. {suggest(value, list(present)[:50])}", column=column)
        kept &= np.asarray(text.map(present).isin(map(normalised, values)))
    return table.where(kept), filters


def row_groups(table: Table, columns: Sequence[int]) -> list[Indices]:
    """Return the positions of the rows, in groups that have the same text in these columns."""
    keys = [table.text(column).map(normalised).to_numpy() for column in columns] or np.zeros(len(table.cells))
    return list(table.cells.groupby(keys).indices.values())


def describe_selection(unfiltered: Table, table: Table, filters: dict[int, list[str]], used: Sequence[int]) -> str:
    """Return the report's lines on the rows chosen from the `unfiltered` table, and on the unused columns."""
    description = ""
    if filters:
        where = " and ".join(
            f"{table.column_label(column)} is {' plus '.join(values)}" for column, values in filters.items()
        )
        description += f"\n  the {len(table.cells):,} of {len(unfiltered.cells):,} rows where {where}"
    unused = [
        name or f"column {column + 1}"
        for column, name in enumerate(table.names)
        if column not in (*used, *filters) and (name or (table.text(column) != "").any())
    ]
    if unused:
        description += f"\n  columns not used: {listed(unused)}"
    return description


def sum_columns(table: Table, columns: list[int], request: SeriesRequest, gaps: bool) -> tuple[Floats, bool, str]:
    """Return the sum of the columns, whether it is energy, and a description for the report.

    The sum is in kW, in kWh a step, or a price per MWh. A row that lacks one of the columns is a gap. The exception is
    columns that take turns, as a day and a night tariff do: each of them is mostly the only one with a value.
    """
    amounts, units = [], []
    for column in columns:
        values, in_cells = read_amounts(table, column, gaps)
        if np.isnan(values).all():
            raise table.error("has no value in any row", column=column)
        beside = [text for other in unit_columns(table) for text in table.text(other).unique()[:20]]
        statements = [f"{table.names[column]} [{in_cells}]", " ".join(f"[{text}]" for text in beside)]
        units.append(unit_of(table, column, request, statements))
        amounts.append(units[-1].factor * values)
    if len({unit.is_energy for unit in units}) > 1:
        raise table.error(f"{request.name}: cannot add a column of power to one of energy")
    description = "; ".join(dict.fromkeys(unit.description for unit in units))
    filled = ~np.isnan(amounts)
    total = sum(amounts, np.zeros(len(table.cells)))
    filled_alone = filled[:, filled.sum(axis=0) == 1]
    if len(columns) > 1 and np.all(2 * filled_alone.sum(axis=1) > filled.sum(axis=1)):
        total = np.where(filled.any(axis=0), np.nansum(amounts, axis=0), np.nan)
        description += "; they take turns, so an empty cell counts as 0"
    return total, units[0].is_energy, f"{' + '.join(map(table.column_label, columns))} ({description})"


def unit_columns(table: Table) -> list[int]:
    """Return the columns whose cells state the unit of the values beside them."""
    return [column for column, name in enumerate(table.names) if UNIT_COLUMN.search(normalised(name))]


def unit_of(table: Table, column: int | None, request: SeriesRequest, statements: list[str]) -> Unit:
    """Return the series' unit: from `--unit`, or else the first of the `statements` that has one, or else the title."""
    name = request.name
    candidates = (*(units_in(text, name) for text in statements), units_in(" ".join(table.title), name, prose=True))
    units = next(filter(None, candidates), set())
    stated = next(iter(units)) if len(units) == 1 and not math.isnan(next(iter(units)).factor) else None
    if request.unit:
        given = units_in(f"[{request.unit}]", name)
        if len(given) == 1 and not math.isnan((unit := given.pop()).factor):
            if stated and stated != unit:
                note(
                    f"{table.source}: states another unit for {name} ({stated.description}); "
                    f"--unit {request.unit} counts."
                )
            return unit
    elif not request.needs_unit:
        return Unit(1.0, False, "values as they are")
    elif stated:
        return stated
    elif request.peak is not None:
        return Unit(1.0, False, "no unit needed")
    elif name == "price" and not units:
        return Unit(1.0, False, "no unit stated, taken as per MWh")
    choices = (
        "MWh (or kWh, ct/kWh)"
        if name == "price"
        else f"MW (or W, kW, GW, Wh, kWh, MWh, GWh), or scale it with --peak {name}=KW"
    )
    cause = f"--unit {name}={request.unit} is no unit" if request.unit else f"the unit of {name} is not clear"
    raise table.error(f"{cause}. Give --unit {name}={choices}", None, column, unit="MWh" if name == "price" else "kW")


def _lower_names(name: str) -> list[str]:
    """Return what the header's lower rows add to a name, such as "output" and "mw" in "wind [output] [mw]"."""
    return [_before_unit(part).rstrip("]") for part in name.split(" [")[1:]]


def _before_unit(name: str) -> str:
    return re.split(r" ?[(\[]", name)[0]
