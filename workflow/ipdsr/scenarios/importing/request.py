"""What the user asks of an import."""

from dataclasses import dataclass, field
from pathlib import Path

from ipdsr.files.table import FileOptions


@dataclass(frozen=True)
class Source:
    """A file, the columns to add up, and the values that its rows must have, by column."""

    path: Path
    columns: tuple[str, ...] = ()
    filters: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class SeriesRequest:
    """One column of the result. Each field is the option of the same name; `shared_filters` is `--where`.

    A series that `is_the_plants` needs a unit. Any other is converted only if one is given.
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
    is_the_plants: bool = False


@dataclass(frozen=True)
class DayRules:
    """The options that hold for all series, and two values of the config. Without a grid limit, no size is doubted."""

    timezone: str | None
    steps: int | None
    max_gap: float
    clock_change: str
    step_hours: float | None
    grid_limit: float | None
    period: str = "day"
