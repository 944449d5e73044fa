"""This module orders the time steps of a scenario table, and finds their length if they are clock times."""

import contextlib
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, note
from ipdsr.files.table import Table, distinct_texts
from ipdsr.scenarios.times.stamps import DAY, StampError, clock_label, clock_minutes, is_date, read_stamps

MAX_STEPS = 10_000
STEP_NAMES = ("step", "hour", "time", "period", "timestamp", "datetime", "date")
STEPS_OF_A_DAY = (48, 96, 144, 288, 1440)  # at the usual resolutions below an hour
MAX_CHECKED_ROWS = 200_000  # how many rows are compared with a second column of times
LONG_PAUSE = 240  # minutes; a longer gap between clock times is where a scenario ends and starts
NUMBERED = re.compile(r"[^\d+-]*([+-]?\d+(?:[.,]\d+)?)\s*h?")


class Steps(NamedTuple):
    """Steps are a table's time steps in their order.

    `of_row` is the index of each row's step, and `labels` has the steps' labels. If those are clock times, `hours` is
    the length of a step and `start` is the hour of the day of the first.
    """

    of_row: Indices
    labels: tuple[str, ...]
    hours: float | None = None
    start: float = 0.0


class _ParsedColumn(NamedTuple):
    """A parsed column is one interpretation of a column of steps.

    `codes` gives each row's index in the distinct `texts`. `positions` has a number for each text, by which the steps
    are ordered; it is in minutes if `is_clock`.
    """

    codes: Indices
    texts: list[str]
    positions: Floats
    is_clock: bool
    offsets: Floats | None = None  # from UTC, or 0; only if the texts have dates


def is_step(text: str) -> bool:
    """Return whether a text could label a step: a number, a clock time or a date."""
    return clock_minutes(text) is not None or _number(text) is not None or is_date(text)


def read_steps(table: Table, column: int, name: str, scenario_of: Indices, dates: int | None = None) -> Steps:
    """Return the steps in the `column` called `name`, by the first interpretation that gives even steps.

    `scenario_of` is the index of each row's scenario. `dates` is the column with the dates, if they stand apart from
    the clock times.
    """
    errors = []
    for parsed in _interpretations(table, column, name, scenario_of, dates):
        try:
            steps = _ordered(table, column, parsed, scenario_of)
        except InputError as error:
            errors.append(error)
            continue
        if errors and parsed.offsets is None:
            if len(scenario_of) > (scenario_of.max() + 1) * len(steps.labels):
                break
            note(f"{table.source}: the dates do not run on within a scenario, so the clock alone orders the steps.")
        return steps
    raise errors[0]


def steps_of_labels(labels: list[str], name: str, source: str) -> Steps:
    """Return the steps for a list of labels, such as a matrix's header. Refuse a repeated step."""
    table = Table(source, pd.DataFrame({0: labels}, pd.RangeIndex(1, len(labels) + 1)), names=(name,), row_word="step")
    steps = read_steps(table, 0, name, np.zeros(len(labels), np.intp))
    if len(steps.labels) < len(labels):
        raise InputError(f"{source}: the step {labels[int(pd.Index(steps.of_row).duplicated().argmax())]} stands twice")
    return steps


