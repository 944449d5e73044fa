"""This module turns the arguments of a call into its settings, scenario table, open problem and decision."""

import numbers
import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.deadline import time_limit_of
from ipdsr.errors import InfeasibleError, InputError, listed, note, require_extra, suggest
from ipdsr.models.model_format import PERIODS, ModelFormat, is_path
from ipdsr.models.problem_context import open_model
from ipdsr.models.registry import evident_format, format_of
from ipdsr.problems.problem import FullProblem
from ipdsr.results.result import Result
from ipdsr.scenarios.decisions import read_decision, values_in_order
from ipdsr.scenarios.labelled_arrays import from_arrays
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import from_frame, is_time_series, read_scenarios
from ipdsr.settings.config import ConfigSource, sets_risk, with_defaults
from ipdsr.settings.sections import ScenarioSettings
from ipdsr.settings.settings import Settings, load_settings

FilePath = str | os.PathLike[str]
Scenarios: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any] | np.ndarray | ScenarioSet


@dataclass(frozen=True)
class Inputs:
    """The inputs are the checked arguments that say which problem a call is about.

    Attributes:
        model: The model, which is not read yet.
        table: The scenario table, if there is one.
        count: The number of scenarios that the model is to make, if one is given.
        settings: The config, with the call's arguments in the place of its keys.
        has_seed: Whether the user chose a seed.
    """

    model: ModelFormat
    table: ScenarioSet | None
    count: int | None
    settings: Settings
    has_seed: bool

    @classmethod
    def of(
        cls,
        scenarios: Scenarios | None,
        config: ConfigSource,
        model: Any,
        *,
        first_stage: Any,
        n: int | None,
        period: str | None,
        **config_keys: Any,
    ) -> "Inputs":
        """Return the inputs from the arguments of `ipdsr.solve`. Those `config_keys` that are None are not given."""
        config_keys["model"] = format_of(model).name
        config_keys["model_options"], functions = _functions_set_apart(config_keys.get("model_options"))
        settings = load_settings(config, {key: value for key, value in config_keys.items() if value is not None})
        model_format = format_of(settings.model if model is None else model)
        if first_stage is not None:
            model_format = model_format.with_first_stage(first_stage)
        if functions:
            model_format = model_format.with_functions(functions)
        if period is not None and model_format.periods and (scenarios is None or period not in PERIODS):
            model_format, period = model_format.with_period(period), None
        if (risk := model_format.preferred_risk(lambda: sets_risk(config))) is not None:
            settings = settings.changed({"risk": risk.as_config()})
        if settings.scenarios.shapes_synthetic_days:
            note(
                "scenarios.error_correlation and .load_scale shape the workflow's synthetic days, "
                "and change nothing here"
            )
        scenarios = settings.scenarios.file if scenarios is None else scenarios
        table = None if scenarios is None and period is None else read_table(scenarios, settings.scenarios, period)
        has_seed = config_keys.get("seed") is not None or settings.seed != with_defaults({})["seed"]
        return cls(model_format, table, n, settings, has_seed)

    @contextmanager
    def problem(self, cores: int | None, scheduler: Any) -> Iterator[FullProblem]:
        """Yield the open problem, which costs its scenarios on the `cores` or on a Dask `scheduler`'s cluster."""
        with connected(scheduler) as cluster, self.problem_on(cores, cluster) as problem:
            yield problem

    @contextmanager
    def problem_on(
        self, cores: int | None, cluster: Any, is_variant: bool = False, has_table_notes: bool = True
    ) -> Iterator[FullProblem]:
        """Do as `problem` does, with a cluster that is connected. A variant's notes are left for its result to give."""
        with open_model(self.model, self.table, self.settings, self.count, cores) as problem:
            if cluster is not None:
                problem.distribute(cluster.share)
            for text in self.model.table_notes(problem.scenarios, self.settings) if has_table_notes else ():
                problem.notes.append(text)
                if not is_variant:
                    note(text, in_summary=True)
            yield problem

    def seed_notes(self, problem: FullProblem, method_draws: bool) -> list[str]:
        """Return a note if the user's seed changes nothing, or leaves alone the scenarios that it seems to draw."""
        if not self.has_seed or problem.why_not_drawn is None or (method_draws and self.count is None):
            return []
        effect = "changes only the method's choices, not the scenarios" if method_draws else "changes nothing here"
        return [f"The seed {effect}: {problem.why_not_drawn}."]


def _functions_set_apart(options: Any) -> tuple[Any, dict[str, Any]]:
    """Return the model options with a text for each function, as a config holds none, and the functions by those."""
    if not isinstance(options, Mapping):
        return options, {}
    texts = {
        name: f"<function {getattr(value, '__name__', name)}>" for name, value in options.items() if callable(value)
    }
    return {**options, **texts}, {text: options[name] for name, text in texts.items()}


def connected(scheduler: Any) -> AbstractContextManager[Any]:
    """Return a context that gives a Dask scheduler's cluster, or None. Enter it first: a model may be slow to build."""
    if scheduler is None:
        return nullcontext()
    require_extra("dask", "distributed", "scheduler: a Dask cluster")
    from ipdsr.cluster import open_cluster

    return open_cluster(scheduler)


