"""This module puts each row's value on the local clock, which is that of the zone whose days become the scenarios.

A file gives either instants (UTC, or local times with offsets) or bare wall-clock times. Instants only need to be
converted. With wall-clock times, the days of 23 and 25 hours must be recognised first.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import note
from ipdsr.files.table import Table
from ipdsr.scenarios.importing.clock import Clock
from ipdsr.scenarios.importing.clock_changes import ElapsedTimes, Labelling, elapsed_times, to_elapsed, to_wall_clock
from ipdsr.scenarios.importing.intervals import Intervals, find_intervals
from ipdsr.scenarios.importing.pieces import aggregate_by_start, split
from ipdsr.scenarios.importing.repeats import without_overlaps, without_repeated_times
from ipdsr.scenarios.importing.time_axes import TimeAxis
from ipdsr.scenarios.times.stamps import DAY, clock_label, day_label
from ipdsr.scenarios.times.zone_names import UTC, StatedZone
from ipdsr.scenarios.times.zones import ClockChange, change_on, changes_anywhere, offset_at, to_local, zones_showing


@dataclass(frozen=True, eq=False)
class LocalSeries:
    """A local series is the values of one table as pieces on the local clock.

    Attributes:
        source: The table's `source`.
        member: The table's `member`.
        pieces: The columns `start`, `length` and `value`. A time that the clocks repeat has the mean of its values.
        changes: The clock changes, by day.
        zone: The zone of the local clock, if it is known.
        description: How the time was understood, for the report.
        inferred: Whether the zone is only known to have the file's offsets on the file's days.
    """

    source: str
    member: str
    pieces: pd.DataFrame
    changes: dict[int, ClockChange]
    zone: StatedZone | None
    description: str
    inferred: bool = False


def on_local_clock(table: Table, clock: Clock, values: Floats, is_energy: bool, target: str | None) -> LocalSeries:
    """Return the rows' `values` as a series on the clock of the `target` zone, or of the file's zone.

    If they are energy (`is_energy`), they become the mean power in each interval.
    """
    axis = clock.utc_axis or clock.axis
    is_absolute = clock.utc_axis is not None or axis.offsets is not None
    times = axis.minutes - (0 if axis.offsets is None else axis.offsets)
    intervals = find_intervals(times, ~np.isnan(values), axis.marks == "end")
    if clock.axis.marks is None:
        _ask_if_ends(table, clock.axis, intervals)
    if is_energy and not intervals.is_regular:
        cause = "the times keep no regular step, so energy cannot be turned into power"
        raise table.error(cause, None, axis.columns[0])
    table.note_left_out(intervals.strays, "readings between the regular steps")
    table.note_left_out(np.isnan(values), "no value")
    starts = intervals.times - intervals.lengths if axis.marks == "end" else intervals.times
    moved = starts + _shifts_onto_steps(table, clock, intervals, times, ~np.isnan(values), target)
    # Hour 25 belongs to the day before the one that it reaches into.
    days = (moved if axis.days is None else axis.days.astype(np.intp)) // DAY
    rows = pd.DataFrame({"start": moved, "day": days, "length": intervals.lengths, "row": np.arange(len(starts))})
    rows = rows.assign(value=values * (60 / intervals.lengths if is_energy else 1))[~intervals.strays]
    description = f"time from {clock.axis.name}: each interval's {clock.axis.marks or 'start'}, "
    if not is_absolute:
        return _from_wall_clock(table, clock, rows, target, description)
    rows = without_repeated_times(table, rows, ["start"])
    is_utc = clock.utc_axis is None and clock.stated_zone is not None and clock.stated_zone.zone == "UTC"
    if is_utc:
        description += "in UTC"
    elif clock.utc_axis:
        description += "in local time beside UTC"
    else:
        description += "with offsets"
    if target:
        return _converted(table, rows, StatedZone(target), f"{description}, converted to {target}")
    if is_utc:
        return _converted(table, rows, UTC, description)
    zone = StatedZone(_infer_zone(table, clock, times, starts, intervals.lengths))
    return _converted(table, rows, zone, description, inferred=True)


def _shifts_onto_steps(
    table: Table, clock: Clock, intervals: Intervals, times: Floats, has_value: NDArray[np.bool_], target: str | None
) -> Indices:
    """Return the minutes that move each row onto the clock's steps: an hourly value at 00:10 is that of 00:00.

    A range says what it covers, and stays. So does a stamp that is on the steps in UTC or in the `target` zone.
    """
    axis = clock.axis
    units = np.gcd(intervals.lengths, 60)
    if axis.exact or not intervals.is_regular:
        return np.zeros_like(units)
    past = np.rint(intervals.times + axis.minutes - times).astype(np.intp) % units
    if clock.utc_axis:  # one of the two may be written as 00:59
        past[(units > 5) & ((past == 1) | (past == units - 1))] = 0
    file_zone = "UTC"
    if clock.utc_axis is None and axis.offsets is None:
        file_zone = clock.stated_zone.zone if clock.stated_zone else target or "UTC"
    for zone in ("UTC", target or "UTC"):
        past[(intervals.times - offset_at(file_zone, times[0]) + offset_at(zone, times[0])) % units == 0] = 0
    # Empty rows, such as the quarter-hours between hourly prices, only move along with their neighbours.
    is_used = has_value & ~intervals.strays
    past = pd.Series(past).where(is_used).ffill().bfill().fillna(0).to_numpy(np.intp)
    if (row := first_true(is_used & (past > 0))) is not None:
        stamp = clock_label(axis.minutes[row] % DAY)
        length = intervals.lengths[row]
        note(f"{table.source}: stamps such as {stamp} are off the steps of {length} minutes, and are moved onto them.")
    # An end goes to the step that has most of its interval.
    return np.where((axis.marks == "end") & (2 * past >= units), units, 0) - past


def _ask_if_ends(table: Table, axis: TimeAxis, intervals: Intervals) -> None:
    """Ask for `--stamp` if the times run from one step after midnight to midnight, as ends of intervals do."""
    first, last = axis.minutes.argmin(), axis.minutes.argmax()
    if abs(axis.minutes[first] % DAY - intervals.lengths[first]) <= 1 and (axis.minutes[last] + 1) % DAY <= 1:
        cause = "the stamps run from one step after midnight to midnight, so they may mark each interval's end"
        raise table.error(f"{cause}. Give --stamp end or start", None, axis.columns[-1], stamp="end")


def _infer_zone(table: Table, clock: Clock, times: Floats, starts: Indices, lengths: Indices) -> str:
    """Return a zone that has the offsets of the local time axis.

    `times` are the rows' stamps in UTC, and `starts` and `lengths` describe their intervals.
    """
    local = clock.axis
    day_of = None
    if clock.utc_axis is None:
        zones = zones_showing(times, local.minutes - times)
    else:
        labels = local.minutes - lengths if local.marks == "end" else local.minutes
        trusted = np.arange(len(starts))
        if local.numbered or local.marks == "end":  # after a clock change, such labels follow no one rule
            day_of = (labels if local.days is None else local.days) // DAY
            trusted = pd.Series(starts).groupby(day_of).idxmin().to_numpy()
        # Interval 1 has the offset of the moment before it, even where the clocks skip midnight.
        zones = zones_showing(starts[trusted] - local.numbered, 15 * np.rint((labels - starts)[trusted] / 15))
    fitting = (zone for zone in zones if day_of is None or np.array_equal(to_local(starts, zone) // DAY, day_of))
    first = next(fitting, None)
    if first is None:
        cause = "no time zone has this file's offsets from UTC. Give --timezone, to say whose days these are"
        raise table.error(cause, None, local.columns[0], timezone="UTC")
    # The offsets cannot show a change at the file's very edge, but a day that is complete only with it does.
    edges = np.array([starts.min(), starts.min() - 1, (starts + lengths).max(), (starts + lengths).max() - 1])
    if not any(changes_anywhere(int(day)) for day in to_local(edges, first) // DAY):
        return first
    return max([first, *fitting], key=lambda zone: np.count_nonzero(np.diff(to_local(edges, zone) // DAY)[::2]))


def _from_wall_clock(
    table: Table, clock: Clock, rows: pd.DataFrame, target: str | None, description: str
) -> LocalSeries:
    """Return the series for rows that give wall-clock times without offsets."""
    axis = clock.axis
    rows = rows.assign(minute=rows["start"] - DAY * rows["day"])
    directions = np.sign(np.diff(rows["start"]))
    rows = without_overlaps(table, rows[::-1] if directions.sum() < 0 else rows)
    labelling = Labelling(axis.numbered, axis.numbered or axis.marks == "end")
    if clock.stated_zone:
        stated: StatedZone | None = _resolve_zone(table, clock.stated_zone, rows, labelling, target)
    else:
        stated = StatedZone(target) if target else None
    day_times = elapsed_times(rows, labelling, stated.zone if stated else None)
    rows = rows.assign(elapsed=day_times.elapsed)
    is_past_midnight = (rows["minute"] >= DAY) & rows["value"].notna() & ~rows["day"].isin(day_times.seen)
    if is_past_midnight.any():
        row = rows["row"][is_past_midnight].iloc[0]
        cause = f"the day has more than 24 hours, but {stated.zone if stated else 'no zone'} "
        cause += "does not change its clocks then" if stated else "changes its clocks then"
        raise table.error(cause, table.cells.index[row], axis.columns[-1])
    rows = without_repeated_times(table, rows, ["day", "elapsed"])
    description += f"in {stated.zone if stated else 'local time'}"
    if target and not clock.stated_zone:
        description += ", as no zone is stated"
    if stated and target and stated.zone != target:
        is_shuffled = min(np.mean(directions > 0), np.mean(directions < 0)) > 0.2
        if is_shuffled and any(change.shift < 0 for change in day_times.seen.values()):
            raise table.error("the rows are in no order, so the two of a repeated hour cannot be told apart; sort them")
        rows["start"] = _instants(table, rows, day_times, stated.zone)
        return _converted(table, rows, StatedZone(target), f"{description}, converted to {target}")
    for day in day_times.ignored:
        note(f"{table.source}: does not show its zone's clock change of {day_label(day)}; its times stand as written.")
    for day, change in day_times.seen.items():
        on_day = rows["day"] == day
        wall_minutes = to_wall_clock(rows["elapsed"][on_day].to_numpy(), change)
        rows.loc[on_day, "start"] = DAY * day + wall_minutes.astype(np.intp)
    zone = StatedZone(target) if target else stated
    inferred = zone is not None and zone.alternative is not None
    return LocalSeries(table.source, table.member, _averaged(table, rows), day_times.seen, zone, description, inferred)


def _resolve_zone(
    table: Table, stated: StatedZone, rows: pd.DataFrame, labelling: Labelling, target: str | None
) -> StatedZone:
    """Return the one of a stated zone's two meanings that the rows' clock changes support."""
    if stated.alternative is None:
        return stated
    fixed, changing = sorted((stated.zone, stated.alternative), key=lambda zone: not zone.startswith("UTC"))
    day_times = elapsed_times(rows, labelling, changing, is_sure=False)
    if day_times.seen:
        return StatedZone(changing)
    if any(change.shift > 0 for change in day_times.ignored.values()):
        return StatedZone(fixed, None, stated.is_utc_offset)
    is_summer = any(offset_at(changing, DAY * day) != offset_at(fixed, 0) for day in rows["day"].unique())
    if target and is_summer and stated.zone == fixed and not stated.is_utc_offset:
        cause = f"names a winter time, but has summer days. Give --file-timezone {fixed} or {changing}"
        raise table.error(cause, None, None, file_timezone=fixed)
    return stated


def _instants(table: Table, rows: pd.DataFrame, day_times: ElapsedTimes, zone: str) -> Indices:
    """Return the instant at which each row starts, given that the file's wall clock is that of `zone`."""
    instants = np.zeros(len(rows), np.intp)
    for day, positions in rows.groupby("day").indices.items():
        elapsed = rows["elapsed"].to_numpy()[positions]
        change = change_on(zone, day)
        if change and day not in day_times.seen:
            if change.shift > 0 and day in day_times.ignored and rows["length"].iloc[positions[0]] <= change.shift:
                cause = (
                    f"has values at {clock_label(change.begin)} on {day_label(day)}, a time that {zone} skips. "
                    "If the file keeps one offset all year, give that, as in --file-timezone UTC+1"
                )
                raise table.error(cause, table.cells.index[rows["row"].iloc[positions[0]]], None, file_timezone="UTC")
            elapsed = to_elapsed(elapsed, change)
        instants[positions] = DAY * day + elapsed - offset_at(zone, DAY * day)
    return instants


def _converted(
    table: Table, rows: pd.DataFrame, zone: StatedZone, description: str, inferred: bool = False
) -> LocalSeries:
    """Return the series on the clock of `zone`, for rows whose `start` is an instant."""
    local = to_local(rows["start"].to_numpy(), zone.zone).astype(np.intp)
    days = np.unique([local // DAY, (local + rows["length"] - 1) // DAY])
    changes = {int(day): change for day in days if (change := change_on(zone.zone, int(day)))}
    sizes = np.gcd(rows["length"].to_numpy(), local % DAY)
    # The clocks must not change within a piece.
    finest = np.gcd.reduce([60, *(change.shift for change in changes.values())])
    sizes = np.where(np.isin(local // DAY, list(changes)), np.gcd(sizes, finest), sizes)
    rows = split(rows, sizes, table.source)
    rows["start"] = to_local(rows["start"].to_numpy(), zone.zone).astype(np.intp)
    return LocalSeries(table.source, table.member, _averaged(table, rows), changes, zone, description, inferred)


def _averaged(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    pieces = aggregate_by_start([rows[["start", "length", "value"]]], table.source)
    return pieces[["start", "length"]].assign(value=pieces["sum"] / pieces["count"])
