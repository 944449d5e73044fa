"""From a table's rows and their clock to pieces on the clock of the days that are wanted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import note
from ipdsr.files.table import Table
from ipdsr.scenarios.importing.clock import Clock
from ipdsr.scenarios.importing.clock_changes import Placed, Style, on_the_wall, placed, since_midnight
from ipdsr.scenarios.importing.pieces import by_start, split
from ipdsr.scenarios.importing.readings import Reading
from ipdsr.scenarios.importing.repeats import once_each, without_overlaps
from ipdsr.scenarios.importing.spacing import Spacing, spacing_of
from ipdsr.scenarios.times.stamps import DAY, clock_label, day_label
from ipdsr.scenarios.times.zone_names import UTC, Named
from ipdsr.scenarios.times.zones import Change, change_on, changes_anywhere, offset_at, to_local, zones_showing


@dataclass(frozen=True, eq=False)
class LocalSeries:
    """`pieces` on the clock of `zone`, if that is known, with the mean for a time that `changes` repeat.

    An `inferred` zone is only known to have the file's offsets on the file's days.
    """

    source: str
    pieces: pd.DataFrame
    changes: dict[int, Change]
    zone: Named | None
    words: str
    inferred: bool = False


def on_local_clock(table: Table, clock: Clock, values: Floats, is_energy: bool, target: str | None) -> LocalSeries:
    reading = clock.universal or clock.reading
    is_absolute = clock.universal is not None or reading.offsets is not None
    times = reading.minutes - (0 if reading.offsets is None else reading.offsets)
    spacing = spacing_of(times, ~np.isnan(values), reading.marks == "end")
    if clock.reading.marks is None:
        _ask_if_ends(table, clock.reading, spacing)
    if is_energy and not spacing.is_regular:
        cause = "the times keep no regular step, so energy cannot be turned into power"
        raise table.fault(cause, None, reading.columns[0])
    table.note_left_out(spacing.strays, "readings between the regular steps")
    table.note_left_out(np.isnan(values), "no value")
    starts = spacing.times - spacing.lengths * (reading.marks == "end")
    moved = starts + _to_own_steps(table, clock, spacing, times, ~np.isnan(values), target)
    # Hour 25 belongs to the day before the one that it reaches into.
    days = (moved if reading.days is None else reading.days.astype(np.intp)) // DAY
    rows = pd.DataFrame({"start": moved, "day": days, "length": spacing.lengths, "row": np.arange(len(starts))})
    rows = rows.assign(value=values * (60 / spacing.lengths if is_energy else 1))[~spacing.strays]
    words = f"time from {clock.reading.name}: each interval's {clock.reading.marks or 'start'}, "
    if not is_absolute:
        return _from_the_wall(table, clock, rows, target, words)
    rows = once_each(table, rows, ["start"])
    is_utc = clock.universal is None and clock.named is not None and clock.named.zone == "UTC"
    words += "in UTC" if is_utc else "in local time beside UTC" if clock.universal else "with offsets"
    if target:
        return _converted(table, rows, Named(target), f"{words}, converted to {target}")
    if is_utc:
        return _converted(table, rows, UTC, words)
    zone = Named(_zone_of(table, clock, times, starts, spacing.lengths))
    return _converted(table, rows, zone, words, inferred=True)


def _to_own_steps(
    table: Table, clock: Clock, spacing: Spacing, times: Floats, valued: NDArray[np.bool_], target: str | None
) -> Indices:
    """Return the minutes that move each row to the clock's own steps, as an hourly value at 00:10 is that of hour 0.

    A range says what it covers, and stays. So does a stamp that is on the steps in UTC or in the `target` zone.
    """
    reading, units = clock.reading, np.gcd(spacing.lengths, 60)
    if reading.exact or not spacing.is_regular:
        return np.zeros_like(units)
    past = np.rint(spacing.times + reading.minutes - times).astype(np.intp) % units
    if clock.universal:  # one of the two may be written as 00:59
        past[(units > 5) & ((past == 1) | (past == units - 1))] = 0
    is_wall = clock.universal is None and reading.offsets is None
    own = (clock.named.zone if clock.named else target) if is_wall else None
    for zone in ("UTC", target or "UTC"):
        past[(spacing.times - offset_at(own or "UTC", times[0]) + offset_at(zone, times[0])) % units == 0] = 0
    # Empty rows, such as the quarter-hours between hourly prices, only move along with their neighbours.
    counts = valued & ~spacing.strays
    past = pd.Series(past).where(counts).ffill().bfill().fillna(0).to_numpy(np.intp)
    for row in np.flatnonzero(counts & (past > 0))[:1]:
        stamp, length = clock_label(reading.minutes[row] % DAY), spacing.lengths[row]
        note(f"{table.source}: stamps such as {stamp} are off the steps of {length} minutes, and are moved onto them.")
    # An end goes to the step that has most of its interval.
    return np.where((reading.marks == "end") & (2 * past >= units), units, 0) - past


def _ask_if_ends(table: Table, reading: Reading, spacing: Spacing) -> None:
    first, last = reading.minutes.argmin(), reading.minutes.argmax()
    if abs(reading.minutes[first] % DAY - spacing.lengths[first]) <= 1 and (reading.minutes[last] + 1) % DAY <= 1:
        cause = "the stamps run from one step after midnight to midnight, so they may mark each interval's end"
        raise table.fault(f"{cause}. Give --stamp end or start", None, reading.columns[-1], stamp="end")


def _zone_of(table: Table, clock: Clock, times: Floats, starts: Indices, lengths: Indices) -> str:
    """A zone that has the offsets of the local reading. `times` are in UTC as written, and `starts` the intervals'."""
    local, day_of = clock.reading, None
    if clock.universal is None:
        zones = zones_showing(times, local.minutes - times)
    else:
        labels = local.minutes - lengths * (local.marks == "end")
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
        raise table.fault(cause, None, local.columns[0], timezone="UTC")
    # The offsets cannot show a change at the file's very edge, but a day that is whole only with it does.
    edges = np.array([starts.min(), starts.min() - 1, (starts + lengths).max(), (starts + lengths).max() - 1])
    if not any(changes_anywhere(int(day)) for day in to_local(edges, first) // DAY):
        return first
    return max([first, *fitting], key=lambda zone: np.count_nonzero(np.diff(to_local(edges, zone) // DAY)[::2]))


def _from_the_wall(table: Table, clock: Clock, rows: pd.DataFrame, target: str | None, words: str) -> LocalSeries:
    reading = clock.reading
    rows = rows.assign(minute=rows["start"] - DAY * rows["day"])
    turns = np.sign(np.diff(rows["start"]))
    rows = without_overlaps(table, rows[::-1] if turns.sum() < 0 else rows)
    style = Style(reading.numbered, reading.numbered or reading.marks == "end")
    named = _meant(table, clock.named, rows, style, target) if clock.named else Named(target) if target else None
    found = placed(rows, style, named.zone if named else None)
    rows = rows.assign(elapsed=found.elapsed)
    for row in rows["row"][(rows["minute"] >= DAY) & rows["value"].notna() & ~rows["day"].isin(found.seen)][:1]:
        cause = f"the day has more than 24 hours, but {named.zone if named else 'no zone'} "
        cause += "does not change its clocks then" if named else "changes its clocks then"
        raise table.fault(cause, table.cells.index[row], reading.columns[-1])
    rows = once_each(table, rows, ["day", "elapsed"])
    words += f"in {named.zone if named else 'local time'}" + ", as no zone is stated" * bool(target and not clock.named)
    if named and target and named.zone != target:
        if min(np.mean(turns > 0), np.mean(turns < 0)) > 0.2 and any(own.shift < 0 for own in found.seen.values()):
            raise table.fault("the rows are in no order, so the two of a repeated hour cannot be told apart; sort them")
        rows["start"] = _instants(table, rows, found, named.zone)
        return _converted(table, rows, Named(target), f"{words}, converted to {target}")
    for day in found.ignored:
        note(f"{table.source}: does not show its zone's clock change of {day_label(day)}; its times stand as written.")
    for day, change in found.seen.items():
        own = rows["day"] == day
        rows.loc[own, "start"] = DAY * day + on_the_wall(rows["elapsed"][own].to_numpy(), change).astype(np.intp)
    zone = Named(target) if target else named
    is_loose = zone is not None and zone.other is not None
    return LocalSeries(table.source, _averaged(table, rows), found.seen, zone, words, inferred=is_loose)


def _meant(table: Table, named: Named, rows: pd.DataFrame, style: Style, target: str | None) -> Named:
    """Of a name's two meanings, the one that the file's own clock changes speak for."""
    if named.other is None:
        return named
    fixed, changing = sorted((named.zone, named.other), key=lambda zone: not zone.startswith("UTC"))
    found = placed(rows, style, changing, is_sure=False)
    if found.seen:
        return Named(changing)
    if any(change.shift > 0 for change in found.ignored.values()):
        return Named(fixed, None, named.is_universal)
    is_summer = any(offset_at(changing, DAY * day) != offset_at(fixed, 0) for day in rows["day"].unique())
    if target and is_summer and named.zone == fixed and not named.is_universal:
        cause = f"names a winter time, but has summer days. Give --file-timezone {fixed} or {changing}"
        raise table.fault(cause, None, None, file_timezone=fixed)
    return named


def _instants(table: Table, rows: pd.DataFrame, found: Placed, zone: str) -> Indices:
    instants = np.zeros(len(rows), np.intp)
    for day, places in rows.groupby("day").indices.items():
        elapsed, change = rows["elapsed"].to_numpy()[places], change_on(zone, day)
        if change and day not in found.seen:
            if change.shift > 0 and day in found.ignored and rows["length"].iloc[places[0]] <= change.shift:
                cause = (
                    f"has values at {clock_label(change.begin)} on {day_label(day)}, a time that {zone} skips. "
                    "If the file keeps one offset all year, give that, as in --file-timezone UTC+1"
                )
                raise table.fault(cause, table.cells.index[rows["row"].iloc[places[0]]], None, file_timezone="UTC")
            elapsed = since_midnight(elapsed, change)
        instants[places] = DAY * day + elapsed - offset_at(zone, DAY * day)
    return instants


def _converted(table: Table, rows: pd.DataFrame, zone: Named, words: str, inferred: bool = False) -> LocalSeries:
    """From `rows` that start at instants."""
    local = to_local(rows["start"].to_numpy(), zone.zone).astype(np.intp)
    days = np.unique([local // DAY, (local + rows["length"] - 1) // DAY])
    changes = {int(day): change for day in days if (change := change_on(zone.zone, int(day)))}
    sizes = np.gcd(rows["length"].to_numpy(), local % DAY)
    # The clocks must not change within a piece.
    finest = np.gcd.reduce([60, *(own.shift for own in changes.values())])
    sizes = np.where(np.isin(local // DAY, list(changes)), np.gcd(sizes, finest), sizes)
    rows = split(rows, sizes, table.source)
    rows["start"] = to_local(rows["start"].to_numpy(), zone.zone).astype(np.intp)
    return LocalSeries(table.source, _averaged(table, rows), changes, zone, words, inferred)


def _averaged(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    pieces = by_start([rows[["start", "length", "value"]]], table.source)
    return pieces[["start", "length"]].assign(value=pieces["sum"] / pieces["count"])
