"""The rules of time zones. Days count from 1970, and all else is in minutes."""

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


class Change(NamedTuple):
    """The clocks skip the `shift` minutes from `begin` on; or, if it is negative, show them twice."""

    begin: int
    shift: int


@functools.cache
def find_zone(name: str) -> datetime.tzinfo:
    if fixed := re.fullmatch(r"UTC(?:([+-])(1[0-4]|0?\d)(?::([0-5]\d))?)?", name):
        offset = datetime.timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return datetime.timezone(-offset if fixed[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"unknown time zone '{name}'; use a name such as Europe/Berlin, UTC or UTC+1") from error


def fixed_zone(offset: float) -> str:
    hours, minutes = divmod(abs(int(offset)), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours}" + f":{minutes:02}" * bool(minutes) if offset else "UTC"


def offset_at(zone: str, local: float, fold: int = 0) -> int:
    """At a time that is skipped or repeated, the offset before the change; with `fold`, the one after it."""
    offset = find_zone(zone).utcoffset((EPOCH + datetime.timedelta(minutes=float(local))).replace(fold=fold))
    return round(offset.total_seconds() / 60) if offset else 0


def to_local(instants: Floats | Indices, zone: str) -> Floats:
    times = pd.to_datetime(np.rint(60 * instants).astype(np.int64), unit="s", utc=True)
    return times.tz_convert(find_zone(zone)).tz_localize(None).as_unit("s").asi8 / 60


def change_on(zone: str, day: int) -> Change | None:
    start = day * DAY
    if shift := offset_at(zone, start + DAY) - offset_at(zone, start):
        for begin in range(0, DAY, 15):
            if offset_at(zone, start + begin) != offset_at(zone, start + begin, fold=1):
                return Change(begin, shift)
    return None


@functools.lru_cache(1024)
def changes_anywhere(day: int) -> list[Change]:
    """The ways in which zones change their clocks that day, the commonest first."""
    changes = Counter(change_on(zone, day) for zone in _changing_zones(day // 16))
    return [change for change, _ in changes.most_common() if change]


def zones_showing(instants: Floats | Indices, offsets: Floats) -> Iterator[str]:
    """The zones that have these offsets at these instants, the plainest first."""
    order = np.argsort(instants)
    instants, offsets = instants[order], offsets[order]
    jumps = np.flatnonzero(np.diff(offsets))
    if not len(jumps) and abs(offsets[0]) <= 14 * 60:
        yield fixed_zone(offsets[0])
    weekly = np.unique(instants // (7 * DAY), return_index=True)[1]
    places = np.unique([*jumps, *(jumps + 1), *weekly, len(instants) - 1])
    moments = [
        (EPOCH + datetime.timedelta(minutes=time)).replace(tzinfo=datetime.UTC) for time in instants[places].tolist()
    ]
    wanted = [datetime.timedelta(minutes=offset) for offset in offsets[places]]
    for name in _all_zones():
        zone = find_zone(name)
        if all(moment.astimezone(zone).utcoffset() == own for moment, own in zip(moments, wanted, strict=True)):
            yield name


@functools.cache
def _all_zones() -> tuple[str, ...]:
    return (*USUAL_ZONES, *sorted(name for name in zoneinfo.available_timezones() - {*USUAL_ZONES} if "/" in name))


@functools.lru_cache(64)
def _changing_zones(period: int) -> list[str]:
    """In this period of 16 days. No zone changes its clocks and changes them back within that."""
    start = period * 16 * DAY
    return [zone for zone in _all_zones() if offset_at(zone, start) != offset_at(zone, start + 16 * DAY)]
