"""Under a time limit, a head start finds a rough decision and bound before any step that may take long.

The extensive form has nothing to show until it ends, and neither has a large sample. The head start's result is what
the search returns if the time runs out in one of those.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.program.strategies.choice import MIN_SAMPLE_SIZE, Plan
from ipdsr.problems.program.strategies.first_decision import find_first_decision
from ipdsr.problems.program.strategies.scenario_cuts import ScenarioRelaxation
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.search import Step, Steps

MAX_PASSES = 20


def steps(problem: WeightedProblem, plan: Plan, decompose: Callable[[WeightedProblem], Steps]) -> Iterator[Step]:
    """Take the best decision for a few scenarios, and then cuts until there are a feasible decision and a bound."""
    incumbent = problem.incumbent
    # The strategy still runs in full, and reports any such error that is the model's own.
    with contextlib.suppress(InfeasibleError, SolverError):
        if not incumbent.is_feasible:
            find_first_decision(problem, replace(plan, sample_size=MIN_SAMPLE_SIZE), decompose)
        for step in itertools.islice(ScenarioRelaxation(problem).steps(to_the_end=False), MAX_PASSES):
            yield step
            if incumbent.is_feasible and incumbent.bound > -np.inf:
                break
    if incumbent.is_feasible:
        yield incumbent.step(1)
