"""The two evaluations that solve again: scenario effectiveness, and the check of PDSR's bound."""

from typing import Any

import numpy as np

from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.features import refuse_above
from ipdsr.reduction.methods.pdsr import method as pdsr
from ipdsr.reduction.methods.pdsr.bound import lemma_factor, project
from ipdsr.reduction.validation import validate
from ipdsr.replication.evaluation.indices import Record, distribution, gap_percent, worst_cases
from ipdsr.settings.sections import MethodSettings


def effectiveness(problem: Problem, reduction: Record, benchmark: Record) -> list[dict[str, Any]]:
    """SE, equation (9): how OG changes without each representative, the others' weights scaled to sum to 1.

    It is infinite if the decision is then infeasible in some scenario, and undefined for a single representative.
    """
    indices, weights = np.array(reduction["indices"]), np.array(reduction["weights"])
    costs, probabilities, risk = distribution(benchmark)
    with_all, worst, rows = (
        gap_percent(reduction["objective"], benchmark["objective"]),
        worst_cases(costs, probabilities, risk),
        [],
    )
    for place in np.argsort(costs[indices], kind="stable"):
        others, without = np.delete(weights, place), np.nan
        if len(others):
            remaining = problem.costs(problem.solve(np.delete(indices, place), others / others.sum()).decision)
            is_feasible = np.isfinite(remaining[probabilities > 0]).all()
            without = (
                gap_percent(risk.objective(remaining, probabilities), benchmark["objective"]) if is_feasible else np.inf
            )
        index = indices[place]
        rows.append(
            {
                "scenario": problem.scenarios.labels[index],
                "weight": weights[place],
                "se_percent": without - with_all,
                "cost": costs[index],
                "worst_case": "yes" if worst[index] else "no",
            }
        )
    return rows


def check_pdsr_bound(whole: Problem, k: int, settings: MethodSettings, benchmark: Record) -> dict[str, Any]:
    """The appendix claims OG ≤ 2·h·bracket, where h makes its lemma true. The least such h is measured here."""
    problem = DistinctProblem(whole)
    row = {"n": len(whole.scenarios), "k": k}
    try:
        refuse_above(pdsr.MAX_SCENARIOS, problem, "pdsr", "it costs every scenario's decision on every scenario")
        space = project(problem)
    except UnsuitableError:
        return {**row, "verdict": "not tested: pdsr cannot take this problem"}
    assigned, _ = pdsr.partition(space, min(k, len(space.order)), settings)
    iterate = validate(problem, space.order[assigned], space.probabilities)
    factor = max(
        lemma_factor(space, costs) for costs in (iterate.costs, problem.costs(np.array(benchmark["decision"])))
    )
    gap, bracket = iterate.objective - benchmark["objective"], space.unit * space.bracket(assigned)
    bound = 2 * factor * bracket if np.isfinite(factor) else np.nan
    if np.isnan(bound):
        verdict = "fails: no finite h makes the lemma true"
    else:
        verdict = "holds" if gap <= bound + 1e-6 * abs(benchmark["objective"]) else "fails: the gap exceeds the bound"
    return {**row, "gap": gap, "bracket": bracket, "least_h": factor, "bound": bound, "verdict": verdict}
