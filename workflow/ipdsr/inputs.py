"""From the arguments of a call to its settings and its open problem."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, note, require_extra, suggest
from ipdsr.models.network.recognising import called, is_network, is_network_file, own_risk
from ipdsr.models.opening import open_problem, plant_notes
from ipdsr.models.smps.locating import has_smps_ending
from ipdsr.problems.problem import FullProblem
from ipdsr.scenarios.labelled_arrays import from_arrays
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import from_frame, is_time_series, read_scenarios
from ipdsr.settings.config import ConfigSource, states_risk, with_defaults
from ipdsr.settings.sections import ScenarioSettings
from ipdsr.settings.settings import Settings, load_settings

PERIODS = ("day", "week")

FilePath = str | os.PathLike[str]
Scenarios: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any] | np.ndarray | ScenarioSet


@dataclass(frozen=True)
class Inputs:
    """`network` is a PyPSA Network that was given as the model. `has_seed` tells whether the user chose a seed."""

    table: ScenarioSet | None
    settings: Settings
    network: Any
    has_seed: bool

    @classmethod
    def of(
        cls, scenarios: Scenarios | None, config: ConfigSource, period: str | None, model: Any, **arguments: Any
    ) -> "Inputs":
        """The other `arguments` take the place of the config's keys, unless they are None."""
        network = model if is_network(model) else None
        arguments["model"] = model if network is None else called(network)
        settings = load_settings(config, {name: value for name, value in arguments.items() if value is not None})
        if network is not None and network.has_risk_preference:
            if states_risk(config):
                note("The config's risk takes the place of the network's own risk preference.")
            else:
                settings = settings.changed({"risk": asdict(own_risk(network))})
        own = settings.scenarios
        if own.shapes_synthetic_days:
            note(
                "scenarios.error_correlation and .load_scale shape the workflow's synthetic days, "
                "and change nothing here"
            )
        scenarios = own.file if scenarios is None else scenarios
        is_absent = scenarios is None and period is None
        has_seed = arguments.get("seed") is not None or settings.seed != with_defaults({})["seed"]
        return cls(None if is_absent else read_table(scenarios, own, period), settings, network, has_seed)

    def seed_notes(self, n: int | None, method_draws: bool = False) -> list[str]:
        """A note if the user's seed changes nothing, or leaves alone the `n` scenarios that it seems to draw."""
        if not self.has_seed or (method_draws and n is None):
            return []
        from ipdsr.models.seeds import why_no_draw

        cause = why_no_draw(self.settings.model if self.table is None and self.network is None else None, n)
        effect = "changes only the method's choices, not the scenarios" if method_draws else "changes nothing here"
        return [f"The seed {effect}: {cause}."] if cause else []

    @contextmanager
    def problem(self, n: int | None, cores: int | None, scheduler: Any) -> Iterator[FullProblem]:
        with ExitStack() as stack:
            cluster = None
            if scheduler is not None:  # first, as a model may take long to build
                require_extra("dask", "distributed", "scheduler: a Dask cluster")
                from ipdsr.cluster import open_cluster

                cluster = stack.enter_context(open_cluster(scheduler))
            problem = stack.enter_context(open_problem(self.table, self.settings, n, cores, self.network))
            if cluster is not None:
                problem.distribute(cluster.share)
            for text in plant_notes(problem.scenarios, self.settings):
                problem.notes.append(text)
                note(text, in_summary=True)
            yield problem


def read_table(scenarios: Scenarios | None, settings: ScenarioSettings, period: str | None) -> ScenarioSet:
    if period not in (None, *PERIODS):
        raise InputError(f"period: unknown value {period!r}. {suggest(str(period), PERIODS)}")
    if isinstance(scenarios, pd.DataFrame) and is_time_series(scenarios):
        from ipdsr.scenarios.importing.frames import from_time_index

        return from_time_index(scenarios, period or "day", settings.decimal)
    if period is not None:
        raise InputError(
            "period: is for a DataFrame with a time index and no column 'scenario'. Files are cut by ipdsr import"
        )
    if is_network(scenarios):
        raise InputError("scenarios: a PyPSA network is a model; give it as model=network")
    if isinstance(scenarios, ScenarioSet):
        return scenarios
    if isinstance(scenarios, str | os.PathLike):
        try:
            return read_scenarios(scenarios, settings)
        except InputError as error:
            path = Path(scenarios)
            if has_smps_ending(path) or is_network_file(path) or path.suffix == ".py":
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
