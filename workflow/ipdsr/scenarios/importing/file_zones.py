"""This module finds the time zone that a file states for a time axis.

Throughout, `target` is the zone that the user wants the days in, which decides what an abbreviation means.
"""

import re

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.files.declarations import OFFSET_NAME, declared_offset
from ipdsr.files.table import Table, normalised
from ipdsr.scenarios.importing.time_axes import PUBLICATION_WORDS, TimeAxis
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zone_names import UTC, StatedZone, abbreviations_in, zones_named
from ipdsr.scenarios.times.zones import fixed_zone, offset_at

ZONE_COLUMN = re.compile(r"time[ _-]?zone|zeitzone|(?<![a-z])tz(?![a-z])")
LOCAL_WORDS = re.compile(r"lo[ck]al|ortszeit")


def zone_columns(table: Table) -> list[int]:
    """Return the columns whose cells name a time zone."""
    return [column for column, name in enumerate(table.names) if ZONE_COLUMN.search(normalised(name))]


def is_local(table: Table, axis: TimeAxis) -> bool:
    """Return whether the header calls the axis local time."""
    return any(LOCAL_WORDS.search(normalised(table.names[column])) for column in axis.columns)


def axis_zones(table: Table, axis: TimeAxis, target: str | None) -> set[StatedZone]:
    """Return the zones that are stated for this axis in particular.

    The first source that names one counts: the axis's header and first cell, a line in the title about that column, or
    a column of zones.
    """
    first = table.top_rows()[0]
    in_title = [
        match[1]
        for name in filter(None, (table.names[column] for column in axis.columns))
        for match in re.finditer(
            rf"(?<![\w ])[ \"]?{re.escape(name)}\"?(?: is in| in| is|:|=) \"?([\w/+:-]+)", ", ".join(table.title)
        )
    ]
    beside = [] if is_local(table, axis) and len(zone_columns(table)) > 1 else zone_columns(table)[:1]
    statements = (
        (" ".join(f"{table.names[column]} {first[column]}" for column in axis.columns), False),
        (" ".join(in_title), True),
        (" ".join(text for column in beside for text in table.text(column).unique()[:5]), True),
    )
    return next(filter(None, (zones_named(text, target, prose) for text, prose in statements)), set())


def title_zones(table: Table, axis: TimeAxis, target: str | None) -> set[StatedZone]:
    """Return the zones that the title states for the table, but not those in the time of its publication.

    A title that speaks of both local time and UTC names two.
    """
    lines = [
        line for line in table.title if not (PUBLICATION_WORDS.search(normalised(line)) and re.search(r"\d:\d\d", line))
    ]
    text = re.sub(r"\d:\d\d(:\d\d)? ?([AP]M )?\(?[A-Z]{1,4}\b([+-][\d:]+)?", " ", " ".join(lines))
    if (offset := declared_offset(table.title_cells)) is not None:
        return _at_offset(offset, zones_named(OFFSET_NAME.sub(" ", text), target, prose=True), axis, target)
    zones = zones_named(text, target, prose=True)
    if LOCAL_WORDS.search(normalised(text)) and zones == {UTC}:
        zones.add(StatedZone("local time"))
    return zones


def _at_offset(offset: float, zones: set[StatedZone], axis: TimeAxis, target: str | None) -> set[StatedZone]:
    """Return the zones for a title that declares a UTC `offset`, and perhaps names other `zones` too.

    The offset wins over a region, which stays as the alternative in case the rows show its clock changes.
    """
    regions = [zone for stated in zones if not stated.is_utc_offset for zone in stated.meanings if "UTC" not in zone]
    if len(regions) != 1:
        # In "Times in UTC; the site's UTC offset is 1", the offset need not be that of the stamps.
        return zones_named(fixed_zone(offset), target) | (zones & {UTC})
    region = regions[0]
    days = np.unique(axis.minutes // DAY)
    if all(offset_at(region, DAY * day) == offset for day in (*days, days[-1] + 1)):
        return {StatedZone(region)}
    return {StatedZone(fixed_zone(offset), region, True)} | (zones & {UTC})


def offsets_by_name(table: Table, axis: TimeAxis, target: str | None) -> Floats | None:
    """Return each row's offset if the rows name summer or winter time, as CEST and CET do, or else None."""
    for column in (axis.columns[-1], *zone_columns(table)):
        codes, names = pd.factorize(
            table.text(column).str.extract(r"\b([A-Z]{3,4}(?:/[A-Z]{3,4})?)\b", expand=False).fillna("")
        )
        abbreviations = [abbreviations_in(name, target, prose=True) for name in names[:3]]
        if len(names) == 2 and all(len(matches) == 1 for matches in abbreviations):
            return np.array([matches.pop().offset for matches in abbreviations])[codes]
    return None
