"""This module knows the offsets and clock changes of time zones. Days count from 1970, and all else is in minutes."""

import datetime
import functools
import re
import zoneinfo
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InputError
from ipdsr.scenarios.times.stamps import DAY, EPOCH

# Each gives its name to a family of zones, and is tried before the others.
USUAL_ZONES = (
    *(f"Europe/{city}" for city in ("Berlin", "London", "Athens", "Lisbon")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles", "Halifax")),
    *(f"Australia/{city}" for city in ("Sydney", "Adelaide", "Perth")),
    *("Pacific/Auckland", "Asia/Tokyo", "Asia/Seoul"),
)


class ClockChange(NamedTuple):
    """A clock change starts or ends summer time.

    The clocks skip `shift` minutes from the time of day `begin` on. If `shift` is negative, they show those minutes
    twice instead.
    """

    begin: int
    shift: int


@functools.cache
def find_zone(name: str) -> datetime.tzinfo:
    """Return the zone for a name such as Europe/Berlin, UTC or UTC+5:30. Raise an InputError if it is unknown."""
    if fixed := re.fullmatch(r"UTC(?:([+-])(1[0-4]|0?\d)(?::([0-5]\d))?)?", name):
        offset = datetime.timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return datetime.timezone(-offset if fixed[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"unknown time zone '{name}'; use a name such as Europe/Berlin, UTC or UTC+1") from error


def fixed_zone(offset: float) -> str:
    """Return the name, such as UTC+5:30, of the zone that has this offset all year."""
    if not offset:
        return "UTC"
    hours, minutes = divmod(abs(int(offset)), 60)
    name = f"UTC{'-' if offset < 0 else '+'}{hours}"
    return f"{name}:{minutes:02}" if minutes else name


def offset_at(zone: str, local: float, fold: int = 0) -> int:
    """Return the zone's offset at a `local` time.

    At a time that the clocks skip or repeat, this is the offset before the change, or with `fold=1` the one after it.
    """
    offset = find_zone(zone).utcoffset((EPOCH + datetime.timedelta(minutes=float(local))).replace(fold=fold))
    return round(offset.total_seconds() / 60) if offset else 0


def to_local(instants: Floats | Indices, zone: str) -> Floats:
    """Return what the zone's clocks show at these instants."""
    times = pd.to_datetime(np.rint(60 * instants).astype(np.int64), unit="s", utc=True)
    return times.tz_convert(find_zone(zone)).tz_localize(None).as_unit("s").asi8 / 60


def change_on(zone: str, day: int) -> ClockChange | None:
    """Return the zone's clock change on that day, or None."""
    start = day * DAY
    if shift := offset_at(zone, start + DAY) - offset_at(zone, start):
        for begin in range(0, DAY, 15):
            if offset_at(zone, start + begin) != offset_at(zone, start + begin, fold=1):
                return ClockChange(begin, shift)
    return None


@functools.lru_cache(1024)
def changes_anywhere(day: int) -> list[ClockChange]:
    """Return the clock changes that any zone makes on that day, the commonest first."""
    changes = Counter(change_on(zone, day) for zone in _changing_zones(day // 16))
    return [change for change, _ in changes.most_common() if change]


def zones_showing(instants: Floats | Indices, offsets: Floats) -> Iterator[str]:
    """Yield the zones that have these offsets at these instants: first a fixed offset, then the usual zones."""
    order = np.argsort(instants)
    instants, offsets = instants[order], offsets[order]
    jumps = np.flatnonzero(np.diff(offsets))
    if not len(jumps) and abs(offsets[0]) <= 14 * 60:
        yield fixed_zone(offsets[0])
    weekly = np.unique(instants // (7 * DAY), return_index=True)[1]
    checked = np.unique([*jumps, *(jumps + 1), *weekly, len(instants) - 1])
    moments = [
        (EPOCH + datetime.timedelta(minutes=time)).replace(tzinfo=datetime.UTC) for time in instants[checked].tolist()
    ]
    wanted = [datetime.timedelta(minutes=offset) for offset in offsets[checked]]
    for name in _all_zones():
        zone = find_zone(name)
        if all(moment.astimezone(zone).utcoffset() == offset for moment, offset in zip(moments, wanted, strict=True)):
            yield name


@functools.cache
def _all_zones() -> tuple[str, ...]:
    return (*USUAL_ZONES, *sorted(name for name in zoneinfo.available_timezones() - {*USUAL_ZONES} if "/" in name))


@functools.lru_cache(64)
def _changing_zones(period: int) -> list[str]:
    """Return the zones whose clocks change in this period of 16 days. None changes back within it."""
    start = period * 16 * DAY
    return [zone for zone in _all_zones() if offset_at(zone, start) != offset_at(zone, start + 16 * DAY)]
