"""This module reads PyPSA networks into a `TwoStageModel`."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices, first_true
from ipdsr.errors import InputError, listed
from ipdsr.models.model_format import PERIODS, is_path
from ipdsr.models.network.chronology import NetworkChronology
from ipdsr.models.network.collection import is_collection, labelled_members
from ipdsr.models.network.format import REDUCED_FILE
from ipdsr.models.network.layout import ScenarioNames
from ipdsr.models.network.netcdf import as_netcdf, read_network, read_networks
from ipdsr.models.network.network_scenarios import NetworkScenarios
from ipdsr.models.network.options import BuildOptions
from ipdsr.models.network.prepared_network import PreparedNetwork
from ipdsr.models.network.programs import MODULES, BatchModel
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.separate_networks import SeparateNetworks
from ipdsr.models.network.solved import solved_files
from ipdsr.models.network.user_model import left_out_notes
from ipdsr.models.network.years import NetworkYears
from ipdsr.models.recourse import recourse_solver_for
from ipdsr.problems.program.first_stage import FirstStage
from ipdsr.problems.program.model import TwoStageModel
from ipdsr.problems.program.recourse import scenario_place
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.risk import Risk, RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import column_key
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram

ONLY_LABEL = "network"  # of the one scenario that a network in memory is, if it has none


def read_network_model(
    given: Any,
    source: str,
    period: str | None,
    options: BuildOptions,
    table: ScenarioSet | None,
    solver: SolverSettings,
    cores: int,
) -> TwoStageModel:
    """Return the model of a network or a collection of them, in memory or in files."""
    networks, notes = _network_scenarios(given, source, period, options)
    scenarios = networks.scenarios if table is None else _chosen(networks.scenarios, table)
    place = functools.partial(scenario_place, source, scenarios)
    scenario_names: list[ScenarioNames] = []
    warned: set[str] = set()
    batches = networks.batches(list(scenarios.labels))
    built = (program for batch in batches for program in BatchModel(batch, options, warned).programs())
    first, size, first_names = next(built)
    names = tuple(first_names.column_names(slice(size)))

    def programs() -> Iterator[LinearProgram]:
        scenario_names.append(first_names)
        yield first
        for program, program_size, program_names in built:
            if tuple(program_names.column_names(slice(program_size))) != names:
                raise InputError(
                    f"{place(len(scenario_names))}: its extendable capacities differ from the first scenario's"
                )
            scenario_names.append(program_names)
            yield program

    def naming(index: int) -> tuple[str, Sequence[str], Sequence[str]]:
        rows = [f"constraint '{name}'" for name in scenario_names[index].row_names()]
        return place(index), rows, scenario_names[index].column_names()

    def name_second_stage(index: int, values: Floats) -> tuple[Sequence[str], Floats]:
        return scenario_names[index].column_names(slice(size, None)), values[size:]

    def as_files(indices: Indices, weights: Floats) -> dict[str, str | bytes]:
        with calling_pypsa(source):
            reduced = networks.part(list(scenarios.labels[indices]), weights)
        return {} if reduced is None else {REDUCED_FILE: as_netcdf(reduced, source, REDUCED_FILE)}

    stored, steps = StoredScenarios.of(programs()), [first_names.steps()]
    for own in (own_names.steps() for own_names in scenario_names[1:]):
        steps.append(steps[-1] if np.array_equal(own, steps[-1]) else own)  # to keep each pattern once
    recourse = recourse_solver_for(stored, size, naming, place, solver, cores, source, steps)
    implied = sum(name.partition("[")[0].endswith(MODULES) for name in names)
    first_stage = FirstStage(names, first.bounds[:, :size], first.integer[:size], implied)
    risk_notes = functools.partial(_objective_notes, constant=networks.objective_constant)
    model = TwoStageModel(
        source, scenarios, first_stage, False, recourse, name_second_stage, as_files, notes, risk_notes
    )
    model.solved_files = functools.partial(solved_files, networks, scenarios, options, solver.gap)
    if period in PERIODS:
        assert isinstance(networks, SeparateNetworks)
        (whole,) = networks.networks.values()

        def read_abridged(network: Any) -> TwoStageModel:
            return read_network_model(network, f"{source}, on its representatives", None, options, None, solver, cores)

        model.chronology = NetworkChronology(whole, period, source, first_names, read_abridged)
        notes.append(
            f"All costs and bounds are those of the whole chronology. Its {len(model.chronology.periods):,} {period}s "
            "matter only to reduce, which chooses among them."
        )
    return model


def _network_scenarios(
    given: Any, source: str, period: str | None, options: BuildOptions
) -> tuple[NetworkScenarios, list[str]]:
    """Read any files. Return the scenarios of what was given, and all notes on how it is read."""
    networks: NetworkScenarios
    if not is_collection(given):
        network, notes = read_network(Path(given)) if is_path(given) else (given, [])
        if period == "year":
            networks = NetworkYears.cut_from(network, source)
        elif network.has_scenarios and period is None:
            networks = PreparedNetwork.of(network, source, options)
        else:
            label = Path(given).stem if is_path(given) else ONLY_LABEL
            networks = SeparateNetworks.of({label: network}, {label: source}, source)
        return networks, notes + networks.notes + left_out_notes(network, options)
    if period is not None:
        raise InputError(f"{source}: each of these networks is a scenario already, so give no period")
    members, places = labelled_members(given, source), {}
    for label, member in members.items():
        places[label] = str(member) if is_path(member) else f"{source}: {listed([label])}"
    files = {label: Path(member) for label, member in members.items() if is_path(member)}
    members |= read_networks(files, source)
    networks = SeparateNetworks.of(members, places, source)
    left_out = (text for network in members.values() for text in left_out_notes(network, options))
    return networks, networks.notes + list(dict.fromkeys(left_out))


def _chosen(scenarios: ScenarioSet, table: ScenarioSet) -> ScenarioSet:
    """Return those of the network's scenarios that a table names, such as a reduction's, with the table's weights."""
    indices = pd.Index(scenarios.labels).get_indexer(table.labels)
    if (unknown := first_true(indices < 0)) is not None:
        raise InputError(
            f"{table.source}: scenario '{table.labels[unknown]}': is not among those of {scenarios.source}"
        )
    order = np.argsort(indices)
    chosen = scenarios.take(indices[order], table.probabilities[order])
    series = {column_key(name): values for name, values in chosen.series.items()}
    for name, values in table.series.items():
        known = series.get(column_key(name), np.empty(0))
        if known.shape != values.shape or not np.allclose(values[order], known, 1e-9, 1e-12):
            raise InputError(
                f"{table.source}: column {listed([name])}: is not as in {scenarios.source}. A table only chooses "
                "among a network's scenarios and weighs them; change the data in the network"
            )
    return replace(chosen, source=table.source)


def _objective_notes(risk: RiskMeasure, constant: float) -> list[str]:
    """Return notes on how our objective relates to PyPSA's, whose `constant` is the cost of existing capacity."""
    notes = []
    if risk.weight and isinstance(risk, Risk):
        condition = " with include_objective_constant=False" if constant else ""
        mean = "" if risk.mean == 1 else f"mean {risk.mean:.6g}, "
        notes.append(
            f"The risk is {mean}weight {risk.weight:.6g} and confidence {risk.confidence:g}: PyPSA's "
            f"omega = {risk.weight / risk.total:.6g} and alpha = {risk.confidence:g}. The objective is "
            f"{risk.total:.6g} times PyPSA's{condition}."
        )
    if constant:
        notes.append(
            f"Each scenario's cost includes {constant:.9g} for the existing part of extendable capacities. "
            "PyPSA subtracts that constant, unless it is given include_objective_constant=False."
        )
    return notes
