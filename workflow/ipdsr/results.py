"""What the Python interface returns and the commands write."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr import __version__
from ipdsr.arrays import Floats
from ipdsr.errors import InputError
from ipdsr.files.labels import write_csv
from ipdsr.files.writing import staged_folder, write_json
from ipdsr.problems.problem import Problem, WholeProblem
from ipdsr.reduction.bounding import Verdict
from ipdsr.reduction.running import Reduced
from ipdsr.risk import expectation
from ipdsr.scenarios.writing import to_frame
from ipdsr.settings.whole import Settings

STORED_SECTIONS = ("seed", "model", "model_options", "scenarios", "risk", "vpp", "solver", "reduction")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A decision and what it costs in each scenario. Values are in the model's own sense: profits, if it maximises.

    `objective` is the mean plus λ·CVaR over all scenarios, and `summary` is what `summary.json` holds. Only a
    reduction has `weights` (by label), `reduced` (a scenario table), `history` (one row an iteration) and a plot.
    """

    objective: float
    decision: pd.Series
    costs: pd.Series
    summary: dict[str, Any]
    weights: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    reduced: pd.DataFrame = field(default_factory=pd.DataFrame)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    _plot: Callable[[], Any] | None = None
    _files: Mapping[str, str] = field(default_factory=dict)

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

    def save(self, folder: str | os.PathLike[str], *, protect: tuple[Path, ...] = ()) -> None:
        """Write the files of the matching command: all or none, and none over a file in `protect`."""
        with staged_folder(Path(folder), protect) as stage:
            write_csv(self.costs.reset_index(), stage / "costs.csv")
            if "status" in self.summary or self._plot:
                write_csv(self.decision.reset_index(), stage / "decision.csv")
            if self._plot:
                write_csv(self.weights.reset_index(), stage / "representatives.csv")
                write_csv(self.reduced, stage / "reduced.csv")
                self.plot().savefig(stage / "reduction.png", dpi=200)
            for name, text in self._files.items():
                (stage / name).write_text(text, encoding="utf-8", newline="\n")
            write_json(stage / "summary.json", self.summary)


def result_of(problem: Problem, settings: Settings, decision: Floats, costs: Floats, **details: Any) -> Result:
    risk, scenarios, sign = problem.risk, problem.scenarios, -1 if problem.maximises else 1
    objective = sign * risk.objective(costs, scenarios.probabilities)
    summary = {
        "objective": objective,
        "mean": sign * expectation(costs, scenarios.probabilities),
        "value_at_risk": sign * risk.value_at_risk(costs, scenarios.probabilities),
        "conditional_value_at_risk": sign * risk.conditional_value_at_risk(costs, scenarios.probabilities),
        "sense": "maximise" if problem.maximises else "minimise",
        "scenarios": len(scenarios),
        "notes": list(problem.notes),
        **details,
        "ipdsr_version": __version__,
        "config": {name: value for name, value in settings.as_config().items() if name in STORED_SECTIONS},
    }
    return Result(
        objective,
        pd.Series(decision, pd.Index(problem.variables, name="variable"), name="value"),
        pd.Series(sign * costs, pd.Index(scenarios.labels, name="scenario"), name="cost"),
        summary,
    )


def proof_of(problem: Problem, objective: float, bound: float, reason: str) -> dict[str, Any]:
    """The summary's keys for a bound, in the model's own sense. At an objective of 0, only a gap of 0 has a meaning."""
    known, gap = (float(bound), objective - bound) if np.isfinite(bound) else (None, None)
    if gap is not None:
        gap = float(gap / abs(objective)) if objective else None if reason else 0.0
    lower, upper = (-objective, known and -known) if problem.maximises else (known, objective)
    return {"lower_bound": lower, "upper_bound": upper, "gap": gap, "reason": reason or None}


def reduction_result(
    problem: WholeProblem,
    settings: Settings,
    method: str,
    k: int,
    reduced: Reduced,
    verdict: Verdict,
    gap: float | None,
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
    details |= {"reduced_reason": reduced.reason or None, "passes": reduced.passes}
    if gap is not None:
        details |= {"wanted_gap": float(gap), "status": "limit" if verdict.reason else "optimal"}
    details |= proof_of(problem, reduced.objective, verdict.bound, verdict.reason)
    details |= {"seconds": reduced.seconds, "notes": reduced.notes, "history": history}
    features, maximises, is_plant = problem.features(), problem.maximises, settings.model is None
    step_hours = scenarios.step_length(settings.scenarios.step_hours) if is_plant else None
    return replace(
        result_of(problem, settings, reduced.decision, reduced.costs, **details),
        weights=pd.Series(reduced.weights, pd.Index(scenarios.labels[reduced.indices], name="scenario"), name="weight"),
        reduced=to_frame(scenarios.take(reduced.indices, reduced.weights)),
        history=pd.DataFrame(history),
        _plot=functools.partial(_plot, features, scenarios.probabilities, reduced, risk, step_hours, maximises),
        _files=problem.as_files(reduced.indices, reduced.weights),
    )


def _plot(*arguments: Any) -> Any:
    """It stands apart so that a result can be pickled, and imports Matplotlib only if it is drawn."""
    from ipdsr.plots.reduction import plot_reduction

    return plot_reduction(*arguments)
