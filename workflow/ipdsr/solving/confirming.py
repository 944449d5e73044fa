"""Solving an extensive form so that its result can be trusted, however hard its numbers are.

A linear program's bound is certified by its multipliers. A mixed-integer program has none, so where its numbers are
hard, a bound counts only if two differently stated runs reach it and no solution refutes them. Until a result is
proven, the form is stated anew: in other units, and with the penalties that no solution pays made smaller.
"""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, with_fallback
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import BEST_PRECISION, EPSILON, is_tight
from ipdsr.solving.checked_runs import TIGHT, is_infeasible
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.gateway import Outcome
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import STRICT, solve_program, with_whole_integers
from ipdsr.solving.solution import ROUNDING

Solve = Callable[[LinearProgram, SolverSettings], Outcome]

HARD_SPREAD, HARD_QUANTITY = 1e6, 1e6
WINDOW, WINDOW_NODES = 100, 1000  # round the relaxation's solution, where large integers are tried first
# With hard numbers, HiGHS overlooks differences of about 1e-8 of the objective, and its bound is lowered by this share.
MARGIN = 1e-7
CAP_GROWTH, LARGEST_COST = 1e3, 1e6  # the second in the solver's units
COARSEST = 1e-5  # of the tolerances on rows
NO_PRESOLVE = {"presolve": "off"}
NOT_CERTIFIED = "the model's numbers are so far apart in size that the solver's multipliers prove no closer bound"
NOT_CONFIRMED = "the model's numbers are so far apart in size that a second run did not confirm the solver's bound"


class Statement(NamedTuple):
    """A way to state a form for the solver.

    Costs are capped at `headroom` times the dearest one that is paid. Their unit makes a scenario's cost about
    `magnitude`, or if that is None, centres them round 1.
    """

    headroom: float
    magnitude: float | None
    options: Mapping[str, Any]


STATEMENTS = (
    Statement(1e2, None, {}),
    Statement(1e3, 1e6, NO_PRESOLVE),
    Statement(1e1, 1e3, NO_PRESOLVE | TIGHT | STRICT),
    Statement(1e4, 1e8, TIGHT | STRICT),
)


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
    if max(_spread(costs), _spread(constraints.entries)) > HARD_SPREAD or (target > -np.inf and widest > 2 * WINDOW):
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
        self.limit, self.failure = "", SolverError("HiGHS calls the model's objective unlimited, but no direction is")
        sizes = np.abs(form.costs.data[form.costs.data != 0])
        self.usual_cost, self.largest_cost = map(float, np.quantile(sizes, [0.25, 1]) if len(sizes) else (1, 1))
        self.gap = settings.gap if self.is_linear else max(settings.gap, 2 * MARGIN)
        self.least_cap, self.origin = 0.0, np.zeros(both.shape[1])
        # Until there is a solution, the bounds stand for its sizes.
        self.guide = np.where(np.abs(both.bounds) < NO_LIMIT, np.abs(both.bounds), 0).max(axis=0)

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
        if self.is_linear:
            return bool(is_tight(self.best.objective, self.bound, self._size, self.settings.gap))
        return self.best.objective - self.bound <= self._tolerance(self.gap)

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
        self.guide, self.origin = relaxed.values, np.round(relaxed.values) * (np.abs(relaxed.values) > WINDOW)
        if (np.ptp(both.bounds[:, both.integer], axis=0) > 2 * WINDOW).any():
            window = np.clip(self.origin + np.array([[-WINDOW], [WINDOW]]), *both.bounds)
            near = self.form.with_constraints(bounds=np.where(both.integer, window, both.bounds))
            cap, unit = self._pricing(STATEMENTS[0])
            brief = replace(self.settings, gap=self.settings.gap / 4, node_limit=WINDOW_NODES)
            with contextlib.suppress(UnboundedError):
                self.run(near.repriced(cap, unit), unit, brief, is_restricted=True)

    def restate(self, statement: Statement) -> bool:
        """Make one more run, and say whether its cap was high enough. If not, the next one's is higher."""
        cap, unit = self._pricing(statement)
        # Half the gap leaves room for what the runs differ by.
        settings = replace(self.settings, gap=self.settings.gap / 2)
        stated = self.form.repriced(cap, unit)
        try:
            values = self.run(stated, unit, settings.with_defaults(self._options(statement)))
            if values is None or self.form.dearest_paid(values) <= cap:
                return True
        except UnboundedError:
            if cap >= self.largest_cost or _falls_for_ever(self.form, self.settings):
                raise
        self.least_cap = CAP_GROWTH * cap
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
            self.best, self.guide = Outcome("limit", objective, values=values), values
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

    def _pricing(self, statement: Statement) -> tuple[float, float]:
        """The cap on the costs, and their unit, which is a power of 2."""
        cap = max(statement.headroom * max(self.form.dearest_paid(self.guide), self.usual_cost), self.least_cap)
        size, dearest = max(self.form.size(self.guide), self.usual_cost), min(cap, self.largest_cost)
        if statement.magnitude is None:
            unit = np.clip(np.sqrt(self.usual_cost * dearest), size / 1e8, size / 1e2)
        else:
            unit = size / statement.magnitude
        return cap, float(np.exp2(np.round(np.log2(max(unit, dearest / LARGEST_COST)))))

    def _options(self, statement: Statement) -> Mapping[str, Any]:
        """No tolerance on the rows may be finer than the last digits of their quantities."""
        finest, name = min(16 * EPSILON * np.abs(self.guide).max(), COARSEST), "primal_feasibility_tolerance"
        is_too_fine = self.is_linear and finest > statement.options.get(name, 1e-7)
        return {**statement.options, name: finest} if is_too_fine else statement.options

    @property
    def _size(self) -> float:
        assert self.best.values is not None
        return max(abs(self.best.objective), self.form.weights.sum() * self.form.size(self.best.values) / 100)

    def _tolerance(self, gap: float) -> float:
        if self.best.values is None:
            return 0.0
        return max(gap * abs(self.best.objective), ROUNDING * self._size) + BEST_PRECISION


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


def _spread(numbers: Floats) -> float:
    sizes = np.abs(numbers[numbers != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
