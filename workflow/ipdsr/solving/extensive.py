"""Solving all of a set's scenarios in one program."""

from collections.abc import Sequence

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.confirming import solve_confirmed
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.priorities import solve_with_priority
from ipdsr.solving.solution import Solution

NO_PROOF = "HiGHS found no solution, but with numbers so far apart in size that does not prove that there is none"


def solve_extensive_form(
    scenarios: Sequence[LinearProgram], shared: int, weights: Floats, risk: Risk, settings: SolverSettings
) -> Solution:
    """The caller costs the decision in each scenario before it calls it optimal."""
    # Weights of 1/N would bring the costs near HiGHS's tolerance.
    count = len(scenarios)
    form = ExtensiveForm.of(scenarios, shared, count * weights, risk)
    outcome = solve_confirmed(form, settings, lambda program, own: solve_with_priority(program, shared, own))
    if outcome.values is None:
        raise InfeasibleError.of(count) if outcome.bound == np.inf else SolverError(NO_PROOF)
    decision = np.clip(outcome.values[:shared], *form.constraints.bounds[:, :shared])
    decision = np.where(form.constraints.integer[:shared], np.round(decision), decision) + 0.0
    bound = min(outcome.bound, outcome.objective)
    return Solution(decision, outcome.objective / count, bound / count, outcome.status, outcome.reason)
