"""One series from its files: which tables count, and what kind each is."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ipdsr.errors import AmbiguityError, InputError, muted_notes, note
from ipdsr.files.archives import without_gz
from ipdsr.files.opening import chosen, only_one, open_tables, under_header
from ipdsr.files.table import Table
from ipdsr.scenarios.importing.columns import matching
from ipdsr.scenarios.importing.dated_rows import dated_rows, has_incomplete_days, unrolled, without_other_rows
from ipdsr.scenarios.importing.days import cut_into_days
from ipdsr.scenarios.importing.local_time import LocalSeries
from ipdsr.scenarios.importing.matrices import read_long, read_matrix
from ipdsr.scenarios.importing.profiles import Profiles
from ipdsr.scenarios.importing.readings import date_columns
from ipdsr.scenarios.importing.request import DayRules, SeriesRequest, Source
from ipdsr.scenarios.importing.time_series import read_series
from ipdsr.scenarios.times.stamps import settled_order

TIME_OPTIONS = ("time", "stamp", "date_order", "file_timezone")


@dataclass
class Series:
    """`parts` are its time series, `headers` those of the tables read, and `report` says what was understood."""

    profiles: Profiles = field(default_factory=Profiles)
    parts: list[LocalSeries] = field(default_factory=list)
    headers: list[list[str]] = field(default_factory=list)
    report: list[str] = field(default_factory=list)


class Reader:
    """It opens each file once. The `ready` tables need no file."""

    def __init__(self, rules: DayRules, ready: Mapping[Path, list[Table]]) -> None:
        self.rules = rules
        self._opened: dict[tuple[Path, str | None, str | None], list[Table]] = {
            (path, None, None): tables for path, tables in ready.items()
        }

    def read(self, request: SeriesRequest, doubts: list[str]) -> Series | None:
        """What the files leave open goes to `doubts`, and the reading goes on under a guess, to find the next."""
        rules, known = self.rules, len(doubts)
        while True:
            try:
                with muted_notes() if len(doubts) > known else nullcontext():
                    return self._read(request, rules)
            except AmbiguityError as error:
                if str(error) in doubts[known:]:
                    return None
                doubts.append(str(error))
                request, rules = _assuming(request, rules, dict(error.guess))
            except InputError as error:
                if len(doubts) == known:  # else it may come from a wrong guess
                    doubts.append(str(error))
                return None

    def _read(self, request: SeriesRequest, rules: DayRules) -> Series:
        found = [(source, *kind) for source in request.sources for kind in self._tables(source, request)]
        dated = [table for _, kind, table in found if kind == "dated"]
        if 0 < len(dated) < len(found):
            raise InputError(f"{dated[0].source}: is a time series, and other files of {request.name} are not")
        series, order = Series(), _common_order(dated)
        said: dict[str, list[str]] = {}
        parts: dict[str, Profiles] = {}
        for source, kind, table in found:
            header = list(table.names)
            if kind == "dated":
                part, words = read_series(table, source, request, order, rules.timezone)
                series.parts.append(part)
            elif table.source in parts:
                raise InputError(f"{table.source}: is given twice for {request.name}")
            elif kind == "long":
                parts[table.source], words = read_long(table, source, request)
            else:
                parts[table.source], words, header = read_matrix(table, source, request)
            series.headers.append(header)
            said.setdefault(words, []).append(table.source)
        for words, (first, *others) in said.items():
            more = (
                f" and {len(others):,} more, up to {others[-1]}"
                if others[1:]
                else "".join(f" and {own}" for own in others)
            )
            series.report.append(f"{request.name}: {first}{more}: {words}")
        series.profiles = cut_into_days(request.name, series.parts, rules) if dated else _joined(request.name, parts)
        for option in (*(() if dated else TIME_OPTIONS), *(() if request.layout else ("labels",))):
            if getattr(request, option):
                kind = "matrix" if option == "labels" else "time series"
                note(f"--{option.replace('_', '-')} does not apply to {request.name}, which is no {kind}.")
        return series

    def _tables(self, source: Source, request: SeriesRequest) -> list[tuple[str, Table]]:
        """Sheets and packed files of a time series continue one another, if they have the named columns."""
        key = source.path, request.file.sheet, request.file.encoding
        if key not in self._opened:
            self._opened[key] = open_tables(source.path, request.file, key="scenario")
        tables = [replace(table, options=request.file) for table in self._opened[key]]
        if request.layout and not (request.layout == "rows" and has_incomplete_days(tables[0])):
            used = chosen(tables, tables, "")
            if any(table.row_word != "line" for table in used):  # sheets are as often other series as more scenarios
                only_one(source.path, used, "could hold it")
            return [("matrix", table) for table in used]
        headed = {table: under_header(table, "scenario") for table in tables}
        dated = list(filter(None, (dated_rows(table) for table in tables if not headed[table])))
        if not dated and any(headed.values()):
            used = chosen(tables, list(filter(None, headed.values())), "it has no column 'scenario'")
            return [("long", only_one(source.path, used, "have a column 'scenario'"))]
        if not dated:
            cause = "has no rows with dates such as 2024-03-31, and no column 'scenario'. If it is a matrix, give"
            raise tables[0].fault(
                f"{cause} --layout rows or columns: where its scenarios are", None, None, layout="rows"
            )
        fitting = [table for table in dated if all(matching(table.names, name) for name in source.columns)]
        used = chosen(tables, fitting or dated[:1], "it has no dates, or lacks a named column")
        used = [unrolled(without_other_rows(table), request.name) for table in used]
        if not source.columns and len({table.names for table in used}) > 1:
            raise InputError(
                f"{source.path}: its tables have different columns; name the column for {request.name}, or give --sheet"
            )
        return [("dated", table) for table in used]


def _common_order(tables: list[Table]) -> str | None:
    """The order of day and month, if some dates settle it and none say otherwise."""
    orders = {settled_order(table.text(column).unique()) for table in tables for column in date_columns(table)}
    orders.discard(None)
    return orders.pop() if len(orders) == 1 else None


def _assuming(request: SeriesRequest, rules: DayRules, guess: dict[str, Any]) -> tuple[SeriesRequest, DayRules]:
    columns, filters = guess.pop("columns", ()), guess.pop("filters", {})
    sources = tuple(
        replace(own, columns=own.columns or columns, filters=filters | own.filters) for own in request.sources
    )
    file = replace(request.file, decimal=guess.pop("decimal", request.file.decimal))
    rules = replace(rules, timezone=guess.pop("timezone", rules.timezone))
    return replace(request, sources=sources, file=file, **guess), rules


def _joined(name: str, parts: dict[str, Profiles]) -> Profiles:
    """The scenarios of several files. Where their labels clash, the files' names tell them apart."""
    first, *others = parts.values()
    if not others:
        return first
    if any((own.hours, own.start, own.is_energy) != (first.hours, first.start, first.is_energy) for own in others):
        raise InputError(f"{name}: {' and '.join(list(parts)[:2])}: the files differ in their hours, or in their units")
    labels = [label for own in parts.values() for label in own.values]
    joined = replace(first, values={}, probabilities={}, is_labelled=True)
    for source, own in parts.items():
        stem = re.sub(r"\.\w+$", "", without_gz(source.rstrip("'").rpartition(" '")[2]).name)
        for label, values in own.values.items():
            whole = label if len(set(labels)) == len(labels) else stem if len(own.values) == 1 else f"{stem} {label}"
            if whole in joined.values:
                raise InputError(f"{source}: the scenario '{whole}' stands in another file too")
            joined.values[whole] = values
            joined.probabilities |= {whole: own.probabilities[label]} if own.probabilities else {}
    return joined
