"""This module joins days into weeks from Monday to Sunday."""

import math
import re
from itertools import groupby

import numpy as np

from ipdsr.errors import InputError, listed
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.report import Report

DAYS_IN_WEEK = 7


def in_weeks(series: dict[str, Profiles], labels: list[str], report: Report) -> tuple[dict[str, Profiles], list[str]]:
    """Return each series' profiles by week, and the weeks' labels, which are the dates of their Mondays.

    `labels` are the sorted days that every series has. A week that lacks a day is dropped.
    """
    for name, profiles in series.items():
        if not np.isclose(profiles.hours or 24, 24) or profiles.probabilities:
            raise InputError(f"period week: puts equally likely days together, and {name} has other scenarios")
    weeks = {}
    for monday, members in groupby(labels, key=_monday):
        if len(days := list(members)) == DAYS_IN_WEEK:
            weeks[monday] = days
        else:
            report.add_repair(
                f"dropped the week from Monday {monday}: it has only {len(days)} of its {DAYS_IN_WEEK} days"
            )
    if not weeks:
        raise InputError(f"period week: no week from Monday to Sunday is complete in {labels[0]} to {labels[-1]}")
    return {name: _joined(profiles, weeks) for name, profiles in series.items()}, list(weeks)


def _monday(label: str) -> str:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", label):
            return str(np.busday_offset(label, 0, roll="backward", weekmask="Mon"))
    except ValueError:
        pass
    raise InputError(f"period week: needs days with dates such as 2024-03-31, not the scenario {listed([label])}")


def _joined(days: Profiles, weeks: dict[str, list[str]]) -> Profiles:
    joined = Profiles(hours=24.0 * DAYS_IN_WEEK, start=days.start, is_dated=days.is_dated)
    for monday, labels in weeks.items():
        steps = math.lcm(*(len(days.values[label]) for label in labels))
        joined.values[monday] = np.concatenate([days.resampled(label, steps, 24) for label in labels])
    return joined
