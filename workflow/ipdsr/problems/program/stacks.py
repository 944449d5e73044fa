"""Small linear scenarios, several to a run of HiGHS. One by one, their time would go to its set-up and to Python."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.recourse import FOR_WARM_STARTS
from ipdsr.problems.program.stages import Costs, outside
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.bases import Basis
from ipdsr.solving.certificates import certify_copies, is_tight
from ipdsr.solving.extensive_form import stacked
from ipdsr.solving.gateway import load_program, new_highs, own_threads, run_to_optimum, solution_of
from ipdsr.threads import Runner

ENTRIES, LEAST_HEIGHT, MOST_HEIGHT = 8000, 8, 64  # of a stack; its height is in scenarios
WANTED_SHARE = 0.75  # of a stack's scenarios, for it to be run
BATCHES, LARGEST_BATCH = 16, 32
Solved = tuple[Floats, Floats, Floats, Basis | None]  # a stack's costs, doubts and slopes, and its last basis


class Stacks:
    """Stack s is always the same run of scenarios, and starts from its own last basis, or at first from the first's."""

    def __init__(self, program: TwoStageProgram, height: int) -> None:
        self.program, self.height, self.one, size = program, height, program.scenario(0), len(program.integer)
        rows, (tall, wide) = program.own_sides(0)[1], self.one.shape
        self.stack = stacked([self.one] * height, 0)[0]
        self.stack = replace(self.stack, costs=np.tile(self.one.costs, height), integer=np.zeros(height * wide, bool))
        self.own_rows, self.rows = rows, (tall * np.arange(height)[:, None] + rows).ravel().astype(np.int32)
        self.columns = (wide * np.arange(height)[:, None] + np.arange(size)).ravel()
        self._sides: dict[int, Floats] = {}
        self._bases: dict[int | None, Basis | None] = {}

    @classmethod
    def of(cls, program: TwoStageProgram) -> "Stacks | None":
        """If the scenarios are small and many, and differ in nothing but the sides of rows."""
        templates = {variant.template for variant in program.variants}
        height = min(ENTRIES // max(len(program.scenario(0).entries), 1), MOST_HEIGHT)
        suits = len(templates) == 1 and program.differs_in_sides_only(*templates)
        return cls(program, height) if suits and LEAST_HEIGHT <= height <= len(program.variants) // 2 else None

    def cost(self, indices: Indices, held: Floats, settings: SolverSettings, runner: Runner, into: Costs) -> None:
        """With any integers relaxed. It leaves out stacks that are not worth a run, and scenarios without a proof."""
        if "time_limit" in settings.options or outside(held, self.one.bounds[:, : len(held)]).any():
            return
        count = len(self.program.variants)
        wanted = np.bincount(indices // self.height, minlength=count // self.height)[: count // self.height]
        numbers, places = np.flatnonzero(wanted >= WANTED_SHARE * self.height).tolist(), np.full(count, -1)
        places[indices] = np.arange(len(indices))

        def run(batches: list[list[int]]) -> None:
            starts = [{own: self._bases.get(own) or self._bases.get(None) for own in batch} for batch in batches]
            for done in runner.map(_run_batch, [(bases, held, settings) for bases in starts], "costing"):
                for number, (costs, doubts, slopes, basis) in done.items():
                    own = places[number * self.height :][: self.height]
                    kept = (own >= 0) & ~np.isnan(costs)
                    own = own[kept]
                    into.costs[own], into.doubts[own], into.slopes[own] = costs[kept], doubts[kept], slopes[kept]
                    into.has_slopes[own] = True
                    self._bases[number] = basis or self._bases.get(number)

        if numbers and None not in self._bases:
            run([numbers[:1]])
            self._bases[None] = self._bases.get(numbers.pop(0))
        size = int(np.clip(len(numbers) // BATCHES, 2, LARGEST_BATCH))
        run([numbers[start : start + size] for start in range(0, len(numbers), size)])

    def solve(self, highs: Any, number: int, basis: Basis | None, held: Floats, gap: float) -> Solved | None:
        if number not in self._sides:
            members = range(number * self.height, (number + 1) * self.height)
            self._sides[number] = np.hstack([self.program.own_sides(index)[2:] for index in members])
        highs.changeRowsBounds(len(self.rows), self.rows, *self._sides[number])
        if basis is not None:
            highs.setBasis(basis.for_highs)
        if not run_to_optimum(highs):
            return None
        figures, slopes = certify_copies(self.one, *solution_of(highs), held, self.own_rows, self._sides[number])
        costs, bounds, sizes = figures.T
        doubts = np.maximum(costs - bounds, 0)
        return np.where(is_tight(costs, bounds, sizes, gap), costs, np.nan), doubts, slopes, Basis.of(highs)


class Held(NamedTuple):
    """What a worker needs of a program."""

    program: TwoStageProgram
    stacks: Stacks | None


def _run_batch(model: Held, batch: tuple[dict[int, Basis | None], Floats, SolverSettings]) -> dict[int, Solved]:
    """By their numbers, the stacks that end optimal."""
    stacks, (bases, held, settings), done = model.stacks, batch, {}
    assert stacks
    highs = new_highs(settings.with_defaults(FOR_WARM_STARTS))
    load_program(highs, stacks.stack)
    highs.changeColsBounds(len(stacks.columns), stacks.columns, *np.tile(held, (2, stacks.height)))
    with own_threads():
        for number, basis in bases.items():
            give_up_if_late()
            if found := stacks.solve(highs, number, basis, held, settings.gap):
                done[number] = found
    return done
