"""This module is the command `ipdsr import`. It turns the options into requests for `scenarios.importing`."""

import argparse
import glob
import math
import os
from pathlib import Path
from typing import Any

from ipdsr.commands.parsers import add_command
from ipdsr.errors import InputError, note, suggest
from ipdsr.settings.sections import ScenarioSettings

SERIES = ("price", "wind", "solar", "load", "net_load")
FILE_ENDINGS = (".csv", ".gz", ".zip", ".xlsx", ".parquet")
# The options that can be set for each series: a placeholder or the allowed values, and the help text.
PER_SERIES = {
    "unit": ("UNIT", "W, kW, MW, GW, or energy a step: Wh to GWh; for price MWh, kWh or ct/kWh"),
    "peak": ("KW", "scale so that the largest value is this"),
    "scale": ("FACTOR", "multiply by this"),
    "time": ("COLUMN", "the column with the dates"),
    "stamp": (("start", "end"), "what a time stamp marks of its interval"),
    "date_order": (("dmy", "mdy"), "for dates such as 01/02/2024"),
    "file_timezone": ("ZONE", "the zone of stamps without an offset, where the file does not name it"),
    "layout": (("rows", "columns"), "the file is a matrix, with its scenarios in these"),
    "labels": (("row", "column", "both", "none"), "whether a matrix's first row or column of numbers holds labels"),
    "sheet": ("NAME", "the workbook's sheet, or the file in a zip"),
    "decimal": (("point", "comma"), "for numbers such as 1.234"),
    "encoding": ("NAME", "such as cp1250, for text that is not Unicode"),
}
EXAMPLES = """examples:
  ipdsr import --price prices.csv Deutschland/Luxemburg --load load.csv Netzlast \\
      --wind generation.csv "Wind Onshore" "Wind Offshore" --peak wind=1000 --peak load=1000 --out days.csv
  ipdsr import --wind long.csv Value Fuel=Wind --where Zone=DK2 --unit MW --timezone Europe/Copenhagen --out wind.csv
  ipdsr import --wind matrix.xlsx --layout rows --unit MW --out wind.csv
"""


def add_parsers(commands: Any) -> None:
    """Add the command and its options to the program's subcommands."""
    parser = add_command(commands, "import", "turn operators' exports or matrices into a scenario table", EXAMPLES, run)
    group = parser.add_argument_group(
        "series", "One file or several, then the columns to add up, and COLUMN=VALUE to choose rows."
    )
    for name in SERIES:
        group.add_argument(_flag(name), nargs="+", action="append", default=[], metavar=("FILE", "COLUMN"))
    group.add_argument(
        "--series", nargs="+", action="append", default=[], metavar=("NAME FILE", "COLUMN"), help="any other"
    )
    group = parser.add_argument_group("reading", "Each is for all series, or as SERIES=VALUE for one.")
    for name, (values, purpose) in PER_SERIES.items():
        group.add_argument(
            _flag(name),
            action="append",
            default=[],
            metavar=values if isinstance(values, str) else "|".join(values),
            help=purpose,
        )
    parser.add_argument("--out", required=True, metavar="FILE", help="the table to write, .csv or .parquet")
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="choose rows, in every file with that column",
    )
    parser.add_argument(
        "--timezone", metavar="ZONE", help="whose days to cut, such as Europe/Berlin (default: the files' own)"
    )
    parser.add_argument(
        "--period", choices=("day", "week"), default="day", help="a scenario; weeks start on Monday (default: day)"
    )
    parser.add_argument("--steps", type=int, help="steps a scenario (default: those of the finest series)")
    parser.add_argument(
        "--max-gap",
        type=float,
        default=1.0,
        metavar="HOURS",
        help="interpolate gaps up to this; drop days with longer ones (default: 1)",
    )
    parser.add_argument(
        "--clock-change", choices=("drop", "fit"), default="drop", help="days of 23 and 25 hours (default: drop)"
    )
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="a config, for its scenarios.sheet, encoding, decimal and step_hours, and its grid limit",
    )
    parser.add_argument("--seed", type=int, help="accepted as by every command; importing draws nothing")


def run(options: argparse.Namespace) -> None:
    """Import the series, write the scenario table, and print the report."""
    from ipdsr.files.output import check_writable, staged_file
    from ipdsr.scenarios.importing.assembly import import_scenarios
    from ipdsr.scenarios.importing.request import ImportRules
    from ipdsr.scenarios.table_writer import write_scenarios
    from ipdsr.scenarios.times.zones import find_zone
    from ipdsr.settings.settings import load_settings

    if Path(options.out).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"{options.out}: the table is written as CSV or Parquet; end its name in .csv or .parquet")
    if not options.max_gap >= 0 or (options.steps is not None and options.steps < 1):
        raise InputError("--max-gap must be 0 or more, and --steps 1 or more")
    settings = load_settings(options.config)
    requests = _requests(options, settings.scenarios)
    inputs = tuple(source.path for request in requests for source in request.sources)
    check_writable(Path(options.out).parent, [Path(options.out).name], inputs)
    for zone in filter(None, (options.timezone, *(request.file_timezone for request in requests))):
        find_zone(zone)
    rules = ImportRules(
        timezone=options.timezone,
        steps=options.steps,
        max_gap=options.max_gap,
        clock_change=options.clock_change,
        step_hours=settings.scenarios.step_hours,
        grid_limit=settings.vpp.grid_limit_kw,
        period=options.period,
    )
    scenarios, report = import_scenarios(requests, rules)
    with staged_file(options.out, inputs) as scratch:
        write_scenarios(scenarios, scratch)
    print("\n".join(report.lines))
    steps = f"{scenarios.step_count} steps of {scenarios.step_length():.4g} h"
    print(f"Wrote {len(scenarios):,} scenarios of {steps} to {options.out}")


