"""The order of a table's steps, and their length where a clock tells it."""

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
MOST_CHECKED = 200_000  # rows, against a second clock
LONG_PAUSE = 240  # minutes
NUMBERED = re.compile(r"[^\d+-]*([+-]?\d+(?:[.,]\d+)?)\s*h?")


class Steps(NamedTuple):
    """Each row's step, and the steps' labels. With a clock, also a step's `hours`, and the first one's `start`."""

    of_row: Indices
    labels: tuple[str, ...]
    hours: float | None = None
    start: float = 0.0


class _Column(NamedTuple):
    """Each row's number among the distinct `texts`, and their `positions`: minutes, if it `is_clock`."""

    codes: Indices
    texts: list[str]
    positions: Floats
    is_clock: bool
    offsets: Floats | None = None  # from UTC, or 0; only if the texts have dates


def is_step(text: str) -> bool:
    return clock_minutes(text) is not None or _number(text) is not None or is_date(text)


def read_steps(table: Table, column: int, name: str, scenario_of: Indices, dates: int | None = None) -> Steps:
    """From the column called `name`, and from the `dates` that go with its clock, if they stand apart."""
    faults = []
    for own in _readings(table, column, name, scenario_of, dates):
        try:
            steps = _ordered(table, column, own, scenario_of)
        except InputError as error:
            faults.append(error)
            continue
        if faults and own.offsets is None:
            if len(scenario_of) > (scenario_of.max() + 1) * len(steps.labels):
                break
            note(f"{table.source}: the dates do not run on within a scenario, so the clock alone orders the steps.")
        return steps
    raise faults[0]


def steps_of_labels(labels: list[str], name: str, source: str) -> Steps:
    """The same for the labels of a matrix's or a frame's steps."""
    table = Table(source, pd.DataFrame({0: labels}, pd.RangeIndex(1, len(labels) + 1)), names=(name,), row_word="step")
    steps = read_steps(table, 0, name, np.zeros(len(labels), np.intp))
    if len(steps.labels) < len(labels):
        raise InputError(f"{source}: the step {labels[int(pd.Index(steps.of_row).duplicated().argmax())]} stands twice")
    return steps


