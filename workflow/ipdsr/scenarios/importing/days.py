"""Cutting a time series into whole days."""

import numpy as np
import pandas as pd

from ipdsr.errors import InputError
from ipdsr.scenarios.importing.local_time import LocalSeries
from ipdsr.scenarios.importing.pieces import by_start
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.request import DayRules
from ipdsr.scenarios.times.stamps import DAY, clock_label, day_label
from ipdsr.scenarios.times.zones import Change, offset_at


def cut_into_days(name: str, parts: list[LocalSeries], rules: DayRules) -> Profiles:
    pieces, profiles = _joined(name, parts), Profiles(hours=24.0, is_dated=True)
    changes = {day: (change, part.zone is None) for part in parts for day, change in part.changes.items()}
    starts, lengths, values = (pieces[column].to_numpy() for column in ("start", "length", "max"))
    for day, first in zip(*np.unique(starts // DAY, return_index=True), strict=True):
        label, minutes = day_label(day), np.arange(0, DAY, lengths[first])
        after = np.searchsorted(starts, DAY * day + minutes)
        gaps, fills = starts[np.minimum(after, len(starts) - 1)] != DAY * day + minutes, []
        if day in changes:
            change, is_assumed = changes[day]
            length = f"a day of {24 - change.shift / 60:g} hours"
            if rules.clock_change == "drop":
                profiles.dropped[label] = f"{length}; --clock-change fit keeps it"
                continue
            fills.append(f"{length}, fitted to 24" + _assumption(change) * is_assumed)
            gaps &= (minutes < change.begin) | (minutes >= change.begin + change.shift)
        if gaps.any():
            after, what = after[gaps], f"{gaps.sum()} of {len(gaps)} values of {name}"
            what += f", the first at {clock_label(minutes[gaps][0])}"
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
    """Days must start at the same moment in every file. One that names no zone is taken to be in the others'."""
    days = {part: np.unique(part.pieces["start"] // DAY) for part in parts}
    all_days, stated = np.unique(np.concatenate([[], *days.values()])), set()
    known: dict[int, tuple[int, LocalSeries]] = {}
    universal = next((part for part in parts if part.zone and part.zone.is_universal), None)
    for part in parts:
        if part.zone is None:
            if universal:
                raise _differing(universal, part)
        elif part.inferred or part.zone.zone not in stated:
            stated |= set() if part.inferred else {part.zone.zone}
            for day in days[part] if part.inferred else all_days:
                offset = offset_at(part.zone.zone, DAY * day)
                if known.setdefault(day, (offset, part))[0] != offset:
                    raise _differing(known[day][1], part)


def _differing(*parts: LocalSeries) -> InputError:
    first, second = (f"{part.source} is in {part.zone.zone if part.zone else 'local time'}" for part in parts)
    return InputError(
        f"{first}, and {second}. Give --timezone, such as Europe/Berlin, to say whose days these are"
        + ", and --file-timezone if that is not the local time" * any(part.zone is None for part in parts)
    )


def _assumption(change: Change) -> str:
    what = "skipped" if change.shift > 0 else "repeated"
    return f", assuming that {clock_label(change.begin)} is {what}; --file-timezone settles that"


def _joined(name: str, parts: list[LocalSeries]) -> pd.DataFrame:
    pieces = by_start([part.pieces for part in parts], name)
    spread, size = pieces["max"] - pieces["min"], np.maximum(pieces["max"], -pieces["min"])
    for start in pieces["start"][spread > 1e-9 * size][:1]:
        sources = [
            part.source
            for part in parts
            if ((part.pieces["start"] <= start) & (start < part.pieces["start"] + part.pieces["length"])).any()
        ]
        hint = "; choose one with --sheet" if sources[0].endswith("'") else ""
        time = f"{day_label(start // DAY)} {clock_label(start % DAY)}"
        raise InputError(
            f"{' and '.join(sources[:2])}: {time}: give different values of {name} for the same time{hint}"
        )
    return pieces
