"""Cutting a time series into whole days."""

import datetime
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.errors import InputError
from ipdsr.importing.clock import find_zone, may_change_clocks
from ipdsr.importing.dates import DAY_MINUTES, day_label
from ipdsr.importing.request import DayRules
from ipdsr.importing.time_series import TimeSeries


@dataclass
class Profiles:
    """One series: the values of each scenario, and for a label why it is unusable or what was filled in."""

    values: dict[str, Floats] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)
    filled: dict[str, str] = field(default_factory=dict)
    probabilities: dict[str, float] = field(default_factory=dict)


def cut_into_days(name: str, parts: list[TimeSeries], rules: DayRules) -> Profiles:
    values = _joined(name, parts)
    long_days, zone = set().union(*(part.long_days for part in parts)), parts[0].clock.zone
    known, profiles = values.dropna(), Profiles()
    starts, amounts = known.index.to_numpy(), known.to_numpy()
    lengths = _step_lengths(starts)
    if parts[0].is_energy:
        amounts = amounts * 60 / lengths[starts // DAY_MINUTES].to_numpy()
    for day in np.unique(values.index // DAY_MINUTES):
        label = day_label(day)
        if day not in lengths:
            profiles.dropped[label] = f"{name} has no values"
            continue
        grid = day * DAY_MINUTES + np.arange(0, DAY_MINUTES, lengths[day])
        after = np.searchsorted(starts, grid)
        missing = starts[np.minimum(after, len(starts) - 1)] != grid
        skipped = _skipped_hour(day, grid - grid[0], missing, zone)
        if day in long_days or skipped.any():
            hours = 25 if day in long_days else 23
            if rules.clock_change == "drop":
                profiles.dropped[label] = f"a day of {hours} hours; --clock-change fit keeps it"
                continue
            profiles.filled[label] = f"a day of {hours} hours, fitted to 24"
        if (gaps := missing & ~skipped).any():
            inside = (after[gaps] > 0) & (after[gaps] < len(starts))
            widths = starts[after[gaps][inside]] - starts[after[gaps][inside] - 1] - lengths[day]
            first = int(grid[gaps][0] - grid[0])
            what = f"{gaps.sum()} of {len(grid)} values of {name}, the first at {first // 60:02}:{first % 60:02}"
            if not inside.all() or widths.max() > 60 * rules.max_gap:
                profiles.dropped[label] = f"lacks {what}"
                continue
            profiles.filled[label] = f"interpolated {what}"
        profiles.values[label] = np.interp(grid, starts, amounts)
    return profiles


def check_clocks_agree(parts: list[TimeSeries]) -> None:
    """Days must start at the same moment in every file."""
    for part in parts[1:]:
        for other in parts:
            zones = {part.clock.zone, other.clock.zone}
            differ = len(zones) > 1 and (None not in zones or any("UTC" in str(zone) for zone in zones))
            if differ or (part.clock.offsets - other.clock.offsets).abs().max() > 0:
                raise InputError(
                    f"{other.source} is in {other.clock.zone or 'local time'} and {part.source} in "
                    f"{part.clock.zone or 'a different local time'}. Give --timezone, "
                    f"such as Europe/Berlin, to say whose days these are"
                )


def _joined(name: str, parts: list[TimeSeries]) -> pd.Series:
    if len({part.is_energy for part in parts}) > 1:
        raise InputError(f"{name}: {parts[0].source} and the other files differ: some hold power and some energy")
    table = pd.concat([part.values for part in parts], axis=1, sort=True)
    for start in table.index[(table.max(axis=1) - table.min(axis=1)) > 1e-9 * table.abs().max(axis=1)][:1]:
        sources = " and ".join(part.source for part in parts if start in part.values.index)
        hint = "; choose a sheet with --sheet" if "sheet" in sources else ""
        raise InputError(
            f"{sources}: {day_label(start // DAY_MINUTES)}: give different values of {name} for the same time{hint}"
        )
    return table.max(axis=1)


def _step_lengths(starts: np.ndarray) -> pd.Series:
    """Each day's resolution in minutes. A day coarser than both its neighbours has gaps, not another resolution."""
    days, firsts = np.unique(starts // DAY_MINUTES, return_index=True)
    lengths = pd.Series(
        np.gcd(np.gcd.reduceat(starts % DAY_MINUTES, firsts), DAY_MINUTES) if len(days) else [], days, dtype=int
    )
    neighbours = pd.concat([lengths.shift(1), lengths.shift(-1)], axis=1).max(axis=1).fillna(lengths)
    usual = max(60, lengths.median()) if len(days) else 60
    coarser = (lengths > neighbours) & (lengths % neighbours == 0)
    lengths = lengths.where(~coarser, neighbours)
    return lengths.where(lengths <= usual, np.gcd(lengths, 60)).astype(int)


def _skipped_hour(day: int, minutes: np.ndarray, missing: np.ndarray, zone: str | None) -> np.ndarray:
    """The steps that the clocks skip: one whole hour of the night without values, on a day when they go forward."""
    midnight = datetime.datetime(1970, 1, 1) + datetime.timedelta(days=int(day))
    if zone is None:
        goes_forward = may_change_clocks(int(day))
    else:
        before, after = (find_zone(zone).utcoffset(midnight + datetime.timedelta(hours=hour)) for hour in (-1, 12))
        goes_forward = after > before  # type: ignore[operator]
    for hour in (2, 1, 3, 0) if goes_forward else ():
        within = minutes // 60 == hour
        if within.any() and missing[within].all():
            return within
    return np.zeros(len(minutes), bool)
