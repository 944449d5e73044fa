"""Small linear scenarios, several to a run of HiGHS. One by one, their time would go to its set-up and to Python."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.recourse import FOR_WARM_STARTS
from ipdsr.problems.program.stages import Costs, outside
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.extensive import stacked
from ipdsr.solving.gateway import load_program, new_highs, own_threads, run_to_optimum
from ipdsr.threads import in_threads

ENTRIES, LEAST_HEIGHT, MOST_HEIGHT = 8000, 8, 64  # of a stack; its height is in scenarios
WANTED_SHARE = 0.75  # of a stack's scenarios, for it to be run
BATCHES, LARGEST_BATCH = 16, 32


class Stacks:
    """Stack s is always the same run of scenarios, and starts from its own last basis, or at first from the first's."""

    def __init__(self, program: TwoStageProgram, height: int) -> None:
        self.program, self.height, self.one, size = program, height, program.scenario(0), len(program.integer)
        rows, (tall, wide) = program.own_sides(0)[1], self.one.shape
        self.stack = stacked([self.one] * height, 0)[0]
        self.stack = replace(self.stack, costs=np.tile(self.one.costs, height), integer=np.zeros(height * wide, bool))
        self.rows = (tall * np.arange(height)[:, None] + rows).ravel().astype(np.int32)
        self.columns = (wide * np.arange(height)[:, None] + np.arange(size)).ravel()
        self._sides: dict[int, Floats] = {}
        self._bases: dict[int | None, Any] = {}

    @classmethod
    def of(cls, program: TwoStageProgram) -> "Stacks | None":
        """If the scenarios are small and many, and differ in nothing but the sides of rows."""
        templates = {variant.template for variant in program.variants}
        height = min(ENTRIES // max(len(program.scenario(0).entries), 1), MOST_HEIGHT)
        suits = len(templates) == 1 and program.differs_in_sides_only(*templates)
        return cls(program, height) if suits and LEAST_HEIGHT <= height <= len(program.variants) // 2 else None

    def cost(self, indices: Indices, held: Floats, settings: SolverSettings, threads: int, into: Costs) -> None:
        """With any integers relaxed. It leaves out the scenarios of stacks that are not worth a run, or not optimal."""
        if "time_limit" in settings.options or outside(held, self.one.bounds[:, : len(held)]).any():
            return
        count = len(self.program.variants)
        wanted = np.bincount(indices // self.height, minlength=count // self.height)[: count // self.height]
        numbers, places = np.flatnonzero(wanted >= WANTED_SHARE * self.height).tolist(), np.full(count, -1)
        places[indices] = np.arange(len(indices))

        def batch(some: list[int]) -> None:
            highs = new_highs(settings.with_defaults(FOR_WARM_STARTS))
            load_program(highs, self.stack)
            highs.changeColsBounds(len(self.columns), self.columns, *np.tile(held, (2, self.height)))
            with own_threads():
                for number in some:
                    give_up_if_late()
                    if found := self._run(highs, number, len(held)):
                        own = places[number * self.height :][: self.height]
                        into.costs[own[own >= 0]], into.slopes[own[own >= 0]] = (part[own >= 0] for part in found)
                        into.has_slopes[own[own >= 0]] = True

        if numbers and None not in self._bases:
            batch(numbers[:1])
            self._bases[None] = self._bases.get(numbers.pop(0))
        size = int(np.clip(len(numbers) // BATCHES, 2, LARGEST_BATCH))
        in_threads(batch, [numbers[start : start + size] for start in range(0, len(numbers), size)], threads, "costing")

    def _run(self, highs: Any, number: int, size: int) -> tuple[Floats, Floats] | None:
        if number not in self._sides:
            members = range(number * self.height, (number + 1) * self.height)
            self._sides[number] = np.hstack([self.program.own_sides(index)[2:] for index in members])
        highs.changeRowsBounds(len(self.rows), self.rows, *self._sides[number])
        if (basis := self._bases.get(number) or self._bases.get(None)) is not None:
            highs.setBasis(basis)
        if not run_to_optimum(highs):
            return None
        solution, basis = highs.getSolution(), highs.getBasis()
        if basis.valid:
            self._bases[number] = basis
        values, duals = (
            np.fromiter(own, float).reshape(self.height, -1) for own in (solution.col_value, solution.col_dual)
        )
        return (values * self.one.costs).sum(axis=1) + self.one.offset, duals[:, :size]
