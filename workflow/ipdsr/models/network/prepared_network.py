"""This module makes the checked copy of a user's network, from which any scenarios can be taken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import listed
from ipdsr.models.network.big_m import BigM
from ipdsr.models.network.checks import check_components, check_shape, stray_series_notes
from ipdsr.models.network.copies import copy_outputs, full_copy, spell_series_out, with_scenarios
from ipdsr.models.network.differences import scenarios_of
from ipdsr.models.network.network_scenarios import Batch
from ipdsr.models.network.options import BuildOptions
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.shared_inputs import (
    existing_capital_cost,
    share_capital_costs,
    share_impedances,
    share_maintenance,
)
from ipdsr.progress import progress
from ipdsr.scenarios.scenario_set import ScenarioSet

# Each call to PyPSA takes seconds, so scenarios are built in batches, as large as memory allows.
MAX_CELLS_PER_BATCH = 500_000  # a cell is one component in one snapshot of one scenario
MAX_SCENARIOS_PER_BATCH = 50
LEAST_WEIGHT = 1e-12  # with a weight of 0, a scenario's costs would be lost


@dataclass(frozen=True, eq=False)
class PreparedNetwork:
    """A prepared network is our copy of the `given` one, which has scenarios. `NetworkScenarios` describes the rest.

    The user's own additions to the model may depend on all scenarios and their weights. With any, it `is_built_whole`.
    """

    given: Any
    network: Any
    scenarios: ScenarioSet
    objective_constant: float
    notes: list[str]
    big_m: BigM
    is_built_whole: bool

    @classmethod
    def of(cls, given: Any, source: str, options: BuildOptions) -> "PreparedNetwork":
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
        notes += [] if "committable_big_m" in options.keywords else big_m.notes()
        return cls(given, network, scenarios, constant, notes, big_m, options.extra_functionality is not None)

    def batches(self, labels: Sequence[str]) -> Iterator[Batch]:
        network, source = self.network, self.scenarios.source
        assets = sum(len(part.static) for part in network.components.values() if "active" in part.static)
        cells = max(assets * len(network.snapshots) // len(network.scenarios), 1)
        size = int(np.clip(MAX_CELLS_PER_BATCH // cells, 1, MAX_SCENARIOS_PER_BATCH))
        size = len(labels) if self.is_built_whole else size
        for start in progress(range(0, len(labels), size), "building the network's model"):
            own = labels[start : start + size]
            with calling_pypsa(f"{source}: PyPSA cannot build its model"):
                if self.is_built_whole:
                    part = self.part(list(network.scenarios), np.maximum(self.scenarios.probabilities, LEAST_WEIGHT))
                else:
                    part = self.part(own, np.ones(len(own)))
            yield Batch(part, own, source)

    def part(self, labels: Sequence[str], weights: Floats) -> Any:
        """Return a network of these scenarios, each of which means what it does in the full network."""
        part = with_scenarios(self.network, labels, weights)
        self.big_m.restore(part)
        return part

    def with_outputs(self, solved: Sequence[Batch], weights: Floats) -> tuple[list[Any], list[str]]:
        network = with_scenarios(self.given, [label for batch in solved for label in batch.labels], weights)
        spell_series_out(network)
        copy_outputs([batch.network for batch in solved], network, axis=1)
        return [network], []
