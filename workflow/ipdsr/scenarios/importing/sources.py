"""This module reads one series from its files. It decides which of their tables count, and of what kind each is."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError, muted_notes, note
from ipdsr.files.archives import without_gz
from ipdsr.files.table import AmbiguousTableError, Table
from ipdsr.files.table_files import open_tables, select_tables, single_table, under_header
from ipdsr.scenarios.importing.columns import match_names
from ipdsr.scenarios.importing.dated_rows import dated_rows, has_incomplete_days, melt_steps, without_other_rows
from ipdsr.scenarios.importing.days import cut_into_days
from ipdsr.scenarios.importing.local_time import LocalSeries
from ipdsr.scenarios.importing.matrices import read_long, read_matrix
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.request import ImportRules, SeriesRequest, Source
from ipdsr.scenarios.importing.time_axes import date_columns
from ipdsr.scenarios.importing.time_series import read_series
from ipdsr.scenarios.times.stamps import settled_order

TIME_OPTIONS = ("time", "stamp", "date_order", "file_timezone")


@dataclass
class ImportedSeries:
    """An imported series is what the files of one series gave.

    `profiles` has its values by scenario. `parts` are the time series that those were cut from, if any. `headers` has
    the column names of each table that was read, and `report` has lines on how the tables were understood.
    """

    profiles: Profiles = field(default_factory=Profiles)
    parts: list[LocalSeries] = field(default_factory=list)
    headers: list[list[str]] = field(default_factory=list)
    report: list[str] = field(default_factory=list)


class SeriesReader:
    """A series reader reads the series of one import, and opens each file only once.

    The `ready` tables are used in place of the files of those names.
    """

    def __init__(self, rules: ImportRules, ready: Mapping[Path, list[Table]]) -> None:
        self.rules = rules
        self._opened: dict[tuple[Path, str | None, str | None], list[Table]] = {
            (path, None, None): tables for path, tables in ready.items()
        }

    def read(self, request: SeriesRequest, messages: list[str]) -> ImportedSeries | None:
        """Read one series, and add to `messages` what the user must correct or settle.

        After an ambiguity the files are read again under its guess, to find the next one. The result then rests on
        guesses, and serves only for further checks. It is None if the reading cannot go on.
        """
        rules = self.rules
        ambiguities: list[AmbiguousTableError] = []
        while True:
            try:
                with muted_notes() if ambiguities else nullcontext():
                    return self._read(request, rules)
            except AmbiguousTableError as error:
                if any(error.location == earlier.location and error.guess == earlier.guess for earlier in ambiguities):
                    return None  # the guess did not settle it
                ambiguities.append(error)
                messages.append(str(error))
                request, rules = _assuming(request, rules, dict(error.guess))
            except InputError as error:
                if not ambiguities:  # else it may come from a wrong guess
                    messages.append(str(error))
                return None

    def _read(self, request: SeriesRequest, rules: ImportRules) -> ImportedSeries:
        tables = [(source, *kind) for source in request.sources for kind in self._tables(source, request)]
        dated = [table for _, kind, table in tables if kind == "dated"]
        if 0 < len(dated) < len(tables):
            raise InputError(f"{dated[0].source}: is a time series, and other files of {request.name} are not")
        series = ImportedSeries()
        order = _common_order(dated)
        sources_by_description: dict[str, list[str]] = {}  # files that are understood alike share a line of the report
        parts: dict[str, Profiles] = {}
        for source, kind, table in tables:
            header = list(table.names)
            if kind == "dated":
                part, description = read_series(table, source, request, order, rules.timezone)
                series.parts.append(part)
            elif table.source in parts:
                raise InputError(f"{table.source}: is given twice for {request.name}")
            elif kind == "long":
                parts[table.source], description = read_long(table, source, request)
            else:
                parts[table.source], description, header = read_matrix(table, source, request)
            series.headers.append(header)
            sources_by_description.setdefault(description, []).append(table.source)
        for description, (first, *others) in sources_by_description.items():
            if len(others) > 1:
                more = f" and {len(others):,} more, up to {others[-1]}"
            else:
                more = f" and {others[0]}" if others else ""
            series.report.append(f"{request.name}: {first}{more}: {description}")
        if dated:
            series.profiles = cut_into_days(request.name, series.parts, rules)
        else:
            file_names = {table.source: table.member or source.path.name for source, _, table in tables}
            series.profiles = _joined(request.name, parts, file_names)
            for option in TIME_OPTIONS:
                if getattr(request, option):
                    note(f"--{option.replace('_', '-')} does not apply to {request.name}, which is no time series.")
        if request.labels and not request.layout:
            note(f"--labels does not apply to {request.name}, which is no matrix.")
        return series

    def _tables(self, source: Source, request: SeriesRequest) -> list[tuple[str, Table]]:
        """Return the tables to use from one file, each with its kind: "dated", "long" or "matrix".

        The sheets or packed files of a time series continue one another, if they have the named columns.
        """
        key = source.path, request.file.sheet, request.file.encoding
        if key not in self._opened:
            self._opened[key] = open_tables(source.path, request.file, key="scenario")
        tables = [replace(table, options=request.file) for table in self._opened[key]]
        if request.layout and not (request.layout == "rows" and has_incomplete_days(tables[0])):
            used = select_tables(tables, tables, "")
            if not all(table.is_text_file for table in used):  # sheets are as often other series as more scenarios
                single_table(source.path, used, "could hold it")
            return [("matrix", table) for table in used]
        headed = {table: under_header(table, "scenario") for table in tables}
        dated = list(filter(None, (dated_rows(table) for table in tables if not headed[table])))
        if not dated and any(headed.values()):
            used = select_tables(tables, list(filter(None, headed.values())), "it has no column 'scenario'")
            return [("long", single_table(source.path, used, "have a column 'scenario'"))]
        if not dated:
            cause = "has no rows with dates such as 2024-03-31, and no column 'scenario'. If it is a matrix, give"
            raise tables[0].error(
                f"{cause} --layout rows or columns: where its scenarios are", None, None, layout="rows"
            )
        fitting = [table for table in dated if all(match_names(table.names, name) for name in source.columns)]
        used = select_tables(tables, fitting or dated[:1], "it has no dates, or lacks a named column")
        used = [melt_steps(without_other_rows(table), request.name) for table in used]
        if not source.columns and len({table.names for table in used}) > 1:
            raise InputError(
                f"{source.path}: its tables have different columns; name the column for {request.name}, or give --sheet"
            )
        return [("dated", table) for table in used]


def _common_order(tables: list[Table]) -> str | None:
    """Return the order of day and month if some dates show it and none contradict it, or else None."""
    orders = {settled_order(table.text(column).unique()) for table in tables for column in date_columns(table)}
    orders.discard(None)
    return orders.pop() if len(orders) == 1 else None


def _assuming(request: SeriesRequest, rules: ImportRules, guess: dict[str, Any]) -> tuple[SeriesRequest, ImportRules]:
    """Return the request and the rules as they would be if the user had given the options in `guess`."""
    columns = guess.pop("columns", ())
    filters = guess.pop("filters", {})
    sources = tuple(
        replace(source, columns=source.columns or columns, filters=filters | source.filters)
        for source in request.sources
    )
    file = replace(request.file, decimal=guess.pop("decimal", request.file.decimal))
    rules = replace(rules, timezone=guess.pop("timezone", rules.timezone))
    return replace(request, sources=sources, file=file, **guess), rules


def _joined(name: str, parts: dict[str, Profiles], file_names: dict[str, str]) -> Profiles:
    """Join the scenarios of several tables. If their labels clash, the files' names tell them apart.

    `parts` and `file_names` are both keyed by the tables' `source`.
    """
    first, *others = parts.values()
    if not others:
        return first
    if any((part.hours, part.start, part.is_energy) != (first.hours, first.start, first.is_energy) for part in others):
        raise InputError(f"{name}: {' and '.join(list(parts)[:2])}: the files differ in their hours, or in their units")
    labels = [label for part in parts.values() for label in part.values]
    labels_clash = len(set(labels)) < len(labels)
    joined = replace(first, values={}, probabilities={}, is_labelled=True)
    for source, part in parts.items():
        stem = re.sub(r"\.\w+$", "", without_gz(file_names[source]).name)
        for label, values in part.values.items():
            new_label = label
            if labels_clash:
                new_label = stem if len(part.values) == 1 else f"{stem} {label}"
            if new_label in joined.values:
                raise InputError(f"{source}: the scenario '{new_label}' stands in another file too")
            joined.values[new_label] = values
            if part.probabilities:
                joined.probabilities[new_label] = part.probabilities[label]
    return joined
