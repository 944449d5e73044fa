"""This module opens a model as a problem, and closes it after use."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace

from threadpoolctl import threadpool_limits

from ipdsr.errors import InputError
from ipdsr.models.model_format import ModelFormat
from ipdsr.models.registry import format_of
from ipdsr.problems.problem import FullProblem
from ipdsr.resources import available_cores
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings
from ipdsr.solving.solvers.registry import with_installed_name


def open_problem(
    scenarios: ScenarioSet | None,
    settings: Settings,
    count: int | None = None,
    cores: int | None = None,
) -> AbstractContextManager[FullProblem]:
    """Open the model that the settings name, as `open_model` does."""
    return open_model(format_of(settings.model), scenarios, settings, count, cores)


@contextmanager
def open_model(
    model: ModelFormat, scenarios: ScenarioSet | None, settings: Settings, count: int | None, cores: int | None
) -> Iterator[FullProblem]:
    """Yield the model's problem on the `scenarios`, or on `count` scenarios that the model makes itself."""
    if cores is not None and cores < 1:
        raise InputError(f"cores: must be at least 1, not {cores}")
    settings = replace(settings, solver=with_installed_name(settings.solver))
    problem = model.open(scenarios, count, settings, cores or available_cores())
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)

    # Threaded BLAS sums in an order that depends on the cores, and is slower on matrices this small.
    with closing(problem), threadpool_limits(1):
        yield problem
