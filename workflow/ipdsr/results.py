"""What the Python interface returns and the commands write."""

import functools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr import __version__
from ipdsr.arrays import Floats
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InputError, listed, note
from ipdsr.files.labels import indices_of, write_csv
from ipdsr.files.output import staged_folder, write_json
from ipdsr.problems.problem import FullProblem, Problem
from ipdsr.problems.vpp.plant import Days, Plant
from ipdsr.reduction.bound_search import ProvenBound
from ipdsr.reduction.method_run import Reduced
from ipdsr.risk import expectation
from ipdsr.scenarios.table_writer import to_frame
from ipdsr.settings.settings import Settings
from ipdsr.solving.solution import Solution, gap_tolerance

STORED_SECTIONS = ("seed", "model", "model_options", "scenarios", "risk", "vpp", "solver", "reduction")
OPTIONAL_FILES = ("recourse.csv", "dispatch.png")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A decision and what it costs in each scenario. Values are in the model's own sense: profits, if it maximises.

    `objective` is the mean plus λ·CVaR over all scenarios, and `summary` is what `summary.json` holds. Only a
    reduction has `weights` (by label), `reduced` (a scenario table), `history` (one row an iteration), `assignments`
    (each scenario's representative) and a plot. `recourse` has the second stage, if it was asked for.

    Where the decision is infeasible, the cost is inf and the profit −inf. So is `objective` then, which is None in
    the summary.
    """

    objective: float
    decision: pd.Series
    costs: pd.Series
    summary: dict[str, Any]
    weights: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    reduced: pd.DataFrame = field(default_factory=pd.DataFrame)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    _plot: Callable[[], Any] | None = None
    _files: Mapping[str, str | bytes] = field(default_factory=dict)
    assignments: pd.Series = field(default_factory=lambda: pd.Series(dtype=str))
    recourse: pd.DataFrame = field(default_factory=pd.DataFrame)
    _plant: tuple[Plant, Days] | None = None

    def __repr__(self) -> str:
        kept = f"{len(self.weights)} of " if len(self.weights) else ""
        return f"<Result: objective {self.objective:,.6f}, {kept}{len(self.costs)} scenarios>"

    @property
    def representatives(self) -> list[str]:
        return self.weights.index.tolist()

    def plot(self) -> Any:
        """A Matplotlib figure of the chosen scenarios among all, and of the two cost distributions."""
        if self._plot is None:
            raise InputError("plot: only the result of reduce has one")
        return self._plot()

    def plot_dispatch(self, scenario: Any = None) -> Any:
        """A Matplotlib figure of the second stage in the scenario with this label; by default, the worst feasible."""
        from ipdsr.plots.dispatch import plot_plant_dispatch, plot_second_stage

        costs, is_profit = self.costs, self.summary["sense"] == "maximise"
        if scenario is None:
            place = int(np.argmax(np.where(np.isfinite(costs), -costs if is_profit else costs, -np.inf)))
        else:
            (place,) = indices_of(costs.index, [scenario], "plot_dispatch: there is")
        label, cost = costs.index[place], costs.iloc[place]
        if not np.isfinite(cost):
            raise InputError(f"plot_dispatch: the decision is infeasible in scenario {listed([label])}")
        title = f"Scenario {label[:60]}: {'profit' if is_profit else 'cost'} {cost:,.2f}"
        if self._plant is not None:
            from ipdsr.problems.vpp.dispatch import dispatch_of
            from ipdsr.problems.vpp.recourse import Recourse

            plant, day, offer = self._plant[0], self._plant[1].take(slice(place, place + 1)), self.decision.to_numpy()
            series = {
                "price": day.price,
                "net_load": day.load - day.wind,
                **dispatch_of(Recourse(plant, day), offer)[1],
            }
            return plot_plant_dispatch({name: own[0] for name, own in series.items()}, offer, plant.step_hours, title)
        if "value" not in self.recourse:
            raise InputError("plot_dispatch: for a model of your own, it needs a result with recourse=True")
        rows = self.recourse[self.recourse["scenario"] == label]
        return plot_second_stage(pd.Series(rows["value"].to_numpy(), rows["variable"].astype(str)), title)

    def save(self, folder: str | os.PathLike[str], *, protect: tuple[Path, ...] = ()) -> None:
        """Write the files of the matching command: all or none, and none over a file in `protect`."""
        with staged_folder(Path(folder), protect) as stage:
            profits = {"profit": self.costs.to_numpy()} if self.summary["sense"] == "maximise" else {}
            write_csv(self.costs.reset_index().assign(**profits), stage / "costs.csv")
            if "status" in self.summary or self._plot:
                write_csv(self.decision.reset_index(), stage / "decision.csv")
            if self._plot:
                write_csv(self.weights.reset_index(), stage / "representatives.csv")
                write_csv(self.reduced, stage / "reduced.csv")
                write_csv(self.assignments.reset_index(), stage / "assignments.csv")
                self.plot().savefig(stage / "reduction.png", dpi=200)
            if "value" in self.recourse:
                write_csv(self.recourse, stage / "recourse.csv")
            if "value" in self.recourse and np.isfinite(self.costs).any():
                self.plot_dispatch().savefig(stage / "dispatch.png", dpi=200)
            for name, content in self._files.items():
                (stage / name).write_bytes(content.encode() if isinstance(content, str) else content)
            write_json(stage / "summary.json", self.summary)
            written = {path.name for path in stage.iterdir()}
        if stale := [name for name in OPTIONAL_FILES if name not in written and Path(folder, name).exists()]:
            note(f"{folder}: also has {listed(stale)} from an earlier run, which may not fit this one.")


def result_of(problem: Problem, settings: Settings, decision: Floats, costs: Floats, **details: Any) -> Result:
    risk, scenarios, sign = problem.risk, problem.scenarios, -1 if problem.maximises else 1
    probabilities = scenarios.probabilities
    with np.errstate(invalid="ignore"):  # from infinite costs
        measures = {
            "objective": risk.objective(costs, probabilities),
            "mean": expectation(costs, probabilities),
            "value_at_risk": risk.value_at_risk(costs, probabilities),
            "conditional_value_at_risk": risk.conditional_value_at_risk(costs, probabilities),
        }
    summary = {
        **{name: sign * value if np.isfinite(value) else None for name, value in measures.items()},
        "sense": "maximise" if problem.maximises else "minimise",
        "scenarios": len(scenarios),
        "notes": list(problem.notes),
        **details,
        "ipdsr_version": __version__,
        "config": {name: value for name, value in settings.as_config().items() if name in STORED_SECTIONS},
    }
    return Result(
        sign * np.inf if summary["objective"] is None else summary["objective"],
        pd.Series(decision, pd.Index(problem.variables, name="variable"), name="value"),
        pd.Series(sign * costs, pd.Index(scenarios.labels, name="scenario"), name="cost"),
        summary,
        _plant=_plant_of(problem) if settings.model is None else None,
    )


def evaluation_result(problem: Problem, settings: Settings, decision: Floats, costs: Floats) -> Result:
    """The result of `evaluate`, which tells where the decision is infeasible."""
    scenarios, fails = problem.scenarios, np.isinf(costs)
    count, probability = int(fails.sum()), min(float(scenarios.probabilities[fails].sum()), 1.0)
    result = result_of(problem, settings, decision, costs, infeasible=count, infeasible_probability=probability)
    remark = (
        f"The decision is infeasible in {count:,} of the {len(scenarios):,} scenarios, with a probability of "
        f"{probability:.3g} in all: {listed(scenarios.labels[fails])}."
    )
    return with_notes(result, [remark] * bool(count))


def with_notes(result: Result, notes: Sequence[str]) -> Result:
    """The result with more notes in its summary. They are logged too."""
    for text in notes:
        note(text, in_summary=True)
    return replace(result, summary={**result.summary, "notes": [*result.summary["notes"], *notes]})


def offer_notes(result: Result, probabilities: Floats, reasons: Sequence[str]) -> list[str]:
    """What the plant's settlement has done to the offer or its gap. There is none for a model of one's own."""
    if result._plant is None:
        return []
    from ipdsr.problems.vpp.settlement_notes import gap_notes, undeliverable_notes

    (plant, days), summary, possible = result._plant, result.summary, probabilities > 0
    if not possible.all():
        days, probabilities = days.take(np.flatnonzero(possible)), probabilities[possible]
    return [
        *undeliverable_notes(plant, days, probabilities, result.decision.to_numpy()),
        *gap_notes(plant, days, summary.get("gap"), summary.get("wanted_gap"), reasons),
    ]


def _plant_of(problem: Any) -> tuple[Plant, Days]:
    """One day's dispatch is found again in no time, so the result need not hold them all."""
    return problem.plant, problem.recourse.days


def with_recourse(result: Result, problem: FullProblem) -> Result:
    """In long form. The labels and names are categories, as each stands many times."""
    known: dict[str, int] = {}
    codes, values, before = list[Any](), [], None
    with time_limit_of(None):
        for names, own in problem.second_stages(result.decision.to_numpy()):
            is_alike = names is before or names == before
            codes.append(
                codes[-1] if is_alike else np.array([known.setdefault(n, len(known)) for n in names], np.int32)
            )
            values.append(own)
            before = names
    scenarios = np.repeat(np.arange(len(values), dtype=np.int32), list(map(len, values)))
    columns = {
        "scenario": pd.Categorical.from_codes(scenarios, problem.scenarios.labels),
        "variable": pd.Categorical.from_codes(np.concatenate(codes), list(known)),
        "value": np.concatenate(values) + 0.0,
    }
    return replace(result, recourse=pd.DataFrame(columns))


def proof_of(problem: FullProblem, costs: Floats, bound: float, reason: str) -> dict[str, Any]:
    """The summary's keys for a bound, in the model's own sense. At an objective of 0, only a gap of 0 has a meaning."""
    probabilities = problem.scenarios.probabilities
    objective = problem.risk.objective(costs, probabilities)
    is_zero = abs(objective) <= gap_tolerance(costs, probabilities, problem.risk, 0, problem.cost_unit)
    known, gap = (float(bound), objective - bound) if np.isfinite(bound) else (None, None)
    if gap is not None:
        gap = (None if reason else 0.0) if is_zero else float(gap / abs(objective))
    lower, upper = (-objective, known and -known) if problem.maximises else (known, objective)
    return {"lower_bound": lower, "upper_bound": upper, "gap": gap, "reason": str(reason) or None}


def solution_result(problem: FullProblem, settings: Settings, solution: Solution, costs: Floats) -> Result:
    passes = math.ceil(problem.log.costings / len(problem.scenarios))
    details = {"status": solution.status, "algorithm": solution.algorithm, "passes": passes}
    details |= proof_of(problem, costs, solution.lower_bound, solution.reason)
    return result_of(problem, settings, solution.decision, costs, **details)


def reduction_result(
    problem: FullProblem,
    settings: Settings,
    method: str,
    k: int,
    reduced: Reduced,
    verdict: ProvenBound,
    gap: float | None,
    kept: tuple[int, ...],
) -> Result:
    sign, scenarios, risk = -1 if problem.maximises else 1, problem.scenarios, problem.risk
    history = [
        {
            name: sign * value if name == "objective" else value
            for name, value in record.items()
            if name not in ("indices", "weights", "decision", "notes")
        }
        for record in reduced.history
    ]
    details = {"method": method, "k": int(k), "representatives": len(reduced.indices), "reduced_status": reduced.status}
    details |= {"reduced_reason": str(reduced.reason) or None, "passes": reduced.passes}
    if kept:
        details["keep"] = scenarios.labels[list(kept)].tolist()
    if gap is not None:
        details |= {"wanted_gap": float(gap), "status": "limit" if verdict.reason else "optimal"}
    details |= proof_of(problem, reduced.costs, verdict.bound, verdict.reason)
    details |= {"seconds": reduced.seconds, "notes": reduced.notes, "history": history}
    features, maximises, is_plant = problem.features(), problem.maximises, settings.model is None
    step_hours = scenarios.step_length(settings.scenarios.step_hours) if is_plant else None
    return replace(
        result_of(problem, settings, reduced.decision, reduced.costs, **details),
        weights=pd.Series(reduced.weights, pd.Index(scenarios.labels[reduced.indices], name="scenario"), name="weight"),
        reduced=to_frame(scenarios.take(reduced.indices, reduced.weights)),
        history=pd.DataFrame(history),
        assignments=pd.Series(
            scenarios.labels[reduced.assignments], pd.Index(scenarios.labels, name="scenario"), name="representative"
        ),
        _plot=functools.partial(_plot, features, scenarios.probabilities, reduced, risk, step_hours, maximises),
        _files=problem.as_files(reduced.indices, reduced.weights),
    )


def _plot(*arguments: Any) -> Any:
    """It stands apart so that a result can be pickled, and imports Matplotlib only if it is drawn."""
    from ipdsr.plots.reduction import plot_reduction

    return plot_reduction(*arguments)
