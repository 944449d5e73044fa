"""The time zone that a header, a title or a cell names."""

import datetime
import functools
import re
from typing import NamedTuple

from ipdsr.errors import InputError
from ipdsr.scenarios.times.zones import USUAL_ZONES, find_zone, fixed_zone

_UNIVERSAL = re.compile(r"(?:utc|gmt)(?![ _-]?offset)(?: ?([+-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d))?", re.I)
_REGION = re.compile(r"\b[A-Z][a-z]+/[A-Za-z_-]+(?:/[A-Za-z_-]+)?")
_SPELT = re.compile(
    r"(australian )?(eastern|central|mountain|pacific|western)( european)?( standard| daylight| summer| prevailing)?"
    r" time",
    re.IGNORECASE,
)
_OTHER_NAMES = {"MEZ": "CET", "MESZ": "CEST", "EPT": "EDT", "CPT": "CDT", "MPT": "MDT", "PPT": "PDT"}


class Named(NamedTuple):
    """`zone` is what a name usually means. But people write CET or UTC+1 both for a clock that changes in summer and
    for one that does not, so `other` is the second meaning. `is_universal` if it is named by its offset from UTC.
    """

    zone: str
    other: str | None = None
    is_universal: bool = False


UTC = Named("UTC", None, True)


class Abbreviation(NamedTuple):
    zone: str
    offset: float
    is_summer: bool


def zones_named(text: str, target: str | None, prose: bool = False) -> set[Named]:
    """An abbreviation that the `target` zone uses means that zone. In `prose`, only capitals make one."""
    found, regions = abbreviations_in(text, target, prose), set(filter(_is_zone, _REGION.findall(text)))
    zones = regions or {own.zone for own in found}
    offsets = {
        (60 * int(hours or 0) + int(minutes or 0)) * (-1 if sign == "-" else 1)
        for sign, hours, minutes in _UNIVERSAL.findall(text)
    }
    # As in "CET (UTC+1)" or "GMT/BST", an offset may only explain a name. Plain UTC never does.
    explained = {own.offset for zone in zones for own in _abbreviations(zone).values() if own.zone == zone}
    offsets -= explained if "gmt" in text.lower() else explained - {0}
    return {_loose(zone, found, bool(regions)) for zone in zones} | {_universal(offset, target) for offset in offsets}


def abbreviations_in(text: str, target: str | None, prose: bool = False) -> set[Abbreviation]:
    text = _SPELT.sub(_initials, _UNIVERSAL.sub(" ", text))
    words = re.findall(r"\b[A-Z]{3,4}\b", text) if prose else re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", text)
    words = [_OTHER_NAMES.get(word.upper(), word.upper()) for word in words]
    known = _abbreviations(target)
    return {known[word] for word in words if word in known and (word not in ("WEST", "WET") or "WET/WEST" in text)}


def _is_zone(name: str) -> bool:
    try:
        return bool(find_zone(name))
    except InputError:
        return False


def _initials(found: re.Match[str]) -> str:
    country, region, european, kind = ((part or "").strip().lower() for part in found.groups())
    middle = "e" + "s" * (kind == "summer") if european else "s" if kind == "standard" else "d"
    return f" {country[:1]}{region[0]}{middle}t ".upper()


def _loose(zone: str, found: set[Abbreviation], is_exact: bool) -> Named:
    own = [abbreviation for abbreviation in found if abbreviation.zone == zone]
    if is_exact or any(abbreviation.is_summer for abbreviation in own):
        return Named(zone)
    # In Europe the winter's name stands for the whole year. Elsewhere, markets that use it keep that time.
    fixed = fixed_zone(own[0].offset)
    return Named(zone, fixed) if zone.startswith("Europe/") else Named(fixed, zone)


def _universal(offset: int, target: str | None) -> Named:
    changing = (own.zone for own in _abbreviations(target).values() if own.offset == offset and not own.is_summer)
    return Named(fixed_zone(offset), next(changing, None) if offset else None, is_universal=True)


@functools.lru_cache(16)
def _abbreviations(target: str | None) -> dict[str, Abbreviation]:
    known: dict[str, Abbreviation] = {}
    for zone in filter(None, (target, *USUAL_ZONES)):
        times = [datetime.datetime(2024, month, 1, tzinfo=find_zone(zone)) for month in (1, 7)]
        offsets = [(time.utcoffset() or datetime.timedelta()).total_seconds() / 60 for time in times]
        for time, offset in zip(times, offsets, strict=True):
            known.setdefault(str(time.tzname()), Abbreviation(zone, offset, offset > min(offsets)))
    return known
