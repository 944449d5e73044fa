"""Finding the columns and rows that the user names, and the unit of their values."""

import re

import numpy as np

from ipdsr.errors import suggest
from ipdsr.importing.request import SeriesRequest
from ipdsr.tables.numbers import looks_numeric
from ipdsr.tables.table import Table, folded

KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
POWER_SERIES = ("wind", "load", "net_load")
POWER_UNIT = re.compile(r"(?<![a-z/])(?:[kmg]wh?|(?<=[(\[])wh?(?=[)\]]))(?![a-z])")


def matching_columns(table: Table, wanted: str) -> list[int]:
    """By the whole name, else the name before its unit, else any part of it."""
    wanted, names = folded(wanted), [folded(name) for name in table.names]
    tests = (
        lambda name: name == wanted,
        lambda name: re.split(r" ?[(\[]", name)[0] == wanted,
        lambda name: wanted in name,
    )
    return next(filter(None, ([column for column, name in enumerate(names) if test(name)] for test in tests)), [])


def find_column(table: Table, wanted: str) -> int:
    found = matching_columns(table, wanted)
    if not found:
        raise table.fault(f"no column '{wanted}'. {suggest(wanted, filter(None, table.names))}")
    if len(found) > 1:
        raise table.fault(f"'{wanted}' fits several columns: {_listed(table, found)}. Give more of the name")
    return found[0]


def value_columns(table: Table, wanted: tuple[str, ...], series: str, taken: list[int]) -> list[int]:
    """The named columns; if none is named, the one called like the series, or the only numeric one."""
    if wanted:
        columns = [find_column(table, name) for name in wanted]
        if len(set(columns)) < len(columns):
            raise table.fault(f"{series}: a column is named twice among: {', '.join(wanted)}")
        return columns
    numeric = [
        column
        for column, name in enumerate(table.names)
        if name and column not in taken and looks_numeric(table.cells[column].head(2000)).any()
    ]
    found = [column for column in numeric if re.split(r" ?[(\[]", folded(table.names[column]))[0] == series] or numeric
    if len(found) != 1:
        raise table.fault(
            f"name the column for {series} after the file's name; the numeric ones are: {_listed(table, found)}"
        )
    return found


def filtered(table: Table, filters: dict[str, list[str]]) -> tuple[Table, list[int]]:
    """The rows that pass, and the columns that were tested."""
    columns = [find_column(table, name) for name in filters]
    for column, values in zip(columns, filters.values(), strict=True):
        text = table.text(column)
        present = {cell: folded(cell) for cell in text.unique()}
        for value in values:
            if folded(value) not in present.values():
                raise table.fault(f"no row has '{value}'. {suggest(value, list(present)[:50])}", column=column)
        table = table.where(np.asarray(text.map(present).isin(map(folded, values))))
    return table, columns


def conversion(table: Table, column: int | None, request: SeriesRequest) -> tuple[float, bool, str]:
    """The factor to kW or to a price per MWh, whether the values are energy per step, and this in words."""
    text = folded(request.unit or ("" if column is None else table.names[column]))
    if request.name == "price":
        per = re.search(r"(?:^|/ ?|per[ _])([km]wh)", text)
        if request.unit and not per:
            raise table.fault(f"--unit price={request.unit}: use MWh, kWh or ct/kWh")
        factor = (1000 if per and per[1] == "kwh" else 1) / (
            100 if re.search(r"\b(ct|c|cents?|øre|öre|p) ?/", text) else 1
        )
        return (
            factor,
            False,
            f"× {factor:g} to a price per MWh"
            if factor != 1
            else "per MWh"
            if per
            else "no unit stated, taken as per MWh",
        )
    if request.name not in POWER_SERIES and not request.unit:
        return 1.0, False, "values as they are"
    units = {text} if request.unit else set(POWER_UNIT.findall(text))
    if len(units) == 1 and (unit := units.pop()).removesuffix("h") in KILOWATTS:
        is_energy = unit.endswith("h")
        shown = unit.upper().replace("K", "k").replace("H", "h")
        return (
            KILOWATTS[unit.removesuffix("h")],
            is_energy,
            f"{shown} a step, to kW" if is_energy else f"{shown}, to kW",
        )
    if request.peak is not None and not request.unit:
        return 1.0, False, "no unit needed"
    raise table.fault(
        f"the unit of {request.name} is not clear. Give --unit {request.name}=MW (or W, kW, GW, Wh, kWh, MWh, GWh), "
        f"or scale it with --peak {request.name}=KW",
        column=column,
    )


def _listed(table: Table, columns: list[int]) -> str:
    return ", ".join(f"'{table.names[column]}'" for column in columns) or "none"
