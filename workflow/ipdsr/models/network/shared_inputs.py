"""This module writes into each scenario those inputs that PyPSA reads across all of a network's scenarios.

After that, a scenario means the same in a batch or in reduced.nc as in the full network. `big_m` handles the one such
number that no input can hold. PyPSA itself refuses differences in buses, carriers, types and the like.
"""

from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed

BUDGET = "transmission_expansion_cost_limit"
IMPEDANCES = {"Line": ["x", "r"], "Transformer": ["x", "r", "s_nom", "tap_ratio"]}


def share_maintenance(network: Any) -> list[str]:
    """Make a plant maintainable in all scenarios if it is so in one, as PyPSA reads it. Return the notes."""
    names = []
    for component in network.components.values():
        if "maintainable" in (static := component.static):
            is_maintained = static["maintainable"].groupby(level="name").transform("any")
            is_added = is_maintained & ~static["maintainable"] & (static["maintenance_events"] > 0)
            static.loc[is_added, "maintainable"] = True
            names += _names(is_added)
    if not names:
        return []
    return [f"As in PyPSA, {listed(names)} is maintainable in all scenarios, since it is so in one."]


def existing_capital_cost(network: Any) -> float:
    """Return PyPSA's objective constant: the expected capital cost of the existing part of extendable capacities."""
    total = 0.0
    for component, costs in _capital_costs(network):
        existing = component.static[component._operational_attrs["nom"]]
        if network.has_scenarios:
            total += _expectation(network, (costs * existing.unstack("name")).fillna(0.0)).sum()
        else:
            total += (costs * existing).sum()
    return float(total)


def share_capital_costs(network: Any) -> list[str]:
    """Replace capital costs that differ between scenarios by their mean, as PyPSA's objective does. Return the notes.

    A transmission budget counts each scenario's own capital cost, but no fom_cost, so fom_cost takes the difference.
    """
    names = []
    has_budget = (network.c.global_constraints.static["type"] == BUDGET).any()
    for component, costs in _capital_costs(network):
        static, means = component.static, _expectation(network, costs.loc[:, costs.nunique() > 1])
        if means.empty:
            continue
        rows = static.index.get_level_values("name").isin(means.index)
        paid = means[static.index[rows].get_level_values("name")].to_numpy()
        is_budgeted = has_budget and component.name in ("Line", "Link")
        counted = component.capital_cost[rows].fillna(0.0).to_numpy() if is_budgeted else paid
        static.loc[rows, "capital_cost"], static.loc[rows, "fom_cost"] = counted, paid - counted
        static.loc[rows, "overnight_cost"] = np.nan
        names += list(means.index)
    if not names:
        return []
    return [f"The capital costs of {listed(names)} differ by scenario; as in PyPSA, their mean is paid."]


def share_impedances(network: Any, source: str) -> list[str]:
    """Give each branch the first scenario's impedance, as PyPSA's voltage law does. Return the notes.

    PyPSA's dependent values must have been calculated.
    """
    buses = network.c.buses.static
    names = []
    if network.c.lines.empty and network.c.transformers.empty:
        return []
    for kind, attributes in IMPEDANCES.items():
        if (component := network.c[kind]).empty:
            continue
        static, types = component.static, network.c[f"{kind}Type"]
        first = _as_in_first(network, static[[*attributes, "x_pu_eff"]])
        differs = _differs(static[attributes], first[attributes]).groupby(level="name").transform("any")
        # Without its type a branch keeps the values that the type gave it, also in a file.
        static.loc[differs | static["type"].isin(_unstorable_types(network, types)), "type"] = ""
        if differs.any():
            _keep_limits(component, first, differs, source)
            static[attributes] = first[attributes]
            names += _names(differs)
    voltages = _as_in_first(network, buses[["v_nom"]])
    names += _names(_differs(buses[["v_nom"]], voltages))
    buses["v_nom"] = voltages["v_nom"]
    if not names:
        return []
    return [
        f"The impedances or nominal voltages of {listed(names)} differ by scenario; as in PyPSA, those of the first, "
        f"{listed(network.scenarios[:1])}, divide the flows in all."
    ]


def _keep_limits(component: Any, first: pd.DataFrame, differs: pd.Series, source: str) -> None:
    """Rescale the limits that PyPSA takes from a scenario's own reactance and rating, before those are replaced."""
    static = component.static
    has_angle_limit = differs & np.isfinite(static["v_ang_max"])
    cannot_scale = (first["x_pu_eff"] == 0) | ~np.isfinite(first["x_pu_eff"])
    if component.name == "Transformer":
        cannot_scale |= (component._as_dynamic("phase_shift") != 0).any()
        cannot_scale |= static["phase_shift_min"] < static["phase_shift_max"]
    if names := _names(has_angle_limit & cannot_scale):
        raise InputError(
            f"{source}: {component.name} {listed(names)}: has a v_ang_max and an impedance that differs by scenario. "
            "PyPSA would use two reactances for it at once; give it one impedance"
        )
    if component.name == "Transformer":
        is_rated = differs & ~static["s_nom_extendable"] & (static["s_nom"] != first["s_nom"])
        if names := _names(is_rated & (first["s_nom"] == 0)):
            raise InputError(
                f"{source}: Transformer {listed(names)}: its s_nom is 0 in the first scenario, so PyPSA gives it an "
                "infinite reactance in all. For an outage, set its s_max_pu to 0 instead"
            )
        shares = (static["s_nom"] / first["s_nom"]).where(is_rated, 1.0)
        series = component.dynamic["s_max_pu"]
        component.dynamic["s_max_pu"] = series * shares[series.columns].to_numpy()
        static["s_max_pu"] *= shares.where(~static.index.isin(series.columns), 1.0)
    static.loc[has_angle_limit, "v_ang_max"] *= (first["x_pu_eff"] / static["x_pu_eff"])[has_angle_limit]


def _unstorable_types(network: Any, types: Any) -> list[str]:
    """Return the types that differ by scenario, and changed standard types, which PyPSA leaves out of a file."""
    static, standard = types.static, types.standard_types
    numbers = static.select_dtypes("number")
    columns, names = numbers.columns.intersection(standard.columns), static.index.get_level_values("name")
    expected = standard[columns].reindex(names).set_axis(static.index)
    is_changed = _differs(numbers[columns], expected.fillna(numbers[columns]))
    return _names(is_changed | _differs(numbers, _as_in_first(network, numbers)))


def _capital_costs(network: Any) -> list[tuple[Any, Any]]:
    """Return each kind of extendable component with its costs by name, and by any scenario. As in PyPSA, NaN is 0."""
    tables = []
    for component in network.components.values():
        if "overnight_cost" in component.static and not component.static.empty:
            names = component.extendables.intersection(component.active_assets)
            tables.append((component, component.periodized_cost.transpose(..., "name").to_pandas()[names]))
    return [(component, costs.fillna(0.0)) for component, costs in tables]


def _expectation(network: Any, values: pd.DataFrame) -> pd.Series:
    weights = network.scenario_weightings["weight"][values.index].to_numpy(float)
    return pd.Series(np.average(values.to_numpy(float), axis=0, weights=weights), values.columns)


def _as_in_first(network: Any, static: pd.DataFrame) -> pd.DataFrame:
    first = static.xs(network.scenarios[0], level="scenario")
    return first.reindex(static.index.get_level_values("name")).set_axis(static.index)


def _differs(values: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    return ((values != others) & (values.notna() | others.notna())).any(axis=1)


def _names(flags: pd.Series) -> list[str]:
    return list(flags.index[flags.to_numpy(bool)].unique("name"))
