"""This module is `frontier`, which finds the best decision for each of several weights of the risk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, first_argmin
from ipdsr.deadline import seconds_left, time_limit_of
from ipdsr.errors import InputError, muted_notes, naming, note
from ipdsr.inputs import FilePath, Inputs, Scenarios, check_amount, timed
from ipdsr.problems.problem import FullProblem, solve_all
from ipdsr.progress import progress
from ipdsr.reduction import outcome
from ipdsr.reduction.methods.registry import SERVES_VARIANTS
from ipdsr.results.builders import provenance, solution_result, with_recourse
from ipdsr.results.report import Report, gathered_notes, stacked
from ipdsr.results.result import Result
from ipdsr.risk import RiskMeasure
from ipdsr.settings.config import ConfigSource
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE
from ipdsr.solving.solution import Solution, gap_tolerance
from ipdsr.solving.solve_log import printed_iterations

# The default weights are these times the mean's. A spread cannot weigh more than the mean.
WEIGHTS, WEIGHTS_OF_A_SPREAD = (0, 0.1, 0.25, 0.5, 1, 2, 5), (0, 0.2, 0.4, 0.6, 0.8, 1)
MAX_WEIGHTS = 1000
COLUMNS = ("objective", "mean", "risk", "gap")
PROOF_KEYS = ("lower_bound", "upper_bound", "status", "reason")


class Point(NamedTuple):
    """A point is the solution for one weight, with its decision's costs."""

    solution: Solution
    costs: Floats