def _requests(options: argparse.Namespace, defaults: ScenarioSettings) -> list[Any]:
    """Return a `SeriesRequest` for each series that the options name. `defaults` are the config's file options."""
    from ipdsr.files.table import FileOptions
    from ipdsr.scenarios.importing.request import SeriesRequest, Source
    from ipdsr.scenarios.table_reader import column_key

    sources: dict[str, list[Source]] = {}
    usual = [[series, *given] for series in SERIES for given in getattr(options, series)]
    for name, *words in usual + options.series:
        if not words or column_key(name) in ("", "scenario", "step", "probability"):
            raise InputError(f"--series {name}: needs a name other than scenario, step or probability, and then a file")
        paths, words = _files(words)
        columns = tuple(word for word in words if "=" not in word)
        filters = _filters([word for word in words if "=" in word])
        sources.setdefault(column_key(name), []).extend(Source(path, columns, filters) for path in paths)
    if not sources:
        raise InputError("name at least one series, as in --price FILE; see ipdsr import --help")
    requests = []
    for name, series_sources in sources.items():
        values = {option: _value_for(name, option, getattr(options, option), list(sources)) for option in PER_SERIES}
        file = FileOptions(
            **{key: values.pop(key) or getattr(defaults, key) for key in ("sheet", "encoding", "decimal")}, prefix="--"
        )
        values["needs_unit"] = bool(options.solar) if name == "solar" else name in SERIES
        requests.append(SeriesRequest(name, tuple(series_sources), file, _filters(options.where), **values))
    return requests


def _files(words: list[str]) -> tuple[list[Path], list[str]]:
    """Split a series' arguments into the files at the start and the other words.

    A pattern such as *.csv is expanded here, in case the shell has not done it.
    """
    paths: list[Path] = []
    for count, word in enumerate(words):
        matches = _matching_files(word)
        # A column may be called like a file that lies here, but hardly with the same ending.
        if paths and not (
            matches and Path(matches[0]).suffix.lower() in (paths[0].suffix.lower() or None, *FILE_ENDINGS)
        ):
            return paths, words[count:]
        paths += map(Path, matches or [word])
    return paths, []


def _matching_files(word: str) -> list[str]:
    if os.path.isfile(word):  # noqa: PTH113
        return [word]
    if "*" in word or "?" in word:
        return sorted(glob.glob(word))  # noqa: PTH207
    return []


def _value_for(series: str, option: str, given: list[str], known: list[str]) -> Any:
    """Return an option's value for one of the `known` series, or None.

    `given` has each use of the option, as VALUE for all series or as SERIES=VALUE for one. Beside other series, the
    price takes a unit, peak or scale only by its name.
    """
    for_all, for_series = None, None
    needs_name = series == "price" and option in ("unit", "peak", "scale") and len(known) > 1
    for index, text in enumerate(given):
        if any(later != text and later.rpartition("=")[0] == text.rpartition("=")[0] for later in given[index + 1 :]):
            note(f"{_flag(option)} {text} is given again with another value, which counts.")
        name, named, value = text.partition("=")
        if named and name not in known:
            raise InputError(f"{_flag(option)} {text}: no series '{name}'. {suggest(name, known)}")
        if named and name == series:
            for_series = value
        elif not named and not needs_name:
            for_all = text
    chosen = for_series or for_all
    allowed = PER_SERIES[option][0]
    if chosen is not None and isinstance(allowed, tuple) and chosen not in allowed:
        raise InputError(f"{_flag(option)} {chosen}: {suggest(chosen, allowed)}")
    if chosen is None or option not in ("peak", "scale"):
        return chosen
    try:
        number = float(chosen)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or number == 0 or (option == "peak" and number < 0):
        raise InputError(f"{_flag(option)} {chosen}: needs a number {'above' if option == 'peak' else 'other than'} 0")
    return number


def _filters(words: list[str]) -> dict[str, list[str]]:
    """Return the values that words of the form COLUMN=VALUE ask for, by column."""
    filters: dict[str, list[str]] = {}
    for word in words:
        column, has_value, value = word.partition("=")
        if not has_value:
            raise InputError(f"--where {word}: write it as COLUMN=VALUE")
        filters.setdefault(column, []).append(value)
    return filters


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
