"""This module raises the bound of some groups by dual decomposition, and tries the decisions that they agree on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.strategies import extensive
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.problems.program.subproblem import COLD_START_HINTS, distance_program
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.benders.cuts import ROUNDING_ALLOWANCE
from ipdsr.solving.confirmation import solve_program_confirmed
from ipdsr.solving.dual_decomposition import MultiplierMaster, Prices
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.search import Effort, Step
from ipdsr.solving.solution import GROUPS
from ipdsr.threads import in_threads

MAX_ROUNDS = 40
FIRST_RADIUS = 0.05  # a multiplier times its variable's spread among the groups is at first this share of a group's gap
LEAST_SPREAD = 0.1  # as a share of the variable's size
GROW, SHRINK = 1.3, 0.7
STRIDE = 0.5  # the prices go this share of the way from the best ones to the master's
GROUP_SHARE_OF_GAP = 0.05  # a group is solved to this share of the gap that is left
PATIENCE, LEAST_GAIN = 4, 0.1  # the rounds end once so many have not closed this share of the gap
QUANTILES = (1, 0, 0.8, 0.2)  # of the groups' decisions, variable by variable; one is tried in each round


def steps(
    problem: WeightedProblem, groups: list[Indices], decisions: Floats, settings: SolverSettings, work: float
) -> Iterator[Step]:
    """Go on from the `decisions` that groups took without multipliers. Each round counts as `work` passes."""
    incumbent, recourse = problem.incumbent, problem.model.recourse
    assert isinstance(recourse, MatrixRecourse)
    master = MultiplierMaster(groups, problem.weights, problem.risk, settings.name)

    def learn_from(decision: Floats) -> Step:
        master.add_to_all(decision, problem.try_decision(decision))
        return incumbent.step(1)

    # A group overlooks the rare scenarios of the others, so the best decision often lies at the groups' extremes.
    for decision in (decisions.max(axis=0), decisions.min(axis=0), incumbent.decision):
        yield learn_from(_allowed_near(problem, recourse, decision))
    known = np.vstack([decisions, incumbent.decision])
    spreads = np.maximum(np.ptp(known, axis=0), LEAST_SPREAD * np.abs(known).max(axis=0))
    spreads[spreads == 0] = 1
    gaps = [incumbent.objective - incumbent.bound]
    radius = FIRST_RADIUS * gaps[0] / len(groups) / spreads
    probabilities = problem.risk.adjusted_probabilities(incumbent.costs, problem.weights)
    best = prices = Prices(probabilities, np.zeros((len(groups), len(spreads))))
    best_bound = -np.inf
    for quantile in np.resize(QUANTILES, MAX_ROUNDS):
        try:
            bound, decisions = _solve_groups(problem, recourse, master, prices, _loosened(settings, incumbent))
        except UnboundedError:  # a multiplier outweighs the cost of a variable without limit
            bound = -np.inf
        incumbent.raise_bound(bound, GROUPS)
        yield incumbent.step(work)
        radius = radius * (GROW if bound > best_bound else SHRINK)
        if bound > best_bound:
            best, best_bound = prices, bound
        proposal = master.propose(best, radius)
        prices = best.towards(proposal.prices, STRIDE)
        yield learn_from(decisions[np.argmin((np.abs(decisions - proposal.decision) / spreads).sum(axis=1))])
        yield learn_from(_allowed_near(problem, recourse, np.quantile(decisions, quantile, axis=0)))
        gaps.append(incumbent.objective - incumbent.bound)
        if len(gaps) > PATIENCE and gaps[-1] > (1 - LEAST_GAIN) * gaps[-1 - PATIENCE]:
            return


def _loosened(settings: SolverSettings, incumbent: Incumbent) -> SolverSettings:
    gap = (incumbent.objective - incumbent.bound) / (max(abs(incumbent.objective), abs(incumbent.bound)) or 1)
    loose = replace(settings, gap=max(settings.gap, GROUP_SHARE_OF_GAP * gap))
    return extensive.settings_for(Effort.BOUND, loose).with_hints(COLD_START_HINTS)


def _solve_groups(
    problem: WeightedProblem,
    recourse: MatrixRecourse,
    master: MultiplierMaster,
    prices: Prices,
    settings: SolverSettings,
) -> tuple[float, Floats]:
    """Solve the groups at these prices, and teach the master their decisions. Return the bound, and those decisions."""

    def solve(number: int) -> tuple[Floats, Floats, float]:
        give_up_if_late()
        group = master.groups[number]
        weights, multipliers = prices.probabilities[group], prices.multipliers[number]
        return _solve_group(recourse.matrices, problem.indices[group], weights, multipliers, settings)

    results = in_threads(solve, range(len(master.groups)), recourse.threads, "groups with multipliers")
    for number, (decision, costs, _) in enumerate(results):
        master.add(number, decision, costs)
    decisions, _, bounds = zip(*results, strict=True)
    terms = np.abs(bounds).sum() + np.abs(prices.multipliers * decisions).sum()
    return sum(bounds) - ROUNDING_ALLOWANCE * len(bounds) * terms, np.array(decisions)


def _solve_group(
    matrices: ScenarioMatrices, indices: Indices, weights: Floats, multipliers: Floats, settings: SolverSettings
) -> tuple[Floats, Floats, float]:
    """Minimise weights·costs + multipliers·decision. Return a decision, costs that it reaches, and a bound."""
    units, cost_unit = matrices.decision_units, matrices.cost_unit
    scale = len(indices) / (weights.sum() or 1)  # small weights would bring the costs near the solver's tolerance
    form = ExtensiveForm.of([matrices.scenario(index) for index in indices], len(units), scale * weights, RISK_NEUTRAL)
    program = form.program()
    program.costs[: len(units)] += scale * multipliers * units / cost_unit
    outcome = solve_program_confirmed(program, settings)
    if outcome.values is None:
        raise SolverError("the solver found no solution for a group that has one")
    decision = np.clip(outcome.values[: len(units)], *program.bounds[:, : len(units)])
    decision = np.where(matrices.integer, np.round(decision), decision) * units + 0.0
    bound = min(outcome.bound, outcome.objective)
    return decision, form.scenario_costs(outcome.values) * cost_unit, bound * cost_unit / scale


def _allowed_near(problem: WeightedProblem, recourse: MatrixRecourse, decision: Floats) -> Floats:
    """Return the nearest decision that keeps the first stage's rows and integers."""
    first_stage = recourse.matrices.first_stage(problem.indices[0])
    program = distance_program(first_stage, decision)
    program = replace(program, integer=np.pad(first_stage.integer, (0, 2 * len(decision))))
    values = solve_program(program, SolverSettings(problem.settings.name)).values
    if values is None:
        return problem.incumbent.decision
    return np.where(first_stage.integer, np.round(values[: len(decision)]), values[: len(decision)]) + 0.0
