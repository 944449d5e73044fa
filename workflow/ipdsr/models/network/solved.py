"""This module makes the solved network: the user's data with a decision's capacities, dispatch and prices."""

from collections.abc import Sequence

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.models.network.netcdf import as_netcdf
from ipdsr.models.network.network_scenarios import NetworkScenarios
from ipdsr.models.network.options import BuildOptions
from ipdsr.models.network.programs import BatchModel
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.solved_file import solved_names
from ipdsr.problems.problem import SolvedFiles
from ipdsr.risk import RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.solving.shadow_prices import ShadowPrices, shadow_prices

AT_FIXED_CAPACITIES = (
    "The prices in solved.nc are those of the dispatch at these capacities. As the capacities are not optimal, the "
    "prices do not pay for them exactly."
)


def solved_files(
    networks: NetworkScenarios,
    scenarios: ScenarioSet,
    options: BuildOptions,
    gap: float,
    decision: Floats,
    second_stages: Sequence[Floats],
    risk: RiskMeasure,
) -> SolvedFiles:
    """Return the solved network's file, from each scenario's values of its second stage. They are empty where none is.

    The models are built again, since keeping them would cost every call their memory.
    """
    feasible = [index for index, values in enumerate(second_stages) if len(values)]
    if not (total := scenarios.probabilities[feasible].sum()):
        return SolvedFiles({}, [])
    notes = ["solved.nc has only the scenarios in which the decision is feasible."] * (len(feasible) < len(scenarios))
    weights, values = (
        scenarios.probabilities[feasible] / total,
        [np.append(decision, second_stages[i]) for i in feasible],
    )
    models = [BatchModel(batch, options, set()) for batch in networks.batches(list(scenarios.labels[feasible]))]
    programs = [program for model in models for program, _, _ in model.programs()]
    prices: ShadowPrices | None = None
    if any(program.integer.any() for program in programs):
        notes.append("solved.nc has no prices, as in PyPSA, since the model has integer variables.")
    else:
        try:
            prices = shadow_prices(programs, len(decision), weights, risk, values, gap)
            notes += [] if prices.support_the_decision else [AT_FIXED_CAPACITIES]
        except SolverError as error:
            notes.append(f"solved.nc has no prices: {error}.")
    costs = np.array([program.costs @ own for program, own in zip(programs, values, strict=True)])
    constant = networks.objective_constant * options.include_objective_constant
    with calling_pypsa(f"{scenarios.source}: PyPSA cannot take the solution"):
        ends = np.cumsum([len(model.batch.labels) for model in models])
        for model, own in zip(models, map(slice, [0, *ends], ends), strict=False):
            model.assign(values[own], prices and prices.of_scenarios(own), options.assign_all_duals)
        solved, more_notes = networks.with_outputs([model.batch for model in models], weights)
        for network in solved:
            network._objective = risk.objective(costs, weights) / risk.total - constant
            network._objective_constant = constant
    files = {
        name: as_netcdf(network, scenarios.source, name)
        for name, network in zip(solved_names(len(solved)), solved, strict=True)
    }
    return SolvedFiles(files, notes + more_notes)