def frontier(
    scenarios: Scenarios | None = None,
    weights: Iterable[float] | None = None,
    *,
    k: int | None = None,
    config: ConfigSource = None,
    model: FilePath | Any = None,
    first_stage: str | Sequence[str] | None = None,
    n: int | None = None,
    seed: int | None = None,
    cores: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    recourse: bool = False,
    period: str | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> Report:
    """Find the best decision for each weight λ of the risk, which shows how much mean cost buys how much safety.

    Args:
        scenarios: A scenario table, in any form that `read` takes. Leave it out if the model makes its own scenarios.
        weights: The values of λ, in the place of the config's `risk.weight`. By default they run from 0 to 5, or with
            the semideviation to 1.
        k: If it is given, all decisions are made on one set of this many scenarios, and then costed on all.
        config: A partial config, as a dict or the path of a YAML file.
        model: The model, in any of the forms that `solve` describes. By default it is the built-in plant.
        first_stage: The names of the first-stage variables, if the model is a function.
        n: The number of scenarios, in the place of a table, for an mpi-sppy or SMPS model.
        seed: The seed of all random draws, in the place of the config's.
        cores: How many cores to use. By default all are used.
        model_options: The options of a Python model or a PyPSA network, by name.
        time_limit: The seconds for all points together. Each then has its best decision so far, with its bound.
        recourse: Whether the report is to hold each scenario's second stage, for each weight.
        period: "day" or "week", the length of a scenario if `scenarios` is a DataFrame with a time index. "year" cuts
            a PyPSA network into its years.
        scheduler: The address or `Client` of a Dask cluster, on which the scenarios are then costed.
        verbose: Whether to print each iteration's objective, bound, gap and time on the standard error.

    Returns:
        A report whose `table` has `weight`, `objective`, `mean`, `risk` and `gap`, by rising weight. The summary's
        `points` also have each one's bounds.

    Example:
        >>> import ipdsr
        >>> days = {"price": [[40], [40], [60]], "net_load": [[100], [100], [300]]}
        >>> ipdsr.frontier(days, [0, 1]).table[["weight", "mean", "risk"]].round(1)
           weight   mean   risk
        0     0.0  236.8  518.4
        1     1.0  246.4  432.0
    """
    with timed(time_limit):
        inputs = Inputs.of(
            scenarios,
            config,
            model,
            first_stage=first_stage,
            n=n,
            period=period,
            model_options=model_options,
            seed=seed,
        )
        return frontier_of(inputs, weights, k, cores, scheduler, recourse, verbose)


def frontier_of(
    inputs: Inputs,
    weights: Iterable[float] | None,
    k: int | None,
    cores: int | None,
    scheduler: Any = None,
    recourse: bool = False,
    verbose: bool = False,
) -> Report:
    """Do as `frontier` does, for inputs that are checked."""
    risks = _risks(inputs.settings, weights)
    with inputs.problem(cores, scheduler) as opened, printed_iterations(opened.maximises, verbose):
        problems = [opened.with_risk(risk) for risk in risks]
        if k is None:
            points, representatives = _solved(problems), pd.DataFrame()
        else:
            points, representatives = _reduced(problems, inputs.settings, k)
        results = {}
        for problem, point in zip(problems, points, strict=True):
            with muted_notes():
                result = solution_result(problem, inputs.settings, *_best_of(problem, point, points))
            results[problem.risk.weight] = with_recourse(result, problem, with_files=False) if recourse else result
        own_notes = opened.with_risk(opened.risk).notes  # each point has those for its own risk
        notes = [text for text in opened.notes if text not in own_notes] + inputs.seed_notes(opened, k is not None)
    return _report(results, inputs.settings, representatives, notes)


def _risks(settings: Settings, weights: Any) -> list[RiskMeasure]:
    """Return the config's measure with each of the weights, in rising order."""
    risk = settings.risk
    if not risk.mean:
        raise InputError("risk.mean: is 0, so every weight gives the same decision. A frontier needs the mean")
    if weights is None:
        weights = [risk.mean * weight for weight in (WEIGHTS if risk.is_a_cost else WEIGHTS_OF_A_SPREAD)]
    weights = list(weights) if isinstance(weights, Iterable) and not isinstance(weights, str) else [weights]
    if not 1 <= len(weights) <= MAX_WEIGHTS:
        raise InputError(f"weights: give from 1 to {MAX_WEIGHTS:,} of them, not {len(weights):,}")
    for position, weight in enumerate(weights):
        check_amount("weights", np.nan if weight is None else weight, "numbers of 0 or more", may_be_zero=True)
        if weight in weights[:position]:
            raise InputError(f"weights: {weight:g} is given twice")
    with naming("weights"):
        settings.checked_change({"risk": {"weight": float(max(weights))}})
    return [replace(risk, weight=float(weight)) for weight in sorted(weights)]


def _solved(problems: Sequence[FullProblem]) -> list[Point]:
    """Solve each problem from the decision of the one before. The first, which has none, gets more of the time."""
    points: list[Point] = []
    for problem in progress(problems, "frontier"):
        left = len(problems) - len(points)
        with time_limit_of(seconds_left() / (left if points else min(left, 3))):
            points.append(Point(*solve_all(problem, points[-1].solution.decision if points else None)))
    return points


def _reduced(problems: Sequence[FullProblem], settings: Settings, k: int) -> tuple[list[Point], pd.DataFrame]:
    """Return each problem's point on one set that is chosen across them all, and that set."""
    variants = {BASE: problems[0]} | {f"weight {problem.risk.weight!r}": problem for problem in problems[1:]}
    reduction, points = outcome.by_method(variants, settings, SERVES_VARIANTS, k, None, ()), []
    for problem, reduced, proof in zip(problems, reduction.reductions, reduction.bounds, strict=True):
        problem.notes += reduced.notes
        status = "limit" if proof.reason else "optimal"
        points.append(
            Point(Solution(reduced.decision, reduced.objective, proof.bound, status, proof.reason), reduced.costs)
        )
    chosen = reduction.reductions[0]
    return points, pd.DataFrame({"scenario": problems[0].scenarios.labels[chosen.indices], "weight": chosen.weights})


def _best_of(problem: FullProblem, own: Point, points: Sequence[Point]) -> Point:
    """Return the problem's own point, or with its bound another weight's decision if that is better for it too."""
    risk, probabilities, candidates = problem.risk, problem.scenarios.probabilities, [own, *points]
    best = candidates[first_argmin([risk.objective(point.costs, probabilities) for point in candidates])]
    if best is own:
        return own
    objective, (solution, _) = risk.objective(best.costs, probabilities), own
    tolerance = solution.objective - solution.lower_bound
    if solution.status != "optimal":
        tolerance = gap_tolerance(best.costs, probabilities, risk, 0, problem.cost_unit)
    return Point(
        Solution.judged(best.solution.decision, objective, solution.lower_bound, tolerance, solution.reason), best.costs
    )


def _report(
    results: Mapping[float, Result], settings: Settings, representatives: pd.DataFrame, notes: list[str]
) -> Report:
    rows = [
        {"weight": weight, **{key: result.summary[key] for key in (*COLUMNS, *PROOF_KEYS)}}
        for weight, result in results.items()
    ]
    notes = notes + gathered_notes({f"{weight:g}": result for weight, result in results.items()}, "weight")
    for text in notes:
        note(text, in_summary=True)
    first, gaps = next(iter(results.values())), [row["gap"] for row in rows]
    recourse = {weight: result.recourse for weight, result in results.items()}
    summary = {
        **{key: first.summary[key] for key in ("sense", "scenarios")},
        "representatives": len(representatives) or None,
        "status": "limit" if any(row["reason"] for row in rows) else "optimal",
        "worst_gap": None if None in gaps else max(gaps),
        "points": rows,
        "notes": notes,
        **provenance(settings),
    }
    return Report(
        pd.DataFrame(rows, columns=["weight", *COLUMNS], dtype=float),
        stacked("weight", {weight: result._decision_table for weight, result in results.items()}),
        summary,
        "frontier",
        representatives,
        stacked("weight", recourse) if first._has_recourse else pd.DataFrame(),
    )
