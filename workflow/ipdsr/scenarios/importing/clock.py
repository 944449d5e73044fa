"""This module chooses the time axis of a table, checks it against the others, and finds its time zone."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ipdsr.errors import listed, note
from ipdsr.files.table import Table, normalised
from ipdsr.scenarios.importing.file_zones import axis_zones, is_local, offsets_by_name, title_zones, zone_columns
from ipdsr.scenarios.importing.request import SeriesRequest
from ipdsr.scenarios.importing.time_axes import TimeAxis
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zone_names import UTC, StatedZone
from ipdsr.scenarios.times.zones import changes_anywhere

ENDS_IN_A_TITLE = re.compile(r"(hour|interval|period)s?[- ]ending|end of (the|each) (hour|interval|period)")
NEARLY_ALL = 0.9  # as a share of the rows, or of their distinct times
MAX_JUMP_SHARE = 0.25  # a column that jumps against the chosen one in more of the rows is about something else


@dataclass(frozen=True, eq=False)
class Clock:
    """A clock is all that a table says about the time of its rows.

    Attributes:
        axis: The chosen time axis, which gives the days.
        stated_zone: The zone of that axis, if the file or the user states one.
        utc_axis: A second axis that gives the same times in UTC, if the table has one.
        columns: All the columns that are about time, and so hold no values.
        checked: The names of the other axes that agree with the chosen one, for the report.
    """

    axis: TimeAxis
    stated_zone: StatedZone | None
    utc_axis: TimeAxis | None
    columns: list[int]
    checked: list[str]


def choose_clock(table: Table, axes: list[TimeAxis], request: SeriesRequest, target: str | None) -> Clock:
    """Return the table's clock. `target` is the zone that the user wants the days in, if any.

    Unless `--time` names a column, local time is preferred to UTC, an interval's start to its end, and a time stamp to
    an interval's number.
    """
    columns = [column for axis in axes for column in axis.columns] + zone_columns(table)
    wanted = axes[0].columns[0] if request.time else None
    # An axis with far fewer distinct times, such as the hour in a file of quarter-hours, is too coarse.
    counts = {axis: len(np.unique(axis.minutes)) for axis in axes}
    most = max(counts[axis] for axis in axes if wanted in (None, axis.columns[0]))
    axes = [axis for axis in axes if counts[axis] >= NEARLY_ALL * most]
    zones = _zones(table, axes, request, target)
    is_utc = {axis: zones[axis] == UTC for axis in axes}
    chosen = min(
        (axis for axis in axes if wanted in (None, axis.columns[0])),
        key=lambda axis: (is_utc[axis], not is_local(table, axis), axis.marks == "end", axis.numbered),
    )
    agreeing = [axis for axis in axes if axis is not chosen and _agrees(table, chosen, axis, insist=wanted is None)]
    utc_axis = None
    if not is_utc[chosen] and chosen.offsets is None:
        utc_axis = min((axis for axis in agreeing if is_utc[axis]), key=lambda axis: axis.marks == "end", default=None)
    is_confirmed = request.file_timezone in [stated.zone for stated in zones.values() if stated]
    if request.file_timezone and (utc_axis or chosen.offsets is not None) and not is_confirmed:
        note(f"{table.source}: gives UTC or its offsets itself, so --file-timezone does not apply.")
    checked = [axis.name + _remark_on_lead(chosen, axis, is_utc[axis] != is_utc[chosen]) for axis in agreeing]
    stated_zone = zones[chosen]
    marks = _marks(table, chosen, [axis for axis in agreeing if is_utc[axis] == is_utc[chosen]], request)
    if utc_axis:
        marks = marks or utc_axis.marks
        utc_axis = replace(utc_axis, marks=utc_axis.marks or (request.stamp if chosen.exact else marks))
    offsets = offsets_by_name(table, chosen, target) if chosen.offsets is None and stated_zone else chosen.offsets
    return Clock(replace(chosen, marks=marks, offsets=offsets), stated_zone, utc_axis, columns, checked)


def _zones(
    table: Table, axes: list[TimeAxis], request: SeriesRequest, target: str | None
) -> dict[TimeAxis, StatedZone | None]:
    """Return the zone of each axis, or None where none is stated.

    `--file-timezone` applies to the column that `--time` names, or else to the axes that are not called local. Without
    `--time`, it is ignored if the table has both UTC and another time.
    """
    stated: dict[TimeAxis, set[StatedZone]] = {}
    for axis in axes:
        if axis.offsets is None:
            stated[axis] = axis_zones(table, axis, target)
        else:
            stated[axis] = set() if axis.offsets.any() else {UTC}
    if not any(stated.values()) and all(axis.offsets is None for axis in axes):
        titled = title_zones(table, axes[0], target)
        for axis in axes:
            stated[axis] = {
                zone for zone in titled if zone.zone != "UTC" or not is_local(table, axis) or len(titled) > 1
            }
    is_utc = [UTC in zones and len(zones) == 1 for zones in stated.values()]
    if request.file_timezone and (request.time or all(is_utc) or not any(is_utc)):
        given = StatedZone(request.file_timezone, None, request.file_timezone.startswith("UTC"))
        chosen = [axis for axis in axes if axis.columns[0] == axes[0].columns[0]] if request.time else []
        for axis in chosen or [axis for axis in axes if not is_local(table, axis)] or axes:
            if axis.offsets is None:
                if len(stated[axis]) == 1 and given.zone not in min(stated[axis]).meanings:
                    note(f"{table.source}: states {min(stated[axis]).zone}; --file-timezone {given.zone} counts.")
                stated[axis] = {given}
    for axis, zones in stated.items():
        if len(zones) > 1:
            cause = f"names several time zones: {listed(sorted(zone.zone for zone in zones))}. Give --file-timezone"
            if target and axis is axes[0]:
                raise table.error(cause, None, axis.columns[0], file_timezone=target)
            note(f"{table.source}: {cause} to use one.")
    return {axis: next(iter(zones)) if len(zones) == 1 else None for axis, zones in stated.items()}


def _agrees(table: Table, axis: TimeAxis, other: TimeAxis, insist: bool) -> bool:
    """Return whether the two axes stay the same distance apart, except where the clocks change.

    If they differ in only a few rows, one of them is faulty. With `insist` that raises an error, and without it only
    the other axis is dropped.
    """
    order = np.argsort(axis.minutes, kind="stable")
    leads = (other.minutes - axis.minutes)[order]
    days = (axis.minutes[order] // DAY).astype(int)
    # An end's distance is the resolution, which may change. At midnight it may have the old date.
    is_end = not other.exact and (other.marks == "end" or np.mean((leads > 0) & (leads <= 60)) > NEARLY_ALL)
    jumps = np.diff(leads)
    jumps = np.abs((jumps + DAY / 2) % DAY - DAY / 2 if is_end else jumps)
    mixes_start_and_end = is_end or (axis.marks == "end" and other.marks != "end")
    jump_rows = np.flatnonzero(jumps > (59 if mixes_start_and_end else 1)).tolist()
    if len(jump_rows) <= MAX_JUMP_SHARE * len(leads):
        jump_rows = [
            row
            for row in jump_rows
            if not _is_clock_change(days[row], days[row + 1], jumps[row], axis.numbered or other.numbered)
        ]
        if not jump_rows:
            return True
        if insist:
            usual = np.median(leads)
            row = order[jump_rows[0] + (abs(leads[jump_rows[0] + 1] - usual) > abs(leads[jump_rows[0]] - usual))]
            cause = f"the time by {axis.name} disagrees with that by {other.name}. Choose one with --time"
            raise table.error(cause, table.cells.index[row], None, time=table.names[axis.columns[0]])
    note(f"{table.source}: the time by {other.name} disagrees with that by {axis.name}, and is not used.")
    return False


def _is_clock_change(before: int, after: int, jump: float, is_numbered: bool) -> bool:
    """Return whether a clock change near these days explains a jump. The repeated hour may be numbered 25."""
    return jump <= (DAY if is_numbered else 120) and any(map(changes_anywhere, range(before - 1, after + 2)))


def _marks(table: Table, axis: TimeAxis, agreeing: list[TimeAxis], request: SeriesRequest) -> str | None:
    """Return whether the axis marks each interval's "start" or "end", or None if nothing tells.

    The evidence is, in this order: the axis if it is exact, `--stamp`, the axis's header, the `agreeing` axes, and the
    title.
    """
    if axis.exact:
        if request.stamp == "end":
            note(f"{table.source}: {axis.name} tell where each interval starts, so --stamp does not apply.")
        return axis.marks
    if request.stamp or axis.marks:
        return request.stamp or axis.marks
    step = np.median(np.diff(np.unique(axis.minutes)[:100], append=np.inf))
    for other in agreeing:
        lead = np.median(axis.minutes - other.minutes)
        if other.marks == "start" and lead == step:
            return "end"
        if (other.marks == "start" and lead == 0) or (other.marks == "end" and lead == -step):
            return "start"
    return "end" if ENDS_IN_A_TITLE.search(normalised(" ".join(table.title))) else None


def _remark_on_lead(axis: TimeAxis, other: TimeAxis, is_expected: bool) -> str:
    """Return a remark on how far the other axis is ahead or behind, or "" if that is no surprise."""
    lead = float(np.median(other.minutes - axis.minutes)) / 60
    is_expected |= not lead or (abs(lead) <= 1 and (other.marks != axis.marks))
    return "" if is_expected else f" ({abs(lead):g} h {'ahead' if lead > 0 else 'behind'}; --time would choose it)"
