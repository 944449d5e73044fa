"""From the requested series to one scenario set."""

import math
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError
from ipdsr.importing.columns import matching_columns
from ipdsr.importing.days import Profiles, check_clocks_agree, cut_into_days
from ipdsr.importing.matrices import read_long, read_matrix
from ipdsr.importing.request import DayRules, SeriesRequest, Source
from ipdsr.importing.time_series import TimeSeries, dated_rows, read_series
from ipdsr.scenarios.reading import MAX_STEPS
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.tables.labels import natural_key
from ipdsr.tables.opening import open_tables, under_header
from ipdsr.tables.table import check_size


def import_scenarios(requests: list[SeriesRequest], rules: DayRules) -> tuple[ScenarioSet, list[str]]:
    """The scenarios, and lines that tell what was understood, dropped and filled."""
    report: list[str] = []
    tested: set[str] = set()
    read = {
        request.name: [part for source in request.sources for part in _read(source, request, rules, report, tested)]
        for request in requests
    }
    for name in set(requests[0].shared_filters) - tested:
        raise InputError(f"--where: no file has a column '{name}'")
    check_clocks_agree([part for parts in read.values() for part in parts if isinstance(part, TimeSeries)])
    series = {name: _profiles(name, parts, rules) for name, parts in read.items()}
    is_dated = all(isinstance(part, TimeSeries) for parts in read.values() for part in parts)
    labels = _complete_days(series, report) if is_dated else _common_labels(series)
    sizes = {name: sorted({len(profiles.values[label]) for label in labels}) for name, profiles in series.items()}
    steps = rules.steps or math.lcm(*(size for own in sizes.values() for size in own))
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"--steps: {steps:,} steps a scenario are outside the limits of 1 to {MAX_STEPS:,}")
    check_size("the scenario table", len(labels) * steps, len(series))
    arrays: dict[str, Any] = {}
    for request in requests:
        name = request.name
        values = np.array([_resampled(series[name].values[label], steps) for label in labels])
        if request.peak is not None and values.max() <= 0:
            raise InputError(f"--peak: {name} is never above 0, so it cannot be scaled to a peak")
        factor = (request.scale or 1.0) if request.peak is None else request.peak / values.max()
        arrays[name] = np.round(values * factor, 9) + 0.0
        scaled = f", scaled by {factor:.6g}" if factor != 1 else ""
        report.append(
            f"{name}: {' or '.join(map(str, sizes[name]))} values a scenario{scaled}; "
            f"from {arrays[name].min():,.6g} to {arrays[name].max():,.6g}"
        )
    return ScenarioSet(
        np.array(labels, dtype=object), _probabilities(series, labels), arrays, tuple(map(str, range(steps)))
    ), report


def _read(
    source: Source, request: SeriesRequest, rules: DayRules, report: list[str], tested: set[str]
) -> list[TimeSeries | Profiles]:
    """A workbook's sheets continue one another. Those without the named columns are passed over."""
    tables = open_tables(source.path, request.file, key="scenario")
    if request.layout is None:
        for table in tables:
            if len(tables) == 1 and (long := under_header(table, "scenario")):
                return [read_long(long, source, request, report)]
        dated = [table for table in (dated_rows(table, report) for table in tables) if table]
        fitting = [table for table in dated if all(matching_columns(table, name) for name in source.columns)]
        if len(dated) > 1 and not source.columns and len({table.names for table in dated}) > 1:
            raise InputError(
                f"{source.path}: its sheets have different columns; name the column for {request.name}, or give --sheet"
            )
        if dated:
            tested.update(name for table in dated for name in request.shared_filters if matching_columns(table, name))
            return [read_series(table, source, request, rules.timezone, report) for table in fitting or dated]
    if len(tables) > 1:
        raise InputError(f"{source.path}: has {len(tables)} sheets; choose one with --sheet {request.name}=NAME")
    return [read_matrix(tables[0], request, report)]


def _profiles(name: str, parts: list[TimeSeries | Profiles], rules: DayRules) -> Profiles:
    if isinstance(parts[0], Profiles) and len(parts) == 1:
        return parts[0]
    dated = [part for part in parts if isinstance(part, TimeSeries)]
    if len(dated) < len(parts):
        raise InputError(f"{name}: only time series can be joined from several files")
    return cut_into_days(name, dated, rules)


def _complete_days(series: dict[str, Profiles], report: list[str]) -> list[str]:
    days = [label for profiles in series.values() for label in (*profiles.values, *profiles.dropped)]
    kept, lines = [], []
    for label in map(str, np.arange(np.datetime64(min(days)), np.datetime64(max(days)) + 1)):
        lacking = {name: profiles for name, profiles in series.items() if label not in profiles.values}
        causes = [profiles.dropped.get(label, f"{name} has no values") for name, profiles in lacking.items()]
        fills = [profiles.filled[label] for profiles in series.values() if label in profiles.filled]
        if causes or fills:
            lines.append(f"{'dropped' if causes else 'filled'} {label}: {'; '.join(dict.fromkeys(causes or fills))}")
        if not causes:
            kept.append(label)
    if not kept:
        spans = "; ".join(
            f"{name} has {f'{min(own.values)} to {max(own.values)}' if own.values else 'none'}"
            for name, own in series.items()
        )
        raise InputError(f"no day is complete in every series: {spans}. The first is {lines[0]}")
    report += lines
    return kept


def _common_labels(series: dict[str, Profiles]) -> list[str]:
    """A single profile serves every scenario. Otherwise the labels must agree."""
    most = max(series, key=lambda name: len(series[name].values))
    labels = sorted(series[most].values, key=natural_key)
    for name, profiles in series.items():
        if len(profiles.values) == 1:
            profiles.values = dict.fromkeys(labels, next(iter(profiles.values.values())))
        for label in labels:
            if label not in profiles.values:
                raise InputError(
                    f"{name} has no scenario '{label}', as {most} does; scenarios are matched by their labels"
                )
    return labels


def _probabilities(series: dict[str, Profiles], labels: list[str]) -> Floats:
    given = [
        np.array([own.probabilities[label] for label in labels])
        for own in series.values()
        if len(own.probabilities) == len(labels)
    ]
    if not given:
        return np.full(len(labels), 1 / len(labels))
    if not np.allclose(given, given[0]) or given[0].min() < 0 or abs(given[0].sum() - 1) > 1e-3:
        raise InputError(
            f"the files' probabilities must agree, be 0 or more and sum to 1; the first sum to {given[0].sum():g}"
        )
    return given[0] / given[0].sum()


def _resampled(values: Floats, steps: int) -> Floats:
    """A value holds through its interval, so a longer step gets the mean."""
    fine = math.lcm(len(values), steps)
    return np.repeat(values, fine // len(values)).reshape(steps, -1).mean(axis=1)
