"""This module assembles the requested series into one scenario set."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ipdsr.errors import InputError, note
from ipdsr.files.table import Table, check_size
from ipdsr.scenarios.importing.alignment import common_clock, common_labels, common_probabilities
from ipdsr.scenarios.importing.columns import match_names
from ipdsr.scenarios.importing.days import check_clocks_agree
from ipdsr.scenarios.importing.report import Report
from ipdsr.scenarios.importing.request import ImportRules, SeriesRequest
from ipdsr.scenarios.importing.sources import ImportedSeries, SeriesReader
from ipdsr.scenarios.importing.weeks import DAYS_IN_WEEK, in_weeks
from ipdsr.scenarios.plausibility import plausibility_warnings
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import MAX_STEPS
from ipdsr.scenarios.times.stamps import DAY


def import_scenarios(
    requests: list[SeriesRequest], rules: ImportRules, tables: Mapping[Path, list[Table]] | None = None
) -> tuple[ScenarioSet, Report]:
    """Return the scenario set for the requested series, and a report on how the files were understood.

    `tables` are used in place of the files of those names.
    """
    imported = _read_all(requests, rules, SeriesReader(rules, tables or {}))
    report = Report([line for entry in imported.values() for line in entry.report])
    series = {name: entry.profiles for name, entry in imported.items()}
    labels = common_labels(series, report)
    minutes = DAY
    if rules.period == "week":
        series, labels = in_weeks(series, labels, report)
        minutes = DAYS_IN_WEEK * DAY
    sizes = {name: sorted({len(profiles.values[label]) for label in labels}) for name, profiles in series.items()}
    counts = {size for name in sizes for size in sizes[name]}
    steps = rules.steps or math.lcm(*counts)
    if steps not in counts and minutes % steps and not rules.steps:
        listing = "; ".join(f"{name} has {' or '.join(map(str, sizes[name]))}" for name in sizes)
        raise InputError(f"the numbers of steps do not fit: {listing}. If they cover the same time, give --steps")
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"--steps: {steps:,} steps a scenario are outside the limits of 1 to {MAX_STEPS:,}")
    check_size("the scenario table", len(labels) * steps, len(series))
    hours, start = common_clock(series, steps, rules.step_hours)
    arrays: dict[str, Any] = {}
    for request in requests:
        name = request.name
        values = np.array([series[name].resampled(label, steps, hours) for label in labels])
        if request.peak is not None and values.max() <= 0:
            raise InputError(f"--peak: {name} is never above 0, so it cannot be scaled to a peak")
        if request.peak and request.scale:
            note(f"--scale does not apply to {name}, as --peak sets its size.")
        factor = (request.scale or 1.0) if request.peak is None else request.peak / values.max()
        arrays[name] = np.round(values * factor, 9) + 0.0  # adding 0 turns −0.0 into 0.0
        scaled = f", scaled by {factor:.6g}" if factor != 1 else ""
        # A single outlier may have set the peak, which only the median shows.
        median = "" if request.peak is None else f", median {np.median(arrays[name]):,.6g}"
        report.add(
            f"{name}: {' or '.join(map(str, sizes[name]))} values a scenario{scaled}; "
            f"from {arrays[name].min():,.6g} to {arrays[name].max():,.6g}{median}"
        )
    scenarios = ScenarioSet(
        labels=np.array(labels, dtype=object),
        probabilities=common_probabilities(series, labels),
        series=arrays,
        steps=tuple(map(str, range(steps))),
        source="",
        step_hours=hours / steps,
        start_hour=start,
    )
    if rules.grid_limit:
        for warning in plausibility_warnings(scenarios, rules.grid_limit):
            report.add(f"check: {warning}")
    return scenarios, report


def _read_all(requests: list[SeriesRequest], rules: ImportRules, reader: SeriesReader) -> dict[str, ImportedSeries]:
    """Read every series. If any cannot be read, raise one InputError that lists what is wrong with all of them."""
    messages: list[str] = []
    imported = {request.name: series for request in requests if (series := reader.read(request, messages))}
    try:
        if not rules.timezone:
            check_clocks_agree([part for series in imported.values() for part in series.parts])
    except InputError as error:
        messages.append(str(error))
    if messages := list(dict.fromkeys(messages)):
        heading = [f"{len(messages)} things to settle:"] if len(messages) > 1 else []
        raise InputError("\n  ".join(heading + messages))
    for name in requests[0].shared_filters:
        if not any(match_names(header, name) for series in imported.values() for header in series.headers):
            raise InputError(f"--where: no file has a column '{name}'")
    given = {"timezone": rules.timezone, "max-gap": rules.max_gap != 1, "clock-change": rules.clock_change != "drop"}
    if not any(series.parts for series in imported.values()):
        for option in filter(given.get, given):
            note(f"--{option} does not apply, as no file is a time series.")
    return imported
