"""Solving an extensive form so that its result can be trusted, however hard its numbers are.

A linear program's bound is certified by its multipliers. A mixed-integer program has none, so where its numbers are
hard, a bound counts only if two differently stated runs reach it and no solution refutes them. Until a result is
proven, the form is stated anew.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, with_fallback
from ipdsr.errors import SolverError, SolverLimitError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import BEST_PRECISION
from ipdsr.solving.checked_runs import is_infeasible
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.gateway import Outcome
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program, with_whole_integers
from ipdsr.solving.restating import STATEMENTS, Restating, Statement
from ipdsr.solving.solution import ROUNDING

Solve = Callable[[LinearProgram, SolverSettings], Outcome]

HARD_SPREAD, HARD_QUANTITY = 1e6, 1e6
WINDOW, WINDOW_NODES = 100, 1000  # round the relaxation's solution, where large integers are tried first
# With hard numbers, HiGHS overlooks differences of about 1e-8 of the objective, and its bound is lowered by this share.
MARGIN = 1e-7
SHARE_OF_GAP = 0.1  # that a linear program may leave open, since a new statement is solved from the start
NOT_CERTIFIED = "the model's numbers are so far apart in size that the solver's multipliers prove no closer bound"
NOT_CONFIRMED = "the model's numbers are so far apart in size that a second run did not confirm the solver's bound"


def solve_one(program: LinearProgram, settings: SolverSettings, target: float = -np.inf) -> Outcome:
    """Solve a single program as `solve_confirmed` does."""
    if program.integer.any() and _is_ordinary(program, program.costs, target):
        with contextlib.suppress(UnboundedError):
            return _by_its_word(solve_program(program, settings))
    return solve_confirmed(ExtensiveForm.of_one(program), settings, target=target)


def solve_confirmed(
    form: ExtensiveForm, settings: SolverSettings, solve: Solve = solve_program, target: float = -np.inf
) -> Outcome:
    """`solve` makes one run. The outcome is a limit, with the reason, where its bound falls short of the gap.

    An infeasible outcome is proven only if its bound is +inf. A caller that is content with any solution below `target`
    is spared the runs that would confirm a bound.
    """
    evidence = _Evidence(form, settings, solve, target)
    if not form.constraints.integer.any():
        evidence.run(form, 1.0, settings)
    elif not _is_ordinary(form.constraints, form.costs.data, target):
        evidence.start_from_relaxation()
    else:
        try:
            return _by_its_word(solve(form.program(), settings))
        except UnboundedError:
            if _falls_for_ever(form, settings):
                raise
    for statement in STATEMENTS:
        while not evidence.is_enough and not evidence.restate(statement):
            pass
    return evidence.outcome()


def _is_ordinary(constraints: LinearProgram, costs: Floats, target: float) -> bool:
    """Say whether one run will do for a mixed-integer program, as its numbers are too close to mislead the solver.

    A run on wide ranges is slow, so it is put off if a solution near the relaxation's may reach the `target`.
    """
    widest = np.ptp(constraints.bounds[:, constraints.integer], axis=0).max()
    if max(spread(costs), spread(constraints.entries)) > HARD_SPREAD or (target > -np.inf and widest > 2 * WINDOW):
        return False
    return bool(widest <= 1 or _largest_quantity(constraints) <= HARD_QUANTITY)


class _Evidence:
    """What the runs on one form have shown so far."""

    def __init__(self, form: ExtensiveForm, settings: SolverSettings, solve: Solve, target: float) -> None:
        both = form.constraints
        self.form, self.settings, self.solve, self.is_linear = form, settings, solve, not both.integer.any()
        self.best, self.certified, self.target = Outcome("infeasible"), -np.inf, target
        self.multipliers: Floats | None = None
        self.claims: list[float] = []  # the bounds that the solver gave, where it gave no proof
        self.limit, self.failure = "", SolverError("HiGHS found no least objective, though the model has one")
        self.gap = settings.gap if self.is_linear else max(settings.gap, 2 * MARGIN)
        self.restating, self.origin = Restating(form), np.zeros(both.shape[1])

    @property
    def bound(self) -> float:
        objective = self.best.objective
        standing = sorted(claim for claim in self.claims if claim <= objective + self._tolerance(ROUNDING))
        return min(max([self.certified, *standing[-2:-1] * (not self.is_linear)]), objective)

    @property
    def is_enough(self) -> bool:
        if self.best.values is None:
            return self.bound == np.inf
        if is_late() or self.best.objective < self.target or (self.limit and (self.is_linear or len(self.claims) > 1)):
            return True
        return self.best.objective - self.bound <= self._tolerance(self.gap * (SHARE_OF_GAP if self.is_linear else 1))

    def outcome(self) -> Outcome:
        best, bound = self.best, self.bound
        if best.values is None:
            if np.inf not in (bound, *self.claims):
                raise self.failure
            return Outcome("infeasible", bound=bound)
        if best.objective - bound <= self._tolerance(self.gap):
            return Outcome("optimal", best.objective, bound, best.values, multipliers=self.multipliers)
        reason = self.limit or (TIME_IS_UP if is_late() else NOT_CERTIFIED if self.is_linear else NOT_CONFIRMED)
        return Outcome("limit", best.objective, bound, best.values, reason, self.multipliers)

    def start_from_relaxation(self) -> None:
        """Its bound is certified. Large integers are counted from its solution, and near it they may close the gap."""
        try:
            relaxed = solve_confirmed(self.form.relaxed(), self.settings)
        except SolverError:  # the runs with integers tell more
            return
        self.certified, both = relaxed.bound, self.form.constraints
        if relaxed.values is None:
            return
        self.restating.guide = relaxed.values
        self.origin = np.round(relaxed.values) * (np.abs(relaxed.values) > WINDOW)
        if (np.ptp(both.bounds[:, both.integer], axis=0) > 2 * WINDOW).any():
            window = np.clip(self.origin + np.array([[-WINDOW], [WINDOW]]), *both.bounds)
            near = self.form.with_constraints(bounds=np.where(both.integer, window, both.bounds))
            cap, unit = self.restating.pricing(STATEMENTS[0])
            brief = replace(self.settings, gap=self.settings.gap / 4, node_limit=WINDOW_NODES)
            with contextlib.suppress(UnboundedError):
                self.run(near.repriced(cap, unit), unit, brief, is_restricted=True)

    def restate(self, statement: Statement) -> bool:
        """Make one more run, and say whether its cap was high enough. If not, the next one's is higher."""
        cap, unit = self.restating.pricing(statement)
        # Half the gap leaves room for what the runs differ by.
        settings = replace(self.settings, gap=self.settings.gap / 2)
        stated = self.form.repriced(cap, unit)
        try:
            values = self.run(stated, unit, settings.with_defaults(self.restating.options(statement)))
            if values is None or self.form.dearest_paid(values) <= cap:
                return True
        except UnboundedError:
            if cap >= self.restating.largest_cost or _falls_for_ever(self.form, self.settings):
                raise
        self.restating.raise_cap(cap)
        return False

    def run(
        self, stated: ExtensiveForm, unit: float, settings: SolverSettings, is_restricted: bool = False
    ) -> Floats | None:
        """Give the solution of a form whose costs are in `unit`s. If it is restricted, its bound means nothing."""
        program = (stated.shifted(self.origin) if self.origin.any() else stated).program()
        has_solution = self.best.values is not None
        try:
            with with_fallback(has_solution):
                outcome = self.solve(program, settings)
                if not is_restricted:
                    self._learn_bound(outcome, unit)
                if outcome.values is not None and not self.is_linear:
                    outcome = with_whole_integers(program, outcome.values, settings)
        except UnboundedError:
            if _falls_for_ever(stated, self.settings):
                raise
            return None
        except SolverError as error:
            if isinstance(error, SolverLimitError) and not is_restricted and not has_solution:
                raise
            self.failure = error
            return None
        except OutOfTimeError:
            if not has_solution:
                raise
            return None
        if outcome.values is None:
            return None
        values = np.clip(outcome.values[: len(self.origin)] + self.origin, *self.form.constraints.bounds)
        if (objective := self.form.objective(values)) < self.best.objective:
            self.best, self.restating.guide = Outcome("limit", objective, values=values), values
        return values

    def _learn_bound(self, outcome: Outcome, unit: float) -> None:
        self.limit = outcome.reason or self.limit
        if outcome.values is None:
            is_first = self.is_linear and not self.claims and self.best.values is None
            if is_first and (outcome.bound == np.inf or is_infeasible(self.form.constraints, self.settings)):
                self.certified = np.inf
            self.claims.append(np.inf)
        elif not self.is_linear:
            self.claims.append((outcome.bound - MARGIN * abs(outcome.bound)) * unit)
        elif outcome.multipliers is not None and outcome.bound * unit >= self.certified:
            self.certified, self.multipliers = outcome.bound * unit, outcome.multipliers * unit

    def _tolerance(self, gap: float) -> float:
        """The absolute distance that counts as closed. Where the costs cancel, rounding leaves more than the gap."""
        if self.best.values is None:
            return 0.0
        rounding = BEST_PRECISION * (self.form.weights.sum() * self.form.size(self.best.values) / 100 + 1)
        return max(gap, BEST_PRECISION) * abs(self.best.objective) + rounding


def _by_its_word(outcome: Outcome) -> Outcome:
    """With ordinary numbers, the solver's word that a mixed-integer program is infeasible counts."""
    return replace(outcome, bound=np.inf) if outcome.values is None else outcome


def _largest_quantity(constraints: LinearProgram) -> float:
    quantities = np.abs(np.append(constraints.sides, constraints.bounds))
    return float(quantities[quantities < NO_LIMIT].max(initial=0))


def _falls_for_ever(form: ExtensiveForm, settings: SolverSettings) -> bool:
    cone, bounds = form.directions(), form.constraints.bounds
    if (np.abs(bounds) < NO_LIMIT).all():
        return False
    direction = solve_confirmed(cone, settings)
    if direction.values is None or np.abs(direction.values).max() < 0.5:
        return False
    return direction.objective < -ROUNDING * cone.size(direction.values)


def spread(numbers: Floats) -> float:
    """The largest size over the least, without the zeros."""
    sizes = np.abs(numbers[numbers != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