def second_clock(table: Table, column: int, name: str, rows: Indices) -> tuple[float, float] | None:
    """Return a step's length and the first step's start, in hours, according to a further column of times.

    Return None unless that column advances evenly along the N × T `rows`.
    """
    rows = rows[: MAX_CHECKED_ROWS // rows.shape[1]]
    table = replace(table, cells=table.cells.iloc[rows.ravel()])
    rows = np.arange(rows.size).reshape(rows.shape)
    with contextlib.suppress(InputError):
        for parsed in _interpretations(table, column, name, None, None):
            minutes = parsed.positions[parsed.codes[rows]]
            gaps = np.diff(minutes) if parsed.offsets is not None else np.diff(minutes) % DAY
            if not parsed.is_clock or not gaps.size or (gap := np.median(gaps)) <= 0:
                continue
            jumps = np.abs(gaps - gap) > 1
            if jumps.any() and jumps.mean() < 0.25:
                line = table.cells.index[rows[:, 1:][jumps][0]]
                note(f"{table.error('the clock jumps here. The order of the steps stands.', line, column)}")
            if jumps.mean() < 0.25:
                return _hours(gaps[~jumps].mean(), gaps.shape[1] + 1), minutes[0, 0] % DAY / 60
    return None


def _interpretations(
    table: Table, column: int, name: str, scenario_of: Indices | None, dates: int | None
) -> list[_ParsedColumn]:
    """Return the ways to parse the column: first those with dates, and then the one without."""
    codes, texts = distinct_texts(table, column)
    if interpretations := _dated(codes, texts):
        return [*interpretations, _ParsedColumn(codes, texts, interpretations[0].positions % DAY, True)]
    clocks = [clock_minutes(text) for text in texts]
    positions = [_number(text) if clock is None else clock for text, clock in zip(texts, clocks, strict=True)]
    if None in positions:
        bad = positions.index(None)
        line = table.cells.index[np.argmax(codes == bad)]
        raise table.error(f"{texts[bad][:60]!r} is neither a number nor a clock time", line, column)
    numbers = np.array(positions, dtype=float)
    parsed = _ParsedColumn(codes, texts, numbers, any(clock is not None for clock in clocks))
    # People also write "hour" above 1 to 96.
    if (
        name == "hour"
        and not parsed.is_clock
        and not (len(texts) == np.ptp(numbers) + 1 and len(texts) in STEPS_OF_A_DAY)
    ):
        first_hour = 1 if numbers.min() == 1 else 0
        parsed = parsed._replace(positions=60 * (numbers - first_hour), is_clock=True)
    if dates is None or scenario_of is None or not parsed.is_clock:
        return [parsed]
    date_codes, date_texts = distinct_texts(table, dates)
    codes, pairs = pd.factorize(date_codes * len(texts) + codes)
    day, time = np.divmod(pairs, len(texts))
    interpretations = [
        _ParsedColumn(
            codes, [texts[index] for index in time], dated.positions[day] + parsed.positions[time], True, 0.0 * day
        )
        for dated in _dated(date_codes, date_texts)
    ]
    return [*interpretations, parsed]


def _dated(codes: Indices, texts: list[str]) -> list[_ParsedColumn]:
    """Parse dates both with the day first and with the month first. The result with the shorter span comes first."""
    if not is_date(texts[0]):
        return []
    is_year_first = re.match(r"\d{4}\D", texts[0])
    interpretations = []
    for order in ("dmy",) if is_year_first else ("dmy", "mdy"):
        with contextlib.suppress(StampError):
            day, clock, offsets, _ = read_stamps(texts, order)
            interpretations.append(
                _ParsedColumn(codes, texts, day + np.nan_to_num(clock), True, np.nan_to_num(offsets))
            )
    return sorted(interpretations, key=lambda parsed: np.ptp(parsed.positions))


def _ordered(table: Table, column: int, parsed: _ParsedColumn, scenario_of: Indices) -> Steps:
    """Return the steps in the order of their positions. Refuse a gap between them."""
    if parsed.offsets is None:
        positions = _across_midnight(table, parsed, scenario_of) if parsed.is_clock else parsed.positions
        ordered, firsts, numbers = np.unique(positions, return_index=True, return_inverse=True)
        of_row = numbers[parsed.codes]
        labels = [parsed.texts[first] for first in firsts]
        keeps_labels = positions is parsed.positions or clock_minutes(labels[0]) is not None
    else:
        of_row, ordered = pd.factorize(_since_first_midnight(parsed, parsed.offsets, scenario_of), sort=True)
        firsts = np.zeros(len(ordered), np.intp)
        firsts[of_row] = parsed.codes
        labels = [parsed.texts[first] for first in firsts]
        keeps_labels = len(parsed.texts) == len(ordered) and is_date(labels[0])
    if len(ordered) > MAX_STEPS:
        raise table.error(f"has {len(ordered):,} different steps, more than the limit of {MAX_STEPS:,}", column=column)
    if not keeps_labels:
        labels = list(map(clock_label, ordered))
    gaps = np.diff(ordered)
    if (gap := first_true(gaps > 1.25 * gaps.min(initial=np.inf))) is not None:
        raise table.error(f"no scenario has the step between {labels[gap]} and {labels[gap + 1]}", column=column)
    if not parsed.is_clock or not len(gaps):
        return Steps(of_row, tuple(labels))
    if np.ptp(gaps) > 1:
        note(
            f"{table.source}: the steps are {gaps.min():g} to {gaps.max():g} minutes apart; each gets the mean length."
        )
    return Steps(of_row, tuple(labels), _hours(gaps.mean(), len(ordered)), ordered[0] % DAY / 60)


def _since_first_midnight(parsed: _ParsedColumn, offsets: Floats, scenario_of: Indices) -> Floats:
    """Return each row's minutes since the start of the day on which its scenario starts."""
    instants = (parsed.positions - offsets)[parsed.codes]
    firsts = np.full(scenario_of.max() + 1, np.inf)
    np.minimum.at(firsts, scenario_of, instants)
    rows = np.flatnonzero(instants == firsts[scenario_of])
    firsts[scenario_of[rows]] -= parsed.positions[parsed.codes[rows]] % DAY
    return np.round(instants - firsts[scenario_of], 4)


def _across_midnight(table: Table, parsed: _ParsedColumn, scenario_of: Indices) -> Floats:
    """Return the minutes of times without dates, with a day added to those after a scenario's midnight.

    A scenario starts where its rows do. If the rows are shuffled, it starts after a long pause in the times.
    """
    times = np.unique(parsed.positions)
    gaps = np.diff(times, prepend=times[-1] - DAY)
    if gaps[0] <= 0 or len(times) < 2:
        return parsed.positions
    ranks = np.searchsorted(times, parsed.positions)[parsed.codes[scenario_of == scenario_of[0]]]
    moves = set(np.diff(ranks) % len(times))
    is_pause = gaps > 1.25 * gaps.min()
    if len(times) > 2 and len(ranks) == len(times) and moves in ({1}, {len(times) - 1}):
        first = ranks[0] if moves == {1} else ranks[-1]
        first = first if is_pause[first] or not is_pause.any() else 0
    else:
        first = gaps.argmax() if is_pause.any() and gaps.max() > LONG_PAUSE else 0
    if not first:
        return parsed.positions
    note(f"{table.source}: a scenario starts at {clock_label(times[first])} and crosses midnight.")
    return parsed.positions + DAY * (parsed.positions < times[first])


def _hours(minutes: float, count: int) -> float:
    """Return a step's length in hours. `count` steps that were rounded to the minute still make exactly a day."""
    return 24 / count if abs(minutes * count - DAY) < 2 else round(float(minutes) / 60, 12)


def _number(text: str) -> float | None:
    match = NUMBERED.fullmatch(text) if len(text) < 100 else None
    return float(match[1].replace(",", ".")) if match else None