def second_clock(table: Table, column: int, name: str, rows: Indices) -> tuple[float, float] | None:
    """A step's hours and the first one's start by a further column, if that keeps pace with the N × T `rows`."""
    rows = rows[: MOST_CHECKED // rows.shape[1]]
    table, rows = replace(table, cells=table.cells.iloc[rows.ravel()]), np.arange(rows.size).reshape(rows.shape)
    with contextlib.suppress(InputError):
        for own in _readings(table, column, name, None, None):
            minutes = own.positions[own.codes[rows]]
            gaps = np.diff(minutes) if own.offsets is not None else np.diff(minutes) % DAY
            if not own.is_clock or not gaps.size or (gap := np.median(gaps)) <= 0:
                continue
            others = np.abs(gaps - gap) > 1
            if others.any() and others.mean() < 0.25:
                line = table.cells.index[rows[:, 1:][others][0]]
                note(f"{table.fault('the clock jumps here. The order of the steps stands.', line, column)}")
            if others.mean() < 0.25:
                return _hours(gaps[~others].mean(), gaps.shape[1] + 1), minutes[0, 0] % DAY / 60
    return None


def _readings(table: Table, column: int, name: str, scenario_of: Indices | None, dates: int | None) -> list[_Column]:
    """The ways to read the column, the fullest first."""
    codes, texts = distinct_texts(table, column)
    if readings := _dated(codes, texts):
        return [*readings, _Column(codes, texts, readings[0].positions % DAY, True)]
    clocks = [clock_minutes(text) for text in texts]
    positions = [_number(text) if clock is None else clock for text, clock in zip(texts, clocks, strict=True)]
    if None in positions:
        bad = positions.index(None)
        line = table.cells.index[np.argmax(codes == bad)]
        raise table.fault(f"{texts[bad][:60]!r} is neither a number nor a clock time", line, column)
    numbers = np.array(positions, dtype=float)
    own = _Column(codes, texts, numbers, any(clock is not None for clock in clocks))
    # People also write "hour" above 1 to 96.
    if name == "hour" and not own.is_clock and not (len(texts) == np.ptp(numbers) + 1 and len(texts) in STEPS_OF_A_DAY):
        own = own._replace(positions=60 * (numbers - (numbers.min() == 1)), is_clock=True)
    if dates is None or scenario_of is None or not own.is_clock:
        return [own]
    date_codes, date_texts = distinct_texts(table, dates)
    codes, pairs = pd.factorize(date_codes * len(texts) + codes)
    day, time = np.divmod(pairs, len(texts))
    readings = [
        _Column(codes, [texts[place] for place in time], dated.positions[day] + own.positions[time], True, 0.0 * day)
        for dated in _dated(date_codes, date_texts)
    ]
    return [*readings, own]


def _dated(codes: Indices, texts: list[str]) -> list[_Column]:
    """With the day first and with the month first, if the texts allow both: the closer dates first."""
    readings = []
    for order in () if not is_date(texts[0]) else ("dmy",) if re.match(r"\d{4}\D", texts[0]) else ("dmy", "mdy"):
        with contextlib.suppress(StampError):
            day, clock, offsets, _ = read_stamps(texts, order)
            readings.append(_Column(codes, texts, day + np.nan_to_num(clock), True, np.nan_to_num(offsets)))
    return sorted(readings, key=lambda own: np.ptp(own.positions))


def _ordered(table: Table, column: int, own: _Column, scenario_of: Indices) -> Steps:
    if own.offsets is None:
        positions = _round_the_clock(table, own, scenario_of) if own.is_clock else own.positions
        ordered, firsts, numbers = np.unique(positions, return_index=True, return_inverse=True)
        of_row, labels = numbers[own.codes], [own.texts[first] for first in firsts]
        keeps_labels = positions is own.positions or clock_minutes(labels[0]) is not None
    else:
        of_row, ordered = pd.factorize(_since_first_midnight(own, own.offsets, scenario_of), sort=True)
        firsts = np.zeros(len(ordered), np.intp)
        firsts[of_row] = own.codes
        labels = [own.texts[first] for first in firsts]
        keeps_labels = len(own.texts) == len(ordered) and is_date(labels[0])
    if len(ordered) > MAX_STEPS:
        raise table.fault(f"has {len(ordered):,} different steps, more than the limit of {MAX_STEPS:,}", column=column)
    labels, gaps = labels if keeps_labels else list(map(clock_label, ordered)), np.diff(ordered)
    if (gap := first_true(gaps > 1.25 * gaps.min(initial=np.inf))) is not None:
        raise table.fault(f"no scenario has the step between {labels[gap]} and {labels[gap + 1]}", column=column)
    if not own.is_clock or not len(gaps):
        return Steps(of_row, tuple(labels))
    if np.ptp(gaps) > 1:
        note(
            f"{table.source}: the steps are {gaps.min():g} to {gaps.max():g} minutes apart; each gets the mean length."
        )
    return Steps(of_row, tuple(labels), _hours(gaps.mean(), len(ordered)), ordered[0] % DAY / 60)


def _since_first_midnight(own: _Column, offsets: Floats, scenario_of: Indices) -> Floats:
    """Each row's minutes since the start of the day on which its scenario starts."""
    instants, firsts = (own.positions - offsets)[own.codes], np.full(scenario_of.max() + 1, np.inf)
    np.minimum.at(firsts, scenario_of, instants)
    rows = np.flatnonzero(instants == firsts[scenario_of])
    firsts[scenario_of[rows]] -= own.positions[own.codes[rows]] % DAY
    return np.round(instants - firsts[scenario_of], 4)


def _round_the_clock(table: Table, own: _Column, scenario_of: Indices) -> Floats:
    """Times without dates may cross midnight. They start where the rows do, or in shuffled rows after a long pause."""
    times = np.unique(own.positions)
    gaps = np.diff(times, prepend=times[-1] - DAY)
    if gaps[0] <= 0 or len(times) < 2:
        return own.positions
    places = np.searchsorted(times, own.positions)[own.codes[scenario_of == scenario_of[0]]]
    turns, is_pause = set(np.diff(places) % len(times)), gaps > 1.25 * gaps.min()
    if len(times) > 2 and len(places) == len(times) and turns in ({1}, {len(times) - 1}):
        first = places[0] if turns == {1} else places[-1]
        first = first if is_pause[first] or not is_pause.any() else 0
    else:
        first = gaps.argmax() if is_pause.any() and gaps.max() > LONG_PAUSE else 0
    if not first:
        return own.positions
    note(f"{table.source}: a scenario starts at {clock_label(times[first])} and crosses midnight.")
    return own.positions + DAY * (own.positions < times[first])


def _hours(minutes: float, count: int) -> float:
    """Times that are rounded to the minute still make a whole day."""
    return 24 / count if abs(minutes * count - DAY) < 2 else round(float(minutes) / 60, 12)


def _number(text: str) -> float | None:
    found = NUMBERED.fullmatch(text) if len(text) < 100 else None
    return float(found[1].replace(",", ".")) if found else None
