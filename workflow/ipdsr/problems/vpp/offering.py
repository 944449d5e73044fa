"""The best offer for a weighted set of days: relax, solve, and where binaries matter, polish."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_late, is_late
from ipdsr.errors import InfeasibleError, InputError
from ipdsr.problems.vpp.convex_recursion import CHARGING, DISCHARGING, LONG, SHORT
from ipdsr.problems.vpp.offer_program import solve_offer_program
from ipdsr.problems.vpp.recourse import NO_MODES, Recourse
from ipdsr.problems.vpp.settlement import needed_binaries
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.cutting_planes import STALLED, Descent, descent_in_box, minimise
from ipdsr.solving.journal import Journal, log_iteration
from ipdsr.solving.solution import CUTS, Solution, gap_tolerance

# Cutting planes stop near the optimum, at an offer that rounding chooses. So up to this many days one linear program
# takes their place. With a negative price it is not exact either, and is used only while it is the quicker.
MOST_DAYS_FOR_A_PROGRAM, MOST_WITH_NEGATIVE_PRICES = 100, 32
# It also takes over, up to this many, where cutting planes stall.
MOST_DAYS_FOR_A_RESCUE = 250
ITERATIONS_BEFORE_A_RESCUE = 400
POLISHING_ROUNDS = 10
LEAST_COST = 1e-3  # beside which an objective may count as 0
# Where a gap remains, the mixed-integer program closes it if it is as small as this.
MOST_BINARIES, MOST_DAY_STEPS = 40, 100
NOT_CONVEX = "negative prices make the problem non-convex, and its relaxation bounds it no closer"


@dataclass(frozen=True)
class Offering:
    """Problem (10) on the days of `recourse`. Only that on all days `is_watched`, and logs its iterations."""

    recourse: Recourse
    weights: Floats
    risk: Risk
    settings: SolverSettings
    journal: Journal = field(default_factory=lambda: Journal([]))
    is_watched: bool = False

    @property
    def needs_extensive_form(self) -> bool:
        settings = self.settings
        return settings.algorithm == "extensive" or settings.name != "highs" or self.recourse.plant.balancing_can_bind

    def solve(self) -> Solution:
        plant, days, settings = self.recourse.plant, self.recourse.days, self.settings
        if self.needs_extensive_form:
            return self._extensive()
        storing, balancing = needed_binaries(plant, days.price, days.load)
        offer_range = self.offer_range()
        relaxed = self._convex(offer_range, NO_MODES, self.first_offer())
        binaries = int(storing.sum() + balancing.sum())
        reason = relaxed.reason or (NOT_CONVEX if binaries else "")
        best = self._costed(relaxed.decision, relaxed, reason)
        for _ in range(POLISHING_ROUNDS if binaries else 0):
            if best.status == "optimal" or is_late():
                break
            held = self._convex(offer_range, self._modes(best.decision, storing, balancing), best.decision)
            polished = self._costed(held.decision, best, reason)
            gain = best.objective - polished.objective
            best = polished if gain > 0 else best
            if self.is_watched:
                log_iteration("polishing", best.objective, best.lower_bound)
            if gain <= 10 * settings.gap * abs(best.objective):
                break
        if best.status != "optimal" and 0 < binaries <= MOST_BINARIES and days.price.size <= MOST_DAY_STEPS:
            exact = self._extensive()
            better = exact if exact.objective < best.objective - settings.gap * abs(best.objective) else best
            best = self._costed(better.decision, max(best, exact, key=lambda own: own.lower_bound), exact.reason)
        return best

    def costs(self, offer: Floats) -> Floats:
        self.journal.costings += self.recourse.count
        return self.recourse.costs(offer)

    def first_offer(self) -> Floats:
        return np.median(self.recourse.days.load - self.recourse.days.wind, axis=0)

    def _convex(self, offer_range: Floats, modes: NDArray[np.uint8], start: Floats) -> Solution:
        """With the binaries relaxed, or held at `modes`."""
        recourse, settings = self.recourse, self.settings
        automatic = settings.algorithm == "auto"
        # A low limit on the iterations asks for a quick answer, not for the exact one.
        thorough = settings.iteration_limit > ITERATIONS_BEFORE_A_RESCUE
        exact = thorough and not len(recourse.negative_days)
        if not automatic or recourse.count > (MOST_DAYS_FOR_A_PROGRAM if exact else MOST_WITH_NEGATIVE_PRICES):
            can_rescue = automatic and thorough and recourse.count <= MOST_DAYS_FOR_A_RESCUE
            name = "relaxation" if len(recourse.negative_days) else CUTS
            solution = minimise(
                self.descent(offer_range, modes, start, logged_as=name if self.is_watched and not modes.size else ""),
                replace(settings, iteration_limit=ITERATIONS_BEFORE_A_RESCUE) if can_rescue else settings,
            )
            if solution.status == "optimal" or not can_rescue or is_late():
                return solution
            cause = solution.reason if solution.reason == STALLED else f"after {ITERATIONS_BEFORE_A_RESCUE} passes"
            self.journal.fall_back("The cutting planes ended without a proof", cause, "the extensive form took over")
        return solve_offer_program(recourse, self.weights, self.risk, offer_range, modes, settings)

    def descent(
        self, offer_range: Floats, modes: NDArray[np.uint8], start: Floats, nearness: float = 1, logged_as: str = ""
    ) -> Descent:
        recourse = self.recourse
        spread = float(np.std(recourse.days.load[:1000] - recourse.days.wind[:1000], axis=0).mean())

        def oracle(offer: Floats) -> tuple[Floats, Floats]:
            self.journal.costings += recourse.count
            return recourse.relaxed_costs(offer, offer_range, modes)

        return descent_in_box(
            oracle,
            self.weights,
            self.risk,
            offer_range,
            start,
            (max(spread / 5, recourse.plant.storage_power / 10) or 1.0) / nearness,
            self.settings.gap,
            logged_as,
        )

    def _extensive(self) -> Solution:
        from ipdsr.problems.vpp.model import build_day
        from ipdsr.solving.extensive import solve_extensive_form
        from ipdsr.solving.pyomo_matrices import to_matrices
        from ipdsr.solving.pyomo_solvers import solve_as_blocks

        recourse, days = self.recourse, []
        for day in zip(*recourse.days, strict=True):
            give_up_if_late()
            days.append(build_day(recourse.plant, *day))
        try:
            if self.settings.name == "highs":
                programs = [to_matrices(day)[0] for day in days]
                solution = solve_extensive_form(programs, recourse.steps, self.weights, self.risk, self.settings)
            else:
                solution = solve_as_blocks(days, self.weights, self.risk, self.settings)
        except InfeasibleError as error:
            raise InputError(f"vpp.shortfall_limit_kw, vpp.surplus_limit_kw: too tight: {error}") from error
        return self._costed(solution.decision, solution, solution.reason)

    def _costed(self, offer: Floats, bounding: Solution, reason: str) -> Solution:
        """The offer with its exact objective, and the bound of another solution."""
        costs = self.costs(offer)
        tolerance = gap_tolerance(costs, self.weights, self.risk, self.settings.gap, LEAST_COST)
        objective = self.risk.objective(costs, self.weights)
        return Solution.judged(offer, objective, bounding.lower_bound, tolerance, reason, bounding.algorithm)

    def offer_range(self) -> Floats:
        """Limits that some optimal offer keeps. The narrower they are, the tighter the relaxation.

        Beyond every possible exchange, one more kW of imbalance changes each day's cost by a multiple of its price.
        F is subadditive, so that cannot pay in a step where F of the negated prices is 0 or less.
        """
        plant, (price, wind, load) = self.recourse.plant, self.recourse.days
        reach = [(load - wind).min(axis=0) - plant.storage_power, load.max(axis=0) + plant.storage_power]
        offer_range = np.clip(reach, -plant.grid_limit, plant.grid_limit)
        for step in np.flatnonzero((price.min(axis=0) < 0) & (not plant.absolute_rule)):
            if self.risk.objective(-price[:, step], self.weights) > 0:
                offer_range[:, step] = -plant.grid_limit, plant.grid_limit
        return offer_range

    def _modes(self, offer: Floats, storing: NDArray[np.bool_], balancing: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """The binaries of the exact recourse. Held, they give a convex upper bound that is tight at `offer`."""
        recourse = self.recourse
        days = np.flatnonzero((storing | balancing).any(axis=1))
        _, energy, exchange = Recourse(recourse.plant, recourse.days.take(days), recourse.cores).dispatch(offer)
        modes = np.zeros(storing.shape, np.uint8)
        modes[days] = storing[days] * np.where(energy >= 0, CHARGING, DISCHARGING)
        modes[days] += (balancing[days] * np.where(exchange >= offer, SHORT, LONG)).astype(np.uint8)
        return modes
