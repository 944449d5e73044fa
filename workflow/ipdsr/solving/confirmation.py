"""This module solves an extensive form so that its result can be trusted, however badly it is scaled.

Beside a penalty of 1e9, a solver's tolerances can hide a better solution, and it then reports a false bound. So:

- A linear program's bound is certified from its dual values. If that bound falls short of the gap, the program is
  reformulated and solved again.
- A well-scaled mixed-integer program is solved once, and the solver's bound counts.
- A badly scaled one has no dual values to check. The solver's bound is only a *claim*. It counts once two runs on
  differently stated programs both reach it, and no solution refutes it. The linear relaxation's bound counts too.

"Unbounded" counts only with a direction in which the objective falls without limit.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.deadline import OutOfTimeError, is_late, with_fallback
from ipdsr.errors import SolverError, SolverLimitError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import BEST_PRECISION
from ipdsr.solving.certified_solve import is_infeasible
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program, solve_with_integers_fixed
from ipdsr.solving.reformulation import REFORMULATIONS, Reformulation, Reformulator
from ipdsr.solving.solution import ROUNDING
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.stop_reasons import Stop

Run = Callable[[LinearProgram, SolverSettings], Outcome]
"""One solve of a program."""

WELL_SCALED_RATIO = 1e6  # the most by which a well-scaled program's costs, or its entries, differ
WELL_SCALED_QUANTITY = 1e6  # its largest bound or side, if it has general integers
# Integers with a wide range are first tried this near to the relaxation's solution, for this many nodes.
WINDOW, WINDOW_NODES = 100, 1000
# On a badly scaled program, HiGHS overlooks about 1e-8 of the objective. So a claim is lowered by this share.
CLAIM_MARGIN = 1e-7
# A linear program is reformulated unless it comes within this share of the gap, which leaves the rest to its caller.
LINEAR_SHARE_OF_GAP = 0.1


def solve_confirmed(
    form: ExtensiveForm, settings: SolverSettings, run: Run = solve_program, target: float = -np.inf
) -> Outcome:
    """Minimise the form, and return an outcome whose bound is certified or confirmed.

    The status is "limit", with the reason, if that bound falls short of the gap. A caller that is content with any
    solution below `target` is spared the runs that would confirm a bound.
    """
    evidence = _Evidence(form, settings, run, target)
    if evidence.is_linear:
        evidence.add_run(form, 1.0, settings)
    elif not _one_run_suffices(form.constraints, form.costs.data, target):
        evidence.add_relaxation()
    else:
        try:
            return _trusted(run(form.program(), settings))
        except UnboundedError:
            if _has_unbounded_ray(form, settings):
                raise
    for reformulation in REFORMULATIONS:
        is_cap_too_low = True
        while is_cap_too_low and not evidence.is_enough:
            is_cap_too_low = not evidence.add_reformulation(reformulation)
    return evidence.outcome()


def solve_program_confirmed(program: LinearProgram, settings: SolverSettings, target: float = -np.inf) -> Outcome:
    """Minimise a single program as `solve_confirmed` does."""
    # A small scenario is solved thousands of times, so the usual case is spared the making of an extensive form.
    if program.integer.any() and _one_run_suffices(program, program.costs, target):
        with contextlib.suppress(UnboundedError):
            return _trusted(solve_program(program, settings))
    return solve_confirmed(ExtensiveForm.of_one(program), settings, target=target)


def size_ratio(numbers: Floats) -> float:
    """Return the largest absolute value over the least that is not 0."""
    sizes = np.abs(numbers[numbers != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0


def _one_run_suffices(constraints: LinearProgram, costs: Floats, target: float) -> bool:
    """Tell whether a mixed-integer program is so well scaled that one run's result counts.

    A run on integers with wide ranges is slow. With a `target` it is put off, as the window may reach that sooner.
    """
    widest_range = np.ptp(constraints.bounds[:, constraints.integer], axis=0).max()
    if max(size_ratio(costs), size_ratio(constraints.entries)) > WELL_SCALED_RATIO:
        return False
    if target > -np.inf and widest_range > 2 * WINDOW:
        return False
    return bool(widest_range <= 1 or _largest_quantity(constraints) <= WELL_SCALED_QUANTITY)


class _Evidence:
    """The evidence is what the runs on one form have shown so far: a best solution, a certified bound, and claims."""

    def __init__(self, form: ExtensiveForm, settings: SolverSettings, run: Run, target: float) -> None:
        self.form, self.settings, self.run, self.target = form, settings, run, target
        self.is_linear = not form.constraints.integer.any()
        self.gap = settings.gap if self.is_linear else max(settings.gap, 2 * CLAIM_MARGIN)
        self.reformulator = Reformulator(form)
        self.origin = np.zeros(form.constraints.shape[1])  # every run counts the variables from here
        self.best = Outcome("infeasible")
        self.certified_bound = -np.inf
        self.duals: Floats | None = None  # those that gave the certified bound
        self.claims: list[float] = []  # +inf stands for a claim of infeasibility
        self.limit_reason = ""  # it is set if a limit stopped a run
        self.failure = SolverError("the solver found no least objective, though the model has one")

    @property
    def bound(self) -> float:
        """Return the certified bound, or the second highest claim that no solution refutes if that is higher."""
        objective = self.best.objective
        unrefuted = sorted(claim for claim in self.claims if claim <= objective + self._tolerance(ROUNDING))
        confirmed = unrefuted[-2] if len(unrefuted) > 1 and not self.is_linear else -np.inf
        return min(max(self.certified_bound, confirmed), objective)

    @property
    def is_enough(self) -> bool:
        """Tell whether the result is proven, or a further run would be of no use."""
        if self.best.values is None:
            return self.bound == np.inf
        is_at_limit = bool(self.limit_reason) and (self.is_linear or len(self.claims) > 1)
        if is_late() or is_at_limit or self.best.objective < self.target:
            return True
        wanted_gap = self.gap * (LINEAR_SHARE_OF_GAP if self.is_linear else 1)
        return self.best.objective - self.bound <= self._tolerance(wanted_gap)

    def outcome(self) -> Outcome:
        """Return what is known. Raise the last failure if there is neither a solution nor a sign of infeasibility."""
        best, bound = self.best, self.bound
        if best.values is None:
            if np.inf not in (bound, *self.claims):
                raise self.failure
            return Outcome("infeasible", bound=bound)
        if best.objective - bound <= self._tolerance(self.gap):
            return Outcome("optimal", best.objective, bound, best.values, duals=self.duals)
        unproven = Stop.NOT_CERTIFIED if self.is_linear else Stop.NOT_CONFIRMED
        reason = self.limit_reason or (Stop.TIME_LIMIT if is_late() else unproven)
        return Outcome("limit", best.objective, bound, best.values, reason, self.duals)

    def add_relaxation(self) -> None:
        """Solve the linear relaxation for its certified bound, and look for an integer solution in a window round it.

        Where the integers are large, rounding changes the objective so little that this often closes the gap.
        """
        try:
            relaxed = solve_confirmed(self.form.relaxed(), self.settings)
        except SolverError:  # the runs with integers tell more
            return
        self.certified_bound = relaxed.bound
        if relaxed.values is None:
            return
        self.reformulator.reference = relaxed.values
        self.origin = np.round(relaxed.values) * (np.abs(relaxed.values) > WINDOW)
        bounds, integer = self.form.constraints.bounds, self.form.constraints.integer
        if (np.ptp(bounds[:, integer], axis=0) > 2 * WINDOW).any():
            window = np.clip(self.origin + np.array([[-WINDOW], [WINDOW]]), *bounds)
            restricted = self.form.with_constraints(bounds=np.where(integer, window, bounds))
            cap, unit = self.reformulator.cap_and_unit(REFORMULATIONS[0])
            settings = replace(self.settings, gap=self.settings.gap / 4, node_limit=WINDOW_NODES)
            with contextlib.suppress(UnboundedError):
                self.add_run(restricted.with_capped_costs(cap, unit), unit, settings, is_restricted=True)

    def add_reformulation(self, reformulation: Reformulation) -> bool:
        """Run a reformulation. Return False only if its cap was too low, so that it must be run with a higher one."""
        cap, unit = self.reformulator.cap_and_unit(reformulation)
        # Half the gap leaves room for what two runs differ by.
        settings = replace(self.settings, gap=self.settings.gap / 2).with_hints(self.reformulator.hints(reformulation))
        try:
            values = self.add_run(self.form.with_capped_costs(cap, unit), unit, settings)
            if values is None or self.form.largest_coefficient_paid(values) <= cap:
                return True
        except UnboundedError:
            if cap >= self.reformulator.largest_coefficient or _has_unbounded_ray(self.form, self.settings):
                raise
        self.reformulator.raise_cap(cap)
        return False

    def add_run(
        self, form: ExtensiveForm, unit: float, settings: SolverSettings, is_restricted: bool = False
    ) -> Floats | None:
        """Solve a version of the form whose costs are in multiples of `unit`, and return its solution, if it has one.

        A version that `is_restricted` lacks some solutions, so its bound is ignored.
        """
        program = (form.shifted(self.origin) if self.origin.any() else form).program()
        has_solution = self.best.values is not None
        try:
            with with_fallback(has_solution):
                outcome = self.run(program, settings)
                if not is_restricted:
                    self._record_bound(outcome, unit)
                if outcome.values is not None and not self.is_linear:
                    outcome = solve_with_integers_fixed(program, outcome.values, settings)
        except UnboundedError:
            if _has_unbounded_ray(form, self.settings):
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
            self.best = Outcome("limit", objective, values=values)
            self.reformulator.reference = values
        return values

    def _record_bound(self, outcome: Outcome, unit: float) -> None:
        self.limit_reason = outcome.reason or self.limit_reason
        if outcome.values is None:
            # Reformulations share their constraints, so one attempt to prove infeasibility is enough.
            is_first_attempt = self.is_linear and not self.claims and self.best.values is None
            if is_first_attempt and (outcome.bound == np.inf or is_infeasible(self.form.constraints, self.settings)):
                self.certified_bound = np.inf
            self.claims.append(np.inf)
        elif not self.is_linear:
            self.claims.append((outcome.bound - CLAIM_MARGIN * abs(outcome.bound)) * unit)
        elif outcome.duals is not None and outcome.bound * unit >= self.certified_bound:
            self.certified_bound, self.duals = outcome.bound * unit, outcome.duals * unit

    def _tolerance(self, gap: float) -> float:
        """Return the absolute distance that the relative `gap` allows, with room for rounding where costs cancel."""
        if self.best.values is None:
            return 0.0
        rounding = BEST_PRECISION * (
            self.form.scaled_weights.sum() * self.form.cost_magnitude(self.best.values) / 100 + 1
        )
        return max(gap, BEST_PRECISION) * abs(self.best.objective) + rounding


def _trusted(outcome: Outcome) -> Outcome:
    """Take the solver's word that a well-scaled mixed-integer program is infeasible."""
    return replace(outcome, bound=np.inf) if outcome.values is None else outcome


def _largest_quantity(constraints: LinearProgram) -> float:
    quantities = np.abs(np.append(constraints.sides, constraints.bounds))
    return float(quantities[quantities < NO_LIMIT].max(initial=0))


def _has_unbounded_ray(form: ExtensiveForm, settings: SolverSettings) -> bool:
    """Tell whether there is a direction in which a solution stays feasible and its objective falls without limit."""
    if (np.abs(form.constraints.bounds) < NO_LIMIT).all():
        return False
    cone = form.recession_cone()
    ray = solve_confirmed(cone, settings)
    if ray.values is None or np.abs(ray.values).max() < 0.5:  # a true ray would be stretched to its limit of 1
        return False
    return ray.objective < -ROUNDING * cone.cost_magnitude(ray.values)
