"""This module cuts a time series into complete days."""

import numpy as np
import pandas as pd

from ipdsr.arrays import first_true
from ipdsr.errors import InputError
from ipdsr.scenarios.importing.local_time import LocalSeries
from ipdsr.scenarios.importing.pieces import aggregate_by_start
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.request import ImportRules
from ipdsr.scenarios.times.stamps import DAY, clock_label, day_label
from ipdsr.scenarios.times.zones import ClockChange, offset_at


def cut_into_days(name: str, parts: list[LocalSeries], rules: ImportRules) -> Profiles:
    """Return a profile for each day of the series `name`, whose `parts` come from one table each.

    Gaps up to `rules.max_gap` hours are interpolated, and a day with a longer one is dropped. A day of 23 or 25 hours
    is dropped or fitted to 24, as `rules.clock_change` says.
    """
    pieces = _joined(name, parts)
    profiles = Profiles(hours=24.0, is_dated=True)
    changes = {day: (change, part.zone is None) for part in parts for day, change in part.changes.items()}
    starts, lengths, values = (pieces[column].to_numpy() for column in ("start", "length", "max"))
    for day, first in zip(*np.unique(starts // DAY, return_index=True), strict=True):
        label = day_label(day)
        minutes = np.arange(0, DAY, lengths[first])
        after = np.searchsorted(starts, DAY * day + minutes)  # for each step, the piece at or after it
        gaps = starts[np.minimum(after, len(starts) - 1)] != DAY * day + minutes
        fills = []
        if day in changes:
            change, is_assumed = changes[day]
            length = f"a day of {24 - change.shift / 60:g} hours"
            if rules.clock_change == "drop":
                profiles.dropped[label] = f"{length}; --clock-change fit keeps it"
                continue
            assumption = _assumption(change) if is_assumed else ""
            fills.append(f"{length}, fitted to 24{assumption}")
            gaps &= (minutes < change.begin) | (minutes >= change.begin + change.shift)
        if gaps.any():
            after = after[gaps]
            what = f"{gaps.sum()} of {len(gaps)} values of {name}, the first at {clock_label(minutes[gaps][0])}"
            inside = after.min() > 0 and after.max() < len(starts)
            if not inside or np.max(starts[after] - starts[after - 1] - lengths[after - 1]) > 60 * rules.max_gap:
                profiles.dropped[label] = f"lacks {what}"
                continue
            fills.append(f"interpolated {what}")
        near = slice(max(first - 1, 0), first + len(minutes) + 1)
        profiles.values[label] = np.interp(DAY * day + minutes, starts[near], values[near])
        if fills:
            profiles.filled[label] = "; ".join(fills)
    return profiles


def check_clocks_agree(parts: list[LocalSeries]) -> None:
    """Raise an InputError unless the days start at the same moment in every file.

    A file that states no zone is taken to be in the zone of the others, unless that is UTC or an offset from it.
    """
    days = {part: np.unique(part.pieces["start"] // DAY) for part in parts}
    all_days = np.unique(np.concatenate([[], *days.values()]))
    stated: set[str] = set()
    known: dict[int, tuple[int, LocalSeries]] = {}
    in_utc = next((part for part in parts if part.zone and part.zone.is_utc_offset), None)
    for part in parts:
        if part.zone is None:
            if in_utc:
                raise _different_zones_error(in_utc, part)
        elif part.inferred or part.zone.zone not in stated:
            if not part.inferred:
                stated.add(part.zone.zone)
            for day in days[part] if part.inferred else all_days:
                offset = offset_at(part.zone.zone, DAY * day)
                if known.setdefault(day, (offset, part))[0] != offset:
                    raise _different_zones_error(known[day][1], part)


def _different_zones_error(*parts: LocalSeries) -> InputError:
    first, second = (f"{part.source} is in {part.zone.zone if part.zone else 'local time'}" for part in parts)
    message = f"{first}, and {second}. Give --timezone, such as Europe/Berlin, to say whose days these are"
    if any(part.zone is None for part in parts):
        message += ", and --file-timezone if that is not the local time"
    return InputError(message)


def _assumption(change: ClockChange) -> str:
    what = "skipped" if change.shift > 0 else "repeated"
    return f", assuming that {clock_label(change.begin)} is {what}; --file-timezone settles that"


def _joined(name: str, parts: list[LocalSeries]) -> pd.DataFrame:
    """Return the pieces of all parts on one grid. Where parts overlap, they must have the same values."""
    pieces = aggregate_by_start([part.pieces for part in parts], name)
    difference = pieces["max"] - pieces["min"]
    size = np.maximum(pieces["max"], -pieces["min"])
    if (conflict := first_true(difference > 1e-9 * size)) is not None:
        start = int(pieces["start"].iloc[conflict])
        overlapping = [
            part
            for part in parts
            if ((part.pieces["start"] <= start) & (start < part.pieces["start"] + part.pieces["length"])).any()
        ]
        sources = [part.source for part in overlapping]
        hint = "; choose one with --sheet" if overlapping[0].member else ""
        time = f"{day_label(start // DAY)} {clock_label(start % DAY)}"
        raise InputError(
            f"{' and '.join(sources[:2])}: {time}: give different values of {name} for the same time{hint}"
        )
    return pieces
