"""A DataFrame with a time index, cut into days or weeks as an export would be."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ipdsr.errors import InputError, listed, note
from ipdsr.files.numbers import is_mostly_numeric
from ipdsr.files.opening import frame_table
from ipdsr.files.table import FileOptions, check_size
from ipdsr.scenarios.importing.assembling import import_scenarios
from ipdsr.scenarios.importing.request import DayRules, SeriesRequest, Source
from ipdsr.scenarios.reading import FRAME, PLANT_COLUMNS, column_key
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.times.zones import fixed_zone

TIME = "the index"


def from_time_index(frame: pd.DataFrame, period: str, decimal: str | None) -> ScenarioSet:
    """A stamp is the start of its step, and the days are those of the index's own time zone."""
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    check_size(FRAME, *frame.shape)
    if index.isna().all():
        raise InputError(f"{FRAME}: has no row with a time")
    options, requests, tables = FileOptions(decimal=decimal), [], {}
    for name, column in sorted(_numeric_columns(frame).items()):
        # A table each, so that no other column is taken for a clock.
        tables[Path(name)] = [frame_table(pd.DataFrame({TIME: index, name: column.array}), FRAME, options)]
        unit = "MWh" if name == "price" else "kW" if name in PLANT_COLUMNS else None
        sources = (Source(Path(name), (name,)),)
        requests.append(SeriesRequest(name, sources, options, {}, time=TIME, stamp="start", unit=unit))
    rules = DayRules(_zone(index.tz), None, 1.0, "fit", None, None, period)
    scenarios, report = import_scenarios(requests, rules, tables)
    for line in report:
        if line.startswith(("dropped ", "filled ")):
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
    """Its name if it has one; if not, the stamps' own offsets tell."""
    if isinstance(zone, datetime.timezone):
        return fixed_zone(zone.utcoffset(None).total_seconds() / 60)
    return getattr(zone, "key", None) or getattr(zone, "zone", None)
