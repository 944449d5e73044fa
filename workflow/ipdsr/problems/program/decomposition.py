"""The ways to solve or bound a weighted set of a model's scenarios, and the order in which they are tried."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import is_timed
from ipdsr.errors import InfeasibleError, SolverError, UnboundedError
from ipdsr.problems.program.at_once import NONE_HELD, AtOnce
from ipdsr.problems.program.costing import MatrixStages
from ipdsr.problems.program.relaxation import Relaxation
from ipdsr.problems.program.stages import FirstStage
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.branch_and_cut import Tree
from ipdsr.solving.cutting_planes import ITERATION_LIMIT, STALLED
from ipdsr.solving.groups import bound_by_groups
from ipdsr.solving.searching import Effort, Search, Step, Steps
from ipdsr.solving.solution import GROUPS, Solution

# Where the extensive form stops being the quicker: in entries for each first-stage variable, and in integers.
ENTRIES_A_VARIABLE, SPARE_VARIABLES, MOST_INTEGERS = 1000, 30, 2000
MOST_FOR_A_TREE = 2.0**20  # decisions
FIRST_SAMPLE, SAMPLE_SHARE, SAMPLE_GAP, SAMPLE_PASSES = 5, 8, 1e-5, 60
RELAXED_SHARE = 0.2  # what a relaxed pass counts as, beside one with integers
ROOT_PASSES, ROOT_SHARE = 60, 0.1  # a relaxation is left once it can close no more than this share of the gap
PASSES_BEFORE_GROUPS = 100  # of a tree
FIRST_GROUPS, GROUP_GROWTH, PASSES_A_MEMBER, GROUPS_TRIED = 10, 4, 4, 5
NODES_FOR_A_BOUND, CLOSE_WITHOUT_GROUPS = 200, 0.005


class Decomposition:
    def __init__(
        self, at_once: AtOnce, first_stage: FirstStage, indices: Indices, weights: Floats, settings: SolverSettings
    ) -> None:
        self.at_once, self.first_stage, self.indices, self.settings = at_once, first_stage, indices, settings
        self.ledger, self.best = at_once.ledger, at_once.incumbent(weights, settings.gap)
        stages = self.ledger.stages
        self.matrices = stages if isinstance(stages, MatrixStages) else None
        self.is_linear = self.is_large = self.is_heavy = self.suits_a_tree = False
        if self.matrices:
            program, size = self.matrices.program, len(first_stage.names)
            one, is_forced = program.scenario(indices[0]), settings.algorithm == "cuts"
            self.is_linear = not program.has_integer_recourse
            most_entries = ENTRIES_A_VARIABLE * (size + SPARE_VARIABLES)
            # As with a year's dispatch, for which even a sample's extensive form takes longer than all the cuts.
            self.is_heavy = self.is_linear and len(indices) > 1 and len(one.entries) > most_entries
            has_many_entries = len(indices) * len(one.entries) > most_entries
            has_many_integers = len(indices) * one.integer[size:].sum() > MOST_INTEGERS
            has_much = len(indices) >= FIRST_SAMPLE and (has_many_entries or has_many_integers)
            self.is_large = is_forced or self.is_heavy or has_much
            choices = np.ptp(program.first_stage(indices[0]).bounds, axis=0) + 1
            is_few = np.log(np.maximum(choices, 1)).sum() <= np.log(MOST_FOR_A_TREE) or (
                is_forced and not self.is_linear and choices.max() <= MOST_FOR_A_TREE
            )
            self.suits_a_tree = bool((first_stage.integer | (choices == 1)).all() and is_few)

    @property
    def beats_extensive_form(self) -> bool:
        """And like it, ends with a proof."""
        return self.is_large and (self.is_linear or self.suits_a_tree) and self.settings.algorithm != "extensive"

    def steps(self, start: Floats | None, effort: Effort) -> Steps:
        """`start` is a feasible decision, if one is known."""
        if start is not None:
            self._try(start)
        is_hurried = effort is not Effort.SOLVE or is_timed()
        if self.matrices:
            is_whole = not self.is_large or (self.settings.algorithm == "extensive" and not is_hurried)
        else:
            is_whole = len(self.indices) < 2 * FIRST_GROUPS or not is_hurried
        if is_whole:
            return (yield from self._whole(effort))
        if start is None:
            # A tree needs no decision to beat, and a pass with integers may be a third of its time.
            self._find_a_start(is_costed=is_hurried or not self.suits_a_tree)
            if self.best.objective < np.inf and not self.is_linear:
                yield self.best.step(1)
        if self.settings.algorithm == "extensive" and effort is Effort.SOLVE:
            yield self.best.step(0)
            return (yield from self._whole(effort))
        try:
            return (yield from self._by_cuts(effort) if self.matrices else self._by_groups(effort))
        except InfeasibleError as error:
            if str(error).startswith(self.at_once.source):
                raise
            raise self.at_once.named(error, self.indices) from error

    def _by_cuts(self, effort: Effort) -> Steps:
        assert self.matrices
        tree: Steps | None = None
        has_failed = False
        try:
            relaxation = Relaxation(self.matrices, self.ledger, self.indices, self.best)
            reason = yield from self._descend(
                relaxation, to_the_end=self.is_linear and not (self.suits_a_tree and self.first_stage.integer.any())
            )
            if self.suits_a_tree:
                exact, share = (None, 1.0) if self.is_linear else (self._exact, RELAXED_SHARE)
                tree = Tree(relaxation.master, relaxation.costed, exact, self.best, share).steps(self.settings)
                is_sure = self.is_linear or self.settings.algorithm == "cuts"
                reason = yield from _at_most(tree, np.inf if is_sure else PASSES_BEFORE_GROUPS)
            elif self.is_linear and self.first_stage.integer.any():
                self._try(relaxation.rounded())  # which is all that large integers need
                yield self.best.step(1)
                relaxation.make_whole()
                reason = yield from self._descend(relaxation, to_the_end=True)
            elif not self.is_linear and effort is not Effort.BOUND and relaxation.is_whole(relaxation.descent.best):
                self._try(relaxation.descent.best)
                yield self.best.step(1)
        except SolverError as error:  # the other ways either do better, or fail with a message on the user's model
            reason, tree, has_failed = str(error), None, True
        if self.is_linear and reason == ITERATION_LIMIT and self.best.objective < np.inf:
            return reason
        is_whole = self.is_linear and effort is not Effort.BOUND
        if has_failed or self.is_linear:
            instead = "the extensive form took over" if is_whole else "the bound was sought from groups of scenarios"
            self.ledger.journal.fall_back("The decomposition ended without a proof", reason, instead)
        if is_whole:
            return (yield from self._whole(effort))
        if self.best.objective == np.inf:
            self._find_a_start(is_costed=True)
        reason = yield from self._by_groups(effort)
        return (yield from _at_most(tree, np.inf)) or reason if tree else reason

    def _descend(self, relaxation: Relaxation, to_the_end: bool) -> Steps:
        best, descent, counted = self.best, relaxation.descent, relaxation.passes
        limit = self.settings.iteration_limit if to_the_end else min(self.settings.iteration_limit, ROOT_PASSES)

        at_start = descent.objective

        def is_enough() -> bool:
            ceiling = best.objective if best.objective < np.inf else at_start
            is_near = descent.objective - descent.bound <= ROOT_SHARE * (ceiling - descent.bound) < np.inf
            return relaxation.passes >= limit or (is_near and not to_the_end)

        for _ in relaxation.descend(is_enough):
            yield best.step((relaxation.passes - counted) * (1 if self.is_linear else RELAXED_SHARE))
            counted = relaxation.passes
        yield best.step(0)
        return ITERATION_LIMIT if relaxation.passes >= self.settings.iteration_limit else STALLED

    def _by_groups(self, effort: Effort) -> Steps:
        """Ever larger ones. If their shares of the node limit are too little, so is the limit for the whole."""
        best, stages, count, size = self.best, self.ledger.stages, len(self.indices), FIRST_GROUPS
        if effort is Effort.BOUND and best.objective - best.bound <= CLOSE_WITHOUT_GROUPS * abs(best.objective):
            return "the bound from the relaxed problem is close enough to stop"
        neutral = replace(best.risk, weight=0.0)
        while 2 * size <= count:
            limit = self.settings.node_limit and max(self.settings.node_limit * size // count, 1)
            settings = _for(effort, replace(self.settings, node_limit=limit))

            def solve(places: Indices, weights: Floats, settings: SolverSettings = settings) -> Solution:
                return stages.solve(self.indices[places], weights, neutral, NONE_HELD, settings)

            try:
                bound, solutions = bound_by_groups(solve, best, size, stages.threads)
                best.raise_bound(bound, GROUPS)
                yield best.step(PASSES_A_MEMBER * size)
                if bound == -np.inf:
                    return max(solution.reason for solution in solutions)
                for solution in solutions[:GROUPS_TRIED]:
                    self._try(solution.decision)
                    yield best.step(1)
                if effort is Effort.BOUND:
                    return f"groups of {size} scenarios bound it no closer"
                is_hard = any(solution.status == "limit" for solution in solutions)
                if is_hard and effort is Effort.SOLVE and best.objective < np.inf:
                    return (
                        f"the second stage has integers, and groups of {size} scenarios already used up their share of "
                        "solver.node_limit"
                    )
            except SolverError as error:  # a group may be unbounded on its own, or find no solution within its limit
                self.ledger.journal.fall_back(
                    f"Groups of {size} scenarios gave no bound", error, "larger ones were taken"
                )
            size *= GROUP_GROWTH
        return (yield from self._whole(effort))

    def _whole(self, effort: Effort) -> Steps:
        best = self.best
        try:
            solution = self.at_once.solve(self.indices, best.weights, _for(effort, self.settings))
        except SolverError as error:
            if best.objective == np.inf or isinstance(error, UnboundedError):
                raise
            return str(error.__cause__ or error)
        self._try(solution.decision)
        best.raise_bound(solution.lower_bound, solution.algorithm)
        yield best.step(len(self.indices))
        if effort is Effort.BOUND and "node_limit" in solution.reason:
            return f"the search for a bound stops after {NODES_FOR_A_BOUND} nodes"
        return solution.reason or STALLED

    def _find_a_start(self, is_costed: bool) -> None:
        """The decision for a sample. Without cuts to make it feasible, the scenarios that it fails join the sample."""
        count, weights = len(self.indices), self.best.weights
        if self.is_heavy and (known := self.ledger.with_slopes(self.indices)):
            for decision in known:
                self._try(decision)
            return
        size = 1 if self.is_heavy else max(count // SAMPLE_SHARE if self.is_linear else 0, FIRST_SAMPLE)
        places = np.random.default_rng(0).choice(count, min(size, count), replace=False, p=weights / weights.sum())
        while True:
            try:
                decision = self._sampled(np.sort(places))
            except UnboundedError:
                if len(places) == count:
                    raise
                missing = np.setdiff1d(np.arange(count), places)
            else:
                if not is_costed:
                    self.best.decision = decision
                    return
                missing = np.setdiff1d(np.flatnonzero(np.isinf(self._try(decision))), places)
                if self.is_linear or not len(missing):
                    return
            places = np.append(places, missing[:: -(-len(missing) // len(places))])

    def _sampled(self, places: Indices) -> Floats:
        indices, count = self.indices[places], len(places)
        weights = self.best.weights if count == len(self.indices) else np.maximum(self.best.weights[places], 1 / count)
        settings = replace(self.settings, algorithm="auto", gap=max(self.settings.gap, SAMPLE_GAP))
        sample = Decomposition(self.at_once, self.first_stage, indices, weights / weights.sum(), settings)
        if not (sample.beats_extensive_form and FIRST_SAMPLE < count < len(self.indices) and self.is_linear):
            return self.at_once.unchecked(indices, sample.best.weights, _for(Effort.BOUND, settings)).decision
        search = Search(sample.steps(None, Effort.SOLVE))
        return search.until(lambda: search.passes >= SAMPLE_PASSES).decision

    def _try(self, decision: Floats) -> Floats:
        costs = self.ledger.costed(self.indices, decision).costs
        self.best.offer(decision, costs)
        return costs

    def _exact(self, places: Indices, decision: Floats) -> tuple[Floats, Floats]:
        indices, bearable = self.indices[places], self.best.tolerance / (4 + 4 * self.best.risk.weight)
        self.ledger.costed(indices[self.ledger.costed(indices, decision).doubts > bearable], decision, strict=True)
        found = self.ledger.costed(indices, decision)
        return found.costs, np.where(np.isinf(found.costs) & found.at_a_limit, -np.inf, found.costs - found.doubts)


def _for(effort: Effort, settings: SolverSettings) -> SolverSettings:
    if effort is not Effort.BOUND:
        return settings
    return replace(settings, node_limit=min(settings.node_limit or NODES_FOR_A_BOUND, NODES_FOR_A_BOUND))


def _at_most(steps: Iterator[Step], passes: float) -> Steps:
    """The steps can be taken up again afterwards."""
    while passes > 0:
        try:
            step = next(steps)
        except StopIteration as stop:
            return stop.value or ""
        passes -= step.passes
        yield step
    return ""
