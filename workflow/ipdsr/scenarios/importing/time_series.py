"""This module reads one series from one table of an export."""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Indices
from ipdsr.errors import InputError, muted_notes
from ipdsr.files.numbers import looks_numeric
from ipdsr.files.table import Table
from ipdsr.scenarios.importing.clock import choose_clock
from ipdsr.scenarios.importing.columns import (
    describe_selection,
    filter_rows,
    find_names,
    row_groups,
    sum_columns,
    unit_columns,
    value_columns,
)
from ipdsr.scenarios.importing.local_time import LocalSeries, on_local_clock
from ipdsr.scenarios.importing.pieces import aggregate_by_start
from ipdsr.scenarios.importing.request import SeriesRequest, Source
from ipdsr.scenarios.importing.time_axes import find_time_axes
from ipdsr.scenarios.times.stamps import is_date


def read_series(
    unfiltered: Table, source: Source, request: SeriesRequest, order: str | None, timezone: str | None
) -> tuple[LocalSeries, str]:
    """Return the table's series on the local clock, and a description for the report.

    If a filter allows several values, as `Fuel=Onshore Fuel=Offshore` does, their rows are added up. `order` is that of
    day and month, for dates that do not show it. `timezone` is the zone that the user wants the days in.
    """
    table, filters = filter_rows(unfiltered, source, request)
    named = find_names(table, table.names, source.columns)
    groups = row_groups(table, [column for column in filters if not is_date(table.text(column).iloc[0])])
    in_turns = _in_turns(table, groups, source, request, order) if len(groups) > 1 else None
    parts = []
    for positions in groups if in_turns is None else [in_turns]:
        group = replace(table, cells=table.cells.iloc[positions])
        clock = choose_clock(group, find_time_axes(group, request, order, named), request, timezone)
        columns = value_columns(table, source, request.name, [*clock.columns, *filters])
        values, is_energy, description = sum_columns(group, columns, request, gaps=True)
        if np.isnan(values).all():
            raise table.error(f"no row has a value in each of {description}")
        parts.append(on_local_clock(group, clock, values, is_energy, timezone))
    series = _added(parts) if len(parts) > 1 else parts[0]
    if in_turns is not None:
        description += "\n  the chosen kinds of rows take turns, and are joined"
    description += f"\n  {series.description}"
    if clock.checked:
        description += f"; checked against {', '.join(clock.checked)}"
    used = [*clock.columns, *columns, *unit_columns(table)]
    return series, description + describe_selection(unfiltered, table, filters, used)


def _in_turns(
    table: Table, groups: list[Indices], source: Source, request: SeriesRequest, order: str | None
) -> Indices | None:
    """Return the rows with a value, if no two `groups` have one at the same time, as a day and a night tariff do."""
    try:
        with muted_notes():
            axes = find_time_axes(table, request, order, find_names(table, table.names, source.columns))
        columns = value_columns(table, source, request.name, [column for axis in axes for column in axis.columns])
    except InputError:  # it is raised again when each group is read
        return None
    has_value = np.any([looks_numeric(table.cells[column]) for column in columns], axis=0)
    times = [np.unique(axes[0].minutes[rows[has_value[rows]]]) for rows in groups]
    are_apart = all(map(len, times)) and len(np.unique(np.concatenate(times))) == sum(map(len, times))
    return np.flatnonzero(has_value) if are_apart else None


def _added(parts: list[LocalSeries]) -> LocalSeries:
    """Return the sum of the series. A time that one of them lacks is a gap."""
    total = aggregate_by_start([part.pieces for part in parts], parts[0].source)
    pieces = total[["start", "length"]].assign(value=total["sum"])[total["count"] == len(parts)]
    return replace(
        parts[0], pieces=pieces, changes={day: change for part in parts for day, change in part.changes.items()}
    )
