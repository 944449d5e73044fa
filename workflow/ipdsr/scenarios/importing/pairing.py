"""Which of each series' profiles make one scenario, and how long and how likely that is."""

from itertools import groupby

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, note
from ipdsr.files.labels import natural_key
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.times.stamps import clock_label

MOST_DAYS_LISTED = 10  # in a row and for one cause; more make one line


def common_labels(series: dict[str, Profiles], report: list[str]) -> list[str]:
    """Time series keep the days that all have. A single profile serves all. Without labels, the order pairs them."""
    dated = {name: own for name, own in series.items() if own.is_dated}
    if dated:
        days = _complete_days(dated, report)
        for own in dated.values():
            own.values = {day: own.values[day] for day in days}
    most = max(series, key=lambda name: (len(series[name].values), series[name].is_labelled))
    labels = list(series[most].values)
    for name, own in series.items():
        if len(own.values) == 1 < len(labels) or (len(labels) == 1 and name != most and not own.is_dated):
            own.values = dict.fromkeys(labels, next(iter(own.values.values())))
            own.probabilities = {}
            report.append(f"{name}: its one profile serves every scenario")
        elif name != most and not own.is_labelled:
            if len(own.values) != len(labels):
                raise InputError(f"{name} has {len(own.values)} scenarios without labels, and {most} has {len(labels)}")
            own.probabilities = dict(zip(labels, own.probabilities.values(), strict=False))
            own.values = dict(zip(labels, own.values.values(), strict=True))
            report.append(f"{name}: has no labels, and is paired with {most} in the files' order")
        for label in (label for label in labels if label not in own.values):
            if len(labels) > 1:
                raise InputError(
                    f"{name} has no scenario '{label}', as {most} does; scenarios are matched by their labels"
                )
            own.values = {label: next(iter(own.values.values()))}
    return sorted(labels, key=natural_key)


def common_clock(series: dict[str, Profiles], steps: int, step_hours: float | None) -> tuple[float, float]:
    """A scenario's length and its time of day, in hours."""
    clocked = {
        name: (own.hours, own.start, len(next(iter(own.values.values())))) for name, own in series.items() if own.hours
    }
    name, (hours, start, count) = next(iter(clocked.items()), ("", (24.0, 0.0, 1)))
    for other, (own_hours, own_start, own_count) in clocked.items():
        # One may be labelled by its steps' ends.
        if not np.isclose(own_hours, hours) or abs(own_start - start) > hours / min(count, own_count) + 1e-9:
            spans = f"{hours:g} h from {clock_label(60 * start)}", f"{own_hours:g} h from {clock_label(60 * own_start)}"
            raise InputError(f"{name} covers {spans[0]}, and {other} {spans[1]}; they must cover the same time")
    if step_hours and clocked and not np.isclose(step_hours * steps, hours):
        note(
            f"A step lasts {step_hours:g} h as scenarios.step_hours says, though {hours / steps:g} h by {name}'s clock."
        )
    return step_hours * steps if step_hours else hours, min((own[1] for own in clocked.values()), default=0.0)


def common_probabilities(series: dict[str, Profiles], labels: list[str]) -> Floats:
    given = [
        np.array([own.probabilities.get(label, np.nan) for label in labels])
        for own in series.values()
        if own.probabilities
    ]
    if not given or len(labels) == 1:
        return np.full(len(labels), 1 / len(labels))
    if not np.allclose(given, given[0]) or given[0].min() < 0 or abs(given[0].sum() - 1) > 1e-3:
        raise InputError(
            f"the files' probabilities must agree, be 0 or more and sum to 1; the first sum to {given[0].sum():g}"
        )
    return given[0] / given[0].sum()


def _complete_days(series: dict[str, Profiles], report: list[str]) -> list[str]:
    days = [label for profiles in series.values() for label in (*profiles.values, *profiles.dropped)]
    if not days:
        raise InputError(f"{', '.join(series)}: the rows that are to be added up have no time in common")
    kept, events = [], []
    for label in map(str, np.arange(np.datetime64(min(days)), np.datetime64(max(days)) + 1)):
        lacking = {name: profiles for name, profiles in series.items() if label not in profiles.values}
        causes = [profiles.dropped.get(label, f"{name} has no values") for name, profiles in lacking.items()]
        fills = [profiles.filled[label] for profiles in series.values() if label in profiles.filled]
        events.append((label, "dropped" if causes else "filled", "; ".join(dict.fromkeys(causes or fills))))
        kept += [label] * (not causes)
    lines = []
    for (verb, cause), run in groupby(events, key=lambda event: event[1:]):
        labels = [label for label, _, _ in run]
        labels = [f"{labels[0]} to {labels[-1]}"] if len(labels) > MOST_DAYS_LISTED else labels
        lines += [f"{verb} {label}: {cause}" for label in labels if cause]
    if not kept:
        spans = "; ".join(
            f"{name} has {f'{min(own.values)} to {max(own.values)}' if own.values else 'none'}"
            for name, own in series.items()
        )
        raise InputError(f"no day is complete in every series: {spans}. The first is {lines[0]}")
    report += lines
    return kept
