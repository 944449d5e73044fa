"""The problem that a config names."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from ipdsr.errors import InputError, listed, require_extra
from ipdsr.models.network.recognising import is_network_file
from ipdsr.models.smps.locating import is_smps
from ipdsr.models.sources import check_is_python
from ipdsr.problems.problem import FullProblem
from ipdsr.problems.vpp.plant import Plant
from ipdsr.resources import available_cores
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings
from ipdsr.solving.solvers.registry import with_installed_name

if TYPE_CHECKING:
    from ipdsr.problems.program.model import TwoStageModel


@contextmanager
def open_problem(
    scenarios: ScenarioSet | None,
    settings: Settings,
    count: int | None = None,
    cores: int | None = None,
    network: Any = None,
) -> Iterator[FullProblem]:
    """The plant, or the user's model. `count` stands for `scenarios` where the model makes its own.

    A PyPSA `network` takes the place of the model's file.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores: must be at least 1, not {cores}")
    settings = replace(settings, solver=with_installed_name(settings.solver))
    problem: FullProblem
    if network is not None or (settings.model is not None and is_network_file(Path(settings.model))):
        model = _network(network, scenarios, count, settings, cores or available_cores())
        problem = _with_risk(model, settings)
    elif settings.model is not None:
        model = _own_model(Path(settings.model), scenarios, count, settings, cores or available_cores())
        problem = _with_risk(model, settings)
    elif settings.model_options:
        raise InputError("model_options: they are for a model of your own, and none is named; the plant's are in vpp")
    elif count is not None:
        raise InputError(
            "-n: a number of scenarios is only for an mpi-sppy or SMPS model; the plant takes a scenario table"
        )
    elif scenarios is None:
        raise InputError("no scenario table is given: name a file, or set scenarios.file in the config")
    else:
        from ipdsr.problems.vpp.problem import VppProblem

        plant = Plant.of(settings.vpp, scenarios.step_length(settings.scenarios.step_hours))
        problem = VppProblem(scenarios, plant, settings.risk, settings.solver, cores or available_cores())
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)

    # Threaded BLAS sums in an order that depends on the cores, and is slower on matrices this small.
    with closing(problem), threadpool_limits(1):
        yield problem


def _with_risk(model: "TwoStageModel", settings: Settings) -> FullProblem:
    from ipdsr.problems.program.problem import TwoStageProblem

    return TwoStageProblem(model, settings.risk, settings.solver)


def _network(
    network: Any, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int
) -> "TwoStageModel":
    source = str(settings.model)
    require_extra("pypsa", "pypsa", f"{source}: a PyPSA network")
    if count is not None:
        raise InputError(
            f"{source}: a network has its own scenarios, so it takes no number of them; in a config, 'all'"
        )
    if settings.model_options:
        raise InputError(f"{source}: a network has no options, but is given {listed(settings.model_options)}")
    from ipdsr.models.network.reading import read_network_model

    return read_network_model(network, source, table, settings.solver, cores)


def _own_model(
    path: Path, scenarios: ScenarioSet | None, count: int | None, settings: Settings, cores: int
) -> "TwoStageModel":
    if scenarios is not None and count is not None:
        raise InputError(f"{path}: give a scenario table or a number of scenarios, not both")
    if is_smps(path):
        from ipdsr.models.smps.reading import read_smps_model

        if settings.model_options:
            raise InputError(f"{path}: an SMPS instance has no options, but is given {listed(settings.model_options)}")
        return read_smps_model(path, scenarios, count, settings.seed, settings.solver, cores)
    from ipdsr.models.python.model_file import ModelFile
    from ipdsr.models.python.reading import read_python_model

    check_is_python(path)
    file = ModelFile(path, scenarios, count, settings.model_options)
    return read_python_model(file, settings.solver, cores)


def makes_scenarios(model: str) -> bool:
    """Whether the model has scenarios of its own, and so needs no table."""
    if is_network_file(Path(model)) or is_smps(Path(model)):
        return True
    from ipdsr.models.python.model_file import ModelFile

    check_is_python(Path(model))
    return not hasattr(ModelFile(Path(model), None, None, {}).code.module, "build_scenario")


def plant_notes(scenarios: ScenarioSet, settings: Settings) -> list[str]:
    """What a user should know of how the plant reads this table. There is none for a model of their own."""
    if settings.model is not None:
        return []
    from ipdsr.problems.vpp.table_notes import table_notes

    return table_notes(scenarios, settings.scenarios.step_hours, settings.vpp.grid_limit_kw)
