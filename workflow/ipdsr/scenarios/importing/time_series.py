"""One series from one table of an export."""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Indices
from ipdsr.errors import InputError, muted_notes
from ipdsr.files.numbers import looks_numeric
from ipdsr.files.table import Table, folded
from ipdsr.scenarios.importing.clock import choose_clock
from ipdsr.scenarios.importing.columns import (
    UNIT_COLUMN,
    account,
    added_up,
    filtered,
    named_places,
    row_groups,
    value_columns,
)
from ipdsr.scenarios.importing.local_time import LocalSeries, on_local_clock
from ipdsr.scenarios.importing.pieces import by_start
from ipdsr.scenarios.importing.readings import readings_of
from ipdsr.scenarios.importing.request import SeriesRequest, Source
from ipdsr.scenarios.times.stamps import is_date


def read_series(
    whole: Table, source: Source, request: SeriesRequest, order: str | None, timezone: str | None
) -> tuple[LocalSeries, str]:
    """The series, and what was understood. Rows that differ in a filtered column are added up.

    `order` is that of day and month, for dates that do not tell it themselves.
    """
    table, tests = filtered(whole, source, request)
    named = named_places(table, table.names, source.columns)
    groups = row_groups(table, [column for column in tests if not is_date(table.text(column).iloc[0])])
    in_turns = _in_turns(table, groups, source, request, order) if groups[1:] else None
    parts = []
    for places in groups if in_turns is None else [in_turns]:
        group = replace(table, cells=table.cells.iloc[places])
        clock = choose_clock(group, readings_of(group, request, order, named), request, timezone)
        columns = value_columns(table, source, request.name, [*clock.columns, *tests])
        values, is_energy, words = added_up(group, columns, request, gaps=True)
        if np.isnan(values).all():
            raise table.fault(f"no row has a value in each of {words}")
        parts.append(on_local_clock(group, clock, values, is_energy, timezone))
    series = _added(parts) if parts[1:] else parts[0]
    units = [column for column, name in enumerate(table.names) if UNIT_COLUMN.search(folded(name))]
    words += "\n  the chosen kinds of rows take turns, and are joined" * (in_turns is not None)
    words += f"\n  {series.words}" + f"; checked against {', '.join(clock.checked)}" * bool(clock.checked)
    return series, words + account(whole, table, tests, [*clock.columns, *columns, *units])


def _in_turns(
    table: Table, groups: list[Indices], source: Source, request: SeriesRequest, order: str | None
) -> Indices | None:
    """Return the rows with a value, if no two `groups` have one at the same time, as a day and a night tariff do."""
    try:
        with muted_notes():
            readings = readings_of(table, request, order, named_places(table, table.names, source.columns))
        columns = value_columns(table, source, request.name, [column for own in readings for column in own.columns])
    except InputError:  # reading each group tells of it
        return None
    valued = np.any([looks_numeric(table.cells[column]) for column in columns], axis=0)
    times = [np.unique(readings[0].minutes[rows[valued[rows]]]) for rows in groups]
    are_apart = all(map(len, times)) and len(np.unique(np.concatenate(times))) == sum(map(len, times))
    return np.flatnonzero(valued) if are_apart else None


def _added(parts: list[LocalSeries]) -> LocalSeries:
    """A time that one of them lacks is a gap."""
    total = by_start([part.pieces for part in parts], parts[0].source)
    pieces = total[["start", "length"]].assign(value=total["sum"])[total["count"] == len(parts)]
    return replace(parts[0], pieces=pieces, changes={day: own for part in parts for day, own in part.changes.items()})
