"""Scenarios that differ in a few numbers, held as one program and each one's changes to it."""

import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.solving.linear_program import LinearProgram

MOST_GROWTH = 2  # of a template's entries, through scenarios that have them in other places


class Template:
    """The first of some programs of one shape, with all its numbers in one vector. The entries come last."""

    def __init__(self, first: LinearProgram) -> None:
        self.shape, self.integer, self.room = first.shape, first.integer, MOST_GROWTH * len(first.entries) + 10
        self.keys, self.numbers = _keys(first), _numbers(first, first.entries)
        self.largest, self.varies = _sizes(self.numbers), np.zeros(len(self.numbers), bool)

    def admit(self, program: LinearProgram) -> "Variant | None":
        """Its changes, unless it is too unlike. A new entry joins at the end, so that earlier changes stay valid."""
        keys, entries = _keys(program), program.entries
        if not np.array_equal(keys, self.keys):
            new = np.setdiff1d(keys, self.keys, assume_unique=True)
            if len(self.keys) + len(new) > self.room:
                return None
            self.keys = np.append(self.keys, new)
            self.numbers, self.largest, self.varies = (
                np.pad(values, (0, len(new))) for values in (self.numbers, self.largest, self.varies)
            )
            order, entries = np.argsort(self.keys), np.zeros(len(self.keys))
            entries[order[np.searchsorted(self.keys, keys, sorter=order)]] = program.entries
        numbers = _numbers(program, entries)
        places = np.flatnonzero(numbers != self.numbers).astype(np.int32)
        self.largest[places] = np.maximum(self.largest[places], _sizes(numbers[places]))
        self.varies[places] = True
        return Variant(self, places, numbers[places])

    def program(self, numbers: Floats) -> LinearProgram:
        """Only once all scenarios are admitted."""
        (height, width), (order, starts, rows) = self.shape, self._pattern
        bounds, sides, entries = 1 + width, 1 + 3 * width, 1 + 3 * width + 2 * height
        return LinearProgram(
            numbers[1:bounds],
            float(numbers[0]),
            numbers[bounds:sides].reshape(2, width),
            numbers[sides:entries].reshape(2, height),
            self.integer,
            starts,
            rows,
            numbers[entries:][order],
        )

    def envelope(self) -> LinearProgram:
        """Each number at its largest finite size in any scenario, with the bounds round 0."""
        sizes = self.program(self.largest)
        return replace(sizes, bounds=sizes.bounds.max(axis=0) * [[-1], [1]])

    @functools.cached_property
    def shifting(self) -> "Shifting | None":
        """If the scenarios differ in nothing but the sides of some rows."""
        height, width = self.shape
        start = 1 + 3 * width
        varying = self.varies[start : start + 2 * height].reshape(2, height)
        if varying.sum() < self.varies.sum():
            return None
        rows = np.flatnonzero(varying.any(axis=0))
        places, spots = start + np.append(rows, height + rows), np.zeros(len(self.numbers), np.int32)
        spots[places] = np.arange(len(places))
        return Shifting(rows.astype(np.int32), self.numbers[places], spots)

    @functools.cached_property
    def _pattern(self) -> tuple[NDArray[np.intp], NDArray[np.int32], NDArray[np.int32]]:
        order = np.argsort(self.keys)
        columns, rows = np.divmod(self.keys[order], max(self.shape[0], 1))
        return order, np.searchsorted(columns, np.arange(self.shape[1] + 1)).astype(np.int32), rows.astype(np.int32)


class Shifting(NamedTuple):
    """The template's lower and then upper `sides` of these `rows`, and the spot among them of each of its numbers."""

    rows: NDArray[np.int32]
    sides: Floats
    spots: NDArray[np.int32]


class Variant(NamedTuple):
    template: Template
    places: NDArray[np.int32]
    values: Floats

    def program(self) -> LinearProgram:
        numbers = self.template.numbers.copy()
        numbers[self.places] = self.values
        return self.template.program(numbers)


def shared(programs: Iterable[LinearProgram]) -> list[Variant]:
    latest: dict[tuple[int, bytes], Template] = {}
    variants = []
    for program in programs:
        kind = program.shape[0], program.integer.tobytes()
        variant = latest[kind].admit(program) if kind in latest else None
        if variant is None:
            latest[kind] = Template(program)
            variant = Variant(latest[kind], np.empty(0, np.int32), np.empty(0))
        variants.append(variant)
    return variants


def _keys(program: LinearProgram) -> NDArray[np.intp]:
    return program.columns * program.shape[0] + program.rows


def _numbers(program: LinearProgram, entries: Floats) -> Floats:
    return np.concatenate([[program.offset], program.costs, *program.bounds, *program.sides, entries])


def _sizes(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), np.abs(numbers), 0)
