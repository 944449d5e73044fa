"""This module defines `Result`, which `reduce`, `solve`, `evaluate` and `assess` return."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed
from ipdsr.files.labels import indices_of
from ipdsr.files.output import staged_folder
from ipdsr.models.registry import SOLVED_FILES, solved_network
from ipdsr.problems.figures import ProblemFigures
from ipdsr.results.output_files import OUTPUT_FILES, note_stale_files, output_files


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A result is a first-stage decision, with what it costs in each scenario and how far it may be from the best.

    `reduce`, `solve`, `evaluate` and `assess` return one. Its values are in the model's own sense: they are profits if
    the model maximises. It holds no solver, and can be pickled.

    Attributes:
        objective: The mean cost plus λ times the risk, over all scenarios. It is infinite if the decision is infeasible
            in a scenario whose probability is above 0; the summary then has None.
        decision: The value of each first-stage variable, by its name.
        costs: The decision's cost in each scenario, by its label. Where the decision is infeasible, a cost is inf and
            a profit is −inf.
        summary: What `summary.json` holds, such as the mean, VaR, CVaR, bounds, notes and config.
        gap: How far the objective may be from the optimum, as a share of its size: 0.01 is 1 %. It is None if no
            bound is known, as after `evaluate`.
        status: "optimal" if the proof that was asked for was reached, and "limit" if not; `summary["reason"]` then
            says why. `solve` asks for the optimum, and `reduce` for its `gap=`. It is None if no proof was asked for:
            after `evaluate`, and after `reduce` without `gap=`, where `gap` still tells how good the decision is.
        representatives: The labels of the scenarios that a reduction kept. This and the next four are empty unless
            the result is a reduction's.
        weights: The probability of each representative, by its label.
        reduced: The representatives and their weights, as a scenario table.
        assignments: The label of each scenario's representative, by the scenario's label.
        history: A table with a row for each iteration of the reduction method.
        recourse: The second stage, as a table of `scenario`, `variable` and `value`. It is empty unless the call had
            `recourse=True`.
        network: The solved PyPSA network, with its capacities, dispatch and prices. It is None unless the model is a
            network and the call had `recourse=True`.
        variants: A table with a row for each variant, the base first: `variant`, `objective`, `lower_bound`,
            `upper_bound` and `gap`. The summary's `worst_gap` is the greatest of these gaps. This and the next are
            empty unless `reduce` had `across=`. All other attributes are the base's, but `status` is "optimal" only if
            the gap is proven for every variant.
        decisions: Each variant's decision, as a table of `variant`, `variable` and `value`.
        fresh_costs: The costs out of sample, as a table of `scenario`, `part` and `cost`. It is empty unless the result
            is from `assess`.

    Example:
        >>> import ipdsr
        >>> days = {"scenario": ["mild", "cold"], "price": [[40], [90]], "net_load": [[100], [300]]}
        >>> result = ipdsr.solve(days)
        >>> result
        <Result: objective 724.800000, gap 0.0000 %, status optimal, 2 scenarios>
        >>> result.decision.round().to_dict()
        {'offer[0]': 300.0}
        >>> result.costs.round(1).to_dict()
        {'cold': 648.0, 'mild': 153.6}
    """

    objective: float
    decision: pd.Series
    costs: pd.Series
    summary: dict[str, Any]
    weights: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    reduced: pd.DataFrame = field(default_factory=pd.DataFrame)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    _plot: Callable[["Result"], Any] | None = None
    _model_files: Mapping[str, str | bytes] = field(
        default_factory=dict
    )  # the reduced and the solved model, by file name
    assignments: pd.Series = field(default_factory=lambda: pd.Series(dtype=str))
    recourse: pd.DataFrame = field(default_factory=pd.DataFrame)
    _figures: ProblemFigures = field(default_factory=ProblemFigures)
    _command: str = "evaluate"  # whose files `save` writes
    variants: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    fresh_costs: pd.DataFrame = field(default_factory=pd.DataFrame)
    _times: tuple[str, ...] = ()  # the clock time of each variable, if they have any

    def __repr__(self) -> str:
        parts = [f"objective {self.objective:,.6f}"]
        if self.gap is not None:
            parts.append(f"gap {100 * self.gap:.4f} %")
        if (worst_gap := self.summary.get("worst_gap")) is not None:
            parts.append(f"worst variant's gap {100 * worst_gap:.4f} %")
        if self.status is not None:
            parts.append(f"status {self.status}")
        kept = f"{len(self.weights)} of " if len(self.weights) else ""
        count, noun = self.summary.get("periods", len(self.costs)), self.summary.get("period", "scenario")
        parts.append(f"{kept}{count} {noun}{'s' * (count != 1)}")
        return f"<Result: {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "network"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_command" not in state:
            from ipdsr.results.earlier_pickles import upgraded

            state = upgraded(state)
        vars(self).update({name: pd.DataFrame() for name in ("variants", "decisions", "fresh_costs")} | state)

    @property
    def gap(self) -> float | None:
        """Return the summary's relative gap between the objective and its bound, or None if it has none."""
        return self.summary.get("gap")

    @property
    def status(self) -> str | None:
        """Return the summary's status, "optimal" or "limit", or None if no proof was asked for."""
        return self.summary.get("status")

    @property
    def representatives(self) -> list[str]:
        """Return the labels of the scenarios that a reduction kept."""
        return self.weights.index.tolist()

    @functools.cached_property
    def network(self) -> Any:
        """Return the solved PyPSA network, or None if the result has none."""
        return solved_network(self._model_files)

    def plot(self) -> Any:
        """Return a Matplotlib figure of the result, which a notebook shows.

        For `reduce`, it has the representatives among all scenarios, and the distribution of the costs on both sets.
        With `across=`, it also has each variant's gap.
        For `solve` and `evaluate`, it has the decision, and the distribution of its costs with mean and risk.

        Example:
            >>> import ipdsr
            >>> result = ipdsr.solve({"price": [[40], [90]], "net_load": [[100], [300]]})
            >>> result.plot().savefig("offer.png")
        """
        if self._plot is None:
            raise InputError("plot: this result has none. Call solve or evaluate again, with this version of ipdsr")
        return self._plot(self)

    def plot_dispatch(self, scenario: Any = None) -> Any:
        """Return a Matplotlib figure of the second stage in one scenario.

        With a model of your own, the result must come from a call with `recourse=True`.

        Args:
            scenario: The scenario's label. By default it is the worst one in which the decision is feasible.

        Example:
            >>> import ipdsr
            >>> days = {"scenario": ["mild", "cold"], "price": [[40], [90]], "net_load": [[100], [300]]}
            >>> ipdsr.solve(days).plot_dispatch("mild").savefig("mild.png")
        """
        costs = self.costs
        is_profit = self.summary["sense"] == "maximise"
        if scenario is None:
            losses = -costs if is_profit else costs
            index = int(np.argmax(np.where(np.isfinite(costs), losses, -np.inf)))
        else:
            (index,) = indices_of(costs.index, [scenario], "plot_dispatch: there is")
        label, cost = costs.index[index], costs.iloc[index]
        if not np.isfinite(cost):
            raise InputError(f"plot_dispatch: the decision is infeasible in scenario {listed([label])}")
        title = f"Scenario {label[:60]}: {'profit' if is_profit else 'cost'} {cost:,.2f}"
        return self._figures.plot_dispatch(index, self.decision, self._second_stage(label), title)

    def save(self, folder: str | os.PathLike[str], *, protect: tuple[Path, ...] = ()) -> None:
        """Write the files that the matching command writes: all of them, or none if one fails.

        Args:
            folder: Where to write. It is made if it does not exist.
            protect: Files that must not be replaced, such as the inputs. It is an error if one of them would be.

        Example:
            >>> import os, ipdsr
            >>> ipdsr.solve({"price": [[40], [90]], "net_load": [[100], [300]]}).save("solved")
            >>> sorted(os.listdir("solved"))
            ['costs.csv', 'decision.csv', 'summary.json']
        """
        with staged_folder(Path(folder), protect) as stage:
            options = {"across": len(self.variants) > 0, "assessed": "out_of_sample" in self.summary}
            for file in output_files(self._command, recourse=self._has_recourse, **options):
                file.write(self, stage / file.name)
            for name, content in self._model_files.items():
                (stage / name).write_bytes(content.encode() if isinstance(content, str) else content)
            written = {path.name for path in stage.iterdir()}
        optional = [*(file.name for file in OUTPUT_FILES if file.option), *SOLVED_FILES]
        note_stale_files(folder, [name for name in optional if name not in written])

    @property
    def _decision_table(self) -> pd.DataFrame:
        table = self.decision.reset_index()
        return table.assign(time=self._times) if self._times else table

    @property
    def _has_recourse(self) -> bool:
        return "value" in self.recourse

    def _second_stage(self, label: str) -> pd.Series | None:
        if not self._has_recourse:
            return None
        rows = self.recourse[self.recourse["scenario"] == label]
        return pd.Series(rows["value"].to_numpy(), rows["variable"].astype(str))
