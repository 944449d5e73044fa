"""One reading of a table's time, checked against the others, with the zone that it is in."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ipdsr.errors import listed, note
from ipdsr.files.table import Table, folded
from ipdsr.scenarios.importing.file_zones import is_local, offsets_by_name, own_zones, title_zones, zone_columns
from ipdsr.scenarios.importing.readings import Reading
from ipdsr.scenarios.importing.request import SeriesRequest
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zone_names import UTC, Named
from ipdsr.scenarios.times.zones import changes_anywhere

ENDS_IN_A_TITLE = re.compile(r"(hour|interval|period)s?[- ]ending|end of (the|each) (hour|interval|period)")
ALIKE = 0.9  # of the most distinct times that any reading has
MOST_JUMPS = 0.25  # of the rows; with more, a column is about something else


@dataclass(frozen=True, eq=False)
class Clock:
    """The `reading` that gives the days, and the zone that it is `named` in. `universal` is its twin in UTC.

    `columns` are all that tell the time.
    """

    reading: Reading
    named: Named | None
    universal: Reading | None
    columns: list[int]
    checked: list[str]


def choose_clock(table: Table, readings: list[Reading], request: SeriesRequest, target: str | None) -> Clock:
    """Local time goes before UTC, a start before an end, and a stamp before a number."""
    counts = [len(np.unique(reading.minutes)) for reading in readings]
    columns = [column for reading in readings for column in reading.columns] + zone_columns(table)
    wanted = readings[0].columns[0] if request.time else None
    most = max(count for own, count in zip(readings, counts, strict=True) if wanted in (None, own.columns[0]))
    readings = [own for own, count in zip(readings, counts, strict=True) if count >= ALIKE * most]
    zones = _zones(table, readings, request, target)
    is_utc = {own: zones[own] == UTC for own in readings}
    reading = min(
        (own for own in readings if wanted in (None, own.columns[0])),
        key=lambda own: (is_utc[own], not is_local(table, own), own.marks == "end", own.numbered),
    )
    twins = [own for own in readings if own is not reading and _agrees(table, reading, own, insist=wanted is None)]
    universal = None
    if not is_utc[reading] and reading.offsets is None:
        universal = min((own for own in twins if is_utc[own]), key=lambda own: own.marks == "end", default=None)
    is_confirmed = request.file_timezone in [named.zone for named in zones.values() if named]
    if request.file_timezone and (universal or reading.offsets is not None) and not is_confirmed:
        note(f"{table.source}: gives UTC or its offsets itself, so --file-timezone does not apply.")
    checked = [own.name + _lead(reading, own, is_utc[own] != is_utc[reading]) for own in twins]
    named = zones[reading]
    marks = _marks(table, reading, [own for own in twins if is_utc[own] == is_utc[reading]], request)
    if universal:
        marks = marks or universal.marks
        universal = replace(universal, marks=universal.marks or (request.stamp if reading.exact else marks))
    offsets = offsets_by_name(table, reading, target) if reading.offsets is None and named else reading.offsets
    return Clock(replace(reading, marks=marks, offsets=offsets), named, universal, columns, checked)


def _zones(
    table: Table, readings: list[Reading], request: SeriesRequest, target: str | None
) -> dict[Reading, Named | None]:
    """The option is for the chosen column, else those not called local. It is void beside both UTC and local time."""
    stated: dict[Reading, set[Named]] = {}
    for own in readings:
        is_zero = own.offsets is not None and not own.offsets.any()
        stated[own] = own_zones(table, own, target) if own.offsets is None else {UTC} if is_zero else set()
    if not any(stated.values()) and all(own.offsets is None for own in readings):
        titled = title_zones(table, readings[0], target)
        for own in readings:
            stated[own] = {zone for zone in titled if zone.zone != "UTC" or not is_local(table, own) or len(titled) > 1}
    universal = [UTC in zones and len(zones) == 1 for zones in stated.values()]
    if request.file_timezone and (request.time or all(universal) or not any(universal)):
        given = Named(request.file_timezone, None, request.file_timezone.startswith("UTC"))
        chosen = [own for own in readings if own.columns[0] == readings[0].columns[0]] if request.time else []
        for own in chosen or [own for own in readings if not is_local(table, own)] or readings:
            if own.offsets is None:
                if stated[own] and not any(given.zone in zone[:2] for zone in stated[own]) and len(stated[own]) == 1:
                    note(f"{table.source}: states {min(stated[own]).zone}; --file-timezone {given.zone} counts.")
                stated[own] = {given}
    for own, zones in stated.items():
        if len(zones) > 1:
            cause = f"names several time zones: {listed(sorted(zone.zone for zone in zones))}. Give --file-timezone"
            if target and own is readings[0]:
                raise table.fault(cause, None, own.columns[0], file_timezone=target)
            note(f"{table.source}: {cause} to use one.")
    return {own: next(iter(zones)) if len(zones) == 1 else None for own, zones in stated.items()}


def _agrees(table: Table, reading: Reading, other: Reading, insist: bool) -> bool:
    """Whether the two keep their distance, but for clock changes. If they nearly do and we `insist`, it is a fault."""
    order = np.argsort(reading.minutes, kind="stable")
    leads, days = (other.minutes - reading.minutes)[order], (reading.minutes[order] // DAY).astype(int)
    # An end's distance is the resolution, which may change. At midnight it may have the old date.
    is_end = not other.exact and (other.marks == "end" or np.mean((leads > 0) & (leads <= 60)) > ALIKE)
    jumps = np.diff(leads)
    jumps = np.abs((jumps + DAY / 2) % DAY - DAY / 2 if is_end else jumps)
    places = np.flatnonzero(jumps > (59 if is_end or reading.marks == "end" != other.marks else 1)).tolist()
    if len(places) <= MOST_JUMPS * len(leads):
        places = [
            place
            for place in places
            if not _is_excused(days[place], days[place + 1], jumps[place], reading.numbered or other.numbered)
        ]
        if not places:
            return True
        if insist:
            usual = np.median(leads)
            row = order[places[0] + (abs(leads[places[0] + 1] - usual) > abs(leads[places[0]] - usual))]
            cause = f"the time by {reading.name} disagrees with that by {other.name}. Choose one with --time"
            raise table.fault(cause, table.cells.index[row], None, time=table.names[reading.columns[0]])
    note(f"{table.source}: the time by {other.name} disagrees with that by {reading.name}, and is not used.")
    return False


def _is_excused(before: int, after: int, jump: float, is_numbered: bool) -> bool:
    """Whether clocks change between these days. The repeated hour may then be numbered 25."""
    return jump <= (DAY if is_numbered else 120) and any(map(changes_anywhere, range(before - 1, after + 2)))


def _marks(table: Table, reading: Reading, twins: list[Reading], request: SeriesRequest) -> str | None:
    if reading.exact:
        if request.stamp == "end":
            note(f"{table.source}: {reading.name} tell where each interval starts, so --stamp does not apply.")
        return reading.marks
    if request.stamp or reading.marks:
        return request.stamp or reading.marks
    step = np.median(np.diff(np.unique(reading.minutes)[:100], append=np.inf))
    for twin in twins:
        lead = np.median(reading.minutes - twin.minutes)
        if marks := {("start", 0): "start", ("end", -step): "start", ("start", step): "end"}.get(
            (twin.marks or "", lead)
        ):
            return marks
    return "end" if ENDS_IN_A_TITLE.search(folded(" ".join(table.title))) else None


def _lead(reading: Reading, other: Reading, is_expected: bool) -> str:
    lead = float(np.median(other.minutes - reading.minutes)) / 60
    is_expected |= not lead or (abs(lead) <= 1 and (other.marks != reading.marks))
    return "" if is_expected else f" ({abs(lead):g} h {'ahead' if lead > 0 else 'behind'}; --time would choose it)"
