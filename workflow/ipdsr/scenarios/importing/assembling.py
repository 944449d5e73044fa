"""From the requested series to one scenario set."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ipdsr.errors import InputError, note
from ipdsr.files.table import Table, check_size
from ipdsr.scenarios.importing.columns import matching
from ipdsr.scenarios.importing.days import check_clocks_agree
from ipdsr.scenarios.importing.pairing import common_clock, common_labels, common_probabilities
from ipdsr.scenarios.importing.request import DayRules, SeriesRequest
from ipdsr.scenarios.importing.sources import Reader, Series
from ipdsr.scenarios.importing.weeks import DAYS, in_weeks
from ipdsr.scenarios.plausibility import doubts
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.steps import MAX_STEPS
from ipdsr.scenarios.times.stamps import DAY


def import_scenarios(
    requests: list[SeriesRequest], rules: DayRules, tables: Mapping[Path, list[Table]] | None = None
) -> tuple[ScenarioSet, list[str]]:
    """The scenarios, and lines that tell what was understood, dropped and filled, and what looks wrong.

    `tables` stand in for the files of those names.
    """
    read = _read_all(requests, rules, Reader(rules, tables or {}))
    report = [line for own in read.values() for line in own.report]
    series = {name: own.profiles for name, own in read.items()}
    labels, minutes = common_labels(series, report), DAY
    if rules.period == "week":
        (series, labels), minutes = in_weeks(series, labels, report), DAYS * DAY
    sizes = {name: sorted({len(profiles.values[label]) for label in labels}) for name, profiles in series.items()}
    counts = {size for own in sizes.values() for size in own}
    steps = rules.steps or math.lcm(*counts)
    if steps not in counts and minutes % steps and not rules.steps:
        found = "; ".join(f"{name} has {' or '.join(map(str, own))}" for name, own in sizes.items())
        raise InputError(f"the numbers of steps do not fit: {found}. If they cover the same time, give --steps")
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
        arrays[name] = np.round(values * factor, 9) + 0.0
        scaled = f", scaled by {factor:.6g}" if factor != 1 else ""
        report.append(
            f"{name}: {' or '.join(map(str, sizes[name]))} values a scenario{scaled}; "
            f"from {arrays[name].min():,.6g} to {arrays[name].max():,.6g}"
        )
    probabilities, numbers = common_probabilities(series, labels), tuple(map(str, range(steps)))
    scenarios = ScenarioSet(np.array(labels, dtype=object), probabilities, arrays, numbers, "", hours / steps, start)
    checks = doubts(scenarios, rules.grid_limit) if rules.grid_limit else []
    return scenarios, report + [f"check: {doubt}" for doubt in checks]


def _read_all(requests: list[SeriesRequest], rules: DayRules, reader: Reader) -> dict[str, Series]:
    """One refusal has what is wrong with any of the series."""
    faults: list[str] = []
    read = {request.name: series for request in requests if (series := reader.read(request, faults))}
    try:
        if not rules.timezone:
            check_clocks_agree([part for series in read.values() for part in series.parts])
    except InputError as error:
        faults.append(str(error))
    if faults := list(dict.fromkeys(faults)):
        raise InputError("\n  ".join([f"{len(faults)} things to settle:"] * (len(faults) > 1) + faults))
    for name in requests[0].shared_filters:
        if not any(matching(header, name) for series in read.values() for header in series.headers):
            raise InputError(f"--where: no file has a column '{name}'")
    given = {"timezone": rules.timezone, "max-gap": rules.max_gap != 1, "clock-change": rules.clock_change != "drop"}
    for option in filter(given.get, given) if not any(series.parts for series in read.values()) else ():
        note(f"--{option} does not apply, as no file is a time series.")
    return read
