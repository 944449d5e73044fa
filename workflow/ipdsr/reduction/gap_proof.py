"""This module proves that reductions of one problem are within a given gap, or rules them out."""

from ipdsr.arrays import Floats
from ipdsr.deadline import is_late
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import BoundSearch, ProvenBound, absolute_gap
from ipdsr.reduction.reduced import Reduced
from ipdsr.settings.settings import Settings
from ipdsr.solving.search import Effort
from ipdsr.solving.solution import ROUNDING
from ipdsr.solving.stop_reasons import Stop

SEARCH_SHARE = 0.01  # of the gap: how closely the search may solve the full problem
# Once the search has used this many budgets of passes, and its own gap is within this share of the wanted one,
# a larger K leads to a proof sooner than a better bound does.
MAX_PASS_BUDGETS, BOUND_SHARE = 3, 0.75


class GapProof:
    """A gap proof is one search for a bound, which goes only as far as the reductions that it is asked about need.

    That is until it proves a reduction's decision, or meets a better one that rules it out. It starts from the `first`.
    """

    def __init__(self, problem: FullProblem, first: Reduced, gap: float, settings: Settings) -> None:
        self.problem, self.gap = problem, gap
        search_gap = max(SEARCH_SHARE * min(gap, 1), ROUNDING)
        self.bound_search = BoundSearch(problem, first, settings, Effort.PROVE, search_gap)
        self._unit = self._allowed_gap(first) or 1.0
        self.bound_search.run(lambda: self._is_search_within(SEARCH_SHARE * 10) or self._has_used_budgets(1))

    def prove(self, reduced: Reduced, patiently: bool) -> bool:
        """Resume the search until it proves this reduction or rules it out, and tell whether it is proven.

        Unless it goes on `patiently`, it also stops when a larger K would lead to a proof sooner.
        """
        needed_bound = reduced.objective - self._allowed_gap(reduced)

        def is_enough() -> bool:
            is_ruled_out = self.bound_search.best.objective < needed_bound
            is_slow = self._has_used_budgets(MAX_PASS_BUDGETS) and self._is_search_within(BOUND_SHARE)
            return self.is_proven(reduced) or is_ruled_out or (is_slow and not patiently)

        self.bound_search.run(is_enough)
        return self.is_proven(reduced)

    def is_proven(self, reduced: Reduced) -> bool:
        """Tell whether the bound so far proves the gap."""
        return reduced.objective - self.bound_search.bound(reduced) <= self._allowed_gap(reduced)

    def best_decision(self, reduced: Reduced) -> Floats:
        """Return the reduction's decision, or the search's if that is better."""
        return self.bound_search.best.decision if self._excess(reduced) > 0 else reduced.decision

    def gaps_missed(self, reduced: Reduced) -> float:
        """Return how far the reduction's objective lies above that of the search's best decision, in wanted gaps."""
        return self._excess(reduced) / self._unit

    def is_out_of_reach(self, reduced: Reduced) -> bool:
        """Tell whether no further run can help, because the decision is good and the final bound is too weak."""
        is_near = self._excess(reduced) <= (1 - BOUND_SHARE) * self._allowed_gap(reduced)
        return self.bound_search.has_ended and not self._is_search_within(BOUND_SHARE) and is_near

    def verdict(self, reduced: Reduced, tried_k: int | None) -> ProvenBound:
        """Return the bound, with the reason if it does not prove the gap. `tried_k` is the K of a method's runs."""
        reasons = () if self.is_proven(reduced) else self._reasons(reduced, tried_k)
        return ProvenBound(self.bound_search.bound(reduced), reasons)

    def _reasons(self, reduced: Reduced, tried_k: int | None) -> tuple[str, ...]:
        """Say why the gap is not proven: the time, the decision or the bound."""
        if is_late():
            return (Stop.TIME_LIMIT,)
        stop_reason = self.bound_search.search.stop_reason
        if self._excess(reduced) <= self._allowed_gap(reduced):
            return (stop_reason or reduced.reason or "the solver's tolerances allow no smaller gap",)
        reason = self.bound_search.better_decision_reason(reduced)
        if tried_k is None:
            return (reason,)
        reason += f", and no closer set of {tried_k} was found"
        if stop_reason and not self._is_search_within(1):
            return reason, stop_reason
        return (f"{reason}. Try a larger K, or none",)

    def _excess(self, reduced: Reduced) -> float:
        return reduced.objective - self.bound_search.best.objective

    def _has_used_budgets(self, count: int) -> bool:
        return self.bound_search.search.passes >= count * self.bound_search.pass_budget

    def _is_search_within(self, share: float) -> bool:
        """Tell whether the search has bounded its best decision to this share of the wanted gap."""
        best = self.bound_search.best
        return best.status == "optimal" or best.objective - best.lower_bound <= share * self.gap * abs(best.objective)

    def _allowed_gap(self, reduced: Reduced) -> float:
        """Return the wanted gap in the objective's units."""
        return max(self.gap * abs(reduced.objective), absolute_gap(self.problem, reduced, 0))
