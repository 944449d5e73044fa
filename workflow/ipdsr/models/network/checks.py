"""This module refuses networks that we cannot take, and notes data that have no effect."""

from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed

MAX_ROUNDING = 1e-5  # of the weights' sum, as in PyPSA


def check_shape(network: Any, source: str) -> None:
    """Raise an InputError unless the network has one period, and any scenarios have weights and the same components."""
    if network.has_investment_periods:
        raise InputError(
            f"{source}: has the investment periods {listed(map(str, network.investment_periods))}. "
            "ipdsr takes networks without them, whose capacities are all chosen at once"
        )
    if not network.has_scenarios:
        return
    weights = network.scenario_weightings["weight"]
    for label in weights.index[~(weights >= 0) | weights.index.duplicated()]:
        raise InputError(f"{source}: scenario {listed([label])}: stands twice, or its weight is negative or unset")
    if abs(weights.sum() - 1) > MAX_ROUNDING:
        raise InputError(f"{source}: the weights of its scenarios sum to {weights.sum():.9g}, not to 1")
    for component in network.components.values():
        _check_rows(component, weights.index, source)


def stray_series_notes(network: Any) -> list[str]:
    """Return a note for each input with series that belong to no component of any scenario."""
    notes = []
    for component in network.components.values():
        inputs = component.defaults.index[component.defaults["status"].str.startswith("Input")]
        for attribute, frame in component.dynamic.items():
            if attribute not in inputs or frame.empty:
                continue
            known = set(component.static.index)
            if strays := [str(column) for column in frame.columns.tolist() if column not in known]:
                label = "the label of a scenario, as a text, and " if network.has_scenarios else ""
                notes.append(
                    f"The series {listed(strays)} of {component.list_name}_t.{attribute} are left out: a series needs "
                    f"{label}the name of a component."
                )
    return notes


def check_components(network: Any, source: str) -> None:
    """Raise an InputError if nothing is extendable, a cost is quadratic, or a value is missing.

    A network with scenarios must be a copy that has been through `spell_series_out`.
    """
    network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    components = [component for component in network.components.values() if not component.static.empty]
    if not extendables(network):
        raise InputError(f"{source}: has no extendable capacity, and so nothing to decide before the scenario is known")
    for component in components:
        active = component.static[component.static["active"]].index if "active" in component.static else []
        if names := _names(component, "marginal_cost_quadratic", active, lambda values: values != 0):
            raise InputError(
                f"{source}: {component.name} {listed(names)}: has a marginal_cost_quadratic; ipdsr takes linear costs"
            )
        # PyPSA would leave out the constraint or the cost of such a step.
        for attribute in component.defaults.index[component.defaults["varying"] & component.defaults["static"]]:
            is_needed = attribute in component.static and not np.isnan(component.defaults.at[attribute, "default"])
            if is_needed and (names := _names(component, attribute, active, np.isnan)):
                raise InputError(f"{source}: {component.name} {listed(names)}: a value of {attribute} is missing")


def extendables(network: Any) -> set[str]:
    """Return the kind and name of each active component whose capacity is extendable, such as "Generator wind"."""
    return {
        f"{component.name} {name}"
        for component in network.components.values()
        for flag, is_extendable in component.static.items()
        if flag in ("p_nom_extendable", "s_nom_extendable", "e_nom_extendable") and len(is_extendable)
        for name in is_extendable.index[is_extendable & component.static["active"]].get_level_values(-1)
    }


def _check_rows(component: Any, labels: Any, source: str) -> None:
    """Refuse a row outside the scenarios, and a scenario that lacks a bus or an asset."""
    static = component.static
    if static.empty or "scenario" not in static.index.names:
        return
    for label, name in static.index[~static.index.get_level_values("scenario").isin(labels)].tolist():
        raise InputError(
            f"{source}: {component.name} {listed([str(name)])}: has values under {label!r}, which is no scenario. "
            "The labels of scenarios are texts"
        )
    if component.name == "Bus" or "active" in static:
        expected = pd.MultiIndex.from_product([labels, static.index.unique("name")])
        for label, name in expected[~expected.isin(static.index)]:
            raise InputError(
                f"{source}: {component.name} {listed([name])}: is missing in scenario {listed([label])}. "
                "All scenarios must have the same components"
            )


def _names(component: Any, attribute: str, among: Any, is_faulty: Any) -> list[str]:
    """Return the names of those components `among` the given ones that have a faulty value, static or in a series."""
    if attribute not in component.static:
        return []
    faulty = component.static.index[is_faulty(component.static[attribute].to_numpy(float))]
    if not (frame := component.dynamic[attribute]).empty:
        faulty = faulty.append(frame.columns[is_faulty(frame.to_numpy(float)).any(axis=0)])
    return list(dict.fromkeys(faulty[faulty.isin(among)].get_level_values(-1)))


def check_dates(network: Any, source: str, parts: str) -> None:
    """Raise an InputError unless the network's snapshots are dates, by which it can be cut into these `parts`."""
    if not isinstance(network.snapshots, pd.DatetimeIndex) or network.snapshots.hasnans:
        raise InputError(f"{source}: its snapshots are not dates, so it cannot be cut into {parts}")
