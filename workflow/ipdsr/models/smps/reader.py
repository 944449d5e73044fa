"""This module reads an SMPS instance into a `TwoStageModel`, whose scenario table has a column a random entry."""

import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats, Indices
from ipdsr.errors import InputError, listed
from ipdsr.models.recourse import recourse_solver_for
from ipdsr.models.smps.distributions import Sample, all_scenarios, drawn_scenarios, fresh_scenarios
from ipdsr.models.smps.instance import Instance
from ipdsr.models.smps.instance_files import locate
from ipdsr.models.smps.writer import smps_files
from ipdsr.problems.problem import ALL_GIVEN
from ipdsr.problems.program.first_stage import FirstStage
from ipdsr.problems.program.model import TwoStageModel
from ipdsr.problems.program.recourse import scenario_place
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import column_key, distinct_columns
from ipdsr.settings.sections import SolverSettings


def read_smps_model(
    path: Path, table: ScenarioSet | None, count: int | None, seed: int, solver: SolverSettings, cores: int
) -> TwoStageModel:
    """Return the instance on the scenarios of a `table`, on `count` drawn ones, or else on all of its own."""
    instance, source = Instance(locate(path)), str(path)
    scenarios, why_not_drawn = _instance_scenarios(instance, count, seed) if table is None else (table, ALL_GIVEN)
    values = _entry_values(instance, scenarios)
    size = instance.first_columns
    second_stage = instance.columns[size:]
    instance.check(values)

    place = functools.partial(scenario_place, source, scenarios)

    def naming(index: int) -> tuple[str, Sequence[str], Sequence[str]]:
        return place(index), [f"row '{name}'" for name in instance.rows], instance.columns

    def as_files(indices: Indices, weights: Floats) -> dict[str, str]:
        return smps_files(instance, scenarios.labels[indices].tolist(), weights, values[indices])

    def name_second_stage(index: int, solution: Floats) -> tuple[Sequence[str], Floats]:
        return second_stage, solution[size:]

    recourse = recourse_solver_for(instance.scenarios(values), size, naming, place, solver, cores, source)
    first = instance.program(values[0])
    first_stage = FirstStage(tuple(instance.columns[:size]), first.bounds[:, :size], first.integer[:size])
    maximises = instance.core.maximises
    return TwoStageModel(
        source, scenarios, first_stage, maximises, recourse, name_second_stage, as_files, why_not_drawn=why_not_drawn
    )


def fresh_table(path: Path, used: ScenarioSet, count: int, seed: int) -> ScenarioSet | None:
    """Return a table of up to `count` scenarios beside the `used` ones, or None if the instance has too few."""
    instance = Instance(locate(path))
    sample = fresh_scenarios(instance.stoch.distributions, used.labels, count, seed, str(instance.files.stoch))
    return sample and _as_table(instance, sample)


def _instance_scenarios(instance: Instance, count: int | None, seed: int) -> tuple[ScenarioSet, str | None]:
    """Return all of the instance's scenarios, or `count` drawn ones; and why the seed had no part in them, if so."""
    distributions, source = instance.stoch.distributions, str(instance.files.stoch)
    why_not_drawn: str | None = "without -n, all of the instance's scenarios are used"
    if count is None:
        sample = all_scenarios(distributions, source)
    else:
        sample, why_not_drawn = drawn_scenarios(distributions, count, seed, source)
    return _as_table(instance, sample), why_not_drawn


def _as_table(instance: Instance, sample: Sample) -> ScenarioSet:
    labels, probabilities, values = sample
    columns = np.ascontiguousarray(np.clip(values, -NO_LIMIT, NO_LIMIT).T)[:, :, None]
    series = dict(zip(_column_names(instance), columns, strict=True))
    return ScenarioSet(np.array(labels, dtype=object), probabilities, series, source=str(instance.files.stoch))


def _column_names(instance: Instance) -> list[str]:
    return distinct_columns([entry.name for entry in instance.entries])


def _entry_values(instance: Instance, scenarios: ScenarioSet) -> Floats:
    """Return the values of the random entries, with a row for each scenario."""
    series = {column_key(name): values for name, values in scenarios.series.items()}
    names = {column_key(name): name for name in _column_names(instance)}
    if series.keys() != names.keys() or scenarios.step_count > 1:
        raise InputError(
            f"{scenarios.source}: as a table for {instance.files.core} it needs one row a scenario, and just the "
            f"columns {listed(names.values())}. Without a table, the instance's own scenarios are used"
        )
    return np.hstack([np.empty((len(scenarios), 0)), *(series[key] for key in names)])
