"""This module finds the time zone that a header, a title or a cell names."""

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


class StatedZone(NamedTuple):
    """A stated zone is what a file's name for its time zone means.

    People write CET or UTC+1 both for a clock that changes in summer and for one that does not. So `zone` is the usual
    meaning, and `alternative` is the other one, if there is one. `is_utc_offset` says that the name is UTC or an
    offset from it.
    """

    zone: str
    alternative: str | None = None
    is_utc_offset: bool = False

    @property
    def meanings(self) -> tuple[str, ...]:
        return (self.zone, self.alternative) if self.alternative else (self.zone,)


UTC = StatedZone("UTC", None, True)


class Abbreviation(NamedTuple):
    """An abbreviation such as CEST stands for one `offset` of a `zone`, in summer or in winter."""

    zone: str
    offset: float
    is_summer: bool


def zones_named(text: str, target: str | None, prose: bool = False) -> set[StatedZone]:
    """Return the zones that a text names: by region, by abbreviation, or by an offset from UTC.

    `target` is the zone that the user wants the days in. An abbreviation that it uses means that zone, so CST can be
    China's time. In `prose`, such as a title, only capitals make an abbreviation.
    """
    abbreviations = abbreviations_in(text, target, prose)
    regions = set(filter(_is_zone, _REGION.findall(text)))
    zones = regions or {abbreviation.zone for abbreviation in abbreviations}
    offsets = {
        (60 * int(hours or 0) + int(minutes or 0)) * (-1 if sign == "-" else 1)
        for sign, hours, minutes in _UNIVERSAL.findall(text)
    }
    # As in "CET (UTC+1)" or "GMT/BST", an offset may only explain a name. Plain UTC never does.
    explained = {entry.offset for zone in zones for entry in _abbreviations(zone).values() if entry.zone == zone}
    offsets -= explained if "gmt" in text.lower() else explained - {0}
    by_name = {_stated_by_name(zone, abbreviations, bool(regions)) for zone in zones}
    return by_name | {_stated_by_offset(offset, target) for offset in offsets}


def abbreviations_in(text: str, target: str | None, prose: bool = False) -> set[Abbreviation]:
    """Return the known abbreviations in a text. A name such as "Eastern Standard Time" counts as EST."""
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


def _initials(match: re.Match[str]) -> str:
    """Return the abbreviation of a name that is spelt out, such as CEST for "Central European Summer Time"."""
    country, region, european, kind = ((part or "").strip().lower() for part in match.groups())
    summer_letter = "s" if kind == "summer" else ""
    other_letter = "s" if kind == "standard" else "d"
    letters = f"e{summer_letter}" if european else other_letter
    return f" {country[:1]}{region[0]}{letters}t ".upper()


def _stated_by_name(zone: str, abbreviations: set[Abbreviation], is_exact: bool) -> StatedZone:
    """Return the meanings of a zone's name. Only the abbreviation of a winter time has two."""
    of_zone = [abbreviation for abbreviation in abbreviations if abbreviation.zone == zone]
    if is_exact or any(abbreviation.is_summer for abbreviation in of_zone):
        return StatedZone(zone)
    # In Europe the winter's name stands for the whole year. Elsewhere, markets that use it keep that time.
    fixed = fixed_zone(of_zone[0].offset)
    return StatedZone(zone, fixed) if zone.startswith("Europe/") else StatedZone(fixed, zone)


def _stated_by_offset(offset: int, target: str | None) -> StatedZone:
    """Return the meanings of a name such as UTC+1: that fixed offset, or a zone that has it in winter."""
    known = _abbreviations(target).values()
    changing = (entry.zone for entry in known if entry.offset == offset and not entry.is_summer)
    return StatedZone(fixed_zone(offset), next(changing, None) if offset else None, is_utc_offset=True)


@functools.lru_cache(16)
def _abbreviations(target: str | None) -> dict[str, Abbreviation]:
    """Return the abbreviations of the `target` zone and the usual zones. The earlier zone wins a clash."""
    known: dict[str, Abbreviation] = {}
    for zone in filter(None, (target, *USUAL_ZONES)):
        times = [datetime.datetime(2024, month, 1, tzinfo=find_zone(zone)) for month in (1, 7)]
        offsets = [(time.utcoffset() or datetime.timedelta()).total_seconds() / 60 for time in times]
        for time, offset in zip(times, offsets, strict=True):
            known.setdefault(str(time.tzname()), Abbreviation(zone, offset, offset > min(offsets)))
    return known
