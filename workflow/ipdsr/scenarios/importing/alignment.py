"""This module aligns the series: it finds which of their profiles form one scenario, and its length and probability."""

from itertools import groupby

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, note
from ipdsr.files.labels import natural_key
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.report import Report
from ipdsr.scenarios.times.stamps import clock_label

MAX_DAYS_LISTED = 10  # more days in a row with the same cause are reported as one range


def common_labels(series: dict[str, Profiles], report: Report) -> list[str]:
    """Return the scenarios' labels, and change the `series` in place so that each has a profile for every label.

    Time series keep only the days that all of them have. A series with a single profile uses it in every scenario. A
    series without labels is matched by the order of its profiles.
    """
    dated = {name: profiles for name, profiles in series.items() if profiles.is_dated}
    if dated:
        days = _complete_days(dated, report)
        for profiles in dated.values():
            profiles.values = {day: profiles.values[day] for day in days}
    reference = max(series, key=lambda name: (len(series[name].values), series[name].is_labelled))
    labels = list(series[reference].values)
    for name, profiles in series.items():
        is_one_among_many = len(profiles.values) == 1 and len(labels) > 1
        if is_one_among_many or (len(labels) == 1 and name != reference and not profiles.is_dated):
            profiles.values = dict.fromkeys(labels, next(iter(profiles.values.values())))
            profiles.probabilities = {}
            report.add(f"{name}: its one profile serves every scenario")
        elif name != reference and not profiles.is_labelled:
            if len(profiles.values) != len(labels):
                raise InputError(
                    f"{name} has {len(profiles.values)} scenarios without labels, and {reference} has {len(labels)}"
                )
            profiles.probabilities = dict(zip(labels, profiles.probabilities.values(), strict=False))
            profiles.values = dict(zip(labels, profiles.values.values(), strict=True))
            report.add(f"{name}: has no labels, and is paired with {reference} in the files' order")
        for label in (label for label in labels if label not in profiles.values):
            if len(labels) > 1:
                raise InputError(
                    f"{name} has no scenario '{label}', as {reference} does; scenarios are matched by their labels"
                )
            profiles.values = {label: next(iter(profiles.values.values()))}
    return sorted(labels, key=natural_key)


def common_clock(series: dict[str, Profiles], steps: int, step_hours: float | None) -> tuple[float, float]:
    """Return a scenario's length and the time of day at which it starts, both in hours.

    The series that have clock times must agree on them. `step_hours` from the config overrides their length.
    """
    clocked = {
        name: (profiles.hours, profiles.start, len(next(iter(profiles.values.values()))))
        for name, profiles in series.items()
        if profiles.hours
    }
    name, (hours, start, count) = next(iter(clocked.items()), ("", (24.0, 0.0, 1)))
    for other, (other_hours, other_start, other_count) in clocked.items():
        # The starts may be a step apart, as one series may be labelled by its steps' ends.
        if not np.isclose(other_hours, hours) or abs(other_start - start) > hours / min(count, other_count) + 1e-9:
            span = f"{hours:g} h from {clock_label(60 * start)}"
            other_span = f"{other_hours:g} h from {clock_label(60 * other_start)}"
            raise InputError(f"{name} covers {span}, and {other} {other_span}; they must cover the same time")
    if step_hours and clocked and not np.isclose(step_hours * steps, hours):
        note(
            f"A step lasts {step_hours:g} h as scenarios.step_hours says, though {hours / steps:g} h by {name}'s clock."
        )
    earliest_start = min((series[other].start for other in clocked), default=0.0)
    return (step_hours * steps if step_hours else hours), earliest_start


def common_probabilities(series: dict[str, Profiles], labels: list[str]) -> Floats:
    """Return the probabilities on which the files agree, or equal ones if no file has any."""
    given = [
        np.array([profiles.probabilities.get(label, np.nan) for label in labels])
        for profiles in series.values()
        if profiles.probabilities
    ]
    if not given or len(labels) == 1:
        return np.full(len(labels), 1 / len(labels))
    if not np.allclose(given, given[0]) or given[0].min() < 0 or abs(given[0].sum() - 1) > 1e-3:
        raise InputError(
            f"the files' probabilities must agree, be 0 or more and sum to 1; the first sum to {given[0].sum():g}"
        )
    return given[0] / given[0].sum()


def _complete_days(series: dict[str, Profiles], report: Report) -> list[str]:
    """Return the days that every series has, and report those that were dropped or filled."""
    days = [label for profiles in series.values() for label in (*profiles.values, *profiles.dropped)]
    if not days:
        raise InputError(f"{', '.join(series)}: the rows that are to be added up have no time in common")
    kept, events = [], []
    for label in map(str, np.arange(np.datetime64(min(days)), np.datetime64(max(days)) + 1)):
        lacking = {name: profiles for name, profiles in series.items() if label not in profiles.values}
        causes = [profiles.dropped.get(label, f"{name} has no values") for name, profiles in lacking.items()]
        fills = [profiles.filled[label] for profiles in series.values() if label in profiles.filled]
        events.append((label, "dropped" if causes else "filled", "; ".join(dict.fromkeys(causes or fills))))
        if not causes:
            kept.append(label)
    lines = []
    for (verb, cause), run in groupby(events, key=lambda event: event[1:]):
        labels = [label for label, _, _ in run]
        labels = [f"{labels[0]} to {labels[-1]}"] if len(labels) > MAX_DAYS_LISTED else labels
        lines += [f"{verb} {label}: {cause}" for label in labels if cause]
    if not kept:
        spans = "; ".join(f"{name} has {_span_of_days(profiles)}" for name, profiles in series.items())
        raise InputError(f"no day is complete in every series: {spans}. The first is {lines[0]}")
    for line in lines:
        report.add_repair(line)
    return kept


def _span_of_days(profiles: Profiles) -> str:
    return f"{min(profiles.values)} to {max(profiles.values)}" if profiles.values else "none"
