"""The problem that a config names."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from ipdsr.errors import InputError
from ipdsr.problems.problem import Problem
from ipdsr.resources import available_cores
from ipdsr.scenarios.scenario_set import ScenarioSet


@contextmanager
def open_problem(
    scenarios: ScenarioSet | None, config: Mapping[str, Any], count: int | None = None, cores: int | None = None
) -> Iterator[Problem]:
    """The plant, or the user's model. `count` stands for `scenarios` where the model makes its own."""
    if cores is not None and cores < 1:
        raise InputError(f"cores: must be at least 1, not {cores}")
    problem: Problem
    if config["model"] is not None:
        from ipdsr.problems.user.problem import UserProblem

        problem = UserProblem(scenarios, count, config, cores or available_cores())
    elif count is not None:
        raise InputError("-n: a number of scenarios is only for an mpi-sppy model; the plant takes a scenario table")
    elif scenarios is None:
        raise InputError("no scenario table is given: name a file, or set scenarios.file in the config")
    else:
        from ipdsr.problems.vpp.problem import VppProblem

        problem = VppProblem(scenarios, config, cores or available_cores())
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)

    # Threaded BLAS sums in an order that depends on the cores, and is slower on matrices this small.
    with closing(problem), threadpool_limits(1):
        yield problem
