"""This module makes the sample of N scenarios that the workflow's jobs share for one seed."""

from dataclasses import replace

import numpy as np

from ipdsr.errors import InputError
from ipdsr.models.problem_context import open_problem
from ipdsr.models.registry import format_of
from ipdsr.scenarios.forecast_errors import sample_forecast_errors
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.sections import ScenarioSettings
from ipdsr.settings.settings import Settings

PAPERS_SIZES = "n in its sections example, comparison and sweep, or set it to 'all', as config/own_days.yaml does"


def make_sample(settings: Settings, n: int | str, keys: str = PAPERS_SIZES) -> ScenarioSet:
    """Return `n` scenarios from the config's file, from a model that makes its own, or else from the generator.

    `keys` names the settings to lower if the file has too few.
    """
    source = settings.scenarios
    if source.file:
        from ipdsr.scenarios.table_reader import read_scenarios

        return draw(read_scenarios(source.file, source), n, settings.seed, keys)
    if format_of(settings.model).makes_scenarios():
        with open_problem(None, settings, None if n == "all" else int(n), cores=1) as problem:
            return problem.scenarios
    if n == "all":
        raise InputError(f"{settings.model}: N = 'all' needs scenarios.file, as this model takes a table")
    return synthetic_sample(source, int(n), settings.seed)


def synthetic_sample(settings: ScenarioSettings, count: int, seed: int, *, fresh: bool = False) -> ScenarioSet:
    """Return days from the config's generator. A `fresh` sample is independent of those that the methods see."""
    steps, negative_prices, correlation = settings.steps, settings.negative_prices, settings.error_correlation
    if correlation is None:
        days = synthesise(count, seed, steps, negative_prices, fresh=fresh)
    else:
        days = sample_forecast_errors(count, seed, correlation, steps, negative_prices, fresh=fresh)
    return replace(days, series={**days.series, "load": settings.load_scale * days.series["load"]})


def left_out(sample: ScenarioSet, settings: Settings, most: int) -> ScenarioSet | None:
    """Return up to `most` possible scenarios of the config's file that the sample lacks, or None if there are none."""
    table = make_sample(settings, "all")
    others = np.flatnonzero(~np.isin(table.labels, sample.labels) & (table.probabilities > 0))
    return draw(table.take(others), min(most, len(others)), settings.seed) if len(others) else None


def draw(scenarios: ScenarioSet, n: int | str, seed: int, keys: str = PAPERS_SIZES) -> ScenarioSet:
    """Return `n` of the possible scenarios, drawn without replacement, with their probabilities scaled to sum to 1."""
    if n == "all" or int(n) == len(scenarios):
        return scenarios
    possible = np.flatnonzero(scenarios.probabilities > 0)
    if int(n) > len(possible):
        raise InputError(
            f"{scenarios.source}: has {len(possible):,} scenarios, but the config asks for N = {int(n):,}. Lower {keys}"
        )
    return scenarios.take(np.sort(np.random.default_rng(seed).choice(possible, int(n), replace=False)))
