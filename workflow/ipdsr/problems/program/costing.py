"""Solving and costing a program that is held as matrices.

A scenario starts from its own last basis, and at first from that of the first scenario of its template. None starts
from a neighbour's, so results do not depend on the cores. HiGHS releases the GIL, so threads share the matrices.
"""

import contextlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import IpdsrError, SolverError
from ipdsr.problems.program.matrices import TwoStageProgram
from ipdsr.problems.program.sharing import Template
from ipdsr.problems.program.stages import Costed, outside, within_last_digits
from ipdsr.progress import progress
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.extensive import solve_extensive_form
from ipdsr.solving.gateway import load_program, new_highs, run_highs
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import STRICT, solve_program
from ipdsr.solving.solution import Solution

# These heuristics are meant for large problems, and each takes a third of the time of a small one.
FOR_ONE_SCENARIO = {"mip_heuristic_run_feasibility_jump": False, "mip_heuristic_run_root_reduced_cost": False}
BATCHES_A_CORE, LARGEST_BATCH = 8, 100


class MatrixStages:
    def __init__(
        self, program: TwoStageProgram, settings: SolverSettings, cores: int, place: Callable[[int], str]
    ) -> None:
        """`place` names a scenario in a message."""
        self.program, self.settings, self.cores, self.place = program, settings, cores, place
        self.cost_unit = program.cost_unit
        self._bases: dict[int | Template, Any] = {}

    def solve(self, indices: Indices, weights: Floats, risk: Risk, held: Floats, strict: bool) -> Solution:
        units, scenarios = self.program.decision_units, [self.program.scenario(index) for index in indices]
        scenarios[0].bounds[:, : len(held)] = held / units[: len(held)]
        found = solve_extensive_form(scenarios, len(units), weights, risk, self._settings(strict))
        objective, bound = found.objective * self.cost_unit, found.lower_bound * self.cost_unit
        return Solution(found.decision * units, objective, bound, found.status)

    def cost(self, indices: Sequence[int], decision: Floats, strict: bool) -> list[Costed]:
        settings = self._settings(strict).with_defaults(FOR_ONE_SCENARIO)
        held, costed = decision / self.program.decision_units, {}
        for index in indices:
            if (template := self.program.variants[index].template) not in self._bases:
                self._bases[template] = None
                if not template.integer[len(held) :].any():
                    costed[index] = self._cost_batch([index], held, settings)[0]
                    self._bases[template] = self._bases.get(index)
        rest = [index for index in indices if index not in costed]
        size = min(max(len(rest) // (BATCHES_A_CORE * self.cores), 1), LARGEST_BATCH)
        batches = [rest[start : start + size] for start in range(0, len(rest), size)]
        threads = ThreadPoolExecutor(self.cores)
        try:
            run = threads.map if self.cores > 1 and len(batches) > 1 else map
            done = run(lambda batch: self._cost_batch(batch, held, settings), batches)
            for batch, results in zip(batches, progress(done, "costing", len(batches)), strict=True):
                costed.update(zip(batch, results, strict=True))
        finally:
            threads.shutdown(cancel_futures=True)
        return [costed[index] for index in indices]

    def close(self) -> None:
        """No thread outlives a pass."""

    def _settings(self, strict: bool) -> SolverSettings:
        return replace(self.settings, gap=self.settings.gap / 100).with_defaults(STRICT) if strict else self.settings

    def _cost_batch(self, indices: list[int], held: Floats, settings: SolverSettings) -> list[Costed]:
        highs, results = new_highs(settings), []
        for index in indices:
            try:
                results.append(self._cost_one(index, held, settings, highs))
            except IpdsrError as error:
                raise type(error)(f"{self.place(index)}: {error}") from error
            if "time_limit" in settings.options:  # HiGHS counts it over all the runs of one instance
                highs = new_highs(settings)
        return results

    def _cost_one(self, index: int, held: Floats, settings: SolverSettings, highs: Any) -> Costed:
        program, size = self.program.scenario(index), len(held)
        if outside(held, program.bounds[:, :size]).any():
            return Costed(np.inf)
        program = replace(program, integer=np.append(np.zeros(size, bool), program.integer[size:]))
        program.bounds[:, :size] = held
        costed = self._recourse(index, program, settings, highs)
        if np.isinf(costed.cost) and held[~self.program.integer].any():
            program.bounds[:, :size] = within_last_digits(held, self.program.integer)
            costed = self._recourse(index, program, settings, highs)
        return costed

    def _recourse(self, index: int, program: LinearProgram, settings: SolverSettings, highs: Any) -> Costed:
        if program.integer.any():
            outcome = solve_program(program, settings)
            return Costed(outcome.objective * self.cost_unit, None, outcome.status != "limit")
        basis, outcome = self._bases.get(index, self._bases[self.program.variants[index].template]), None  # type: ignore[assignment]
        load_program(highs, program)
        if basis is not None:
            highs.setBasis(basis)
            with contextlib.suppress(SolverError):  # a basis may be too ill-conditioned for these numbers
                outcome = run_highs(highs)
        if outcome is None:
            highs.clearSolver()
            outcome = run_highs(highs)
        if outcome.status != "optimal":
            return Costed(outcome.objective * self.cost_unit, None, outcome.status != "limit")
        if (basis := highs.getBasis()).valid:
            self._bases[index] = basis
        units = self.program.decision_units
        slopes = np.array(highs.getSolution().col_dual[: len(units)]) * self.cost_unit / units
        return Costed(outcome.objective * self.cost_unit, slopes)
