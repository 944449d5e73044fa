"""Days of 23 and 25 hours, in a file that gives local times without offsets."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.scenarios.times.stamps import DAY
from ipdsr.scenarios.times.zones import Change, change_on, changes_anywhere


class Style(NamedTuple):
    """How the file labels its intervals."""

    numbered: bool
    by_end: bool


class Placed(NamedTuple):
    """Each row's minutes since its day began, NaN if there is no such time; and the changes, by day.

    The rows show the `seen` ones. They run through the `ignored` ones as on any other day.
    """

    elapsed: Floats
    seen: dict[int, Change]
    ignored: dict[int, Change]


def placed(rows: pd.DataFrame, style: Style, zone: str | None, is_sure: bool = True) -> Placed:
    """`rows` have a `day`, a `minute` in it, a `length` and a `value`, in the order of time as far as the file tells.

    Without a `zone`, any zone's change will do. If that is so or not `is_sure`, a change must be plain to see.
    """
    result = Placed(rows["minute"].to_numpy(float, copy=True), {}, {})
    by_day = rows.assign(filled=rows["length"] * rows["value"].notna()).groupby("day")
    is_odd = (
        (by_day["filled"].sum() != DAY)
        | (by_day["minute"].nunique() != by_day.size())
        | (by_day["minute"].max() >= DAY)
    )
    for day, places in by_day.indices.items():
        changes = [change_on(zone, day)] if zone else changes_anywhere(day) if is_odd[day] else []
        for change in filter(None, changes):
            elapsed = _elapsed(rows.iloc[places], change, style, is_sure and zone is not None)
            if elapsed is not None:
                result.elapsed[places], result.seen[day] = elapsed, change
                break
            if zone and _runs_through(rows.iloc[places], change):
                result.ignored[day] = change
    return result


def on_the_wall(elapsed: Floats, change: Change) -> Floats:
    return elapsed + change.shift * (elapsed >= change.begin + max(-change.shift, 0))


def since_midnight(wall: Floats, change: Change) -> Floats:
    """Of a repeated time, the first."""
    return wall - change.shift * (wall >= change.begin + abs(change.shift))


def _elapsed(rows: pd.DataFrame, change: Change, style: Style, is_sure: bool) -> Floats | None:
    """None unless the day's rows show this change."""
    minutes, valued, size = rows["minute"].to_numpy(float), rows["value"].notna().to_numpy(), abs(change.shift)
    length = int(rows["length"].median())
    if length > size or not valued.any():
        return None
    reach, twice = minutes[valued].max() + length, rows["minute"].duplicated().to_numpy()
    if style.numbered and not twice.any():
        has_the_hour = ((minutes >= change.begin) & (minutes < change.begin + size)).any()
        is_short = has_the_hour and (reach == DAY - size or (is_sure and reach < DAY - size))
        runs_on = reach > DAY if change.shift < 0 else is_short
        if runs_on and reach <= DAY - change.shift:
            # Some call the repeated hour 25, and put it in its place.
            return np.sort(minutes) if np.all(np.diff(minutes[minutes < DAY]) > 0) else minutes
    # An interval that ends as the clocks change may be labelled by the old time or by the new.
    for first in (change.begin, change.begin - length)[: 1 + style.by_end]:
        before, after = minutes < first, minutes >= first + size
        within = ~before & ~after
        if change.shift < 0 and twice.any() and within[twice].all() and rows["minute"].value_counts().max() == 2:
            return minutes + size * (after | twice)
        is_framed = is_sure or (
            (first <= 0 or (before & valued).any()) and (first + size >= DAY or (after & valued).any())
        )
        if change.shift > 0 and not (within & valued).any() and is_framed and reach <= DAY:
            return np.where(within, np.nan, minutes - size * after)
    return None


def _runs_through(rows: pd.DataFrame, change: Change) -> bool:
    minutes = rows["minute"][rows["value"].notna()]
    return bool(minutes.between(change.begin, change.begin + abs(change.shift), inclusive="left").any())
