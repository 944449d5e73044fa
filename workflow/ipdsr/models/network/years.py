"""This module cuts one network into its calendar years, each of which is a scenario.

The network's capital costs are for its whole time. So a year's operating costs are stretched to that time, and its
probability is its share of it. If nothing links the years, the mean cost is then the network's own objective.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, listed
from ipdsr.models.network.checks import check_dates
from ipdsr.models.network.copies import copy_outputs, full_copy
from ipdsr.models.network.differences import scenarios_of_separate
from ipdsr.models.network.network_scenarios import Batch
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.separate_networks import SeparateNetworks, checked_copy
from ipdsr.models.network.shared_inputs import existing_capital_cost

ENERGY_LIMITS = ("primary_energy", "operational_limit")  # the types of global constraint that sum over time
ENERGY_SUMS, UNWEIGHTED_COSTS = ("e_sum_min", "e_sum_max"), ("start_up_cost", "shut_down_cost")
SHORT_YEAR = 0.9  # as a share of the longest one


@dataclass(frozen=True, eq=False)
class NetworkYears(SeparateNetworks):
    """These are the years of the network `whole`. Their solutions go back into its one chronology."""

    whole: Any

    @classmethod
    def cut_from(cls, given: Any, source: str) -> "NetworkYears":
        """Check the network, and cut a copy of it."""
        whole, notes = checked_copy(given, source, set())
        check_dates(whole, source, "years")
        years = whole.snapshots.year.astype(str)
        hours = whole.snapshot_weightings[["objective", "generators"]].groupby(years).sum()
        for year in hours.index[~(hours > 0).all(axis=1)]:
            raise InputError(f"{source}: year {year}: its snapshots have no weight, so it cannot be a scenario")
        shares = hours / hours.sum()
        with calling_pypsa(source):
            networks = {year: _one_year(whole, years == year, *shares.loc[year]) for year in shares.index}
            scenarios = scenarios_of_separate(networks, shares["objective"].to_numpy(), source)
            constant = existing_capital_cost(whole)
        places = {year: f"{source}: year {year}" for year in networks}
        return cls(networks, places, source, scenarios, constant, notes + _notes(whole, shares["objective"]), whole)

    def with_outputs(self, solved: Sequence[Batch], weights: Floats) -> tuple[list[Any], list[str]]:
        years = [batch.network for batch in solved]
        network = _at(self.whole, self.whole.snapshots.isin(np.concatenate([year.snapshots for year in years])))
        for year in years:  # PyPSA has divided the prices by the stretched weightings
            stretch = year.snapshot_weightings["objective"] / network.snapshot_weightings["objective"][year.snapshots]
            year.c.buses.dynamic["marginal_price"] *= stretch.median()
        copy_outputs(years, network, axis=0)
        hours = self.whole.snapshot_weightings["generators"]
        limits = network.c.global_constraints.static
        limits["mu"] = sum(
            year.c.global_constraints.static["mu"]
            * np.where(limits["type"].isin(ENERGY_LIMITS), hours[year.snapshots].sum() / hours.sum(), 1)
            for year in years
        )
        return [network], []


def _at(network: Any, is_kept: Any) -> Any:
    """Return a copy with only some snapshots."""
    part = full_copy(network)
    part.set_snapshots(network.snapshots[is_kept])
    return part


def _one_year(whole: Any, is_in_year: Any, cost_share: float, energy_share: float) -> Any:
    year = _at(whole, is_in_year)
    year.snapshot_weightings["objective"] /= cost_share
    limits = year.c.global_constraints.static
    limits.loc[limits["type"].isin(ENERGY_LIMITS), "constant"] *= energy_share
    for component in year.components.values():
        for names, factor in (ENERGY_SUMS, energy_share), (UNWEIGHTED_COSTS, 1 / cost_share):
            component.static[component.static.columns.intersection(names)] *= factor
    return year


def _notes(whole: Any, shares: pd.Series) -> list[str]:
    if len(shares) == 1:
        return [f"All snapshots lie in {shares.index[0]}, so there is one scenario."]
    notes = [
        f"The network is cut into the years {listed(shares.index)}. A year's probability is its share of the time, so "
        "a leap year has more. Its operating costs are scaled up to the whole time, which the capital costs are for."
    ]
    if len(short := shares.index[shares < SHORT_YEAR * shares.max()]):
        notes.append(f"The network has only a part of {listed(short)}, which still stands for a whole year's weather.")
    limits = whole.c.global_constraints.static
    capped = list(limits.index[limits["type"].isin(ENERGY_LIMITS)])
    capped += list(
        whole.c.generators.static.index[np.isfinite(whole.c.generators.static[list(ENERGY_SUMS)]).any(axis=1)]
    )
    if capped:
        notes.append(f"Each year must keep its own share of the limits on energy or emissions of {listed(capped)}.")
    if stores := [*whole.c.storage_units.names, *whole.c.stores.names]:
        notes.append(
            f"The storage {listed(stores)} carries nothing from year to year. It is cyclic within each, or begins each "
            "at its initial level. Without a period, the years stay linked."
        )
    return notes
