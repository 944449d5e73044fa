"""This module builds the result of each command, with its summary, from a problem and what was computed on it.

A problem always minimises. Here its values are turned back into the model's own sense.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ipdsr import __version__
from ipdsr.arrays import Floats
from ipdsr.deadline import time_limit_of
from ipdsr.errors import listed, note
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.outcome import Reduction
from ipdsr.reduction.reduced import Reduced
from ipdsr.results.result import Result
from ipdsr.risk import RiskMeasure, expectation
from ipdsr.scenarios.table_writer import to_frame
from ipdsr.settings.settings import Settings
from ipdsr.solving.solution import Solution, gap_tolerance

STORED_SECTIONS = ("seed", "model", "model_options", "scenarios", "risk", "vpp", "solver", "reduction")
NOT_IN_THE_HISTORY = ("indices", "weights", "decision", "notes")


def evaluation_result(problem: FullProblem, settings: Settings, decision: Floats, costs: Floats) -> Result:
    """Return the result of `evaluate`, which tells where the decision is infeasible."""
    scenarios = problem.scenarios
    is_infeasible = np.isinf(costs)
    count = int(is_infeasible.sum())
    probability = min(float(scenarios.probabilities[is_infeasible].sum()), 1.0)
    result = plain_result(
        problem, settings, decision, costs, {"infeasible": count, "infeasible_probability": probability}
    )
    if count:
        remark = (
            f"The decision is infeasible in {count:,} of the {len(scenarios):,} scenarios, with a probability of "
            f"{probability:.3g} in all: {listed(scenarios.labels[is_infeasible])}."
        )
        result = with_notes(result, [remark])
    return _with_decision_notes(replace(result, _command="evaluate"), problem, [])


def solution_result(problem: FullProblem, settings: Settings, solution: Solution, costs: Floats) -> Result:
    """Return the result of `solve`."""
    passes = math.ceil(problem.log.costings / len(problem.scenarios))
    details = {"status": solution.status, "algorithm": solution.algorithm, "passes": passes}
    details |= bound_details(problem, costs, solution.lower_bound, solution.reason)
    result = plain_result(problem, settings, solution.decision, costs, details)
    return _with_decision_notes(replace(result, _command="solve"), problem, [solution.reason])


def reduction_result(problem: FullProblem, settings: Settings, reduction: Reduction) -> Result:
    """Return the result of `reduce`, for the base."""
    scenarios, reduced = problem.scenarios, reduction.reductions[0]
    labels = scenarios.labels
    details = _reduction_details(problem, reduction)
    result = replace(
        plain_result(problem, settings, reduced.decision, reduced.costs, details),
        weights=pd.Series(reduced.weights, pd.Index(labels[reduced.indices], name="scenario"), name="weight"),
        reduced=to_frame(scenarios.take(reduced.indices, reduced.weights)),
        history=pd.DataFrame(details["history"]),
        assignments=pd.Series(labels[reduced.assignments], pd.Index(labels, name="scenario"), name="representative"),
        _plot=functools.partial(plot_of_reduction, problem.features(), scenarios.probabilities, reduced, problem.risk),
        _model_files=problem.as_files(reduced.indices, reduced.weights),
        _command="reduce",
    )
    return _with_decision_notes(result, problem, reduction.bounds[0].reasons)


def provenance(settings: Settings) -> dict[str, Any]:
    """Return the keys with which every summary ends: the version, and the config."""
    config = {name: value for name, value in settings.as_config().items() if name in STORED_SECTIONS}
    return {"ipdsr_version": __version__, "config": config}


def with_notes(result: Result, notes: Sequence[str]) -> Result:
    """Return the result with more notes in its summary, and log them."""
    for text in notes:
        note(text, in_summary=True)
    return replace(result, summary={**result.summary, "notes": [*result.summary["notes"], *notes]})


def with_recourse(result: Result, problem: FullProblem, with_files: bool = True) -> Result:
    """Return the result with each scenario's second stage, as a table with a row for each scenario and variable.

    The labels and names are categories, as each of them stands many times. `with_files` adds the solved model, if its
    format can hold a solution.
    """
    code_of: dict[str, int] = {}
    codes: list[Any] = []
    values: list[Floats] = []
    previous_names = None
    with time_limit_of(None):
        for names, scenario_values in problem.second_stages(result.decision.to_numpy()):
            if names is previous_names or names == previous_names:
                codes.append(codes[-1])
            else:
                codes.append(np.array([code_of.setdefault(name, len(code_of)) for name in names], np.int32))
            values.append(scenario_values)
            previous_names = names
        if with_files:
            files, notes = problem.solved_files(result.decision.to_numpy(), values)
            result = with_notes(replace(result, _model_files={**result._model_files, **files}), notes)
    scenarios = np.repeat(np.arange(len(values), dtype=np.int32), list(map(len, values)))
    columns = {
        "scenario": pd.Categorical.from_codes(scenarios, problem.scenarios.labels),
        "variable": pd.Categorical.from_codes(np.concatenate(codes), list(code_of)),
        "value": np.concatenate(values) + 0.0,
    }
    return replace(result, recourse=pd.DataFrame(columns))


def plain_result(
    problem: FullProblem, settings: Settings, decision: Floats, costs: Floats, details: Mapping[str, Any]
) -> Result:
    """Return what all results have. `details` are the command's further keys of the summary."""
    risk, scenarios = problem.risk, problem.scenarios
    probabilities = scenarios.probabilities
    sign = -1 if problem.maximises else 1
    with np.errstate(invalid="ignore"):  # from infinite costs
        measures = {
            "objective": risk.objective(costs, probabilities),
            "mean": expectation(costs, probabilities),
            "value_at_risk": risk.value_at_risk(costs, probabilities),
            "conditional_value_at_risk": risk.conditional_value_at_risk(costs, probabilities),
        }
        measure = (sign if risk.is_a_cost else 1) * risk.value(costs, probabilities)
    summary = {
        **{name: sign * value if np.isfinite(value) else None for name, value in measures.items()},
        "risk": measure if np.isfinite(measures["objective"]) else None,
        "sense": "maximise" if problem.maximises else "minimise",
        "scenarios": len(scenarios),
        "notes": list(problem.notes),
        **details,
        **provenance(settings),
    }
    return Result(
        sign * np.inf if summary["objective"] is None else summary["objective"],
        pd.Series(decision, pd.Index(problem.variables, name="variable"), name="value"),
        pd.Series(sign * costs, pd.Index(scenarios.labels, name="scenario"), name="cost"),
        summary,
        _plot=functools.partial(plot_of_decision, probabilities),
        _figures=problem.figures(),
        _times=problem.times,
    )


