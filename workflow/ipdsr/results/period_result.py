"""This module builds the result of `reduce` on the days or weeks of a chronology."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import gain_in_words
from ipdsr.representative_periods.run import PeriodReduction
from ipdsr.results.builders import bound_details, plain_result, with_notes
from ipdsr.results.result import Result
from ipdsr.scenarios.table_writer import to_frame
from ipdsr.settings.settings import Settings
from ipdsr.solving.solution import gap_tolerance


def period_result(problem: FullProblem, settings: Settings, reduction: PeriodReduction) -> Result:
    """Return the result. Its costs are the one chronology's, and its representatives stand in the reduced order."""
    chronology, abridgement, solution = reduction.chronology, reduction.trial.abridgement, reduction.trial.solution
    periods, order = chronology.periods, abridgement.order
    weights, labels = abridgement.repeats * periods.probabilities[order], periods.labels
    details = _details(problem, settings, reduction)
    result = replace(
        plain_result(problem, settings, solution.decision, np.array([reduction.cost]), details),
        weights=pd.Series(weights, pd.Index(labels[order], name="scenario"), name="weight"),
        reduced=to_frame(periods.take(order, weights)),
        history=pd.DataFrame(details["history"]),
        assignments=pd.Series(labels[reduction.assignments], pd.Index(labels, name="scenario"), name="representative"),
        _plot=functools.partial(
            plot_of_periods, pd.Series(reduction.operating_costs, labels), reduction.optimum.decision
        ),
        _model_files=chronology.as_files(abridgement),
        _command="reduce",
    )
    return with_notes(result, reduction.notes)


def _details(problem: FullProblem, settings: Settings, reduction: PeriodReduction) -> dict[str, Any]:
    """Return the keys that a reduction's summary has, and `period` and `periods`."""
    chronology, solution, wanted_gap = reduction.chronology, reduction.trial.solution, reduction.wanted_gap
    size, costs = len(reduction.trial.abridgement.order), np.array([reduction.cost])

    def objective(cost: float) -> float:
        return problem.risk.objective(np.array([cost]), np.ones(1)) if np.isfinite(cost) else cost

    bound = min(reduction.optimum.lower_bound, reduction.cost)
    allowed = gap_tolerance(
        costs, np.ones(1), problem.risk, max(wanted_gap or 0, settings.solver.gap), problem.cost_unit
    )
    reason = "" if objective(reduction.cost - bound) <= allowed else _reason(reduction)
    details: dict[str, Any] = {
        "method": reduction.method,
        "k": size,
        "representatives": size,
        "period": chronology.noun,
        "periods": len(chronology.periods),
        "reduced_status": solution.status,
        "reduced_reason": str(solution.reason) or None,
        "passes": problem.log.costings + len(reduction.trials),
    }
    if reduction.kept:
        details["keep"] = chronology.periods.labels[list(reduction.kept)].tolist()
    if wanted_gap is not None:
        details |= {"wanted_gap": float(wanted_gap), "status": "limit" if reason else "optimal"}
    history = [
        {
            "iteration": number,
            "reduced_objective": objective(trial.solution.objective),
            "estimate": objective(trial.estimate),
        }
        for number, trial in enumerate(reduction.trials)
    ]
    details |= bound_details(problem, costs, objective(bound), reason)
    return details | {"seconds": reduction.seconds, "history": history}


def _reason(reduction: PeriodReduction) -> str:
    optimum, cost = reduction.optimum, reduction.cost
    if cost - optimum.objective <= optimum.objective - optimum.lower_bound or not cost:
        return str(optimum.reason) or "the whole chronology is bounded no closer. Ask for a smaller gap"
    return (
        f"solving the whole chronology gives a decision that is {gain_in_words(cost - optimum.objective, cost)} better"
    )


def plot_of_periods(operating_costs: pd.Series, best_decision: Floats, result: Result) -> Any:
    """Draw the result's figure. This is no closure, so that a result can be pickled."""
    from ipdsr.plots.periods import plot_periods

    return plot_periods(operating_costs, result.weights, result.summary["period"], result.decision, best_decision)
