"""This module solves many subproblems of a model that is held as matrices, on threads or on a cluster.

A solver ends at a vertex that depends on its start. So a scenario starts from its own last basis, and at first from
that of its template's first scenario, but never from a neighbour's. The batches depend on the scenarios alone. Results
are therefore the same on any number of cores.

Scenarios that are copies are first offered to shared bases, and then to our own pivots. The solver gets the rest.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late, time_limit_of
from ipdsr.errors import InfeasibleError, IpdsrError
from ipdsr.problems.program.block_pass import BlockPass
from ipdsr.problems.program.copies.pivoting import Pivoting
from ipdsr.problems.program.copies.shared_bases import SharedBases, SharedCuts
from ipdsr.problems.program.copies.table import Copies
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.periods.batches import PeriodBatch, PeriodTask, solve_periods
from ipdsr.problems.program.periods.period import PeriodCut
from ipdsr.problems.program.recourse import ScenarioCosts
from ipdsr.problems.program.subproblem import SubproblemSolver
from ipdsr.problems.program.templates import Template
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import PassCuts
from ipdsr.solving.certificates import certify
from ipdsr.solving.extensive_form_solve import solve_extensive_form
from ipdsr.solving.mixed_integer import STRICT_INTEGERS
from ipdsr.solving.solution import Solution
from ipdsr.solving.solvers.interface import Basis
from ipdsr.solving.solvers.registry import has_time_limit
from ipdsr.solving.warm_start import WarmStart
from ipdsr.threads import Distribute, Runner, Threads

BATCHES, MAX_BATCH_SIZE = 24, 100  # a pass is cut into about so many jobs, of at most so many scenarios
MIN_BATCH_ENTRIES = 8000  # a batch needs so many matrix entries, or 16 scenarios, to be worth a new solver
MAX_SHARED_START_ENTRIES = 200_000  # a larger scenario is solved sooner with presolve than from another's basis
MAX_OWN_START_ENTRIES = 1_000_000  # and a larger one sooner than from its own basis for another decision
MAX_UNSHARED = 100  # in a pass with shared bases, so many scenarios may be left to the solver
Result = TypeVar("Result")


class MatrixRecourse:
    """This is the `RecourseSolver` for a persistent solver; that protocol describes the methods.

    It converts between the model's own units and the solver's. `place` gives the words for a scenario in a message.
    """

    def __init__(
        self, matrices: ScenarioMatrices, settings: SolverSettings, cores: int, place: Callable[[int], str]
    ) -> None:
        self.matrices, self.settings, self.threads, self.place = matrices, settings, cores, place
        self.cost_unit = matrices.cost_unit
        self._bases: dict[int, Basis | None] = {}
        self._last_decisions: dict[int, Floats] = {}  # of the scenarios that are too large for a warm start
        self._first_bases: dict[Template, Basis | None] = {}
        self._warm_start = WarmStart()
        copies = None if has_time_limit(settings) else matrices.copies
        self._pivoting = Pivoting(copies) if copies and Pivoting.suits(copies) else None
        self._runner: Runner = Threads(matrices, cores)
        entries = len(matrices.scenario(0).entries)
        self._min_batch_size = min(MIN_BATCH_ENTRIES // (entries + 1) + 1, 16)
        self._are_huge = entries > MAX_OWN_START_ENTRIES

    def solve_extensive_form(
        self,
        indices: Indices,
        weights: Floats,
        risk: RiskMeasure,
        fixed: Floats,
        settings: SolverSettings,
        starts_warm: bool = False,
    ) -> Solution:
        """Do as the protocol says. A small linear program that `starts_warm` is solved by the `WarmStart`."""
        units, scenarios = self.matrices.decision_units, [self.matrices.scenario(index) for index in indices]
        scenarios[0].bounds[:, : len(fixed)] = fixed / units[: len(fixed)]
        first_run = functools.partial(self._warm_start.solve, indices) if starts_warm and risk.is_polyhedral else None
        scaled = solve_extensive_form(scenarios, len(units), weights, risk, settings, first_run)
        objective, bound = scaled.objective * self.cost_unit, scaled.lower_bound * self.cost_unit
        return replace(scaled, decision=scaled.decision * units, objective=objective, lower_bound=bound)

    def mean(self, probabilities: Floats) -> "MatrixRecourse | None":
        """Return the solver of one scenario, the mean of these scenarios' programs, or None if their shapes differ."""
        if (matrices := self.matrices.mean(probabilities)) is None:
            return None
        return MatrixRecourse(matrices, self.settings, self.threads, lambda _: "the mean scenario")

    def cost(self, indices: Indices, decision: Floats, strict: bool, relaxed: bool = False) -> ScenarioCosts:
        """Cost each of these scenarios. With `relaxed`, the second stage's integers may take fractions."""
        results = ScenarioCosts.unknown(len(indices), len(decision))
        scaled_decision = decision / self.matrices.decision_units
        settings = strict_settings(self.settings) if strict else self.settings

        def cost_one_by_one(positions: list[int]) -> None:
            work = functools.partial(SubproblemSolver.cost, relaxed=relaxed)
            results.fill(positions, self._map(work, indices[positions].tolist(), scaled_decision, settings))

        is_linear = relaxed or not self.matrices.has_integer_recourse
        if is_linear and (shared := self._with_shared_bases(indices, scaled_decision, settings)):
            results.costs[:], results.has_slopes[:] = shared.costs, ~np.isnan(shared.costs)
            results.absolute_gaps[:] = np.where(results.has_slopes, shared.absolute_gaps, 0)
            shared.fill_slopes(results.slopes)
        if self._pivoting and is_linear and self._pivoting.copies.allow(scaled_decision):
            self._pivoting.cost(indices, scaled_decision, settings, self._map_copies, results)
        # The first linear scenario of each template goes ahead, so that the others have a basis to start from.
        for position in np.flatnonzero(np.isnan(results.costs)).tolist():
            template = self.matrices.template(indices[position])
            may_lead = template not in self._first_bases and len(template.entry_keys) <= MAX_SHARED_START_ENTRIES
            if may_lead and (relaxed or not template.integer[len(decision) :].any()):
                cost_one_by_one([position])
                self._first_bases[template] = self._bases.get(int(indices[position]))
        cost_one_by_one(np.flatnonzero(np.isnan(results.costs)).tolist())
        results.costs[:] *= self.cost_unit
        results.slopes[:] *= self.cost_unit / self.matrices.decision_units
        results.absolute_gaps[:] *= self.cost_unit
        return results

    def block_pass(self, indices: Indices, decision: Floats, one_by_one: bool) -> BlockPass | Floats | None:
        """Return the cuts of a linear pass by block, or only some feasibility cuts if the decision is infeasible.

        Without `one_by_one`, return None unless shared bases serve nearly all of the scenarios.
        """
        scaled_decision = decision / self.matrices.decision_units
        shared = self._with_shared_bases(indices, scaled_decision, self.settings)
        if not shared and not one_by_one:
            return None
        costs = shared.costs if shared else np.full(len(indices), np.nan)
        others = indices[np.isnan(costs)]
        sample = others if one_by_one else others[:: len(others) // MAX_UNSHARED + 1]
        cuts = self._map(SubproblemSolver.block_cuts, sample.tolist(), scaled_decision, self.settings)
        if len(infeasible := sample[[found is None for found in cuts]]):
            results = ScenarioCosts.unknown(len(infeasible), len(decision))
            results.costs[:] = np.inf
            return self.cuts(infeasible, decision, results).feasibility_cuts
        if len(sample) < len(others):
            return None
        return BlockPass.of(self.matrices, costs, shared, [found for found in cuts if found])

    def cuts(self, indices: Indices, decision: Floats, results: ScenarioCosts) -> PassCuts:
        """Return the cuts of a linear or relaxed pass. Each infeasible scenario is solved again, for both its cuts."""
        units, slopes = self.matrices.decision_units, results.slopes
        cut_values, feasibility_cuts, moves = results.costs - results.absolute_gaps, [], []
        infeasible = np.flatnonzero(np.isinf(results.costs))
        work = SubproblemSolver.cuts_where_infeasible
        all_cuts = self._map(work, indices[infeasible].tolist(), decision / units, self.settings)
        for position, cuts in zip(infeasible, all_cuts, strict=True):
            if cuts is None:
                raise InfeasibleError.of(len(indices))
            feasibility_cuts.append(np.append(cuts.normal / units, cuts.limit))
            slopes[position] = cuts.slopes * self.cost_unit / units
            cut_values[position] = cuts.cut_value * self.cost_unit
            moves.append(cuts.nearest * units - decision)
        # Where more of something never hurts, as with capacities, the longest move in each direction serves all.
        mended = decision + np.max(moves, axis=0, initial=0) + np.min(moves, axis=0, initial=0) if moves else None
        rows = np.reshape(feasibility_cuts, (-1, len(units) + 1))
        return PassCuts(decision, results.costs, cut_values, slopes, rows, mended)

    def period_cuts(self, count: int, tasks: Sequence[PeriodTask], penalty: float) -> list[PeriodCut]:
        """Solve periods of scenarios that are cut into `count`. All is in the solver's units."""
        size = 1 if has_time_limit(self.settings) else -(-len(tasks) // BATCHES)
        batches = [
            PeriodBatch(count, tasks[first : first + size], penalty, self.settings)
            for first in range(0, len(tasks), size)
        ]
        return [cut for cuts in self._runner.map(solve_periods, batches, "costing periods") for cut in cuts]

    def floor_cuts(self, indices: Indices, decision: Floats) -> PassCuts:
        """Return the cuts that ignore all rows: the first stage's cost, plus the second's least within its bounds.

        They need no solver, and often keep the master from being unbounded. The pass has no costs.
        """
        units, cut_values, slopes = self.matrices.decision_units, [], []
        for index in indices:
            give_up_if_late()
            program = self.matrices.scenario(index)
            cut = certify(program, np.zeros(len(program.costs)), np.zeros(program.shape[0]), decision / units)
            cut_values.append(cut.bound * self.cost_unit)
            slopes.append(cut.slopes * self.cost_unit / units)
        no_costs, no_rows = np.full(len(indices), np.nan), np.empty((0, len(units) + 1))
        return PassCuts(decision, no_costs, np.array(cut_values), np.array(slopes), no_rows)

    def values(self, indices: Indices, decision: Floats) -> list[Floats | None]:
        scaled_decision = decision / self.matrices.decision_units
        return self._map(SubproblemSolver.values, indices.tolist(), scaled_decision, self.settings)

    def distribute(self, share: Distribute) -> None:
        self._runner = share(self.matrices)

    def close(self) -> None:
        """Do nothing, since no thread outlives a pass."""

    @functools.cached_property
    def _shared_bases(self) -> SharedBases | None:
        copies = None if has_time_limit(self.settings) else self.matrices.copies
        if copies and (blocks := self.matrices.blocks) and SharedBases.suits(copies, blocks):
            return SharedBases(copies, blocks, self.threads)
        return None

    def _with_shared_bases(self, indices: Indices, decision: Floats, settings: SolverSettings) -> SharedCuts | None:
        bases = self._shared_bases
        return (
            bases.cost(indices, decision, settings) if bases and len(indices) and bases.copies.allow(decision) else None
        )

    def _map_copies(self, work: Callable[[Copies, Any], Result], jobs: Sequence[Any]) -> list[Result]:
        return self._runner.map(_work_on_copies, [(work, job) for job in jobs], "costing")

    def _map(
        self,
        work: Callable[[SubproblemSolver, int], Result],
        indices: Sequence[int],
        scaled_decision: Floats,
        settings: SolverSettings,
    ) -> list[Result]:
        """Do the work on each of these scenarios, in batches, and keep the bases that they end with."""
        size = min(max(len(indices) // BATCHES, self._min_batch_size), MAX_BATCH_SIZE)
        if has_time_limit(settings):
            size = 1
        if self._are_huge:
            for index in indices:
                if not np.array_equal(self._last_decisions.get(index, ()), scaled_decision):
                    self._bases[index], self._last_decisions[index] = None, scaled_decision
        starts = [
            (index, self._bases.get(index) or self._first_bases.get(self.matrices.template(index))) for index in indices
        ]
        batches = [
            _Batch(work, dict(starts[first : first + size]), scaled_decision, settings)
            for first in range(0, len(starts), size)
        ]
        try:
            finished = self._runner.map(_run_batch, batches, "costing")
        except _ScenarioError as failure:
            index, error = failure.args
            raise type(error)(f"{self.place(index)}: {error}") from error
        for _, new_bases in finished:
            self._bases.update(new_bases)
        return [result for results, _ in finished for result in results]


def strict_settings(settings: SolverSettings) -> SolverSettings:
    """Return the settings with a smaller gap and integer tolerance. Only a persistent solver takes notice."""
    return replace(settings, gap=settings.gap / 100).with_hints(STRICT_INTEGERS)


class _Batch(NamedTuple):
    """A batch is one job. The keys of `bases` are its scenarios, each with the basis to start from."""

    work: Callable[[SubproblemSolver, int], Any]
    bases: dict[int, Basis | None]
    decision: Floats
    settings: SolverSettings


class _ScenarioError(Exception):
    """This carries a scenario's index and its error to the process that knows the scenario's name."""


def _work_on_copies(matrices: ScenarioMatrices, task: tuple[Callable[[Copies, Any], Result], Any]) -> Result:
    assert matrices.copies
    return task[0](matrices.copies, task[1])


def _run_batch(matrices: ScenarioMatrices, batch: _Batch) -> tuple[list[Any], dict[int, Basis | None]]:
    """Return each scenario's result, and the bases that are new."""
    subproblems, results = SubproblemSolver(matrices, batch.decision, batch.settings, dict(batch.bases)), []
    with subproblems.solver.session():
        for index in batch.bases:
            give_up_if_late()
            try:
                with time_limit_of(None):  # half a cost is of no use
                    results.append(batch.work(subproblems, index))
            except IpdsrError as error:
                raise _ScenarioError(index, error) from error
    return results, {index: basis for index, basis in subproblems.bases.items() if basis is not batch.bases[index]}
