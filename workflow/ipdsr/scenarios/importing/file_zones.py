"""The time zone that a file states for a reading of its time."""

import re

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.files.declarations import OFFSET_NAME, declared_offset
from ipdsr.files.table import Table, folded
from ipdsr.scenarios.importing.readings import PUBLICATION_WORDS, Reading
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zone_names import UTC, Named, abbreviations_in, zones_named
from ipdsr.scenarios.times.zones import fixed_zone, offset_at

ZONE_COLUMN = re.compile(r"time[ _-]?zone|zeitzone|(?<![a-z])tz(?![a-z])")
LOCAL_WORDS = re.compile(r"lo[ck]al|ortszeit")


def zone_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if ZONE_COLUMN.search(folded(name))]


def is_local(table: Table, reading: Reading) -> bool:
    return any(LOCAL_WORDS.search(folded(table.names[column])) for column in reading.columns)


def own_zones(table: Table, reading: Reading, target: str | None) -> set[Named]:
    """By its header or cells, by what the title says of that column, or else by a column of zones."""
    first = table.top()[0]
    said = [
        found[1]
        for name in filter(None, (table.names[column] for column in reading.columns))
        for found in re.finditer(
            rf"(?<![\w ])[ \"]?{re.escape(name)}\"?(?: is in| in| is|:|=) \"?([\w/+:-]+)", ", ".join(table.title)
        )
    ]
    beside = [] if is_local(table, reading) and len(zone_columns(table)) > 1 else zone_columns(table)[:1]
    statements = (
        (" ".join(f"{table.names[column]} {first[column]}" for column in reading.columns), False),
        (" ".join(said), True),
        (" ".join(text for column in beside for text in table.text(column).unique()[:5]), True),
    )
    return next(filter(None, (zones_named(text, target, prose) for text, prose in statements)), set())


def title_zones(table: Table, reading: Reading, target: str | None) -> set[Named]:
    """Not those that only date the file. A title that speaks of both local time and UTC names two."""
    lines = [
        line for line in table.title if not (PUBLICATION_WORDS.search(folded(line)) and re.search(r"\d:\d\d", line))
    ]
    text = re.sub(r"\d:\d\d(:\d\d)? ?([AP]M )?\(?[A-Z]{1,4}\b([+-][\d:]+)?", " ", " ".join(lines))
    if (offset := declared_offset(table.title_cells)) is not None:
        return _at_offset(offset, zones_named(OFFSET_NAME.sub(" ", text), target, prose=True), reading, target)
    zones = zones_named(text, target, prose=True)
    if LOCAL_WORDS.search(folded(text)) and zones == {UTC}:
        zones.add(Named("local time"))
    return zones


def _at_offset(offset: float, zones: set[Named], reading: Reading, target: str | None) -> set[Named]:
    """A declared offset goes before a zone beside it, unless the rows show that zone's clock changes."""
    regions = [zone for named in zones if not named.is_universal for zone in named[:2] if zone and "UTC" not in zone]
    if len(regions) != 1:
        # In "Times in UTC; the site's UTC offset is 1", the offset need not be that of the stamps.
        return zones_named(fixed_zone(offset), target) | (zones & {UTC})
    region, days = regions[0], np.unique(reading.minutes // DAY)
    if all(offset_at(region, DAY * day) == offset for day in (*days, days[-1] + 1)):
        return {Named(region)}
    return {Named(fixed_zone(offset), region, True)} | (zones & {UTC})


def offsets_by_name(table: Table, reading: Reading, target: str | None) -> Floats | None:
    """Each row's offset, if the rows name their zone, and some summer time and others winter time."""
    for column in (reading.columns[-1], *zone_columns(table)):
        codes, names = pd.factorize(
            table.text(column).str.extract(r"\b([A-Z]{3,4}(?:/[A-Z]{3,4})?)\b", expand=False).fillna("")
        )
        found = [abbreviations_in(name, target, prose=True) for name in names[:3]]
        if len(names) == 2 and all(len(own) == 1 for own in found):
            return np.array([own.pop().offset for own in found])[codes]
    return None
