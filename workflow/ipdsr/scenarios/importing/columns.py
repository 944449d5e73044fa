"""Finding the columns and rows that the user names, and the unit of their values."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import listed, note, suggest
from ipdsr.files.numbers import looks_numeric, read_amounts
from ipdsr.files.table import Table, folded
from ipdsr.files.units import Unit, units_in
from ipdsr.scenarios.importing.request import SeriesRequest, Source

UNIT_COLUMN = re.compile(r"(units?|einheit|uom)$")


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """By the whole name, else the name before its unit, else a lower row of the header, else any part of it.

    "column 3" is the third, if no name has that.
    """
    wanted, names = folded(wanted), [folded(name) for name in names]
    tests = (
        lambda name: name == wanted,
        lambda name: _before_unit(name) == wanted,
        lambda name: wanted in _lower_names(name),
        lambda name: wanted in name,
    )
    numbered = [place for place in range(len(names)) if wanted == f"column {place + 1}"]
    return next(filter(None, ([place for place, name in enumerate(names) if test(name)] for test in tests)), numbered)


def find_name(table: Table, names: Sequence[str], wanted: str, kind: str = "column") -> int:
    found = matching(names, wanted)
    if not found:
        raise table.fault(f"no {kind} '{wanted}'. {suggest(wanted, list(filter(None, names))[:200])}")
    if len(found) > 1:
        advice = "Give more of the name"
        if len({folded(names[own]) for own in found}) < len(found):
            numbers = listed(f"column {own + 1}" for own in found)
            advice = f"Choose by place: {numbers}" if kind == "column" else "Rename one in the file"
        raise table.fault(f"'{wanted}' fits several {kind}s: {listed(names[own] for own in found)}. {advice}")
    return found[0]


def named_places(table: Table, names: Sequence[str], wanted: tuple[str, ...], kind: str = "column") -> list[int]:
    places = [find_name(table, names, name, kind) for name in wanted]
    if len(set(places)) < len(places):
        raise table.fault(f"a {kind} is named twice among: {', '.join(wanted)}")
    return places


def value_columns(table: Table, source: Source, series: str, taken: Sequence[int]) -> list[int]:
    """The named columns; if none is named, the one called like the series, or the only numeric one."""
    if source.columns:
        return named_places(table, table.names, source.columns)
    numeric = [
        column
        for column, name in enumerate(table.names)
        if name and column not in taken and looks_numeric(table.cells[column].head(2000)).any()
    ]
    found = [column for column in numeric if _before_unit(folded(table.names[column])) == series]
    found = found or [column for column in numeric if series in _lower_names(folded(table.names[column]))] or numeric
    if len(found) == 1:
        return found
    names = [table.names[column] for column in found]
    cause = f"name the column for {series} after the file's name; the numeric ones are: {listed(names) or 'none'}"
    guess = {"columns": (max(names, key=lambda name: len(units_in(name, series))),)} if names else {}
    raise table.fault(cause, None, None, **guess)


def filtered(table: Table, source: Source, request: SeriesRequest) -> tuple[Table, dict[int, list[str]]]:
    """The rows that pass, and the values that were asked for, by column."""
    shared = {name: values for name, values in request.shared_filters.items() if matching(table.names, name)}
    tests = {find_name(table, table.names, name): values for name, values in (*shared.items(), *source.filters.items())}
    kept = np.ones(len(table.cells), bool)
    for column, values in tests.items():
        text = table.text(column)
        present = {cell: folded(cell) for cell in text[kept].unique()}
        for value in values:
            if folded(value) not in present.values():
                raise table.fault(f"no row has '{value}'. {suggest(value, list(present)[:50])}", column=column)
        kept &= np.asarray(text.map(present).isin(map(folded, values)))
    return table.where(kept), tests


def row_groups(table: Table, columns: Sequence[int]) -> list[Indices]:
    """The places of the rows that are alike in these columns."""
    keys = [table.text(column).map(folded).to_numpy() for column in columns] or np.zeros(len(table.cells))
    return list(table.cells.groupby(keys).indices.values())


def account(whole: Table, table: Table, tests: dict[int, list[str]], used: Sequence[int]) -> str:
    """In words, the rows of the `whole` that were chosen, and the columns that were not used."""
    where = " and ".join(f"{table.called(column)} is {' plus '.join(values)}" for column, values in tests.items())
    rows = f"\n  the {len(table.cells):,} of {len(whole.cells):,} rows where {where}" * bool(tests)
    unused = [
        name or f"column {column + 1}"
        for column, name in enumerate(table.names)
        if column not in (*used, *tests) and (name or (table.text(column) != "").any())
    ]
    return rows + f"\n  columns not used: {listed(unused)}" * bool(unused)


def added_up(table: Table, columns: list[int], request: SeriesRequest, gaps: bool) -> tuple[Floats, bool, str]:
    """The columns' sum in kW, kWh a step or as a price per MWh; whether it is energy; and all this in words.

    A row that lacks one of them is a gap, unless the columns take turns, as tariffs do: each mostly stands alone.
    """
    amounts, units = [], []
    for column in columns:
        values, in_cells = read_amounts(table, column, gaps)
        if np.isnan(values).all():
            raise table.fault("has no value in any row", column=column)
        beside = [
            table.text(own).unique()[:20] for own, name in enumerate(table.names) if UNIT_COLUMN.search(folded(name))
        ]
        statements = [f"{table.names[column]} [{in_cells}]", " ".join(f"[{text}]" for own in beside for text in own)]
        units.append(unit_of(table, column, request, statements))
        amounts.append(units[-1].factor * values)
    if len({unit.is_energy for unit in units}) > 1:
        raise table.fault(f"{request.name}: cannot add a column of power to one of energy")
    words = "; ".join(dict.fromkeys(unit.words for unit in units))
    filled, total = ~np.isnan(amounts), sum(amounts, np.zeros(len(table.cells)))
    if columns[1:] and np.all(2 * filled[:, filled.sum(axis=0) == 1].sum(axis=1) > filled.sum(axis=1)):
        total = np.where(filled.any(axis=0), np.nansum(amounts, axis=0), np.nan)
        words += "; they take turns, so an empty cell counts as 0"
    return total, units[0].is_energy, f"{' + '.join(map(table.called, columns))} ({words})"


def unit_of(table: Table, column: int | None, request: SeriesRequest, statements: list[str]) -> Unit:
    """From the option, else from the first of the `statements` that has one, else from the title."""
    name = request.name
    candidates = (*(units_in(text, name) for text in statements), units_in(" ".join(table.title), name, prose=True))
    units = next(filter(None, candidates), set())
    stated = next(iter(units)) if len(units) == 1 and not math.isnan(next(iter(units)).factor) else None
    if request.unit:
        given = units_in(f"[{request.unit}]", name)
        if len(given) == 1 and not math.isnan((unit := given.pop()).factor):
            if stated and stated != unit:
                note(f"{table.source}: states another unit for {name} ({stated.words}); --unit {request.unit} counts.")
            return unit
    elif not request.is_the_plants:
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
    raise table.fault(f"{cause}. Give --unit {name}={choices}", None, column, unit="MWh" if name == "price" else "kW")


def _lower_names(name: str) -> list[str]:
    """Return what the header's lower rows add to a name, such as "output" and "mw" in "wind [output] [mw]"."""
    return [_before_unit(part).rstrip("]") for part in name.split(" [")[1:]]


def _before_unit(name: str) -> str:
    return re.split(r" ?[(\[]", name)[0]
