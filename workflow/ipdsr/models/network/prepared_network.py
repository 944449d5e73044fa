"""From a user's network to our checked copy, of which any scenarios can be taken without a change of meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ipdsr.arrays import Floats
from ipdsr.errors import listed
from ipdsr.models.network.big_m import BigM
from ipdsr.models.network.checks import check_components, check_shape, stray_series_notes
from ipdsr.models.network.copies import spell_series_out, whole_copy, with_scenarios
from ipdsr.models.network.differences import scenarios_of
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.shared_inputs import (
    existing_capital_cost,
    level_capital_costs,
    level_impedances,
    level_maintenance,
)
from ipdsr.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, eq=False)
class PreparedNetwork:
    """Our copy of a network, with its scenario table, PyPSA's objective constant, and notes on how it was read."""

    network: Any
    scenarios: ScenarioSet
    objective_constant: float
    notes: list[str]
    big_m: BigM

    @classmethod
    def of(cls, given: Any, source: str) -> "PreparedNetwork":
        check_shape(given, source)
        with calling_pypsa(source, warned=set()):
            notes, network = stray_series_notes(given), whole_copy(given)
            spell_series_out(network)
            notes += level_maintenance(network)
            check_components(network, source)
            constant = existing_capital_cost(network)
            notes += level_capital_costs(network)
            scenarios = scenarios_of(network, source)
            notes += level_impedances(network, source)
            big_m = BigM.of(network, source)
        if len(unlikely := scenarios.labels[scenarios.probabilities == 0]):
            notes.append(
                f"With a weight of 0, {listed(unlikely)} need not be feasible, though PyPSA would insist on it."
            )
        return cls(network, scenarios, constant, notes + big_m.notes(), big_m)

    def part(self, labels: Sequence[str], weights: Floats) -> Any:
        """A network of these scenarios, each of which means what it does in the whole."""
        part = with_scenarios(self.network, labels, weights)
        self.big_m.restore(part)
        return part
