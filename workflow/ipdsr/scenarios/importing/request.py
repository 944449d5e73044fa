"""This module defines what the user asks of an import."""

from dataclasses import dataclass, field
from pathlib import Path

from ipdsr.files.table import FileOptions


@dataclass(frozen=True)
class Source:
    """A source is one file of a series.

    `columns` names the columns to add up. `filters` maps a column's name to the values that a row may have in it.
    """

    path: Path
    columns: tuple[str, ...] = ()
    filters: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class SeriesRequest:
    """A series request says where one series, such as the price, comes from and how to read it.

    `name` is the series' column in the scenario table, and `shared_filters` is `--where`. The fields from `time` to
    `peak` are the options of `ipdsr import` with the same names. The plant's series have `needs_unit` set; any other
    series is converted only if a unit is given.
    """

    name: str
    sources: tuple[Source, ...]
    file: FileOptions
    shared_filters: dict[str, list[str]]
    time: str | None = None
    date_order: str | None = None
    stamp: str | None = None
    file_timezone: str | None = None
    unit: str | None = None
    layout: str | None = None
    labels: str | None = None
    scale: float | None = None
    peak: float | None = None
    needs_unit: bool = False


@dataclass(frozen=True)
class ImportRules:
    """Import rules are the options of `ipdsr import` that hold for all series.

    `step_hours` and `grid_limit` come from the config. Without a grid limit, the plausibility checks are skipped.
    """

    timezone: str | None
    steps: int | None
    max_gap: float
    clock_change: str
    step_hours: float | None
    grid_limit: float | None
    period: str = "day"
