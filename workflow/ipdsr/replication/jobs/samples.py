"""The N scenarios of one seed."""

from pathlib import Path

import numpy as np

from ipdsr.errors import InputError
from ipdsr.files.user_code import import_file
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.whole import Settings


def make_sample(settings: Settings, n: int | str) -> ScenarioSet:
    """From the config's file, from a model that makes its own, or else synthetic."""
    source = settings.scenarios
    if source.file:
        from ipdsr.scenarios.reading import read_scenarios

        return draw(read_scenarios(source.file, source), n, settings.seed)
    if settings.model and not hasattr(import_file(Path(settings.model)), "build_scenario"):
        from ipdsr.models.opening import open_problem

        with open_problem(None, settings, int(n)) as problem:
            return problem.scenarios
    return synthesise(int(n), settings.seed, source.steps, source.negative_prices)


def draw(scenarios: ScenarioSet, n: int | str, seed: int) -> ScenarioSet:
    """`n` of the possible scenarios, without replacement, with their probabilities scaled to sum to 1."""
    if n == "all" or int(n) == len(scenarios):
        return scenarios
    possible = np.flatnonzero(scenarios.probabilities > 0)
    if int(n) > len(possible):
        raise InputError(
            f"{scenarios.source}: has {len(possible):,} scenarios, but the config asks for N = {int(n):,}. Lower n in "
            "its sections example, comparison and sweep, or set it to 'all', as config/own_days.yaml does"
        )
    return scenarios.take(np.sort(np.random.default_rng(seed).choice(possible, int(n), replace=False)))
