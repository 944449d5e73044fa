"""This module keeps the big-M of a committable, extendable plant the same in any part of a network's scenarios.

For a plant without a p_nom_max, PyPSA takes ten times the largest of: the peak of all loads, summed over all scenarios,
and any p_nom or p_nom_max of that kind of component. Inactive components count there and nowhere else, so a copy with
fewer scenarios gets inactive ones that stand for the others.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.errors import InputError, listed

PLACEHOLDER = "ipdsr big-M"


@dataclass(frozen=True, eq=False)
class BigM:
    """This holds what PyPSA derives the big-M of these `plants` from.

    That is the total `load`, and for each kind of component the largest of its `capacities`.
    """

    plants: list[str]
    load: pd.Series | None
    capacities: dict[str, float]

    @classmethod
    def of(cls, network: Any, source: str) -> "BigM":
        """Return those numbers for the network with all its scenarios."""
        plants = []
        capacities = {}
        for component in network.components.values():
            if "committable" not in (static := component.static):
                continue
            has_big_m = static["committable"] & static["p_nom_extendable"] & static["active"]
            has_big_m &= ~(static["p_nom_mod"] > 0)
            if has_big_m.any():
                _check_directions(network, component, has_big_m, source)
            if (is_inferred := has_big_m & ~_is_size(static["p_nom_max"])).any():
                plants += list(static.index[is_inferred].unique("name"))
                capacities[component.name] = _largest_capacity(static)
        return cls(plants, _total_load(network) if plants else None, capacities)

    def notes(self) -> list[str]:
        """Return a note on the plants that have such a big-M, if there are any."""
        if not self.plants:
            return []
        return [
            f"With no p_nom_max, {listed(self.plants)} gets PyPSA's big-M for committable plants, which comes from all "
            f"scenarios. A reduced.nc keeps it in inactive components named '{PLACEHOLDER}'."
        ]

    def restore(self, part: Any) -> None:
        """Add what is missing to a copy of the network that has only some of its scenarios."""
        if not self.plants:
            return
        bus = part.c.buses.names[0]
        if (missing := self.load - _total_load(part)).any():
            part.add("Load", _free_name(part.c.loads), bus=bus, p_set=missing / len(part.scenarios), active=False)
        for kind, capacity in self.capacities.items():
            if _largest_capacity(part.c[kind].static) < capacity:
                buses = {"bus": bus} if kind == "Generator" else {"bus0": bus, "bus1": bus}
                part.add(kind, _free_name(part.c[kind]), p_nom=capacity, active=False, **buses)


def _check_directions(network: Any, component: Any, has_big_m: pd.Series, source: str) -> None:
    """Refuse such a plant if its p_min_pu is negative in only some scenarios.

    PyPSA would let it run backwards while it is off, in all of them.
    """
    is_reversible = (network.get_switchable_as_dense(component.name, "p_min_pu") < 0).any()
    kinds = is_reversible[has_big_m.index[has_big_m]].groupby(level="name").nunique()
    if len(names := kinds.index[kinds > 1]):
        raise InputError(
            f"{source}: {component.name} {listed(names)}: is committable and extendable, and its p_min_pu is below 0 "
            "in only some scenarios. PyPSA would let it run backwards in the others too; use two components"
        )


def _total_load(network: Any) -> pd.Series:
    return network.get_switchable_as_dense("Load", "p_set").sum(axis=1)


def _is_size(values: Any) -> Any:
    return np.isfinite(values) & (values > 0)


def _largest_capacity(static: pd.DataFrame) -> float:
    values = static[["p_nom", "p_nom_max"]].to_numpy(float)
    return float(values[_is_size(values)].max(initial=0))


def _free_name(component: Any) -> str:
    """Return a name for a placeholder that is not taken. A network that was reduced before has one already."""
    name = PLACEHOLDER
    while name in component.names:
        name += "+"
    return name
