"""This module makes the checked copy of a user's network, from which any scenarios can be taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ipdsr.arrays import Floats
from ipdsr.errors import listed
from ipdsr.models.network.big_m import BigM
from ipdsr.models.network.checks import check_components, check_shape, stray_series_notes
from ipdsr.models.network.copies import full_copy, spell_series_out, with_scenarios
from ipdsr.models.network.differences import scenarios_of
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.shared_inputs import (
    existing_capital_cost,
    share_capital_costs,
    share_impedances,
    share_maintenance,
)
from ipdsr.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, eq=False)
class PreparedNetwork:
    """A prepared network is our copy, with its scenario table, PyPSA's objective constant, and notes on its reading."""

    network: Any
    scenarios: ScenarioSet
    objective_constant: float
    notes: list[str]
    big_m: BigM

    @classmethod
    def of(cls, given: Any, source: str) -> "PreparedNetwork":
        """Check and copy the `given` network. `source` names it in messages."""
        check_shape(given, source)
        with calling_pypsa(source, warned=set()):
            notes = stray_series_notes(given)
            network = full_copy(given)
            spell_series_out(network)
            notes += share_maintenance(network)
            check_components(network, source)
            constant = existing_capital_cost(network)
            notes += share_capital_costs(network)
            scenarios = scenarios_of(network, source)
            notes += share_impedances(network, source)
            big_m = BigM.of(network, source)
        if len(unlikely := scenarios.labels[scenarios.probabilities == 0]):
            notes.append(
                f"With a weight of 0, {listed(unlikely)} need not be feasible, though PyPSA would insist on it."
            )
        return cls(network, scenarios, constant, notes + big_m.notes(), big_m)

    def part(self, labels: Sequence[str], weights: Floats) -> Any:
        """Return a network of these scenarios, each of which means what it does in the full network."""
        part = with_scenarios(self.network, labels, weights)
        self.big_m.restore(part)
        return part
