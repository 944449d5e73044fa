"""This module recognises days of 23 and 25 hours in a file that gives local times without offsets.

On such a day the wall-clock time, which the file shows, differs from the time that has elapsed since midnight.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zones import ClockChange, change_on, changes_anywhere


class Labelling(NamedTuple):
    """A labelling says whether a file labels its intervals by number, and whether by their ends."""

    numbered: bool
    by_end: bool


class ElapsedTimes(NamedTuple):
    """Elapsed times place each row within its day.

    `elapsed` is each row's minutes since its day began, or NaN for a time that the clocks skip. `seen` has the clock
    changes that the rows show, by day. `ignored` has those of the zone that the rows run through as on any other day.
    """

    elapsed: Floats
    seen: dict[int, ClockChange]
    ignored: dict[int, ClockChange]


def elapsed_times(rows: pd.DataFrame, labelling: Labelling, zone: str | None, is_sure: bool = True) -> ElapsedTimes:
    """Return the elapsed times of the rows, and the clock changes that they show.

    `rows` have the columns `day`, `minute`, `length` and `value`, and are in the order of time as far as the file
    tells. Without a `zone`, any zone's change will do. In that case, or if the zone is not sure (`is_sure`), the rows
    must show a change beyond doubt: a missing hour needs values on both sides.
    """
    result = ElapsedTimes(rows["minute"].to_numpy(float, copy=True), {}, {})
    by_day = rows.assign(filled=rows["length"] * rows["value"].notna()).groupby("day")
    is_odd = (
        (by_day["filled"].sum() != DAY)
        | (by_day["minute"].nunique() != by_day.size())
        | (by_day["minute"].max() >= DAY)
    )
    for day, positions in by_day.indices.items():
        changes: list[ClockChange | None] = []
        if zone:
            changes.append(change_on(zone, day))
        elif is_odd[day]:
            changes.extend(changes_anywhere(day))
        for change in filter(None, changes):
            elapsed = _elapsed(rows.iloc[positions], change, labelling, is_sure and zone is not None)
            if elapsed is not None:
                result.elapsed[positions] = elapsed
                result.seen[day] = change
                break
            if zone and _runs_through(rows.iloc[positions], change):
                result.ignored[day] = change
    return result


def to_wall_clock(elapsed: Floats, change: ClockChange) -> Floats:
    """Return the wall-clock minutes for the minutes `elapsed` since midnight, on the day of this change."""
    return elapsed + change.shift * (elapsed >= change.begin + max(-change.shift, 0))


def to_elapsed(wall: Floats, change: ClockChange) -> Floats:
    """Return the minutes elapsed since midnight for wall-clock minutes. A repeated time counts as the first."""
    return wall - change.shift * (wall >= change.begin + abs(change.shift))


def _elapsed(rows: pd.DataFrame, change: ClockChange, labelling: Labelling, is_sure: bool) -> Floats | None:
    """Return the elapsed minutes of one day's rows if they show this change, or else None."""
    minutes = rows["minute"].to_numpy(float)
    has_value = rows["value"].notna().to_numpy()
    size = abs(change.shift)
    length = int(rows["length"].median())
    if length > size or not has_value.any():
        return None
    reach = minutes[has_value].max() + length  # where the day's values end
    is_repeat = rows["minute"].duplicated().to_numpy()
    if labelling.numbered and not is_repeat.any():
        has_the_hour = ((minutes >= change.begin) & (minutes < change.begin + size)).any()
        is_short = has_the_hour and (reach == DAY - size or (is_sure and reach < DAY - size))
        runs_on = reach > DAY if change.shift < 0 else is_short
        if runs_on and reach <= DAY - change.shift:
            # Some call the repeated hour 25, and put it in its place.
            return np.sort(minutes) if np.all(np.diff(minutes[minutes < DAY]) > 0) else minutes
    # An interval that ends as the clocks change may be labelled by the old time or by the new.
    for first in (change.begin, change.begin - length) if labelling.by_end else (change.begin,):
        before, after = minutes < first, minutes >= first + size
        within = ~before & ~after
        if (
            change.shift < 0
            and is_repeat.any()
            and within[is_repeat].all()
            and rows["minute"].value_counts().max() == 2
        ):
            return minutes + size * (after | is_repeat)
        is_framed = is_sure or (
            (first <= 0 or (before & has_value).any()) and (first + size >= DAY or (after & has_value).any())
        )
        if change.shift > 0 and not (within & has_value).any() and is_framed and reach <= DAY:
            return np.where(within, np.nan, minutes - size * after)
    return None


def _runs_through(rows: pd.DataFrame, change: ClockChange) -> bool:
    """Return whether the rows have a value in the time that the change skips or repeats."""
    minutes = rows["minute"][rows["value"].notna()]
    return bool(minutes.between(change.begin, change.begin + abs(change.shift), inclusive="left").any())
