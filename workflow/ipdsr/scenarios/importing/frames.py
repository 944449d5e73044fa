"""This module cuts a DataFrame with a time index into days or weeks, by treating it as an export."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ipdsr.errors import InputError, listed, note
from ipdsr.files.numbers import is_mostly_numeric
from ipdsr.files.table import FileOptions, check_size
from ipdsr.files.table_files import frame_table
from ipdsr.scenarios.importing.assembly import import_scenarios
from ipdsr.scenarios.importing.request import ImportRules, SeriesRequest, Source
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import FRAME, PLANT_COLUMNS, column_key
from ipdsr.scenarios.times.zones import fixed_zone

TIME = "the index"
PLANT_UNITS = dict.fromkeys(PLANT_COLUMNS, "kW") | {"price": "MWh"}


def from_time_index(frame: pd.DataFrame, period: str, decimal: str | None) -> ScenarioSet:
    """Return a scenario for each `period` of the frame, which is "day" or "week".

    Each time stamp is the start of its step, and the days are those of the index's time zone.
    """
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    check_size(FRAME, *frame.shape)
    if index.isna().all():
        raise InputError(f"{FRAME}: has no row with a time")
    options = FileOptions(decimal=decimal)
    requests, tables = [], {}
    for name, column in sorted(_numeric_columns(frame).items()):
        # A table each, so that no other column is taken for a clock.
        tables[Path(name)] = [frame_table(pd.DataFrame({TIME: index, name: column.array}), FRAME, options)]
        unit = PLANT_UNITS.get(name)
        sources = (Source(Path(name), (name,)),)
        requests.append(SeriesRequest(name, sources, options, {}, time=TIME, stamp="start", unit=unit))
    rules = ImportRules(
        timezone=_zone(index.tz),
        steps=None,
        max_gap=1.0,
        clock_change="fit",
        step_hours=None,
        grid_limit=None,
        period=period,
    )
    scenarios, report = import_scenarios(requests, rules, tables)
    for line in report.repairs:
        note(f"{FRAME}: {line}.")
    return replace(scenarios, source=FRAME)


def _numeric_columns(frame: pd.DataFrame) -> dict[str, pd.Series]:
    columns = {}
    for label, column in frame.items():
        name = column_key(" ".join(map(str, label)) if isinstance(label, tuple) else str(label))
        if name in columns or name in ("", "step", "probability"):
            raise InputError(f"{FRAME}: column {listed([name])}: stands twice, or is not for a frame with a time index")
        if name in PLANT_COLUMNS or is_mostly_numeric(column.dropna()):
            columns[name] = column
        else:
            note(f"{FRAME}: column {listed([name])} is not numeric and is left out.")
    if not columns:
        raise InputError(f"{FRAME}: no column holds numbers")
    return columns


def _zone(zone: Any) -> str | None:
    """Return the name of the index's time zone. If it has none, return None; the stamps' offsets then tell the zone."""
    if isinstance(zone, datetime.timezone):
        return fixed_zone(zone.utcoffset(None).total_seconds() / 60)
    return getattr(zone, "key", None) or getattr(zone, "zone", None)
