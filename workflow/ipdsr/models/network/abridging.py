"""This module makes the network of a few weighted periods, which PyPSA solves as it does any other.

PyPSA has one weighting for all storage. It stays as it is, so that a battery sees true hours. A seasonal storage is
*stretched* by its own data instead: what it takes in during a period that stands for ten counts ten times.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices
from ipdsr.models.network.copies import full_copy
from ipdsr.models.network.years import UNWEIGHTED_COSTS

HELPER = "ipdsr stretch"  # begins the names of the bus and the link that a stretched store gets
STRETCHED_BY = {  # the power of the stretch by which each series is multiplied
    "Store": {"p_set": 1, "marginal_cost": -1},
    "StorageUnit": {"efficiency_store": 1, "efficiency_dispatch": -1, "inflow": 1, "spill_cost": -1},
}


def abridged_network(
    whole: Any,
    steps: Indices,
    repeats: Floats,
    scales: Mapping[tuple[str, str], float],
    limit_shifts: Mapping[str, float],
    load_margin: float,
) -> Any:
    """Return a copy on these steps, each with its `repeats`. `scales` has the seasonal storages, by kind and name."""
    network = full_copy(whole)
    network.set_snapshots(whole.snapshots[steps])
    for weighting in "objective", "generators":
        network.snapshot_weightings[weighting] *= repeats
    for component in network.components.values():
        if "committable" in (static := component.static):
            for attribute in static.columns.intersection(UNWEIGHTED_COSTS):
                _multiply(network, component.name, attribute, static.index[static["committable"]], repeats)
    for (kind, name), scale in scales.items():
        _stretch(network, kind, name, scale * repeats)
    for name, shift in limit_shifts.items():
        network.c.global_constraints.static.at[name, "constant"] += shift
    if load_margin:
        _multiply(network, "Load", "p_set", network.c.loads.names, np.full(len(steps), 1 + load_margin))
    return network


def _stretch(network: Any, kind: str, name: str, stretch: Floats) -> None:
    for attribute, power in STRETCHED_BY[kind].items():
        _multiply(network, kind, attribute, [name], stretch**power)
    if (loss := network.get_switchable_as_dense(kind, "standing_loss")[name]).any():
        network.c[kind].dynamic["standing_loss"][name] = 1 - (1 - loss) ** stretch
    if kind == "Store":  # it has no efficiency, so a link that works both ways lends it one
        helper, bus = f"{HELPER} {name}", network.c.stores.static.at[name, "bus"]
        carrier = network.c.buses.static.at[bus, "carrier"]
        network.add("Bus", helper, carrier=carrier)
        efficiency = pd.Series(stretch, network.snapshots)
        network.add(
            "Link", helper, bus0=bus, bus1=helper, carrier=carrier, p_nom=np.inf, p_min_pu=-1, efficiency=efficiency
        )
        network.c.stores.static.at[name, "bus"] = helper


def _multiply(network: Any, kind: str, attribute: str, names: Any, factors: Floats) -> None:
    """Multiply an attribute of these components by a factor for each snapshot. One that is 0 or unset stays so."""
    for name, values in network.get_switchable_as_dense(kind, attribute)[list(names)].items():
        if values.fillna(0).any():
            network.c[kind].dynamic[attribute][name] = values * factors