def timed(seconds: float | None) -> AbstractContextManager[None]:
    """Return the context of a user's time limit, which is checked first."""
    check_amount("time limit", seconds, "a number of seconds above 0", may_be_zero=False)
    return time_limit_of(seconds)


def check_amount(name: str, value: Any, meaning: str, may_be_zero: bool) -> None:
    """Raise an InputError unless the argument `name` is None or a finite number above 0. `meaning` says what it is."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and (0 < value < np.inf or (may_be_zero and value == 0))):
        raise InputError(f"{name}: must be {meaning}, not {value!r}")


def check_count(name: str, value: Any, most: int) -> None:
    """Raise an InputError unless the argument `name` is None or a whole number from 1 to `most`."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if value is not None and not (is_whole and 1 <= value <= most):
        raise InputError(f"{name}: must be a whole number from 1 to {most:,}, not {value!r}")


def read_table(scenarios: Scenarios | None, settings: ScenarioSettings, period: str | None) -> ScenarioSet:
    """Return the scenario set from any of the forms that `ipdsr.read` describes."""
    if period == "year":
        raise InputError("period: 'year' is for a PyPSA network, which is given as the model")
    if period not in (None, *PERIODS):
        raise InputError(f"period: unknown value {period!r}. {suggest(str(period), PERIODS)}")
    if isinstance(scenarios, pd.DataFrame) and is_time_series(scenarios):
        from ipdsr.scenarios.importing.frames import from_time_index

        return from_time_index(scenarios, period or "day", settings.decimal)
    if period is not None:
        raise InputError(
            "period: is for a DataFrame with a time index and no column 'scenario'. Files are cut by ipdsr import"
        )
    if not is_path(scenarios) and (model := evident_format(scenarios)) is not None:
        raise InputError(f"scenarios: a {model.noun} is a model; give it as model={model.noun.split()[-1]}")
    if isinstance(scenarios, ScenarioSet):
        return scenarios
    if isinstance(scenarios, str | os.PathLike):
        try:
            return read_scenarios(scenarios, settings)
        except InputError as error:
            if evident_format(scenarios) is not None:
                raise InputError(f"{scenarios}: is not a scenario table. Give a model with --model") from error
            raise
    if isinstance(scenarios, pd.DataFrame):
        return from_frame(scenarios, settings.decimal)
    if isinstance(scenarios, Mapping):
        return from_arrays(scenarios)
    if not isinstance(scenarios, np.ndarray) or scenarios.ndim != 3 or scenarios.shape[2] not in (2, 3):
        raise InputError(
            "scenarios: give a path, a DataFrame, a dict of N × T arrays, or an N × T × 3 array of price, wind and load"
        )
    names = ("price", "net_load") if scenarios.shape[2] == 2 else ("price", "wind", "load")
    return from_arrays(dict(zip(names, np.moveaxis(scenarios, 2, 0), strict=True)))


def given_decision(decision: Any, inputs: Inputs) -> tuple[Any, str]:
    """Return a user's decision as `full_decision` takes it, and its name in messages."""
    if isinstance(decision, Result):
        if (earlier_model := decision.summary["config"]["model"]) is not None and inputs.model.name is None:
            raise InputError(f"decision: is a result of {earlier_model}. Give that model again, as model=")
        decision = decision.decision
    return decision, str(decision) if isinstance(decision, str | os.PathLike) else "decision"


def full_decision(decision: Any, problem: FullProblem, decimal: str | None, source: str) -> Floats:
    """Return a user's decision as the checked values of all the problem's variables, in their order.

    Implied variables that it leaves out get their best values. `source` names the decision in messages, and `decimal`
    is the decimal mark of a file.
    """
    try:
        values = _decision_values(decision, problem.variables, decimal)
    except InputError as error:
        if not problem.implied:
            raise
        try:
            values = _decision_values(decision, problem.variables[: -problem.implied], decimal)
        except InputError:
            raise error from None
        problem.notes.append(f"The decision leaves out {listed(problem.variables[len(values) :])}; the best are taken.")
    problem.check(values, source)
    try:
        return problem.completed(values)
    except InfeasibleError as error:
        raise InputError(
            f"{source}: leaves out {listed(problem.variables[len(values) :])}, and no values for them make it feasible "
            "in all scenarios. To see where it fails, give those too, and --allow-infeasible"
        ) from error


def _decision_values(decision: Any, variables: tuple[str, ...], decimal: str | None) -> Floats:
    if isinstance(decision, str | os.PathLike):
        return read_decision(Path(decision), variables, decimal)
    try:
        if isinstance(decision, Mapping) or (
            isinstance(decision, pd.Series) and decision.index.inferred_type == "string"
        ):
            values = values_in_order(
                [("decision", str(name), value) for name, value in decision.items()], variables, "decision"
            )
        else:
            is_labelled = isinstance(decision, pd.Series) and decision.index.is_unique
            values = np.ma.array(decision.sort_index() if is_labelled else decision, float, copy=True).filled(np.nan)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"decision: its values must be numbers: {error}") from error
    if values.shape != (len(variables),) or not np.isfinite(values).all():
        raise InputError(
            f"decision: needs {len(variables)} finite numbers, one for each of {variables[0]} to {variables[-1]}"
        )
    return values