def _with_decision_notes(result: Result, problem: FullProblem, reasons: Sequence[str]) -> Result:
    wanted_gap = result.summary.get("wanted_gap")
    return with_notes(result, problem.decision_notes(result.decision.to_numpy(), result.gap, wanted_gap, reasons))


def _reduction_details(problem: FullProblem, reduction: Reduction) -> dict[str, Any]:
    """Return the keys that only a reduction's summary has."""
    reduced, proof = reduction.reductions[0], reduction.bounds[0]
    sign = -1 if problem.maximises else 1
    details: dict[str, Any] = {
        "method": reduction.method,
        "k": int(reduction.k),
        "representatives": len(reduced.indices),
        "reduced_status": reduced.status,
        "reduced_reason": str(reduced.reason) or None,
        "passes": reduced.passes,
    }
    if reduction.kept:
        details["keep"] = problem.scenarios.labels[list(reduction.kept)].tolist()
    if reduction.wanted_gap is not None:
        details |= {"wanted_gap": float(reduction.wanted_gap), "status": "limit" if proof.reason else "optimal"}
    details |= bound_details(problem, reduced.costs, proof.bound, proof.reason)
    history = [
        {
            name: sign * value if name == "objective" else value
            for name, value in record.items()
            if name not in NOT_IN_THE_HISTORY
        }
        for record in reduced.history
    ]
    return details | {"seconds": reduced.seconds, "notes": reduced.notes, "history": history}


def bound_details(problem: FullProblem, costs: Floats, bound: float, reason: str) -> dict[str, Any]:
    """Return the summary's bounds and relative gap, and the `reason` why the gap is not closed."""
    probabilities = problem.scenarios.probabilities
    objective = problem.risk.objective(costs, probabilities)
    known_bound = float(bound) if np.isfinite(bound) else None
    if known_bound is None:
        gap = None
    elif abs(objective) <= gap_tolerance(costs, probabilities, problem.risk, 0, problem.cost_unit):
        gap = None if reason else 0.0  # beside an objective of 0, no other relative gap has a meaning
    else:
        gap = float((objective - bound) / abs(objective))
    lower, upper = (-objective, known_bound and -known_bound) if problem.maximises else (known_bound, objective)
    return {"lower_bound": lower, "upper_bound": upper, "gap": gap, "reason": str(reason) or None}


# These are no closures, so that a result can be pickled. They load Matplotlib only when they are called.


def plot_of_decision(probabilities: Floats, result: Result) -> Any:
    """Draw the figure of `solve` and `evaluate`."""
    from ipdsr.plots.decision import plot_decision

    draw_decision = functools.partial(result._figures.draw_decision, decision=result.decision)
    return plot_decision(draw_decision, result.costs.to_numpy(), probabilities, result.summary)


def plot_of_reduction(
    series: Mapping[str, Floats], probabilities: Floats, reduced: Reduced, risk: RiskMeasure, result: Result
) -> Any:
    """Draw the figure of `reduce`."""
    from ipdsr.plots.reduction import plot_reduction

    maximises = result.summary["sense"] == "maximise"
    gaps = {row["variant"]: row["gap"] for row in result.summary.get("variants", ())}
    return plot_reduction(series, probabilities, reduced, risk, result._figures.step_hours, maximises, gaps)
