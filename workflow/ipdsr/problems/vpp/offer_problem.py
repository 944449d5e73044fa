"""This module finds the best offer for a weighted set of days.

The binaries of problem (10) are relaxed first. That leaves a convex problem, which is exact unless a price is negative.
If it is not exact, it gives the bound, and the offer is *polished*: the binaries are fixed as the offer's own dispatch
has them, the convex problem is solved again, and so on for as long as the offer improves.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_late, is_late
from ipdsr.errors import InfeasibleError, InputError
from ipdsr.problems.vpp.convex_recursion import CHARGING, DISCHARGING, SHORTFALL, SURPLUS
from ipdsr.problems.vpp.l_shaped import l_shaped_in_box, run_to_the_end
from ipdsr.problems.vpp.offer_program import solve_offer_program
from ipdsr.problems.vpp.recourse import NO_MODES, Recourse
from ipdsr.problems.vpp.settlement import needed_binaries
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.trust_region import TrustRegionLShaped
from ipdsr.solving.solution import CUTS, Solution, gap_tolerance
from ipdsr.solving.solve_log import SolveLog, log_iteration
from ipdsr.solving.solvers.registry import is_persistent
from ipdsr.solving.stop_reasons import Stop

# The L-shaped method stops near the optimum, at an offer that rounding chooses. So up to this many days, one linear
# program takes its place. With a negative price that is not exact either, and is used only while it is the quicker.
MAX_DAYS_FOR_A_PROGRAM, MAX_DAYS_WITH_NEGATIVE_PRICES = 100, 32
# Up to this many days, the program also takes over if the L-shaped method has no proof after so many iterations.
MAX_DAYS_FOR_A_FALLBACK, ITERATIONS_BEFORE_A_FALLBACK = 250, 400
POLISHING_ROUNDS = 10
COST_UNIT = 1e-3  # beside a cost of this size, an objective may count as 0
# A gap that polishing leaves is closed by the mixed-integer extensive form, if that is no larger than this.
MAX_BINARIES, MAX_DAY_STEPS = 40, 100


@dataclass(frozen=True)
class OfferProblem:
    """This is problem (10) on the days of `recourse`. With `is_logged`, its iterations are lines for `--verbose`."""

    recourse: Recourse
    weights: Floats
    risk: RiskMeasure
    settings: SolverSettings
    log: SolveLog = field(default_factory=lambda: SolveLog([]))
    is_logged: bool = False

    @property
    def needs_extensive_form(self) -> bool:
        """Tell whether the settings ask for the plain model, or limits on imbalances rule our own algorithms out."""
        is_asked_for = self.settings.algorithm == "extensive" or not is_persistent(self.settings)
        return is_asked_for or self.recourse.plant.balancing_can_bind

    def solve(self) -> Solution:
        """Return the best offer that is found, with its exact objective and a proven bound."""
        plant, days, gap = self.recourse.plant, self.recourse.days, self.settings.gap
        if self.needs_extensive_form:
            return self._solve_extensive_form()
        storing, balancing = needed_binaries(plant, days.price, days.load)
        offer_range = self.offer_range()
        relaxed = self._solve_convex(offer_range, NO_MODES, self.first_offer())
        binaries = int(storing.sum() + balancing.sum())
        reason = relaxed.reason or (Stop.NOT_CONVEX if binaries else "")
        best = self._costed(relaxed.decision, relaxed, reason)
        for _ in range(POLISHING_ROUNDS if binaries else 0):
            if best.status == "optimal" or is_late():
                break
            modes = self._modes(best.decision, storing, balancing)
            polished = self._costed(self._solve_convex(offer_range, modes, best.decision).decision, best, reason)
            gain = best.objective - polished.objective
            best = polished if gain > 0 else best
            if self.is_logged:
                log_iteration("polishing", best.objective, best.lower_bound)
            if gain <= 10 * gap * abs(best.objective):
                break
        if best.status != "optimal" and 0 < binaries <= MAX_BINARIES and days.price.size <= MAX_DAY_STEPS:
            exact = self._solve_extensive_form()
            better = exact if exact.objective < best.objective - gap * abs(best.objective) else best
            best = self._costed(better.decision, exact if exact.lower_bound > best.lower_bound else best, exact.reason)
        return best

    def costs(self, offer: Floats) -> Floats:
        """Return the offer's exact cost on each day."""
        self.log.costings += self.recourse.count
        return self.recourse.costs(offer)

    def first_offer(self) -> Floats:
        """Return the median net load, from which a solve starts."""
        return np.median(self.recourse.days.load - self.recourse.days.wind, axis=0)

    def offer_range(self) -> Floats:
        """Return 2 × T limits that some optimal offer keeps. The narrower they are, the tighter the relaxation is.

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

    def l_shaped(
        self, offer_range: Floats, modes: NDArray[np.uint8], start: Floats, nearness: float = 1, logged_as: str = ""
    ) -> TrustRegionLShaped:
        """Set up the L-shaped method on the convex problem. The first trust region is divided by `nearness`."""
        recourse = self.recourse
        deviation = float(np.std(recourse.days.load[:1000] - recourse.days.wind[:1000], axis=0).mean())
        radius = (max(deviation / 5, recourse.plant.storage_power / 10) or 1.0) / nearness

        def oracle(offer: Floats) -> tuple[Floats, Floats]:
            self.log.costings += recourse.count
            return recourse.relaxed_costs(offer, offer_range, modes)

        gap = self.settings.gap
        return l_shaped_in_box(oracle, self.weights, self.risk, offer_range, start, radius, gap, logged_as)

    def _solve_convex(self, offer_range: Floats, modes: NDArray[np.uint8], start: Floats) -> Solution:
        """Solve the problem with its binaries relaxed, or fixed at `modes`."""
        recourse, settings = self.recourse, self.settings
        is_automatic = settings.algorithm == "auto"
        # A low limit on the iterations asks for a quick answer, not for the exact one.
        is_thorough = settings.iteration_limit > ITERATIONS_BEFORE_A_FALLBACK
        is_exact = is_thorough and not len(recourse.negative_days)
        max_days = MAX_DAYS_FOR_A_PROGRAM if is_exact else MAX_DAYS_WITH_NEGATIVE_PRICES
        if not is_automatic or recourse.count > max_days:
            has_fallback = is_automatic and is_thorough and recourse.count <= MAX_DAYS_FOR_A_FALLBACK
            iteration_limit = ITERATIONS_BEFORE_A_FALLBACK if has_fallback else settings.iteration_limit
            name = "relaxation" if len(recourse.negative_days) else CUTS
            l_shaped = self.l_shaped(
                offer_range, modes, start, logged_as=name if self.is_logged and not modes.size else ""
            )
            solution = run_to_the_end(l_shaped, iteration_limit)
            if solution.status == "optimal" or not has_fallback or is_late():
                return solution
            cause = solution.reason if solution.reason is Stop.STALLED else f"after {iteration_limit} passes"
            self.log.note_fallback("The cutting planes ended without a proof", cause, "the extensive form took over")
        return solve_offer_program(recourse, self.weights, self.risk, offer_range, modes, settings)

    def _solve_extensive_form(self) -> Solution:
        """Solve the plain Pyomo model of all days, with its binaries."""
        from ipdsr.problems.vpp.model import build_day
        from ipdsr.solving.extensive_form_solve import solve_extensive_form
        from ipdsr.solving.solvers.pyomo_matrices import to_matrices
        from ipdsr.solving.solvers.pyomo_solvers import solve_pyomo_extensive_form

        recourse, days = self.recourse, []
        for day in zip(*recourse.days, strict=True):
            give_up_if_late()
            days.append(build_day(recourse.plant, *day))
        try:
            if is_persistent(self.settings):
                programs = [to_matrices(day)[0] for day in days]
                solution = solve_extensive_form(programs, recourse.steps, self.weights, self.risk, self.settings)
            else:
                solution = solve_pyomo_extensive_form(days, self.weights, self.risk, self.settings)
        except InfeasibleError as error:
            raise InputError(f"vpp.shortfall_limit_kw, vpp.surplus_limit_kw: too tight: {error}") from error
        return self._costed(solution.decision, solution, solution.reason)

    def _costed(self, offer: Floats, bounding: Solution, reason: str) -> Solution:
        """Return the offer with its exact objective, and with the bound of the solution `bounding`."""
        costs = self.costs(offer)
        tolerance = gap_tolerance(costs, self.weights, self.risk, self.settings.gap, COST_UNIT)
        objective = self.risk.objective(costs, self.weights)
        return Solution.judged(offer, objective, bounding.lower_bound, tolerance, reason, bounding.algorithm)

    def _modes(self, offer: Floats, storing: NDArray[np.bool_], balancing: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """Return the binaries of the exact dispatch. Fixed, they give a convex upper bound that is tight at `offer`."""
        recourse = self.recourse
        days = np.flatnonzero((storing | balancing).any(axis=1))
        _, energy, exchange = Recourse(recourse.plant, recourse.days.take(days), recourse.cores).dispatch(offer)
        modes = np.zeros(storing.shape, np.uint8)
        modes[days] = storing[days] * np.where(energy >= 0, CHARGING, DISCHARGING)
        modes[days] += (balancing[days] * np.where(exchange >= offer, SHORTFALL, SURPLUS)).astype(np.uint8)
        return modes
