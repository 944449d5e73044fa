"""This module measures the study's decisions out of sample: on *fresh* scenarios, which no method has seen.

- For the plant on synthetic days, one large sample serves all seeds, and a job of its own has solved it.
- With a scenario table, they are scenarios that the sample left out.
- A model that makes its own scenarios is asked for more, as `assess` does.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import FullProblem, solve_all
from ipdsr.replication.evaluation.indices import gap_percent
from ipdsr.replication.jobs.records import inputs_on, problem_on, stored_bound
from ipdsr.replication.jobs.samples import left_out, synthetic_sample
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings
from ipdsr.valuation.out_of_sample import FRESH_PER_SCENARIO, Candidate, Source, fresh_sample


def fresh_gaps(
    decisions: Sequence[Floats], sample: ScenarioSet, settings: Settings, most: int, solved: Mapping[str, Any] | None
) -> list[float]:
    """Return each decision's gap to the optimum of up to `most` fresh scenarios, or NaN if there are none.

    The first decision is the benchmark's on the `sample`. `solved` is the record of the fresh synthetic days, if any.
    Where the optimum of a user's problem is not proven, the gap is to its bound.
    """
    if solved:
        days = synthetic_sample(settings.scenarios, solved["n"], solved["seed"], fresh=True)
        with problem_on(days, settings, cores=1) as problem:
            return _gaps(decisions, problem, solved["objective"])
    # These are solved anew for each sample, so they are fewer.
    with _users_fresh_problem(sample, settings, min(most, FRESH_PER_SCENARIO * len(sample)), decisions[0]) as fresh:
        if fresh is None:
            return [np.nan] * len(decisions)
        best = solve_all(fresh)[0]
        return _gaps(decisions, fresh, best.objective if best.status == "optimal" else stored_bound(best.lower_bound))


@contextmanager
def _users_fresh_problem(
    sample: ScenarioSet, settings: Settings, count: int, decision: Floats
) -> Iterator[FullProblem | None]:
    if not settings.scenarios.file:
        inputs = inputs_on(len(sample), settings)
        with inputs.problem(cores=1, scheduler=None) as problem:
            candidate = Candidate(decision, problem.costs(decision), decide=None)
            with fresh_sample(problem, inputs, candidate, count, cores=1, cluster=None) as fresh:
                yield fresh.problem.restricted_to(fresh.indices) if fresh.source is Source.DRAWN else None
    elif (others := left_out(sample, settings, count)) is None:
        yield None
    else:
        with problem_on(others, settings, cores=1) as problem:
            yield problem


def _gaps(decisions: Sequence[Floats], problem: FullProblem, optimum: float | None) -> list[float]:
    """Return the gaps. That of a decision which is infeasible in a fresh scenario is infinite."""
    possible, probabilities = problem.scenarios.possible()
    gaps: dict[bytes, float] = {}
    for decision in decisions:
        if decision.tobytes() not in gaps:
            costs = problem.costs(decision)[possible]
            objective = problem.risk.objective(costs, probabilities) if np.isfinite(costs).all() else np.inf
            gaps[decision.tobytes()] = gap_percent(objective, optimum)
    return [gaps[decision.tobytes()] for decision in decisions]
