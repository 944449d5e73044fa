"""This module tests the claim of the paper's appendix that OG ≤ 2·h·bracket."""

from typing import Any

import numpy as np

from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.methods.pdsr.bound import lemma_factor, project
from ipdsr.reduction.methods.pdsr.method import partition
from ipdsr.reduction.validation import validate
from ipdsr.replication.evaluation.indices import Record
from ipdsr.settings.sections import MethodSettings


def check_pdsr_bound(problem: Problem, k: int, settings: MethodSettings, benchmark: Record) -> dict[str, Any]:
    """Return a row with PDSR's gap, the appendix's bound on it, and the verdict.

    The appendix leaves h open. We take the least that makes its lemma true at PDSR's decision and at the benchmark's.
    """
    distinct = DistinctProblem(problem)
    row = {"n": len(problem.scenarios), "k": k}
    try:
        space = project(distinct)
    except UnsuitableError:
        return {**row, "verdict": "not tested: pdsr cannot take this problem"}
    assigned, _ = partition(space, min(k, len(space.order)), settings)
    iterate = validate(distinct, space.order[assigned], space.probabilities)
    factor = max(
        lemma_factor(space, costs) for costs in (iterate.costs, distinct.costs(np.array(benchmark["decision"])))
    )
    gap = iterate.objective - benchmark["objective"]
    bracket = space.unit * space.bracket(assigned)
    bound = 2 * factor * bracket if np.isfinite(factor) else np.nan
    if np.isnan(bound):
        verdict = "fails: no finite h makes the lemma true"
    else:
        verdict = "holds" if gap <= bound + 1e-6 * abs(benchmark["objective"]) else "fails: the gap exceeds the bound"
    return {**row, "gap": gap, "bracket": bracket, "least_h": factor, "bound": bound, "verdict": verdict}
